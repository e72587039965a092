//! All that a contract can reach outside itself.

use std::collections::BTreeMap;
use std::ops::Bound;

use serde::{Deserialize, Serialize};

/// The host ends the call, and keeps the cause itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Halt;

/// A key and its value.
pub(crate) type Pair = (Vec<u8>, Vec<u8>);

/// One contract's storage, and the chain as that contract sees it. The machine checks the lengths
/// of keys and values, and charges for each of these calls. It does not undo a failed call's writes.
pub trait Host {
    /// A key's value.
    fn get(&mut self, key: &[u8]) -> Result<Option<Vec<u8>>, Halt>;

    /// Stores a value, which is never empty, or removes the key.
    fn set(&mut self, key: &[u8], value: Option<&[u8]>) -> Result<(), Halt>;

    /// The least key from `start` and below `end` with its value, or the greatest if `descending`.
    /// Where both bounds are given, `start` is the lesser.
    fn first(
        &mut self,
        start: Option<&[u8]>,
        end: Option<&[u8]>,
        descending: bool,
    ) -> Result<Option<Pair>, Halt>;

    /// Answers CosmWasm's `QueryRequest` with its `SystemResult`, both in JSON, and takes what that
    /// costs from `fuel`. A host that lets one contract query another has to bound the depth.
    fn query(&mut self, request: &[u8], fuel: &mut u64) -> Result<Vec<u8>, Halt>;

    /// The bytes of an account's address, or why it is none.
    fn canonicalize(&self, address: &str) -> Result<Vec<u8>, String>;

    /// The address with these bytes, or why there is none.
    fn humanize(&self, bytes: &[u8]) -> Result<String, String>;
}

/// A contract's storage, for a host that holds it in memory.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Memory(pub BTreeMap<Vec<u8>, Vec<u8>>);

impl Memory {
    /// As [`Host::get`].
    pub fn get(&self, key: &[u8]) -> Option<Vec<u8>> {
        self.0.get(key).cloned()
    }

    /// As [`Host::set`].
    pub fn set(&mut self, key: &[u8], value: Option<&[u8]>) {
        match value {
            Some(value) => self.0.insert(key.to_vec(), value.to_vec()),
            None => self.0.remove(key),
        };
    }

    /// As [`Host::first`].
    pub fn first(
        &self,
        start: Option<&[u8]>,
        end: Option<&[u8]>,
        descending: bool,
    ) -> Option<Pair> {
        let start = start.unwrap_or_default();
        if end.is_some_and(|end| end <= start) {
            return None;
        }
        let bounds = (Bound::Included(start), end.map_or(Bound::Unbounded, Bound::Excluded));
        let mut range = self.0.range::<[u8], _>(bounds);
        let (key, value) = if descending { range.next_back() } else { range.next() }?;
        Some((key.clone(), value.clone()))
    }
}
