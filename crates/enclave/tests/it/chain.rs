//! The real ledger in memory, behind a node that makes blocks and fails when a test says so.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::time::Duration;

use cycles_client::{Answer, Error, Executed, Node, Status, TxHash, ask};
use cycles_ledger::query::{self, GetStatus};
use cycles_ledger::{Block, Genesis, Ledger, MemoryStore, Pending};

use crate::firms::CHAIN;

#[derive(Default)]
pub(crate) struct Chain {
    ledger: Ledger,
    store: RefCell<MemoryStore>,
    mempool: RefCell<(Vec<Vec<u8>>, Pending)>,
    executed: RefCell<HashMap<TxHash, Executed>>,
    height: Cell<u64>,
    pub(crate) time: Cell<u64>,
    /// The next broadcast that is taken is answered as if the node had been away.
    pub(crate) loses_an_answer: Cell<bool>,
    pub(crate) is_away: Cell<bool>,
}

impl Chain {
    pub(crate) fn new(genesis: &Genesis) -> Self {
        let chain = Self::default();
        chain.store.borrow_mut().apply(&Ledger::init(CHAIN, 0, genesis).unwrap());
        chain
    }

    pub(crate) fn make_block(&self) {
        let (txs, _) = self.mempool.take();
        let txs: Vec<_> = txs.iter().map(Vec::as_slice).collect();
        let (height, time) = (self.height.get() + 1, self.time.get());
        let effects = self
            .ledger
            .finalize(&*self.store.borrow(), &Block { height, time, txs: &txs })
            .unwrap();
        self.store.borrow_mut().apply(&effects);
        self.height.set(height);
        for (tx, outcome) in txs.into_iter().zip(effects.outcomes) {
            let outcome = outcome.rejection.map_or(Ok(()), |rejection| Err(rejection.into()));
            self.executed.borrow_mut().insert(TxHash::of(tx), Executed { height, outcome });
        }
    }

    pub(crate) fn lose_mempool(&self) {
        self.mempool.take();
    }

    pub(crate) fn state(&self) -> cycles_ledger::Status {
        ask(self, &GetStatus).unwrap()
    }

    fn reach(&self) -> Result<(), Error> {
        if self.is_away.get() { Err(Error::Unreachable("away".into())) } else { Ok(()) }
    }
}

impl Node for Chain {
    fn status(&self) -> Result<Status, Error> {
        let (height, time_seconds) = (self.height.get(), self.time.get() as i64);
        Ok(Status { chain: CHAIN.into(), height, time_seconds, catching_up: false })
    }

    fn query(&self, path: &str, data: &[u8]) -> Result<Answer, Error> {
        self.reach()?;
        let value = query::answer(&*self.store.borrow(), path, data).unwrap();
        Ok(Answer {
            height: self.height.get(),
            value: value.map_err(|why| Error::Refused(why.into()))?,
        })
    }

    fn broadcast(&self, tx: &[u8]) -> Result<(), Error> {
        self.reach()?;
        let (txs, pending) = &mut *self.mempool.borrow_mut();
        if txs.iter().any(|known| known == tx) {
            return Ok(());
        }
        let mut outcomes =
            self.ledger.check(&*self.store.borrow(), pending, self.time.get(), &[tx]).unwrap();
        if let Some(rejection) = outcomes.remove(0).rejection {
            return Err(Error::Refused(rejection.into()));
        }
        txs.push(tx.to_vec());
        if self.loses_an_answer.take() { Err(Error::Unreachable("cut off".into())) } else { Ok(()) }
    }

    fn transaction(&self, hash: &TxHash) -> Result<Option<Executed>, Error> {
        Ok(self.executed.borrow().get(hash).cloned())
    }

    fn pause(&self, _: Duration) {
        self.make_block();
    }
}
