//! The bridge to Ethereum, with real signatures and real tries, against a model of the escrow.

mod deposits;
pub(crate) mod escrow;
mod finality;
mod formats;
mod proofs;
mod signers;
mod storm;
mod votes;
mod withdrawals;
pub(crate) mod world;
