//! Interchain accounts (ICS-27). `docs/interchain-accounts.md` has the rules.
//!
//! As *controller*, an account or a contract of this chain owns an account on another, and sends
//! it transactions. As *host*, this chain keeps accounts for owners elsewhere, and runs theirs.

pub(crate) mod controller;
pub(crate) mod host;
mod hosted;
mod message;
mod metadata;
mod packet;
mod query;
pub(crate) mod remote;

use serde::{Deserialize, Serialize};

pub use message::{Register, SendTx};
pub(crate) use query::answer;
pub use query::{GetControlled, GetHosted};

use crate::keys::Key;
use crate::{AccountId, Substore};

crate::tx::message::messages! {
    Register = "/ibc.applications.interchain_accounts.controller.v1.MsgRegisterInterchainAccount",
    SendTx = "/ibc.applications.interchain_accounts.controller.v1.MsgSendTx",
}

/// The port of every hosted account.
pub(crate) const HOST_PORT: &str = "icahost";
/// A controller's port is this, and then its owner.
pub(crate) const CONTROLLER_PREFIX: &str = "icacontroller-";

/// What each message here, but a call, takes of a block's fuel.
const STEP_FUEL: u64 = 400_000;

/// An account on another chain, whose owner is here.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Controlled {
    /// Its address there, from the end of its first handshake on.
    pub address: Option<String>,
    /// The last channel that was opened to it. A time-out closes one that is ordered.
    pub channel: Option<String>,
    /// The channel whose handshake is under way.
    pub opening: Option<String>,
    /// Whether its transactions run in the order in which they were sent.
    pub is_ordered: bool,
    /// How they are written: `proto3` or `proto3json`.
    pub encoding: String,
}

/// An account of this chain, whose owner is on another.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Hosted {
    /// The account, for which nobody has a key.
    pub account: AccountId,
    /// The last channel that was opened to it.
    pub channel: Option<String>,
}

/// No identifier of IBC has a slash, so the parts cannot run into each other.
fn key<T>(name: &str, parts: &[&str]) -> Key<T> {
    Key::new(Substore::Interchain, "ica/", [&[name], parts].concat().join("/").as_bytes())
}
