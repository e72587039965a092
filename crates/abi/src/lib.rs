//! What a contract and the ledger say to each other, beyond CosmWasm's own JSON.
//!
//! | direction | type |
//! |---|---|
//! | the ledger calls the entry point `sudo` | [`Sudo`] |
//! | a contract returns `CosmosMsg::Custom` | [`Msg`], with [`Intent`]s in a turn |
//! | a contract asks `QueryRequest::Custom` | [`Query`] |
//! | a contract acts on another chain | [`Errand`], and then its [`Fate`] |
//! | a wallet handles any facility | [`facility`] |
//!
//! Amounts of debt are whole *steps* of the chain's unit of account, and amounts of an asset are
//! [`Units`]. A *party* is an address in the graph, written `cyc1…`, and an *account* is a public
//! one, written `cycles1…`. A *rate* is yearly, in parts of [`RATE_PARTS`]. A *day* counts from
//! 1970-01-01, and a *time* is in Unix seconds. `docs/contracts.md` has the rules.

mod bytes;
mod consent;
mod errand;
pub mod facility;
mod history;
mod intent;
mod message;
mod money;
mod query;
mod sudo;

pub use bytes::Bytes;
pub use consent::{AssetBound, Bounds, Consent};
pub use errand::{Errand, Fate, Origin, RemoteAccount, RemoteMsg};
pub use history::{BASIS_POINTS, CreditSummary, History, Inquiry, OpenDebt};
pub use intent::{Intent, Node};
pub use message::{Msg, denom};
pub use money::{Price, RATE_PARTS, Units, YEAR_SECONDS};
pub use query::{Query, Status};
pub use sudo::{Notice, Outcome, Results, Sudo, Turn};
