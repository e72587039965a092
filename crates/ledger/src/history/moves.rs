//! Coins between a public account and another chain, told alike for IBC and for Ethereum.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{AccountId, Code, Coin, Rejection};

/// The way to another chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Route {
    /// This chain's ICS-20 channel with this number.
    Channel(u64),
    /// The escrow on Ethereum.
    Ethereum,
}

/// One step of a move. Every `Left` is followed by at most one `Ended` of its route and number.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Move {
    /// An account was paid.
    Arrived {
        /// Which way they came.
        route: Route,
        /// Who was paid.
        account: AccountId,
        /// What it got, under this chain's name for the asset.
        coin: Coin,
        /// The sender, in the other chain's words. It may be any text.
        from: String,
    },
    /// Coins were taken from an account, and are on their way.
    Left {
        /// Which way they go.
        route: Route,
        /// The packet's sequence, or the number of the message to Ethereum.
        number: u64,
        /// Who sent them, and gets any refund.
        account: AccountId,
        /// What it sent.
        coin: Coin,
        /// The recipient, as the other chain writes it.
        to: String,
        /// When the other chain stops taking them, in Unix seconds, if a time was set.
        deadline: Option<u64>,
    },
    /// The other chain has proven what became of them.
    Ended {
        /// As in `Left`.
        route: Route,
        /// As in `Left`.
        number: u64,
        /// How.
        ending: Ending,
    },
}

/// What became of coins that left. Unless they were delivered, their sender has them back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Ending {
    /// The recipient was paid.
    Delivered,
    /// The other chain would not pay the recipient.
    Refused,
    /// They did not get there in time.
    TimedOut,
}

impl fmt::Display for Route {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Channel(number) => write!(f, "channel-{number}"),
            Self::Ethereum => f.write_str("ethereum"),
        }
    }
}

impl FromStr for Route {
    type Err = Rejection;

    fn from_str(text: &str) -> Result<Self, Rejection> {
        let number = text.strip_prefix("channel-").and_then(|digits| digits.parse().ok());
        let route = number.map_or(Self::Ethereum, Self::Channel);
        let wrong = || Rejection::new(Code::Malformed, "a route is `ethereum`, or as `channel-0`");
        route.to_string().eq_ignore_ascii_case(text).then_some(route).ok_or_else(wrong)
    }
}
