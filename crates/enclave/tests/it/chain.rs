//! A chain in memory, the steps of enclaves on it, and a host that stands between the two.

use std::cell::{Cell, RefCell};
use std::path::Path;

use cycles_client::{
    Answer, Error, Executed, Membership, Node, SignedHeader, Status, TxHash, Validator, ask,
};
use cycles_enclave::{Enclave, ShardSize, Step};
use cycles_ledger::query::{GetEnclaves, GetStatus};
use cycles_ledger::{Enclaves, Genesis};
use cycles_sandbox::Sandbox;
use cycles_seal::Record;

use crate::firms::{CHAIN, debt, declare, freeze, genesis, operator};

pub(crate) fn state(chain: &Sandbox) -> cycles_ledger::Status {
    ask(chain, &GetStatus).unwrap()
}

pub(crate) fn enclaves(chain: &Sandbox) -> Enclaves {
    ask(chain, &GetEnclaves).unwrap()
}

pub(crate) fn new_chain(change: impl FnOnce(&mut Genesis)) -> Sandbox {
    let mut genesis = genesis();
    change(&mut genesis);
    Sandbox::new(CHAIN, &genesis).unwrap()
}

/// Moves the clock on, in a state that is signed for.
pub(crate) fn wait(chain: &Sandbox, seconds: u64) {
    chain.pass(seconds);
    chain.make_block();
    chain.make_block();
}

pub(crate) fn in_memory(chain: &Sandbox) -> Enclave {
    Enclave::simulated(chain.trust(), operator()).with_shard_size(ShardSize::SMALLEST)
}

pub(crate) fn in_folder(chain: &Sandbox, folder: &Path) -> Enclave {
    Enclave::open(folder, chain.trust(), operator()).unwrap().with_shard_size(ShardSize::SMALLEST)
}

/// The steps up to the first that passes, with a block whenever it waits.
pub(crate) fn until(
    enclave: &mut Enclave,
    node: &dyn Node,
    is_last: impl Fn(Step) -> bool,
) -> Vec<Step> {
    let mut steps = Vec::new();
    while !steps.last().is_some_and(|&step| is_last(step)) {
        assert!(steps.len() < 200, "it goes round in circles: {steps:?}");
        if matches!(steps.last(), Some(Step::Waiting | Step::Idle)) {
            node.pause(Default::default());
        }
        steps.push(enclave.step(node).unwrap());
    }
    steps
}

pub(crate) fn settle(enclave: &mut Enclave, node: &dyn Node) -> Vec<Step> {
    until(enclave, node, |step| matches!(step, Step::Settled { .. } | Step::Idle))
}

pub(crate) const fn is_planned(step: Step) -> bool {
    matches!(step, Step::Planned { .. })
}

/// Lets each do all that it can, for so many blocks. Gives each one's steps.
pub(crate) fn together<const N: usize>(
    mut enclaves: [&mut Enclave; N],
    chain: &Sandbox,
    blocks: usize,
) -> [Vec<Step>; N] {
    let mut all = [const { Vec::new() }; N];
    for _ in 0..blocks {
        for (enclave, steps) in enclaves.iter_mut().zip(&mut all) {
            steps.extend(until(enclave, chain, |step| matches!(step, Step::Idle | Step::Waiting)));
        }
        chain.make_block();
    }
    all
}

pub(crate) fn started(mut enclave: Enclave, chain: &Sandbox) -> Enclave {
    until(&mut enclave, chain, |step| step == Step::Idle);
    enclave
}

/// Ana owes Bo 30, and Bo owes Ana 20. It gives Ana's record.
pub(crate) fn freeze_two_debts(chain: &Sandbox) -> Vec<Record> {
    let records = declare(chain, "Ana", &[debt("Bo", 30, None)]);
    declare(chain, "Bo", &[debt("Ana", 20, None)]);
    freeze(chain);
    records
}

pub(crate) fn proofs(steps: &[Step]) -> usize {
    steps.iter().filter(|step| matches!(step, Step::Proved { .. })).count()
}

type Doctor<'a> = Box<dyn Fn(&[u8], Membership) -> Membership + 'a>;

/// Passes an enclave's calls on to a chain, and fails or lies when a test says so.
pub(crate) struct Host<'a> {
    chain: &'a Sandbox,
    pub(crate) is_away: Cell<bool>,
    /// The next broadcast is answered as if the node had been away.
    pub(crate) loses_an_answer: Cell<bool>,
    /// It shows no block after this one.
    pub(crate) stops_at: Cell<u64>,
    /// Is given each key with its true proof.
    pub(crate) doctor: Doctor<'a>,
    /// Every transaction that the enclave has sent.
    pub(crate) sent: RefCell<Vec<Vec<u8>>>,
}

impl<'a> Host<'a> {
    pub(crate) fn new(chain: &'a Sandbox) -> Self {
        let (is_away, loses_an_answer, sent) = Default::default();
        let doctor: Doctor = Box::new(|_, proof| proof);
        Self { chain, is_away, loses_an_answer, stops_at: u64::MAX.into(), doctor, sent }
    }
}

impl Node for Host<'_> {
    fn status(&self) -> Result<Status, Error> {
        if self.is_away.get() {
            return Err(Error::Unreachable("away".into()));
        }
        let status = self.chain.status()?;
        Ok(Status { height: status.height.min(self.stops_at.get()), ..status })
    }

    fn query(&self, path: &str, data: &[u8]) -> Result<Answer, Error> {
        self.chain.query(path, data)
    }

    fn broadcast(&self, transaction: &[u8]) -> Result<(), Error> {
        self.sent.borrow_mut().push(transaction.to_vec());
        self.chain.broadcast(transaction)?;
        if self.loses_an_answer.take() { Err(Error::Unreachable("cut off".into())) } else { Ok(()) }
    }

    fn transaction(&self, hash: &TxHash) -> Result<Option<Executed>, Error> {
        self.chain.transaction(hash)
    }

    fn prove(&self, store: &str, key: &[u8], at: Option<u64>) -> Result<(u64, Membership), Error> {
        let (height, proof) = self.chain.prove(store, key, at)?;
        Ok((height, (self.doctor)(key, proof)))
    }

    fn signed_header(&self, height: u64) -> Result<Option<SignedHeader>, Error> {
        self.chain.signed_header(height)
    }

    fn validators(&self, height: u64) -> Result<Vec<Validator>, Error> {
        self.chain.validators(height)
    }

    fn pause(&self, _: std::time::Duration) {
        self.chain.make_block();
    }
}
