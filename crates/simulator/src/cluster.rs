//! Three replicas, a mempool and a proposer that keeps to no order.

use std::collections::{HashMap, VecDeque};

use cycles_client::{Executed, TxHash};
use cycles_ledger::{Effects, Genesis, Ledger, Pending, Rejection};
use cycles_sandbox::Notary;
use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_chacha::ChaCha8Rng;

use crate::replica::{Decided, Digest, Replica};
use crate::report::{Log, check, unforeseen};
use crate::world::{CHAIN, START, dice};
use crate::{Defect, Failure, Settings, audit};

/// How many old transactions the network still has to replay.
const ECHOES: usize = 64;

pub(crate) struct Cluster<'a> {
    pub(crate) log: &'a Log,
    pub(crate) rng: ChaCha8Rng,
    /// Whether anything goes wrong.
    pub(crate) is_stormy: bool,
    pub(crate) time: u64,
    /// The replica that clients talk to.
    pub(crate) home: Replica,
    /// Signs its blocks and proves its state, for the enclave's light client.
    pub(crate) notary: Notary,
    /// They never see the mempool, and they lag and crash.
    followers: [Replica; 2],
    /// The blocks that a follower has yet to run.
    blocks: VecDeque<(Decided, Digest)>,
    mempool: Vec<Vec<u8>>,
    pending: Pending,
    /// What a hostile proposer puts in the next block unchecked, with what is wrong with it.
    smuggled: Vec<(Vec<u8>, &'static str)>,
    /// What the mempool took lately, which another node may hold and propose at any time.
    pub(crate) echoes: VecDeque<Vec<u8>>,
    pub(crate) index: HashMap<TxHash, Executed>,
    supply: audit::Supply,
    /// Whether the last block left some of their work over.
    pub(crate) contracts_are_busy: bool,
    /// The first, as a client's call cannot carry it out.
    pub(crate) failure: Option<Failure>,
}

impl<'a> Cluster<'a> {
    pub(crate) fn new(
        settings: &Settings,
        genesis: &Genesis,
        log: &'a Log,
    ) -> Result<Self, Failure> {
        let effects = Ledger::init(CHAIN, START, genesis).map_err(unforeseen)?;
        Ok(Self {
            log,
            rng: dice(settings.seed, 0),
            is_stormy: false,
            time: START,
            home: Replica::new(&effects),
            notary: Notary::new(CHAIN, "consensus", &effects.writes),
            followers: [Replica::new(&effects), Replica::new(&effects)],
            blocks: VecDeque::new(),
            mempool: Vec::new(),
            pending: Pending::default(),
            smuggled: Vec::new(),
            echoes: VecDeque::new(),
            index: HashMap::new(),
            supply: audit::Supply::new(genesis),
            contracts_are_busy: false,
            failure: None,
        })
    }

    pub(crate) fn plant(&mut self, defect: Defect) {
        let (Defect::AllForget(substore) | Defect::OneForgets(substore)) = defect;
        self.followers[1].forgets = Some(substore);
        if matches!(defect, Defect::AllForget(_)) {
            (self.home.forgets, self.followers[0].forgets) = (Some(substore), Some(substore));
        }
    }

    /// Whether a fault of this kind strikes now, as it does once in so many times.
    pub(crate) fn strikes(&mut self, kind: &str, once_in: u32) -> bool {
        let strikes = self.is_stormy && self.rng.random_ratio(1, once_in);
        self.log.count(kind, strikes.into());
        strikes
    }

    /// Offers a transaction to the mempool.
    pub(crate) fn offer(&mut self, tx: &[u8]) -> Result<Option<Rejection>, Failure> {
        if self.mempool.iter().any(|waiting| waiting == tx) {
            return Ok(None);
        }
        let checked = self.home.ledger.check(&self.home.store, &mut self.pending, self.time, &[tx]);
        let rejection = checked.map_err(unforeseen)?.remove(0).rejection;
        if rejection.is_none() {
            self.mempool.push(tx.to_vec());
            self.echoes.truncate(ECHOES - 1);
            self.echoes.push_front(tx.to_vec());
        }
        Ok(rejection)
    }

    /// Puts in the next block a transaction that must have no effect.
    pub(crate) fn smuggle(&mut self, tx: Vec<u8>, fault: &'static str) {
        self.smuggled.push((tx, fault));
    }

