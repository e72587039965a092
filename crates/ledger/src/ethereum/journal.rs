//! The escrow's journal, in which each entry vouches for all before it, and its deposits.

use std::fmt;

use alloy_primitives::keccak256;
use alloy_sol_types::{SolEvent, SolValue};
use serde::{Deserialize, Serialize};

use super::{Address, B256, Bytes, U256, abi};
use crate::{AccountId, Coin};

/// Something that the escrow did.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Entry {
    /// Its place, from 0.
    pub number: u64,
    /// The hash of the entry before it. The first has that of the domain and the first signers.
    pub previous: B256,
    /// [`abi::MARK`], [`abi::DEPOSIT`] or [`abi::OUTCOME`].
    pub kind: u8,
    /// What that kind says.
    pub body: Bytes,
}

impl Entry {
    /// The most bytes in a body.
    pub const MAX_BODY: usize = 1024;

    /// The entry in one of the escrow's logs, if that log is [`abi::Recorded`].
    pub fn from_log(topics: &[B256], data: &[u8]) -> Option<Self> {
        let log = abi::Recorded::decode_raw_log(topics.iter().copied(), data).ok()?;
        let abi::Recorded { number, previous, kind, body } = log;
        let entry = Self { number, previous, kind, body };
        let spelt = entry.log();
        (spelt.topics() == topics && spelt.data[..] == *data).then_some(entry)
    }

    /// What the next entry has as [`previous`](Self::previous).
    pub fn hash(&self) -> B256 {
        let Self { number, previous, kind, body } = self.clone();
        keccak256(abi::Chained { number, previous, kind, body }.abi_encode_params())
    }

    pub(super) fn log(&self) -> alloy_primitives::LogData {
        let Self { number, previous, kind, body } = self.clone();
        abi::Recorded { number, previous, kind, body }.encode_log_data()
    }
}

/// Tokens that the escrow took in a final block.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Deposit {
    /// Its entry in the journal.
    pub number: u64,
    /// The token's contract.
    pub token: Address,
    /// Who gets them back if they are not taken. The depositor can name anyone.
    pub from: Address,
    /// The base units that reached the escrow, after any fee on transfer.
    pub amount: U256,
    /// What became of them.
    pub arrival: Arrival,
}

/// What became of a deposit.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Arrival {
    /// An account was paid.
    Credited {
        /// The account.
        account: AccountId,
        /// What it got.
        coin: Coin,
    },
    /// It goes back.
    Returned {
        /// The order that gives it back.
        order: u64,
        /// Why.
        reason: Reason,
    },
    /// It goes back once someone has paid the toll, with [`Reclaim`](super::Reclaim).
    Held {
        /// Why it was not taken.
        reason: Reason,
    },
}

/// Why a deposit goes back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Reason {
    /// The validators have not listed the token.
    Unlisted,
    /// The recipient is no account that can be paid.
    BadRecipient,
    /// The escrow would hold more than the token's cap.
    AboveCap,
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Unlisted => "the token is not listed",
            Self::BadRecipient => "the recipient is no account that can be paid",
            Self::AboveCap => "the escrow would hold more than the token's cap",
        })
    }
}
