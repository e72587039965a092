//! Takes an epoch through its freeze, and through its settlement or its lapse.

use std::time::Instant;

use cycles_ledger::query::GetFrozen;
use cycles_ledger::{Close, Event, Frozen, Message};
use cycles_model::Graph;
use cycles_proof::{Opened, Proven, ShardSize};

use crate::{Chain, Error, Result};

/// More blocks than any turns or results take.
const PATIENCE_BLOCKS: usize = 20_000;

impl Chain {
    /// [`freeze`](Self::freeze), then [`settle`](Self::settle). The epoch ends even after an error.
    pub fn clear(&mut self) -> Result {
        let frozen = self.freeze();
        frozen.and(self.settle())
    }

    /// Sends what the firms have to seal, gives the contracts their turns and freezes the epoch.
    pub fn freeze(&mut self) -> Result {
        let status = self.status();
        assert!(status.epochs.frozen.is_none(), "an epoch is frozen; settle it or let it lapse");
        self.advance(status.epochs.window_ends_at.saturating_sub(self.now()));
        self.submit();
        self.events.clear();
        self.administer(Close { epoch: status.epochs.open });
        for _ in 0..PATIENCE_BLOCKS {
            if self.status().epochs.frozen.is_some() {
                return self.failures_since(0);
            }
            self.block(&[]);
        }
        panic!("the epoch does not freeze");
    }

    /// Solves and proves the frozen epoch, settles it, and tells the contracts their results.
    pub fn settle(&mut self) -> Result {
        let (frozen, mark, started) = (self.frozen(), self.events.len(), Instant::now());
        let proven = self.prove(&frozen);
        self.timing.enclave += started.elapsed();
        let mut before = mark;
        for message in Message::of_result(frozen.epoch, &proven) {
            before = self.events.len();
            self.administer(message);
        }
        self.firms.iter_mut().for_each(|books| books.follow(&proven.outputs));
        self.tell(before);
        self.failures_since(mark)
    }

    /// Lets the frozen epoch's deadline pass with no result.
    pub fn lapse(&mut self) -> Result {
        let mark = self.events.len();
        self.advance(self.frozen().deadline - self.now());
        self.tell(mark);
        self.failures_since(mark)
    }

    /// What happened at the ends of blocks since the last freeze began, contracts' events included.
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    fn frozen(&self) -> Frozen {
        self.status().epochs.frozen.expect("an epoch is frozen")
    }

    fn prove(&self, frozen: &Frozen) -> Proven {
        let (mut records, mut next) = (Vec::new(), Some(0));
        while let Some(cursor) = next {
            let page = self.read(GetFrozen { epoch: frozen.epoch, cursor });
            records.extend(page.records);
            next = page.next;
        }
        let statement = frozen.statement(&self.status().chain).expect("the ledger froze it");
        let objective = frozen.objective();
        let solve = |graph: &Graph| cycles_solver::solve(graph, &objective).map(|best| best.flow);
        let opened = Opened::new(&statement, &records, &[&self.enclave]);
        let plan = opened.settle(self.enclave.public(), ShardSize::LARGEST, solve);
        plan.and_then(|plan| plan.prove()).expect("every epoch can be proven")
    }

    /// Makes blocks until one has no more work for the next, starting with the events from `from`.
    fn tell(&mut self, mut from: usize) {
        for _ in 0..PATIENCE_BLOCKS {
            let is_busy = |event: &Event| event.kind == "contracts" || event.kind == "lapsed";
            if !self.events[from..].iter().any(is_busy) {
                return;
            }
            from = self.events.len();
            self.block(&[]);
        }
        panic!("the contracts are never told their results");
    }

    fn failures_since(&self, mark: usize) -> Result {
        let is_failure = |it: &&Event| it.kind == "turn_lost" || it.kind == "results_refused";
        self.events[mark..].iter().find(is_failure).map_or(Ok(()), |event| {
            let details = event.attributes.iter().map(|(key, value)| format!("; {key}: {value}"));
            Err(Error::Failed(format!("{}{}", event.kind, details.collect::<String>())))
        })
    }
}