    pub(crate) fn make_block(&mut self) -> Result<(), Failure> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        if self.strikes("the node crashed and lost its mempool", 25) {
            self.home.crash();
            self.mempool.clear();
        }
        self.time += self.rng.random_range(0..=5);
        let (height, time) = (self.home.height + 1, self.time);
        let (hash, validators) = (self.notary.next_hash(time), self.notary.trust().validators);
        let block = Decided { height, time, hash, validators, txs: self.propose() };
        let mut effects = self.home.run(&block)?;
        let digest = self.home.commit(&mut effects);
        self.notary.commit(time, &effects.writes);
        self.contracts_are_busy = effects.events.iter().any(|event| event.kind == "contracts");
        self.index(&block, &effects)?;
        self.supply.check(&self.home.store, &effects)?;
        self.mempool.retain(|tx| !block.txs.contains(tx));
        self.recheck()?;
        self.blocks.push_back((block, digest));
        self.follow()
    }

    fn propose(&mut self) -> Vec<Vec<u8>> {
        let mut txs = self.mempool.clone();
        if !txs.is_empty() && self.strikes("a block left transactions waiting", 4) {
            txs.truncate(self.rng.random_range(0..txs.len()));
        }
        if self.strikes("a block repeated a transaction", 6) {
            txs.extend(self.echoes.make_contiguous().choose(&mut self.rng).cloned());
        }
        txs.extend(self.smuggled.iter().map(|(tx, _)| tx.clone()));
        if txs.len() > 1 && self.strikes("a block was shuffled", 3) {
            txs.shuffle(&mut self.rng);
        }
        txs
    }

    fn index(&mut self, block: &Decided, effects: &Effects) -> Result<(), Failure> {
        let (height, smuggled) = (block.height, std::mem::take(&mut self.smuggled));
        for (tx, outcome) in block.txs.iter().zip(&effects.outcomes) {
            let hash = TxHash::of(tx);
            let took_effect = self.index.get(&hash).is_some_and(|it| it.outcome.is_ok());
            match &outcome.rejection {
                Some(Rejection { code, reason }) => self.log.note(
                    &format!("refused in a block as {code:?}"),
                    format_args!("{hash:.8} at {height}, {reason}"),
                ),
                None => {
                    check!(!took_effect, NothingTwice, "transaction {hash} ran again at {height}");
                    let fault = smuggled.iter().find(|(bad, _)| bad == tx).map(|(_, fault)| fault);
                    check!(fault.is_none(), HostileRefused, "block {height} took {fault:?}");
                    self.log.count("transactions took effect", 1);
                }
            }
            if !took_effect {
                let outcome = outcome.rejection.clone().map_or(Ok(()), |why| Err(why.into()));
                self.index.insert(hash, Executed { height, outcome });
            }
        }
        let events = effects.outcomes.iter().flat_map(|it| &it.events).chain(&effects.events);
        for event in events.filter(|event| !["tx", "message"].contains(&&*event.kind)) {
            let kind = format!("event {}", event.kind);
            self.log.note(&kind, format_args!("at {height}, {:?}", event.attributes));
        }
        self.log.count("blocks", 1);
        Ok(())
    }

    fn recheck(&mut self) -> Result<(), Failure> {
        self.pending = Pending::default();
        let txs: Vec<_> = self.mempool.iter().map(Vec::as_slice).collect();
        let outcomes = self.home.ledger.check(&self.home.store, &mut self.pending, self.time, &txs);
        let mut outcomes = outcomes.map_err(unforeseen)?.into_iter();
        self.mempool.retain(|_| outcomes.next().is_some_and(|it| it.rejection.is_none()));
        Ok(())
    }

    fn follow(&mut self) -> Result<(), Failure> {
        for number in 0..self.followers.len() {
            if self.strikes("a replica lagged", 2) {
                continue;
            }
            for place in 0..self.blocks.len() {
                if self.blocks[place].0.height <= self.followers[number].height {
                    continue;
                }
                let crashes = self.strikes("a replica crashed before its commit", 10);
                let (follower, (block, digest)) =
                    (&mut self.followers[number], &self.blocks[place]);
                if crashes {
                    follower.run(block)?;
                    follower.crash();
                }
                let found = follower.commit(&mut follower.run(block)?);
                check!(
                    found == *digest,
                    ReplicasAgree,
                    "replica {number} differs at {}",
                    block.height
                );
            }
        }
        let slowest = self.followers.iter().map(|follower| follower.height).min();
        self.blocks.retain(|(block, _)| Some(block.height) > slowest);
        Ok(())
    }
}
