//! IBC: clients, connections, channels and the transfer of assets. `docs/ibc.md` has the rules.
//!
//! The light client and the handshakes are those of ibc-rs, run over the ledger's state. Its types
//! stay inside: a relayer's message is made by [`from_protobuf`](crate::Message::from_protobuf).

mod channel;
mod client;
mod connection;
mod heights;
mod host;
mod message;
mod packet;
mod proof;
mod query;
mod recovery;
mod relayed;
mod router;
mod screen;
pub(crate) mod transfer;

use std::fmt;

use serde::{Deserialize, Serialize};

pub(crate) use channel::{Channel, Stage, channel, open_channel};
pub(crate) use client::client_status;
pub(crate) use connection::counterparty_connection;
pub(crate) use host::revision;
pub use message::Message;
pub(crate) use packet::send_packet;
pub(crate) use query::answer;
pub use query::{GetEscrowed, GetRoute, GetRoutes, GetUnlisted, Route, Routes};
pub use recovery::Decision;
pub use relayed::Relayed;
pub(crate) use router::{Application, Packet, Reply};
pub use transfer::{SendTransfer, Trace, escrow_account};

/// The unbonding period that relayers give a light client of this chain. Validators here bond
/// nothing, so it only bounds how long such a client may go without an update.
pub const UNBONDING_SECONDS: u64 = 21 * 86_400;

/// The longest that a block is expected to take. It turns a connection's delay into blocks.
pub const BLOCK_SECONDS: u64 = 30;

const NS_PER_SECOND: u64 = 1_000_000_000;

/// When the other chain stops taking a packet: at whichever comes first. One has to be set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Timeout {
    /// Its revision and height.
    pub height: Option<(u64, u64)>,
    /// Its time, in Unix nanoseconds.
    pub time_ns: Option<u64>,
}

/// Whether a light client still follows its chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ClientStatus {
    /// It does.
    Active,
    /// It had no update for its trusting period.
    Expired,
    /// Its chain's validators were shown to have signed two histories.
    Frozen,
}

impl fmt::Display for ClientStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}

/// The number in `channel-N`, if that is how it is written.
fn channel_number(id: &str) -> Option<u64> {
    let digits = id.strip_prefix("channel-")?;
    digits.parse().ok().filter(|number: &u64| number.to_string() == digits)
}
