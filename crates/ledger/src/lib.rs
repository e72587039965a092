//! The deterministic state machine of a Cycles chain. It does no I/O.
//!
//! | who | does | with |
//! |---|---|---|
//! | a node | starts a chain, checks transactions, runs blocks | [`Ledger`], over a [`Store`] |
//! | | answers clients | [`query::answer`] |
//! | a client | signs [`Message`]s | [`Transaction`], [`AccountKey`] |
//! | | asks a node | the types in [`query`] |
//! | | checks an answer against a signed header | [`keys`] |
//! | a wallet | finds its records and notices | [`history`] |
//! | | proves one notice | [`NoticeTree`], [`NoticePath`] |
//!
//! Each component is a folder: its types in `mod.rs`, its messages in `message.rs`, and in
//! `action.rs` their check without state, their check against state, and their execution.
//! `docs/ledger.md` has the rules.

mod app;
mod assets;
mod bank;
pub mod contracts;
mod enclaves;
mod endorsement;
mod epoch;
mod error;
pub mod ethereum;
mod genesis;
mod governance;
pub mod history;
pub mod ibc;
pub mod ica;
pub mod keys;
pub mod query;
pub mod requests;
mod sealed;
mod state;
mod store;
mod text;
mod tx;

pub use app::{Block, Effects, Event, Ledger, Outcome, Pending, Status};
pub use assets::message::PostPrice;
pub use assets::{Asset, AssetState, Price, Pricing, Report, asset_address};
pub use bank::message::Transfer;
pub use bank::{Account, AccountId, Applied, Coin};
pub use cycles_attest as attest;
pub use enclaves::message::{Announce, Binding, CheckIn, Enrol, ReportRevocations, Share};
pub use enclaves::{Enclaves, EpochKey, Inbox, Member, Worker};
pub use endorsement::Endorsement;
pub use epoch::message::{AddPiece, AddShard, Begin, Close, Finish};
pub use epoch::notices::{NoticePath, NoticeTree};
pub use epoch::{Epochs, Frozen, Progress, Quoted, Settlement};
pub use error::{Code, Fault, Rejection};
pub use genesis::{Allocation, Chain, Genesis};
pub use governance::message::Vote;
pub use governance::parameters::{Fees, Parameters, Ties};
pub use governance::{Ballot, Decision, Governance, Validator};
pub use sealed::message::{Alter, Amend, Ascertain, AssetIntent, Submit};
pub use sealed::{Location, Place, Standing, frozen_records, records};
pub use store::{MemoryStore, Store, Substore, Writes};
pub use tx::{AccountKey, Message, Transaction, TxBinding, tx_hash};

/// The largest transaction. An engine's mempool and RPC have to take one of this size.
pub const MAX_TX_BYTES: usize = 2 << 20;

/// The most [`gas`] in a block, and so the most bytes of transactions. What is past it is refused.
pub const MAX_BLOCK_GAS: u64 = 32 << 20;

/// What a transaction takes up of a block: its bytes, but at least 8,192 for its signature's sake.
pub fn gas(tx: &[u8]) -> u64 {
    tx.len().max(8192) as u64
}
