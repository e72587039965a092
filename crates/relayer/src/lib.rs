//! Carries IBC packets between two chains, each of which is Cycles or a Cosmos SDK chain.
//!
//! | to | use |
//! |---|---|
//! | reach a chain, with an account that pays there | [`Chain`] |
//! | connect two chains, or take up their connection | [`Link::open`], [`Link::new`] |
//! | relay what waits, once or for good | [`Link::clear`], [`Link::run`] |
//! | see what waits, and when the clients expire | [`Link::report`] |
//!
//! The relayer stores nothing. Each round compares the two chains' states and sends the difference,
//! so it can be killed at any moment, and others can relay beside it. Nobody has to trust it either,
//! since each chain checks the proofs.

mod chain;
mod client;
mod courier;
mod error;
mod handshake;
mod link;
mod plan;
mod report;
mod unattended;

pub use chain::{Chain, GasPrice, Receipt};
pub use client::{NewClient, Terms};
pub use error::Error;
pub use ibc_proto::google::protobuf::Any;
pub use link::{Link, Side};
pub use report::{ChannelReport, ClientStatus, Report};

/// Wraps a message under the name by which chains know its type.
pub fn pack<M: prost::Name>(message: &M) -> Any {
    Any { type_url: format!("/{}", M::full_name()), value: message.encode_to_vec() }
}
