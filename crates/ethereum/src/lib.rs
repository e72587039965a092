//! Watches and drives the escrow on Ethereum. `docs/ethereum-operating.md` has the commands.
//!
//! | to | use |
//! |---|---|
//! | reach a node of Ethereum | [`Ethereum`] |
//! | deploy, deposit, grant a credit line or claim | a [`Transaction`], which a [`Sender`] can send |
//! | do a validator's part | [`Attester`] |
//! | carry proofs in and signed orders out | [`Carrier`] |
//!
//! Nothing here keeps a file. Each step starts from what the two chains say, so a program can be
//! stopped at any moment, and any number can run at once.

mod attester;
mod carrier;
mod contracts;
mod credit;
mod deployment;
mod error;
mod journal;
mod ledger;
mod orders;
mod outbox;
mod receipts;
mod rpc;
mod sender;

pub use attester::Attester;
pub use carrier::Carrier;
pub use credit::Grant;
pub use error::Error;
pub use orders::carry;
pub use rpc::Ethereum;
pub use sender::{Mined, Sender, Transaction};
