//! Public accounts: who signs, pays fees, deposits and is paid withdrawals.

mod action;
pub(crate) mod fee;
pub(crate) mod message;
pub(crate) mod state;

use std::fmt;
use std::str::FromStr;

use bech32::primitives::decode::CheckedHrpstring;
use bech32::{Bech32, Hrp};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

pub(crate) use action::check_coins;

use crate::{Rejection, text};

/// A public account, written `cycles1…`. It has nothing to do with any firm's sealed address.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct AccountId(pub(crate) [u8; 20]);

impl AccountId {
    /// What its text starts with, before the `1`.
    pub const PREFIX: &str = "cycles";

    /// RIPEMD-160 of SHA-256 of its compressed public key.
    pub const fn as_bytes(&self) -> &[u8; 20] {
        &self.0
    }
}

impl fmt::Display for AccountId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = bech32::encode::<Bech32>(Hrp::parse_unchecked(Self::PREFIX), &self.0);
        f.pad(&text.map_err(|_| fmt::Error)?)
    }
}

impl fmt::Debug for AccountId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl FromStr for AccountId {
    type Err = Rejection;

    fn from_str(text: &str) -> Result<Self, Rejection> {
        (CheckedHrpstring::new::<Bech32>(text).ok())
            .filter(|checked| checked.hrp() == Hrp::parse_unchecked(Self::PREFIX))
            .filter(|checked| checked.data_part_ascii_no_checksum().len() == 32)
            .and_then(|checked| checked.byte_iter().collect::<Vec<_>>().try_into().ok())
            .map(Self)
            .ok_or_else(|| {
                Rejection::malformed(format_args!(
                    "{} is not a public account, which starts with cycles1 and ends in a checksum",
                    text::excerpt(text)
                ))
            })
    }
}

impl Serialize for AccountId {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() {
            serializer.collect_str(self)
        } else {
            self.0.serialize(serializer)
        }
    }
}

impl<'de> Deserialize<'de> for AccountId {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            String::deserialize(deserializer)?.parse().map_err(de::Error::custom)
        } else {
            Deserialize::deserialize(deserializer).map(Self)
        }
    }
}

/// So many base units of an asset.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Coin {
    /// The asset's name.
    pub denom: String,
    /// Its base units.
    #[serde(with = "text")]
    pub amount: u128,
}

impl Coin {
    /// So many base units of this asset.
    pub fn new(amount: u128, denom: &str) -> Self {
        Self { denom: denom.to_owned(), amount }
    }
}

impl fmt::Display for Coin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.amount, self.denom)
    }
}

/// What the chain knows of an account. The default is one that it has never seen.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Account {
    /// The sequence of its next transaction.
    pub sequence: u64,
    /// What it holds, by name, with no zeros.
    pub balances: Vec<Coin>,
    /// Its last transactions that took effect, oldest first. They prove a transaction's fate.
    pub applied: Vec<Applied>,
}

/// A transaction that took effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Applied {
    /// Its sequence.
    pub sequence: u64,
    /// Its block.
    pub height: u64,
    /// Its [`tx_hash`](crate::tx_hash).
    pub hash: [u8; 32],
}

impl Account {
    /// The most transactions in [`applied`](Self::applied).
    pub const REMEMBERED: usize = 8;

    /// Its base units of an asset.
    pub fn balance(&self, denom: &str) -> u128 {
        self.balances.iter().find(|coin| coin.denom == denom).map_or(0, |coin| coin.amount)
    }
}
