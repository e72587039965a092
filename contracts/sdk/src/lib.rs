//! For writing credit protocols as Cycles contracts, on top of `cosmwasm-std`.
//!
//! | to | use |
//! |---|---|
//! | read what the ledger sends, and name intents | [`abi`] |
//! | ask the ledger, and check who is calling | [`chain`] |
//! | take and pay coins | [`coins`] |
//! | answer a turn | [`post`] and [`more`] |
//! | keep state, and go through it a page at a time | [`Item`], [`Map`] |
//! | act on another chain | [`remote`] |
//! | charge interest | [`Debt`] |
//! | lend against collateral | [`Security`] |
//!
//! `docs/guide-contracts.md` goes from nothing to a deployed facility. Build with
//! `overflow-checks = true`: sums here rely on it to trap rather than wrap.

pub mod chain;
pub mod coins;
mod debt;
mod error;
pub mod math;
pub mod remote;
mod response;
mod security;
mod storage;

pub use cycles_abi as abi;
pub use debt::Debt;
pub use error::{Error, Result};
pub use response::{Custom, Message, Response, answer, custom, more, post};
pub use security::{Sale, Security};
pub use storage::{Item, Map, Page};
