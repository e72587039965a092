//! A contract's keys and values. Each value is a key of the state, so it is read in one step and
//! can be proven. The state has no order, so a B+ tree of the keys gives one.

use std::collections::BTreeMap;
use std::rc::Rc;

use serde::{Deserialize, Serialize};

use super::keys::{self, key};
use crate::history::Stored;
use crate::keys::Key;
use crate::state::State;
use crate::{AccountId, Fault};

const MAX_KEYS: usize = 32;
const ROOT: u64 = 0;
/// What an entry takes up besides its key and value: the tree's and the index's share.
const ENTRY_BYTES: u64 = 64;

/// A leaf has no children. A branch has one more than it has keys, and each key is the least that
/// the child after it may hold. Only the root is ever empty, and then it is not stored.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Node {
    keys: Vec<Stored>,
    children: Vec<u64>,
}

impl Node {
    fn up_to(&self, key: &[u8]) -> usize {
        self.keys.partition_point(|other| other.0[..] <= *key)
    }

    fn below(&self, key: &[u8]) -> usize {
        self.keys.partition_point(|other| other.0[..] < *key)
    }
}

/// How much a contract stores.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Usage {
    pub(super) bytes: u64,
    /// How many nodes its index has ever had, besides the root.
    nodes: u64,
}

/// One contract's storage, for one call.
pub(super) struct Storage {
    contract: AccountId,
    pub(super) usage: Usage,
    nodes: BTreeMap<u64, Rc<Node>>,
}

impl Storage {
    pub(super) const fn new(contract: AccountId, usage: Usage) -> Self {
        Self { contract, usage, nodes: BTreeMap::new() }
    }

    pub(super) fn get(&self, state: &State, key: &[u8]) -> Result<Option<Vec<u8>>, Fault> {
        Ok(state.get(&keys::value(self.contract, key))?.map(|value| value.0))
    }

    pub(super) fn set(
        &mut self,
        state: &mut State,
        key: &[u8],
        value: Option<&[u8]>,
    ) -> Result<(), Fault> {
        let old = self.get(state, key)?;
        let size = |value: &[u8]| (2 * key.len() + value.len()) as u64 + ENTRY_BYTES;
        self.usage.bytes =
            self.usage.bytes + value.map_or(0, size) - old.as_deref().map_or(0, size);
        let place = keys::value(self.contract, key);
        match value {
            Some(value) => state.put(&place, &Stored(value.to_vec())),
            None if old.is_some() => state.delete(&place),
            None => {}
        }
        match (old, value) {
            (None, Some(_)) => self.insert_at_root(state, key),
            (Some(_), None) => self.remove(state, ROOT, key).map(drop),
            _ => Ok(()),
        }
    }

    /// The least key from `start` and below `end`, or the greatest.
    pub(super) fn first(
        &mut self,
        state: &State,
        start: Option<&[u8]>,
        end: Option<&[u8]>,
        descending: bool,
    ) -> Result<Option<Vec<u8>>, Fault> {
        let start = start.unwrap_or_default();
        let found = match descending {
            true => self.greatest(state, ROOT, end)?,
            false => self.least(state, ROOT, start)?,
        };
        Ok(found.filter(|key| key[..] >= *start && end.is_none_or(|end| key[..] < *end)))
    }

    fn least(&mut self, state: &State, id: u64, start: &[u8]) -> Result<Option<Vec<u8>>, Fault> {
        let node = self.node(state, id)?;
        if node.children.is_empty() {
            return Ok(node.keys.get(node.below(start)).map(|key| key.0.clone()));
        }
        let mut children = node.children[node.up_to(start)..].iter();
        children.find_map(|&child| self.least(state, child, start).transpose()).transpose()
    }

    fn greatest(
        &mut self,
        state: &State,
        id: u64,
        end: Option<&[u8]>,
    ) -> Result<Option<Vec<u8>>, Fault> {
        let node = self.node(state, id)?;
        let below = end.map_or(node.keys.len(), |end| node.below(end));
        if node.children.is_empty() {
            return Ok(node.keys[..below].last().map(|key| key.0.clone()));
        }
        let mut children = node.children[..=below].iter().rev();
        children.find_map(|&child| self.greatest(state, child, end).transpose()).transpose()
    }

    fn insert_at_root(&mut self, state: &mut State, key: &[u8]) -> Result<(), Fault> {
        if let Some((middle, right)) = self.insert(state, ROOT, key)? {
            let left = Node::clone(&*self.node(state, ROOT)?);
            let children = vec![self.add(state, left), right];
            self.save(state, ROOT, Node { keys: vec![middle], children });
        }
        Ok(())
    }

