//! Two chains and the connection between them.

use crate::client::{self, Client};
use crate::courier::Courier;
use crate::{Any, Chain, Error, NewClient, Terms};

/// One of a link's two chains, in the order in which they were given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The first.
    A,
    /// The second.
    B,
}

impl Side {
    /// Both, in order.
    pub const BOTH: [Self; 2] = [Self::A, Self::B];

    /// The one across the link.
    pub const fn other(self) -> Self {
        match self {
            Self::A => Self::B,
            Self::B => Self::A,
        }
    }
}

/// A chain, with its client of the other and its end of the connection.
#[derive(Debug)]
pub(crate) struct Terminal {
    pub(crate) chain: Chain,
    pub(crate) client: String,
    pub(crate) connection: String,
}

impl Terminal {
    pub(crate) fn read_client(&self) -> Result<Client<'_>, Error> {
        Client::read(&self.chain, &self.client)
    }
}

/// An open connection between two chains, with all its channels.
#[derive(Debug)]
pub struct Link {
    pub(crate) terminals: [Terminal; 2],
    /// The channels to serve, by their ids on the first chain. Empty for all.
    pub(crate) only: Vec<String>,
}

impl Link {
    /// The same, serving only these channels, by their ids on the first chain. Anyone can open a
    /// channel, and relaying on it costs fees.
    pub fn only(self, channels: Vec<String>) -> Result<Self, Error> {
        let Terminal { chain, connection, .. } = self.terminal(Side::A);
        let known = chain.channels(None, connection)?;
        if let Some(id) = channels.iter().find(|id| known.iter().all(|end| end.id != **id)) {
            return Err(chain.unfit(format_args!("{connection} has no channel {id}")));
        }
        Ok(Self { only: channels, ..self })
    }

    /// One of the chains.
    pub fn chain(&self, side: Side) -> &Chain {
        &self.terminal(side).chain
    }

    /// That chain's id for its client of the other.
    pub fn client(&self, side: Side) -> &str {
        &self.terminal(side).client
    }

    /// That chain's id for the connection.
    pub fn connection(&self, side: Side) -> &str {
        &self.terminal(side).connection
    }

    /// Relays one round to one chain, and gives the number of messages that took effect.
    pub fn deliver(&self, to: Side) -> Result<usize, Error> {
        let round = Courier::new(self, to).round(Chain::present_state);
        round.trouble.map_or(Ok(round.delivered), Err)
    }

    /// What [`deliver`](Self::deliver) would send, after the client's update, for a caller that
    /// sends it by other means. The messages name this link's account as their signer.
    pub fn pending(&self, to: Side) -> Result<Vec<Any>, Error> {
        Courier::new(self, to).preview()
    }

    /// Makes a new client on one chain, from which its governance can recover an expired or frozen
    /// one.
    pub fn substitute(&self, on: Side, terms: &Terms) -> Result<NewClient, Error> {
        client::create(self.chain(on), self.chain(on.other()), terms)
    }

    pub(crate) fn terminal(&self, side: Side) -> &Terminal {
        &self.terminals[side as usize]
    }
}
