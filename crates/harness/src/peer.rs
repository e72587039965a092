//! A chain as another chain sees it.

use cycles_ledger::{Effects, Event, Outcome, query};
use cycles_sandbox::Notary;
use cycles_sandbox::ibc::Peer;

use crate::Chain;

/// What a node would show a relayer.
pub(crate) struct Public {
    pub(crate) notary: Notary,
    pub(crate) events: Vec<Event>,
}

impl Public {
    pub(crate) fn publish(&mut self, time: u64, effects: &Effects) {
        self.notary.commit(time, &effects.writes);
        let in_transactions = effects.outcomes.iter().flat_map(|outcome| &outcome.events);
        self.events.extend(in_transactions.chain(&effects.events).cloned());
    }
}

impl Chain {
    fn public(&self) -> &Public {
        self.public.as_ref().expect("only a chain that Chain::linkable made can be linked")
    }
}

impl Peer for Chain {
    fn answer(&self, path: &str, data: &[u8]) -> Vec<u8> {
        let answer = query::answer(&self.store, path, data);
        answer
            .expect("a store in memory has no faults")
            .expect("the ledger answers its own queries")
    }

    fn notarised<T>(&self, read: impl FnOnce(&Notary) -> T) -> T {
        read(&self.public().notary)
    }

    fn events(&self) -> Vec<Event> {
        self.public().events.clone()
    }

    fn now(&self) -> u64 {
        self.time
    }

    fn run(&mut self, time: u64, txs: &[Vec<u8>]) -> Vec<Outcome> {
        self.time = time;
        self.block(&txs.iter().map(Vec::as_slice).collect::<Vec<_>>())
    }
}