    /// If the node splits, this gives its new neighbour and the least key that that may hold.
    fn insert(
        &mut self,
        state: &mut State,
        id: u64,
        key: &[u8],
    ) -> Result<Option<(Stored, u64)>, Fault> {
        let mut node = Node::clone(&*self.node(state, id)?);
        let place = node.up_to(key);
        if let Some(&child) = node.children.get(place) {
            let Some((middle, right)) = self.insert(state, child, key)? else { return Ok(None) };
            node.keys.insert(place, middle);
            node.children.insert(place + 1, right);
        } else {
            node.keys.insert(place, Stored(key.to_vec()));
        }
        let split = (node.keys.len() > MAX_KEYS).then(|| {
            let mut right = Node { keys: node.keys.split_off(MAX_KEYS / 2), children: Vec::new() };
            let middle = right.keys[0].clone();
            if !node.children.is_empty() {
                right.keys.remove(0);
                right.children = node.children.split_off(MAX_KEYS / 2 + 1);
            }
            (middle, self.add(state, right))
        });
        self.save(state, id, node);
        Ok(split)
    }

    /// Says whether the node went with the key. Nodes are not merged, which adds no depth.
    fn remove(&mut self, state: &mut State, id: u64, key: &[u8]) -> Result<bool, Fault> {
        let mut node = Node::clone(&*self.node(state, id)?);
        let place = node.up_to(key);
        if let Some(&child) = node.children.get(place) {
            if !self.remove(state, child, key)? {
                return Ok(false);
            }
            node.children.remove(place);
        }
        if !node.keys.is_empty() {
            node.keys.remove(place.saturating_sub(1));
        }
        let is_empty = node.keys.is_empty() && node.children.is_empty();
        if is_empty {
            state.delete(&self.key(id));
            self.nodes.remove(&id);
        } else {
            self.save(state, id, node);
        }
        Ok(is_empty)
    }

    fn key(&self, id: u64) -> Key<Node> {
        key("index/", &[self.contract.as_bytes(), &id.to_be_bytes()])
    }

    fn node(&mut self, state: &State, id: u64) -> Result<Rc<Node>, Fault> {
        if let Some(node) = self.nodes.get(&id) {
            return Ok(Rc::clone(node));
        }
        let node = Rc::new(state.get(&self.key(id))?.unwrap_or_default());
        self.nodes.insert(id, Rc::clone(&node));
        Ok(node)
    }

    fn add(&mut self, state: &mut State, node: Node) -> u64 {
        self.usage.nodes += 1;
        self.save(state, self.usage.nodes, node);
        self.usage.nodes
    }

    fn save(&mut self, state: &mut State, id: u64, node: Node) {
        state.put(&self.key(id), &node);
        self.nodes.insert(id, Rc::new(node));
    }
}

#[cfg(test)]
mod tests {
    use cycles_vm::Memory;
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::state::Clock;
    use crate::{MemoryStore, Writes};

    #[test]
    fn it_has_the_order_of_a_sorted_map_and_leaves_nothing_behind() {
        let (store, mut random) =
            (MemoryStore::default(), rand_chacha::ChaCha8Rng::seed_from_u64(9));
        let state = &mut State::new(&store, Writes::new(), Clock::default());
        let (mut storage, mut model) =
            (Storage::new(AccountId([7; 20]), Usage::default()), Memory::default());
        let mut draw = || random.random_range(0..3000u32).to_string().into_bytes();
        for round in 0..8000 {
            let (key, start, end) = (draw(), draw(), draw());
            let value = (round < 2500 || round % 4 == 0).then_some(&start[..]);
            storage.set(state, &key, value).unwrap();
            model.set(&key, value);
            if round % 100 == 0 {
                storage = Storage::new(storage.contract, storage.usage);
            }
            let (start, end) =
                ((round % 5 > 0).then_some(&start[..]), (round % 3 > 0).then_some(&end[..]));
            let expected = model.first(start, end, round % 2 == 0).map(|(key, _)| key);
            assert_eq!(storage.first(state, start, end, round % 2 == 0).unwrap(), expected);
        }
        assert!(storage.usage.nodes > 2 * MAX_KEYS as u64, "the tree has three levels");
        for (key, value) in model.0 {
            assert_eq!(storage.first(state, None, None, false).unwrap().as_ref(), Some(&key));
            assert_eq!(storage.get(state, &key).unwrap(), Some(value));
            storage.set(state, &key, None).unwrap();
        }
        assert_eq!(storage.usage.bytes, 0);
        assert!((0..=storage.usage.nodes).all(|id| state.get(&storage.key(id)).unwrap().is_none()));
    }
}
