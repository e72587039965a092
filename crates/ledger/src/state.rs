//! A store with what has been written on top of it so far, any last part of which can be undone.

use std::cell::Cell;
use std::collections::BTreeSet;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::history::{Entry, Fact};
use crate::keys::{self, Key};
use crate::{Effects, Event, Fault, Outcome, Store, Substore, Writes};

/// The format of every stored value: the first byte that `cycles_proof::encode` writes.
const VERSION: u8 = 1;

/// What the store's work costs in fuel: for each key, and for each byte. It is part of consensus.
const READ_FUEL: (u64, u64) = (2_000, 2);
const WRITE_FUEL: (u64, u64) = (20_000, 10);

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

/// The fuel that contracts have had in a block, or in a mempool since the last. A failed step
/// does not give it back.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Fuel {
    pub(crate) is_mempool: bool,
    pub(crate) spent: u64,
    compiled: BTreeSet<u64>,
}

impl Fuel {
    /// Counts the cost of compiling some code, once, and gives what it counted.
    pub(crate) fn compile(&mut self, code: u64, cost: u64) -> u64 {
        let cost = if self.compiled.insert(code) { cost } else { 0 };
        self.spent += cost;
        cost
    }
}

type RawKey = (Substore, Vec<u8>);

pub(crate) struct State<'a> {
    store: &'a dyn Store,
    pub(crate) clock: Clock,
    pub(crate) fuel: Fuel,
    work: Cell<u64>,
    writes: Writes,
    history: Vec<Vec<u8>>,
    events: Vec<Event>,
    /// What `writes` had for each key that the running step has written.
    undo: Vec<(RawKey, Option<Option<Vec<u8>>>)>,
    /// How many steps are running, one inside another.
    depth: usize,
}

impl<'a> State<'a> {
    pub(crate) fn new(store: &'a dyn Store, writes: Writes, clock: Clock) -> Self {
        Self {
            store,
            clock,
            fuel: Fuel::default(),
            work: Cell::new(0),
            writes,
            history: Vec::new(),
            events: Vec::new(),
            undo: Vec::new(),
            depth: 0,
        }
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
        self.get_raw(key.substore, &key.bytes)?.map(read).transpose()
    }

    /// A value whose form another chain has to know, and so is not the ledger's own.
    pub(crate) fn get_raw(&self, substore: Substore, key: &[u8]) -> Result<Option<Vec<u8>>, Fault> {
        let value = Store::get(self, substore, key)?;
        self.count(READ_FUEL, key.len() + value.as_ref().map_or(0, Vec::len));
        Ok(value)
    }

    /// What its reads and writes have cost so far, in fuel.
    pub(crate) fn work(&self) -> u64 {
        self.work.get()
    }

    /// Counts what a branch did.
    pub(crate) fn add_work(&self, fuel: u64) {
        self.work.set(self.work() + fuel);
    }

    fn count(&self, (per_key, per_byte): (u64, u64), bytes: usize) {
        self.add_work(per_key + per_byte * bytes as u64);
    }

    /// For a read that only some replicas make.
    pub(crate) fn require_unmetered<T: DeserializeOwned>(&self, key: &Key<T>) -> Result<T, Fault> {
        self.branch().require(key)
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

    pub(crate) fn write(&mut self, key: RawKey, value: Option<Vec<u8>>) {
        self.count(WRITE_FUEL, key.1.len() + value.as_ref().map_or(0, Vec::len));
        let before = self.writes.insert(key.clone(), value);
        if self.depth > 0 {
            self.undo.push((key, before));
        }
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
        let attributes = attributes.map(|(key, value)| (key.into(), value.to_string())).into();
        self.log(Event { kind: kind.into(), attributes });
    }

    pub(crate) fn log(&mut self, event: Event) {
        self.events.push(event);
    }

    pub(crate) fn events(&self) -> &[Event] {
        &self.events
    }

    pub(crate) fn take_events(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.events)
    }

    /// Runs a step, and undoes all that it did if it fails, the steps inside it included.
    pub(crate) fn atomically<T, E>(
        &mut self,
        step: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        if self.depth == 0 {
            self.undo.clear();
        }
        let (undo, history, events) = (self.undo.len(), self.history.len(), self.events.len());
        self.depth += 1;
        let result = step(self);
        self.depth -= 1;
        result.inspect_err(|_| {
            for (key, before) in self.undo.drain(undo..).rev() {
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
