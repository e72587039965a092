//! The keys of the state that a client may want proven, each with the type of its value.

use std::marker::PhantomData;

use cycles_attest::{Anchor, Policy};
use cycles_seal::Live;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::history::Head;
use crate::{
    Account, AccountId, AssetState, Chain, Enclaves, Epochs, Governance, Parameters, Rejection,
    Settlement, Share, Substore,
};

/// Where the state holds a `T`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Key<T> {
    /// The first level.
    pub substore: Substore,
    /// The second level.
    pub bytes: Vec<u8>,
    value: PhantomData<fn() -> T>,
}

impl<T> Key<T> {
    pub(crate) fn new(substore: Substore, name: &str, suffix: &[u8]) -> Self {
        Self { substore, bytes: [name.as_bytes(), suffix].concat(), value: PhantomData }
    }
}

impl<T: Serialize + DeserializeOwned> Key<T> {
    /// Reads the bytes that are stored under it.
    pub fn decode(&self, value: &[u8]) -> Result<T, Rejection> {
        cycles_proof::decode(value).map_err(Rejection::unreadable)
    }
}

/// What genesis fixed for ever.
pub fn chain() -> Key<Chain> {
    Key::new(Substore::App, "chain", &[])
}

/// The length and the running hash of the history.
pub fn history() -> Key<Head> {
    Key::new(Substore::App, "history", &[])
}

/// A public account. It is absent until it has received or sent something.
pub fn account(id: AccountId) -> Key<Account> {
    Key::new(Substore::Bank, "account/", id.as_bytes())
}

/// An asset, with its supply and its oracles' reports.
pub fn asset(denom: &str) -> Key<AssetState> {
    Key::new(Substore::Assets, "asset/", denom.as_bytes())
}

/// The open epoch, the frozen one and the enclave's key.
pub fn epochs() -> Key<Epochs> {
    Key::new(Substore::Epoch, "epochs", &[])
}

/// A settled epoch, with the root of its notices. It never changes, so any later height proves it.
pub fn settlement(epoch: u32) -> Key<Settlement> {
    Key::new(Substore::Epoch, "settlement/", &epoch.to_be_bytes())
}

/// The parameters in force.
pub fn parameters() -> Key<Parameters> {
    Key::new(Substore::Governance, "parameters", &[])
}

/// The roles and the standing votes.
pub fn governance() -> Key<Governance> {
    Key::new(Substore::Governance, "roles", &[])
}

/// Whose quotes count. Genesis fixes it for ever.
pub fn anchor() -> Key<Anchor> {
    Key::new(Substore::Enclaves, "anchor", &[])
}

/// The measurements and the states of hardware that the validators approve.
pub fn attestation() -> Key<Policy> {
    Key::new(Substore::Enclaves, "policy", &[])
}

/// The enrolled enclaves and the keys in use.
pub fn enclaves() -> Key<Enclaves> {
    Key::new(Substore::Enclaves, "enclaves", &[])
}

/// The operator of an enclave that is enrolled, or ever was.
pub fn enrolled(enclave: AccountId) -> Key<AccountId> {
    Key::new(Substore::Enclaves, "enrolled/", enclave.as_bytes())
}

/// The share that waits for an enclave, until it offers its next inbox.
pub fn share(enclave: AccountId) -> Key<Share> {
    Key::new(Substore::Enclaves, "share/", enclave.as_bytes())
}

/// One record of each late batch that is sealed to the key with this number.
pub fn late(number: u64) -> Key<Vec<Live>> {
    Key::new(Substore::Enclaves, "late/", &number.to_be_bytes())
}
