//! A firm's keys, intents, notices and receipts, over any [`Node`](cycles_client::Node).
//!
//! | to | use |
//! |---|---|
//! | keep a wallet in a folder, or in memory | [`Wallet::create`], [`Wallet::open`], [`Wallet::new`] |
//! | learn what happened | [`Wallet::sync`], then [`Wallet::books`] and [`Wallet::summary`] |
//! | declare debts, and pay one | [`Wallet::owe`], [`Wallet::pay`] |
//! | tender, accept, exchange, lend or draw | [`Wallet::offer`] |
//! | move money | [`Wallet::deposit`], [`Wallet::withdraw`], [`Wallet::transfer`] |
//! | take something back, or keep it alive | [`Wallet::cancel`], [`Wallet::reduce`], [`Wallet::reseal`] |
//! | post a price, vote or issue | [`Wallet::send`], [`Wallet::issue`] |
//! | prove a set-off | [`Wallet::receipts`], [`Receipt::verify`] |
//!
//! The [`Books`] follow from the phrase and the chain's history alone, and change only in a sync.
//!
//! # Retries
//!
//! A transaction is stored before it is sent, and no other is signed until its fate is known.
//! Whatever could act twice takes an id that the caller chooses: the same id again is a retry, and
//! gives the first outcome. An invoice's id is its creditor and number.

mod books;
mod contacts;
mod error;
mod history;
mod keys;
mod network;
pub mod queries;
mod receipt;
mod send;
mod summary;
mod vault;
mod wallet;

pub use books::{Books, Cause, Clearing, Item, ItemId, Line, Moment, Receivable, Reduction, State};
pub use contacts::{Contact, Contacts};
pub use error::Error;
pub use history::History;
pub use network::{Connection, Network, Token};
pub use receipt::{Receipt, ReceiptError, SetOff, Side};
pub use send::{Funding, Invoice, Sent, Verdict};
pub use summary::{Debt, Movement, NewLoan, Summary};
pub use wallet::Wallet;
