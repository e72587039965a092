//! The entry points of the state machine.

mod action;
mod run;
mod status;
mod verifier;

use std::borrow::Cow;
use std::sync::Arc;

pub(crate) use action::{Action, Context};
pub use status::Status;
pub(crate) use verifier::Claim;
use verifier::Verified;

use crate::error::Stop;
use crate::state::{Clock, State};
use crate::{
    Fault, Genesis, MemoryStore, Rejection, Store, Writes, contracts, enclaves, epoch, requests,
    sealed,
};

/// The state machine. It holds no state, only a memory of which proofs held, so that a block does
/// not verify again what the mempool did. Clones share that memory, across threads too.
#[derive(Clone, Debug, Default)]
pub struct Ledger {
    verified: Arc<Verified>,
}

/// What consensus decided.
#[derive(Clone, Copy, Debug)]
pub struct Block<'a> {
    /// One more than the last.
    pub height: u64,
    /// In Unix seconds. An earlier time than the last block's counts as that one.
    pub time: u64,
    /// Its header's hash.
    pub hash: [u8; 32],
    /// The hash of the consensus engine's validators, as its header gives it.
    pub validators: [u8; 32],
    /// Any bytes at all.
    pub txs: &'a [&'a [u8]],
}

/// All that genesis or a block did. A node stores the writes and the history in one transaction.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Effects {
    /// The changes to the state.
    pub writes: Writes,
    /// The number of the first new entry of the history.
    pub history_start: u64,
    /// The new entries, in their stored form.
    pub history: Vec<Vec<u8>>,
    /// One for each transaction.
    pub outcomes: Vec<Outcome>,
    /// What happened at the block's end: `frozen` or `lapsed`.
    pub events: Vec<Event>,
}

/// What became of a transaction.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// Why it was refused, if it was.
    pub rejection: Option<Rejection>,
    /// Its [`gas`](crate::gas), both wanted and used.
    pub gas: u64,
    /// What it did.
    pub events: Vec<Event>,
}

impl Outcome {
    /// Its code in ABCI: 0 if it took effect.
    pub fn code(&self) -> u32 {
        self.rejection.as_ref().map_or(0, |rejection| rejection.code.number())
    }
}

/// Something to index or to log. It tells nothing that the transaction does not.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Event {
    /// Its type.
    pub kind: Cow<'static, str>,
    /// Its keys and values.
    pub attributes: Vec<(Cow<'static, str>, String)>,
}

/// What the transactions in a mempool would do to the state. After each block a node starts a new
/// one, and checks those that are left again.
#[derive(Clone, Debug, Default)]
pub struct Pending(Writes);

impl Ledger {
    /// A ledger that remembers no proofs yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The state at height 0 of the chain with this id, which starts at `time` in Unix seconds.
    pub fn init(chain: &str, time: u64, genesis: &Genesis) -> Result<Effects, Rejection> {
        let empty = MemoryStore::default();
        let mut state = State::new(&empty, Writes::new(), Clock { height: 0, time });
        state.save_clock();
        Stop::split(genesis.write(chain, &mut state)).map_err(Rejection::malformed)??;
        Ok(state.into_effects(0, Vec::new()))
    }

    /// Tries transactions in order, as if a block at `time` had them after those that are pending.
    /// One that is refused leaves no trace, and those that pass are pending. The proofs of one call
    /// are verified in parallel. After a fault, nothing is pending.
    pub fn check(
        &self,
        store: &dyn Store,
        pending: &mut Pending,
        time: u64,
        txs: &[&[u8]],
    ) -> Result<Vec<Outcome>, Fault> {
        let clock = State::latest(store)?.clock.next(time);
        let mut state = State::new(store, std::mem::take(&mut pending.0), clock);
        let outcomes = run::run(&mut state, txs, run::Mode::Mempool, &self.verified)?;
        pending.0 = state.into_effects(0, Vec::new()).writes;
        Ok(outcomes)
    }

    /// Runs the next block. The result depends on nothing but the store and the block.
    pub fn finalize(&self, store: &dyn Store, block: &Block) -> Result<Effects, Fault> {
        let clock = State::latest(store)?.clock.next(block.time);
        if block.height != clock.height {
            let (found, next) = (block.height, clock.height);
            return Err(Fault::new(format_args!("block {found} came, and block {next} is next")));
        }
        let mut state = State::new(store, Writes::new(), clock);
        let history_start = state.require(&crate::keys::history())?.length;
        let outcomes = run::run(&mut state, block.txs, run::Mode::Block, &self.verified)?;
        contracts::end_block(&mut state)?;
        epoch::clock::end_block(&mut state)?;
        enclaves::state::end_block(&mut state, block)?;
        crate::ethereum::end_block(&mut state)?;
        requests::end_block(&mut state)?;
        sealed::set::sweep(&mut state)?;
        state.save_clock();
        Ok(state.into_effects(history_start, outcomes))
    }

    /// How many proofs this ledger and its clones have verified.
    pub fn proofs_verified(&self) -> u64 {
        self.verified.count()
    }
}
