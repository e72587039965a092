//! How a link stands, for its operator.

use std::fmt;

use serde::Serialize;

use crate::{Error, Link, Side};

/// One chain's side of a link.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The chain's id.
    pub chain_id: String,
    /// Its client of the other chain.
    pub client: String,
    /// Whether that client takes proofs.
    pub client_status: ClientStatus,
    /// How long the client lives without an update, from the chain's latest block.
    pub expires_in_seconds: u64,
    /// Its end of the connection.
    pub connection: String,
    /// Its ends of the connection's channels.
    pub channels: Vec<ChannelReport>,
}

/// One chain's end of a channel.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ChannelReport {
    /// The application's port.
    pub port: String,
    /// The channel's id here.
    pub channel: String,
    /// Its id on the other chain, or empty if that is not known yet.
    pub counterparty: String,
    /// ICS-4's state, in lower case: `init`, `tryopen`, `open` or `closed`.
    pub state: String,
    /// How many packets were sent from here, and are neither acknowledged nor timed out.
    pub waiting: usize,
}

/// Whether a client takes proofs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ClientStatus {
    /// It does.
    Active,
    /// It had no update for its whole trusting period.
    Expired,
    /// It was shown two conflicting headers.
    Frozen,
}

impl fmt::Display for ClientStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Active => "active",
            Self::Expired => "expired",
            Self::Frozen => "frozen",
        })
    }
}

impl Link {
    /// Reads one chain's client and channels.
    pub fn report(&self, side: Side) -> Result<Report, Error> {
        let terminal = self.terminal(side);
        let (chain, client) = (&terminal.chain, terminal.read_client()?);
        let (_, now_seconds) = chain.tip()?;
        let mut channels = Vec::new();
        for end in chain.channels(None, &terminal.connection)? {
            channels.push(ChannelReport {
                waiting: chain.commitments(None, &end)?.len(),
                state: end.state.as_str_name().trim_start_matches("STATE_").to_lowercase(),
                port: end.port,
                channel: end.id,
                counterparty: end.peer.channel_id,
            });
        }
        Ok(Report {
            chain_id: chain.id().into(),
            client: terminal.client.clone(),
            client_status: client.status(now_seconds),
            expires_in_seconds: client.expiry_seconds().saturating_sub(now_seconds),
            connection: terminal.connection.clone(),
            channels,
        })
    }
}
