//! The heights at which a client trusts its chain, in order.
//!
//! A block cannot iterate over the store, so they are kept as a trie: a node for each prefix of a
//! height's 16 bytes, listing the bytes that follow it. Any step reads a bounded number of keys.

use ibc_core::client::types::Height;
use ibc_core::host::types::identifiers::ClientId;

use crate::keys::Key;
use crate::state::State;
use crate::{Fault, Substore};

const DEPTH: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Down,
    Up,
}

pub(super) struct Heights {
    root: String,
}

impl Heights {
    pub(super) fn of(state: &State, client: &ClientId) -> Result<Self, Fault> {
        let recoveries = state.get(&recoveries(client))?.unwrap_or(0);
        Ok(Self { root: format!("heights/{client}/{recoveries}/") })
    }

    /// Drops them all at once, by moving on to an empty trie.
    pub(super) fn forget(state: &mut State, client: &ClientId) -> Result<(), Fault> {
        let count = state.get(&recoveries(client))?.unwrap_or(0);
        state.put(&recoveries(client), &(count + 1));
        Ok(())
    }

    pub(super) fn contains(&self, state: &State, height: Height) -> Result<bool, Fault> {
        let [prefix @ .., last] = bytes(height);
        Ok(self.node(state, &prefix)?.contains(&last))
    }

    pub(super) fn insert(&self, state: &mut State, height: Height) -> Result<(), Fault> {
        let bytes = bytes(height);
        for depth in (0..DEPTH).rev() {
            let mut node = self.node(state, &bytes[..depth])?;
            let Err(place) = node.binary_search(&bytes[depth]) else { break };
            node.insert(place, bytes[depth]);
            state.put(&self.key(&bytes[..depth]), &node);
        }
        Ok(())
    }

    pub(super) fn remove(&self, state: &mut State, height: Height) -> Result<(), Fault> {
        let bytes = bytes(height);
        for depth in (0..DEPTH).rev() {
            let mut node = self.node(state, &bytes[..depth])?;
            node.retain(|&byte| byte != bytes[depth]);
            if !node.is_empty() {
                state.put(&self.key(&bytes[..depth]), &node);
                break;
            }
            state.delete(&self.key(&bytes[..depth]));
        }
        Ok(())
    }

    /// Up to `count` heights, nearest first, that lie beyond `from`, or from the far end on.
    pub(super) fn beyond(
        &self,
        state: &State,
        from: Option<Height>,
        direction: Direction,
        count: usize,
    ) -> Result<Vec<Height>, Fault> {
        let (from, mut found) = (from.map(bytes), Vec::new());
        let mut unvisited = vec![Vec::new()];
        while let Some(prefix) = unvisited.pop().filter(|_| found.len() < count) {
            if let Ok(whole) = <[u8; DEPTH]>::try_from(&prefix[..]) {
                found.extend((Some(whole) != from).then(|| height(whole)).transpose()?);
                continue;
            }
            let mut node = self.node(state, &prefix)?;
            if let Some(from) = from.filter(|from| from.starts_with(&prefix)) {
                let bound = from[prefix.len()];
                node.retain(|&byte| {
                    byte == bound || (byte > bound) == (direction == Direction::Up)
                });
            }
            if direction == Direction::Up {
                node.reverse();
            }
            unvisited.extend(node.into_iter().map(|byte| [&prefix[..], &[byte]].concat()));
        }
        Ok(found)
    }

    fn key(&self, prefix: &[u8]) -> Key<Vec<u8>> {
        Key::new(Substore::Interchain, &self.root, prefix)
    }

    fn node(&self, state: &State, prefix: &[u8]) -> Result<Vec<u8>, Fault> {
        Ok(state.get(&self.key(prefix))?.unwrap_or_default())
    }
}

fn recoveries(client: &ClientId) -> Key<u64> {
    Key::new(Substore::Interchain, "recoveries/", client.as_bytes())
}

fn bytes(height: Height) -> [u8; DEPTH] {
    (u128::from(height.revision_number()) << 64 | u128::from(height.revision_height()))
        .to_be_bytes()
}

fn height(bytes: [u8; DEPTH]) -> Result<Height, Fault> {
    let both = u128::from_be_bytes(bytes);
    Height::new((both >> 64) as u64, both as u64).map_err(Fault::new)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::seq::IndexedRandom;
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::state::Clock;
    use crate::{MemoryStore, Writes};

    #[test]
    fn it_agrees_with_an_ordered_set_and_leaves_nothing_behind() {
        let (store, client) = (MemoryStore::default(), "07-tendermint-0".parse().unwrap());
        let state = &mut State::new(&store, Writes::new(), Clock::default());
        let (heights, mut model) = (Heights::of(state, &client).unwrap(), BTreeSet::new());
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for _ in 0..1000 {
            let near = *[1, 250, 65_530, u64::MAX - 12].choose(&mut random).unwrap();
            let at = Height::new(random.random_range(0..2), near + random.random_range(0..12));
            let at = at.unwrap();
            assert_eq!(heights.contains(state, at), Ok(model.contains(&at)));
            let above = model.iter().copied().filter(|&other| other > at).take(3).collect();
            assert_eq!(heights.beyond(state, Some(at), Direction::Up, 3), Ok(above));
            let below = model.range(..at).rev().copied().take(3).collect();
            assert_eq!(heights.beyond(state, Some(at), Direction::Down, 3), Ok(below));
            if random.random() {
                heights.insert(state, at).unwrap();
                model.insert(at);
            } else {
                heights.remove(state, at).unwrap();
                model.remove(&at);
            }
        }
        let all = heights.beyond(state, None, Direction::Up, usize::MAX).unwrap();
        assert_eq!(all, Vec::from_iter(model));
        all.into_iter().for_each(|at| heights.remove(state, at).unwrap());
        assert_eq!(heights.node(state, &[]), Ok(Vec::new()));
    }
}
