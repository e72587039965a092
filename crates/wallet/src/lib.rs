//! A firm's keys, intents, notices and receipts, over any [`Node`](cycles_client::Node).
//!
//! | to | use |
//! |---|---|
//! | keep a wallet in a folder, or in memory | [`Wallet::create`], [`Wallet::open`], [`Wallet::new`] |
//! | learn what happened | [`Wallet::sync`], then [`Wallet::books`], [`Wallet::summary`] and [`Wallet::write_downs`] |
//! | declare debts, and pay one | [`Wallet::owe`], [`Wallet::pay`] |
//! | tender, accept, exchange, lend or draw | [`Wallet::offer`] |
//! | keep such offers in force | [`Wallet::choose`], [`Wallet::reorder`], [`Wallet::stop`], then [`Wallet::renew`] |
//! | move money | [`Wallet::deposit`], [`Wallet::withdraw`], [`Wallet::transfer`] |
//! | move it from and to other chains | [`Wallet::other_chains`], [`Wallet::send_out`], [`Books::moves`] |
//! | take something back, or keep it alive | [`Wallet::cancel`], [`Wallet::reduce`], [`Wallet::reseal`] |
//! | use a credit facility | [`Wallet::facilities`], [`Wallet::open_facility`], [`Wallet::close_facility`] |
//! | deploy or call a contract | [`Wallet::upload`], [`Wallet::instantiate`], [`Wallet::execute`] |
//! | post a price, vote or issue | [`Wallet::send`], [`Wallet::issue`] |
//! | prove a set-off | [`Wallet::receipts`], [`Receipt::verify`] |
//!
//! The [`Books`] follow from the phrase and the chain's history alone, and change only in a sync.
//!
//! # Sharing a folder
//!
//! Any number of processes can have a wallet open. Each operation that writes waits for its turn,
//! and first takes in what the others wrote. A reader does that with [`Wallet::reload`].
//!
//! # Retries
//!
//! A transaction is stored before it is sent, and no other is signed until its fate is known.
//! Whatever could act twice takes an id that the caller chooses: the same id again is a retry, and
//! gives the first outcome. An invoice's id is its creditor and number.

mod books;
mod chains;
mod contacts;
mod contracts;
mod error;
mod history;
mod keys;
mod lock;
mod network;
pub mod queries;
mod receipt;
mod send;
mod signed;
mod standing;
mod storage;
mod summary;
mod sync;
mod text;
mod vault;
mod wallet;

pub use books::{
    Books, Cause, Clearing, Consent, Item, ItemId, Line, Moment, Move, MoveState, Receivable,
    Reduction, State,
};
pub use chains::{EthereumCall, OtherChain, OutsideAsset, origin};
pub use contacts::{Contact, Contacts};
pub use contracts::{FACILITY_DISCLOSURE, Facility, WriteDown};
pub use error::Error;
pub use history::History;
pub use network::{Connection, Freshness, Network, Token};
pub use receipt::{Receipt, ReceiptError, SetOff, Side};
pub use send::{Dispatch, Funding, Invoice, Sent, Verdict};
pub use standing::{Choice, ChoiceState, Limit, Renewed, Scope};
pub use summary::{Debt, Movement, NewLoan, Summary};
pub use wallet::Wallet;
