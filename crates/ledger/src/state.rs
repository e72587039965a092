//! A store with what has been written on top of it so far, any last part of which can be undone.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::history::{Entry, Fact};
use crate::keys::{self, Key};
use crate::{Effects, Event, Fault, Outcome, Store, Substore, Writes};

/// The format of every stored value: the first byte that `cycles_proof::encode` writes.
const VERSION: u8 = 1;

/// A block's height, and its time in Unix seconds.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Clock {
    pub(crate) height: u64,
    pub(crate) time: u64,
}

impl Clock {
    fn key() -> Key<Self> {
        Key::new(Substore::App, "clock", &[])
    }

    pub(crate) fn next(self, time: u64) -> Self {
        Self { height: self.height + 1, time: self.time.max(time) }
    }
}

type RawKey = (Substore, Vec<u8>);

pub(crate) struct State<'a> {
    store: &'a dyn Store,
    pub(crate) clock: Clock,
    writes: Writes,
    history: Vec<Vec<u8>>,
    events: Vec<Event>,
    /// What `writes` had for each key that the running step has written.
    undo: Vec<(RawKey, Option<Option<Vec<u8>>>)>,
}

impl<'a> State<'a> {
    pub(crate) fn new(store: &'a dyn Store, writes: Writes, clock: Clock) -> Self {
        Self { store, clock, writes, history: Vec::new(), events: Vec::new(), undo: Vec::new() }
    }

    /// The store as its last block left it.
    pub(crate) fn latest(store: &'a dyn Store) -> Result<Self, Fault> {
        let state = Self::new(store, Writes::new(), Clock::default());
        Ok(Self { clock: state.require(&Clock::key())?, ..state })
    }

    pub(crate) fn save_clock(&mut self) {
        let clock = self.clock;
        self.put(&Clock::key(), &clock);
    }

    pub(crate) fn get<T: DeserializeOwned>(&self, key: &Key<T>) -> Result<Option<T>, Fault> {
        let read = |bytes: Vec<u8>| match &bytes[..] {
            [VERSION, body @ ..] => {
                postcard::from_bytes(body).map_err(|_| fault(key, "is damaged"))
            }
            _ => Err(fault(key, "is in a format that this program does not read")),
        };
        Store::get(self, key.substore, &key.bytes)?.map(read).transpose()
    }

    /// A value that genesis or an earlier write is known to have put there.
    pub(crate) fn require<T: DeserializeOwned>(&self, key: &Key<T>) -> Result<T, Fault> {
        self.get(key)?.ok_or_else(|| fault(key, "is missing"))
    }

    pub(crate) fn put<T: Serialize>(&mut self, key: &Key<T>, value: &T) {
        self.write((key.substore, key.bytes.clone()), Some(cycles_proof::encode(value)));
    }

    pub(crate) fn delete<T>(&mut self, key: &Key<T>) {
        self.write((key.substore, key.bytes.clone()), None);
    }

    fn write(&mut self, key: RawKey, value: Option<Vec<u8>>) {
        let before = self.writes.insert(key.clone(), value);
        self.undo.push((key, before));
    }

    /// Adds to the history, and gives the entry's number.
    pub(crate) fn record(&mut self, fact: Fact) -> Result<u64, Fault> {
        let entry = Entry { height: self.clock.height, time: self.clock.time, fact }.encode();
        let mut head = self.require(&keys::history())?;
        let number = head.length;
        head.push(&entry);
        self.put(&keys::history(), &head);
        self.history.push(entry);
        Ok(number)
    }

    pub(crate) fn emit<const N: usize>(
        &mut self,
        kind: &'static str,
        attributes: [(&'static str, &dyn ToString); N],
    ) {
        let attributes = attributes.map(|(key, value)| (key, value.to_string())).into();
        self.events.push(Event { kind, attributes });
    }

    pub(crate) fn take_events(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.events)
    }

    /// Runs a step, and undoes all that it did if it fails. Steps do not nest.
    pub(crate) fn atomically<E>(
        &mut self,
        step: impl FnOnce(&mut Self) -> Result<(), E>,
    ) -> Result<(), E> {
        self.undo.clear();
        let (history, events) = (self.history.len(), self.events.len());
        step(self).inspect_err(|_| {
            for (key, before) in self.undo.drain(..).rev() {
                match before {
                    Some(value) => self.writes.insert(key, value),
                    None => self.writes.remove(&key),
                };
            }
            self.history.truncate(history);
            self.events.truncate(events);
        })
    }

    /// A state on top of this one, which leaves it as it is unless it is absorbed.
    pub(crate) fn branch(&self) -> State<'_> {
        State::new(self, Writes::new(), self.clock)
    }

    pub(crate) fn absorb(&mut self, branch: Effects) {
        self.writes.extend(branch.writes);
        self.history.extend(branch.history);
    }

    pub(crate) fn into_effects(self, history_start: u64, outcomes: Vec<Outcome>) -> Effects {
        let Self { writes, history, events, .. } = self;
        Effects { writes, history_start, history, outcomes, events }
    }
}

impl Store for State<'_> {
    fn get(&self, substore: Substore, key: &[u8]) -> Result<Option<Vec<u8>>, Fault> {
        match self.writes.get(&(substore, key.to_vec())) {
            Some(written) => Ok(written.clone()),
            None => self.store.get(substore, key),
        }
    }

    fn history(&self, number: u64) -> Result<Option<Vec<u8>>, Fault> {
        self.store.history(number)
    }
}

fn fault<T>(key: &Key<T>, problem: &str) -> Fault {
    Fault::new(format_args!("{}/{} {problem}", key.substore.name(), key.bytes.escape_ascii()))
}
