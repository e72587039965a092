//! A contract, and the parties that it is in the graph.

use cycles_abi::{Node, denom};
use cycles_seal::Address;
use serde::{Deserialize, Serialize};

use super::keys::{self, key};
use super::storage::Usage;
use crate::error::Stop;
use crate::keys::Key;
use crate::state::State;
use crate::{AccountId, Code, Rejection, asset_address};

/// An instance of some code. Its code never changes.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Contract {
    /// Its public account, for which nobody has a key.
    pub account: AccountId,
    /// How many contracts were made before it.
    pub number: u64,
    /// The number of its code.
    pub code: u64,
    /// Who made it. That gives no power over it.
    pub creator: AccountId,
    /// What its creator calls it.
    pub label: String,
    /// In how many epochs in a row its turn or its results have failed.
    pub failures: u8,
    /// The last time that either did.
    pub last_failure: Option<Failure>,
    pub(super) usage: Usage,
    pub(super) play: Option<Play>,
}

/// A page of a turn or of results that failed. The block's event has the reason in words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Failure {
    /// The epoch of that turn.
    pub epoch: u32,
    /// The block.
    pub height: u64,
    /// The number of its [`Code`].
    pub code: u32,
}

/// A turn, from its first page until its last results are taken.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Play {
    pub(super) epoch: u32,
    pub(super) pages: u32,
    pub(super) cursor: Option<String>,
    /// Whether its epoch settled, and when it ended. They are set when its results are collected.
    pub(super) settled: bool,
    pub(super) ended_at: u64,
    /// The most notices in one call.
    pub(super) batch: usize,
}

impl Contract {
    /// After this many [`failures`](Self::failures) it is not called until someone prepays.
    pub const MAX_FAILURES: u8 = 3;

    /// Whether it has had a turn whose last results it has not taken.
    pub const fn in_play(&self) -> bool {
        self.play.is_some()
    }

    /// Whether it waits for a [`Prepay`](super::Prepay).
    pub const fn is_benched(&self) -> bool {
        self.failures >= Self::MAX_FAILURES
    }

    /// The bytes that its storage takes up.
    pub const fn stored_bytes(&self) -> u64 {
        self.usage.bytes
    }

    /// The account that pays for its turns. It is apart from what the contract holds for others.
    pub fn purse(&self) -> AccountId {
        keyless_account("cycles 1 purse", self.account.as_bytes())
    }

    pub(super) fn load(state: &State, account: AccountId) -> Result<Self, Stop> {
        let absent = || Rejection::new(Code::NotFound, format_args!("{account} is no contract"));
        Ok(state.get(&keys::contract(account))?.ok_or_else(absent)?)
    }

    pub(super) fn save(&self, state: &mut State) {
        state.put(&keys::contract(self.account), self);
    }
}

pub(super) fn count_key() -> Key<u64> {
    key("contracts", &[])
}

pub(super) fn label_key(creator: AccountId, label: &str) -> Key<AccountId> {
    key("label/", &[creator.as_bytes(), label.as_bytes()])
}

/// Whose node a party is, once it has posted.
pub(super) fn node_key(party: Address) -> Key<(AccountId, Node)> {
    key("node/", &[&party.elements().to_bytes()])
}

/// Nothing that a creator chooses goes into it, so nobody can search for one that has a key.
pub(super) fn account_of(number: u64) -> AccountId {
    keyless_account("cycles 1 contract", &number.to_be_bytes())
}

pub(crate) fn keyless_account(context: &str, bytes: &[u8]) -> AccountId {
    let hash = blake3::derive_key(context, bytes);
    AccountId(std::array::from_fn(|index| hash[index]))
}

/// The party that one of a contract's nodes is in the graph.
pub fn party(contract: AccountId, node: &Node) -> Address {
    match node {
        Node::Main => Address::keyless(&format!("contract/{contract}")),
        Node::Desk(label) => Address::keyless(&format!("desk/{contract}/{label}")),
        Node::Asset(symbol) => asset_address(&denom(&contract.to_string(), symbol)),
    }
}
