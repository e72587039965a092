//! Talks to a node, and checks what validators signed.
//!
//! | to | use |
//! |---|---|
//! | reach a node of either engine | [`Http`], or any other [`Node`] |
//! | ask the ledger a typed question | [`ask`], [`frozen_records`] |
//! | sign messages and send them | [`send`], or [`sign`] alone |
//! | send a signed transaction, and wait for it | [`deliver`] |
//! | follow a chain, and read only what its validators signed | [`LightClient`], [`Proven`] |
//! | prove a value of the state to someone who is offline | [`Evidence`], checked against a [`Trust`] |
//!
//! A node may lie. Every answer is bounded in size and time and none causes a panic, but only
//! [`Proven`], [`Evidence::verify`] and [`Trust::check`] show that one is true.

mod delivery;
mod error;
mod evidence;
mod http;
mod ledger;
mod light;
mod membership;
mod node;
mod rpc;
mod trust;

pub use delivery::{await_block, deliver};
pub use error::{Error, Rejection, Unproven};
pub use evidence::{Evidence, Verified};
pub use http::Http;
pub use ledger::{ask, frozen_records, send, sign};
pub use light::{LightClient, Proven};
pub use membership::Membership;
pub use node::{Answer, Executed, Node, Status, TxHash};
pub use tendermint::block::signed_header::SignedHeader;
pub use trust::{Trust, Validator};
