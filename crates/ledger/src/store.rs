//! What the ledger reads from, and what it hands back to be written.

use std::collections::BTreeMap;

use crate::{Effects, Fault};

/// The first level of a key. Each has a tree of its own, whose root is a leaf of the app hash's tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Substore {
    /// The chain's constants, its clock and the head of its history.
    App,
    /// Assets, with their supplies and prices.
    Assets,
    /// Public accounts.
    Bank,
    /// Contracts, with their code and storage.
    Contracts,
    /// Approved measurements, enrolled enclaves and their keys.
    Enclaves,
    /// Epochs, attempts and settlements.
    Epoch,
    /// The bridge to Ethereum.
    Ethereum,
    /// Parameters, roles and votes.
    Governance,
    /// IBC's clients, connections, channels and packets, under the paths and in the forms of ICS-24.
    Ibc,
    /// What IBC's applications keep: assets from other chains, escrows and interchain accounts.
    Interchain,
    /// Sealed requests to the enclave, and its answers.
    Requests,
    /// The sealed set, in pages of up to 60 kB.
    Sealed,
    /// Every tag ever admitted. It stays empty until the first.
    Tags,
}

impl Substore {
    /// Every substore.
    pub const ALL: &[Self] = &[
        Self::App,
        Self::Assets,
        Self::Bank,
        Self::Contracts,
        Self::Enclaves,
        Self::Epoch,
        Self::Ethereum,
        Self::Governance,
        Self::Ibc,
        Self::Interchain,
        Self::Requests,
        Self::Sealed,
        Self::Tags,
    ];

    /// Its key in the upper tree, and its name in the query path `/store/NAME/key`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::App => "app",
            Self::Assets => "assets",
            Self::Bank => "bank",
            Self::Contracts => "contracts",
            Self::Enclaves => "enclaves",
            Self::Requests => "requests",
            Self::Epoch => "epoch",
            Self::Ethereum => "ethereum",
            Self::Governance => "governance",
            Self::Ibc => "ibc",
            Self::Interchain => "interchain",
            Self::Sealed => "sealed",
            Self::Tags => "tags",
        }
    }

    /// The substore with this name.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|substore| substore.name() == name)
    }
}

/// New values in the order of their keys. `None` deletes a key, which may be absent. No key and no
/// value is empty.
pub type Writes = BTreeMap<(Substore, Vec<u8>), Option<Vec<u8>>>;

/// The state after one block. It must not change during a call into the ledger.
pub trait Store {
    /// A key's value.
    fn get(&self, substore: Substore, key: &[u8]) -> Result<Option<Vec<u8>>, Fault>;

    /// The entry of the history with this number, from 0, if this node keeps it. Only queries read it.
    fn history(&self, number: u64) -> Result<Option<Vec<u8>>, Fault>;
}

/// A store in memory, with no proofs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct MemoryStore {
    values: BTreeMap<(Substore, Vec<u8>), Vec<u8>>,
    history: Vec<Vec<u8>>,
}

impl MemoryStore {
    /// Takes what genesis or a block did.
    pub fn apply(&mut self, effects: &Effects) {
        for (key, value) in &effects.writes {
            match value {
                Some(value) => self.values.insert(key.clone(), value.clone()),
                None => self.values.remove(key),
            };
        }
        self.history.extend_from_slice(&effects.history);
    }

    /// A substore's keys and values, in order.
    pub fn entries(&self, substore: Substore) -> impl Iterator<Item = (&[u8], &[u8])> {
        (self.values.range((substore, Vec::new())..))
            .take_while(move |((within, _), _)| *within == substore)
            .map(|((_, key), value)| (&key[..], &value[..]))
    }

    /// A hash of every key and value. It is not a node's app hash.
    pub fn hash(&self) -> [u8; 32] {
        let mut hasher = blake3::Hasher::new();
        for ((substore, key), value) in &self.values {
            for part in [substore.name().as_bytes(), key, value] {
                hasher.update(&(part.len() as u64).to_le_bytes()).update(part);
            }
        }
        hasher.finalize().into()
    }
}

impl Store for MemoryStore {
    fn get(&self, substore: Substore, key: &[u8]) -> Result<Option<Vec<u8>>, Fault> {
        Ok(self.values.get(&(substore, key.to_vec())).cloned())
    }

    fn history(&self, number: u64) -> Result<Option<Vec<u8>>, Fault> {
        Ok(usize::try_from(number).ok().and_then(|at| self.history.get(at)).cloned())
    }
}
