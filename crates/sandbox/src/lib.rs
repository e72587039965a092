//! A chain in memory, for tests that decide when a block is made and what time it is.
//!
//! The ledger, the trees, the proofs and the signatures are real, so a light client can follow it.
//! Consensus is simulated: one validator, whose secret key is no secret, signs every block.

mod chain;
pub mod ibc;
mod notary;
mod tree;

pub use chain::Sandbox;
pub use notary::Notary;
