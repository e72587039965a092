//! A list in the state that is added to at its back and taken from at its front, each in one step.

use std::marker::PhantomData;
use std::ops::Range;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::keys::key;
use crate::Fault;
use crate::keys::Key;
use crate::state::State;

pub(super) struct Queue<T> {
    name: Vec<u8>,
    items: PhantomData<T>,
}

impl<T: Serialize + DeserializeOwned> Queue<T> {
    pub(super) fn new(name: &str, owner: &[u8]) -> Self {
        Self { name: [name.as_bytes(), b"/", owner].concat(), items: PhantomData }
    }

    fn ends_key(&self) -> Key<Range<u64>> {
        key("queue/", &[&self.name])
    }

    fn item_key(&self, number: u64) -> Key<T> {
        key("queued/", &[&self.name, &number.to_be_bytes()])
    }

    fn ends(&self, state: &State) -> Result<Range<u64>, Fault> {
        Ok(state.get(&self.ends_key())?.unwrap_or(0..0))
    }

    pub(super) fn len(&self, state: &State) -> Result<u64, Fault> {
        self.ends(state).map(|ends| ends.end - ends.start)
    }

    pub(super) fn push(&self, state: &mut State, item: &T) -> Result<(), Fault> {
        let Range { start, end } = self.ends(state)?;
        state.put(&self.item_key(end), item);
        state.put(&self.ends_key(), &(start..end + 1));
        Ok(())
    }

    pub(super) fn front(&self, state: &State) -> Result<Option<T>, Fault> {
        self.ends(state)?.next().map(|first| state.require(&self.item_key(first))).transpose()
    }

    /// Puts an item in the place of the front one, which has to be there.
    pub(super) fn replace_front(&self, state: &mut State, item: &T) -> Result<(), Fault> {
        state.put(&self.item_key(self.ends(state)?.start), item);
        Ok(())
    }

    pub(super) fn pop(&self, state: &mut State) -> Result<Option<T>, Fault> {
        let mut ends = self.ends(state)?;
        let Some(first) = ends.next() else { return Ok(None) };
        let item = state.require(&self.item_key(first))?;
        state.delete(&self.item_key(first));
        if ends.is_empty() {
            state.delete(&self.ends_key());
        } else {
            state.put(&self.ends_key(), &ends);
        }
        Ok(Some(item))
    }
}
