//! One copy of the state machine, with its disk.

use cycles_ledger::{Block, Effects, Event, Ledger, MemoryStore, Outcome, Substore};

use crate::Failure;
use crate::report::unforeseen;

/// What consensus decided.
pub(crate) struct Decided {
    pub(crate) height: u64,
    pub(crate) time: u64,
    pub(crate) hash: [u8; 32],
    pub(crate) validators: [u8; 32],
    pub(crate) txs: Vec<Vec<u8>>,
}

/// What replicas have to agree on after a block: the state's hash, each transaction's code, and the
/// events, which have each call's fuel.
pub(crate) type Digest = ([u8; 32], Vec<u32>, Vec<Event>);

pub(crate) struct Replica {
    pub(crate) ledger: Ledger,
    pub(crate) store: MemoryStore,
    pub(crate) height: u64,
    pub(crate) forgets: Option<Substore>,
}

impl Replica {
    pub(crate) fn new(genesis: &Effects) -> Self {
        let mut store = MemoryStore::default();
        store.apply(genesis);
        Self { ledger: Ledger::new(), store, height: 0, forgets: None }
    }

    /// Runs a block, and stores nothing yet.
    pub(crate) fn run(&self, decided: &Decided) -> Result<Effects, Failure> {
        let txs: Vec<_> = decided.txs.iter().map(Vec::as_slice).collect();
        let Decided { height, time, hash, validators, .. } = *decided;
        let block = Block { height, time, hash, validators, txs: &txs };
        self.ledger.finalize(&self.store, &block).map_err(unforeseen)
    }

    pub(crate) fn commit(&mut self, effects: &mut Effects) -> Digest {
        effects.writes.retain(|(substore, _), _| Some(*substore) != self.forgets);
        self.store.apply(effects);
        self.height += 1;
        let events = effects.outcomes.iter().flat_map(|it| &it.events).chain(&effects.events);
        (
            self.store.hash(),
            effects.outcomes.iter().map(Outcome::code).collect(),
            events.cloned().collect(),
        )
    }

    /// Loses all but the disk.
    pub(crate) fn crash(&mut self) {
        self.ledger = Ledger::new();
        cycles_vm::Module::forget_all();
    }
}
