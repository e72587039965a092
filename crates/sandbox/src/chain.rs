//! The ledger, a mempool and a notary, as a node.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::time::Duration;

use cycles_client::{
    Answer, Error, Executed, Membership, Node, SignedHeader, Status, Trust, TxHash, Validator,
};
use cycles_ledger::{
    Block, Event, Genesis, Ledger, MemoryStore, Outcome, Pending, Rejection, query,
};

use crate::Notary;

/// A node that makes a block when it is told to, and whenever a client waits. A clone is a fork
/// that the same validator signs.
#[derive(Clone)]
pub struct Sandbox {
    ledger: Ledger,
    store: RefCell<MemoryStore>,
    pub(crate) notary: RefCell<Notary>,
    mempool: RefCell<(Vec<Vec<u8>>, Pending)>,
    executed: RefCell<HashMap<TxHash, Executed>>,
    pub(crate) events: RefCell<Vec<Event>>,
    pub(crate) time: Cell<u64>,
}

impl Sandbox {
    /// The time of its genesis, in Unix seconds. Its clock stands still unless it is moved.
    pub const START: u64 = 1_800_000_000;

    /// A chain with no block yet.
    pub fn new(chain: &str, genesis: &Genesis) -> Result<Self, Rejection> {
        Self::signed_by("validator", chain, genesis)
    }

    /// The same, under a validator whose key follows from this name.
    pub fn signed_by(validator: &str, chain: &str, genesis: &Genesis) -> Result<Self, Rejection> {
        let (effects, mut store) =
            (Ledger::init(chain, Self::START, genesis)?, MemoryStore::default());
        store.apply(&effects);
        Ok(Self {
            ledger: Ledger::new(),
            store: store.into(),
            notary: Notary::new(chain, validator, &effects.writes).into(),
            mempool: RefCell::default(),
            executed: RefCell::default(),
            events: RefCell::default(),
            time: Self::START.into(),
        })
    }

    /// What a light client has to know.
    pub fn trust(&self) -> Trust {
        self.notary.borrow().trust()
    }

    /// Moves the clock on, for the next block.
    pub fn pass(&self, seconds: u64) {
        self.time.set(self.time.get() + seconds);
    }

    /// Forgets the transactions that wait.
    pub fn lose_mempool(&self) {
        self.mempool.take();
    }

    /// Makes a block of the transactions that wait.
    ///
    /// # Panics
    /// If the ledger meets a fault, at which a node would stop.
    pub fn make_block(&self) {
        self.make_block_with(&[]);
    }

    /// The same, with these after them, which no mempool has tried.
    pub(crate) fn make_block_with(&self, more: &[Vec<u8>]) -> Vec<Outcome> {
        let ((txs, _), mut notary) = (self.mempool.take(), self.notary.borrow_mut());
        let txs: Vec<_> = txs.iter().chain(more).map(Vec::as_slice).collect();
        let (height, time) = (notary.height() + 1, self.time.get());
        let (hash, validators) = (notary.next_hash(time), notary.trust().validators);
        let block = Block { height, time, hash, validators, txs: &txs };
        let effects = self.ledger.finalize(&*self.store.borrow(), &block).expect("no fault");
        self.store.borrow_mut().apply(&effects);
        notary.commit(time, &effects.writes);
        for (tx, outcome) in txs.into_iter().zip(&effects.outcomes) {
            self.events.borrow_mut().extend_from_slice(&outcome.events);
            let outcome =
                outcome.rejection.clone().map_or(Ok(()), |rejection| Err(rejection.into()));
            self.executed.borrow_mut().insert(TxHash::of(tx), Executed { height, outcome });
        }
        self.events.borrow_mut().extend(effects.events);
        effects.outcomes
    }
}

impl Node for Sandbox {
    fn status(&self) -> Result<Status, Error> {
        let (height, time_seconds) = (self.notary.borrow().height(), self.time.get().cast_signed());
        Ok(Status { chain: self.trust().chain, height, time_seconds, catching_up: false })
    }

    fn query(&self, path: &str, data: &[u8]) -> Result<Answer, Error> {
        let answer = query::answer(&*self.store.borrow(), path, data);
        let value = answer.map_err(|fault| Error::Failed(fault.to_string()))?;
        let value = value.map_err(|rejection| Error::Refused(rejection.into()))?;
        Ok(Answer { height: self.notary.borrow().height(), value })
    }

    fn broadcast(&self, transaction: &[u8]) -> Result<(), Error> {
        let (txs, pending) = &mut *self.mempool.borrow_mut();
        if txs.iter().any(|known| known == transaction) {
            return Ok(());
        }
        let checked =
            self.ledger.check(&*self.store.borrow(), pending, self.time.get(), &[transaction]);
        let outcomes = checked.map_err(|fault| Error::Failed(fault.to_string()))?;
        if let Some(rejection) = outcomes.into_iter().find_map(|outcome| outcome.rejection) {
            return Err(Error::Refused(rejection.into()));
        }
        txs.push(transaction.to_vec());
        Ok(())
    }

    fn transaction(&self, hash: &TxHash) -> Result<Option<Executed>, Error> {
        Ok(self.executed.borrow().get(hash).cloned())
    }

    fn prove(&self, store: &str, key: &[u8], at: Option<u64>) -> Result<(u64, Membership), Error> {
        self.notary.borrow().prove(store, key, at)
    }

    fn signed_header(&self, height: u64) -> Result<Option<SignedHeader>, Error> {
        Ok(self.notary.borrow().signed_header(height))
    }

    fn validators(&self, _: u64) -> Result<Vec<Validator>, Error> {
        Ok(self.notary.borrow().validators())
    }

    fn pause(&self, _: Duration) {
        self.make_block();
    }
}
