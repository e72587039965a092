//! What the enclave does next, as the chain stands.

use std::fmt;
use std::path::Path;

use cycles_client::{Node, ask, frozen_records};
use cycles_ledger::query::{GetAccount, GetAttempt, GetStatus};
use cycles_ledger::{AccountId, AccountKey, Code, Frozen, Message, Progress, RegisterKey, Status};
use cycles_proof::ShardSize;
use cycles_seal::{EnclaveKey, EnclavePublicKey};

use crate::Error;
use crate::attempt::{Attempt, Part};
use crate::home::Home;
use crate::outbox::Outbox;

/// An enclave's keys, and its work in hand.
pub struct Enclave {
    operator: AccountKey,
    key: EnclaveKey,
    home: Option<Home>,
    shard_size: ShardSize,
    may_replace_key: bool,
    attempt: Option<Attempt>,
    outbox: Outbox,
}

/// What one step did. All of it is public on the chain as well.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant documents its fields")]
pub enum Step {
    /// Its key is registered, and no epoch is frozen.
    Idle,
    /// It can do nothing until the chain makes a block.
    Waiting,
    /// It sent its key, or a part of a result.
    Sent,
    /// It opened and solved this epoch of so many records, whose proof has so many shards.
    Planned { epoch: u32, records: u64, shards: usize },
    /// It took up a result for this epoch whose proof it had submitted before a restart.
    Resumed { epoch: u32 },
    /// It proved this shard, counting from 0, of so many.
    Proved { epoch: u32, shard: u32, shards: usize },
    /// The epoch that it worked on settled.
    Settled { epoch: u32 },
    /// The epoch that it worked on ended with no result.
    Lapsed { epoch: u32 },
}

impl Enclave {
    /// An enclave that keeps nothing on disk.
    pub fn new(key: EnclaveKey, operator: AccountKey) -> Self {
        Self {
            operator,
            key,
            home: None,
            shard_size: ShardSize::LARGEST,
            may_replace_key: false,
            attempt: None,
            outbox: Outbox::default(),
        }
    }

    /// The enclave whose key is in this folder. Both are made if they are missing.
    pub fn open(folder: &Path, operator: AccountKey) -> Result<Self, Error> {
        let home = Home::open(folder)?;
        let key = home.key()?;
        Ok(Self { home: Some(home), ..Self::new(key, operator) })
    }

    /// The same, with smaller shards than the largest: less memory, and more bytes of proof.
    pub fn with_shard_size(self, shard_size: ShardSize) -> Self {
        Self { shard_size, ..self }
    }

    /// The same, which registers its key even in the place of another, once. Whatever is sealed to
    /// that one goes dormant until its owner reseals it.
    pub fn replacing_key(self) -> Self {
        Self { may_replace_key: true, ..self }
    }

    /// The key to which intents are sealed for it.
    pub const fn public_key(&self) -> EnclavePublicKey {
        self.key.public()
    }

    /// The account that signs for it.
    pub fn operator(&self) -> AccountId {
        self.operator.id()
    }

    /// Does the next thing that the chain needs: at most one solve, one shard or one transaction.
    /// An error loses nothing, so the next step can simply follow.
    pub fn step(&mut self, node: &dyn Node) -> Result<Step, Error> {
        let status = ask(node, &GetStatus)?;
        let is_over =
            |attempt: &mut Attempt| Some(&attempt.frozen) != status.epochs.frozen.as_ref();
        if let Some(Attempt { frozen: Frozen { epoch, .. }, .. }) = self.attempt.take_if(is_over) {
            self.drop_attempt();
            let settled = status.epochs.last_settled == Some(epoch);
            return Ok(if settled { Step::Settled { epoch } } else { Step::Lapsed { epoch } });
        }
        // With the wrong key it would open nothing, and send every record to sleep.
        if status.epochs.enclave != Some(self.key.public()) {
            return self.register(node, &status);
        }
        self.may_replace_key = false;
        let Some(frozen) = &status.epochs.frozen else { return Ok(Step::Idle) };

        // In this order, a part that has left the outbox already shows in the progress.
        self.reconcile(node, &status)?;
        let progress = ask(node, &GetAttempt(self.operator()))?;
        let progress = progress.as_ref();
        let Some(attempt) = self.attempt.as_mut().filter(|attempt| attempt.can_finish(progress))
        else {
            return self.start(node, &status, frozen, progress);
        };
        let Some(part) = attempt.missing(progress).find(|&part| !self.outbox.holds(part)) else {
            return Ok(Step::Waiting);
        };
        if let Part::Shard(shard) = part
            && attempt.prove(shard)?
        {
            let shards = attempt.manifest.shards();
            return Ok(Step::Proved { epoch: frozen.epoch, shard, shards });
        }
        match attempt.message(part) {
            Some(message) => self.send(node, &status, part, message),
            None => self.plan(node, &status, frozen),
        }
    }

    fn reconcile(&mut self, node: &dyn Node, status: &Status) -> Result<(), Error> {
        self.outbox.reconcile(ask(node, &GetAccount(self.operator()))?.sequence, status.height);
        Ok(())
    }

    fn register(&mut self, node: &dyn Node, status: &Status) -> Result<Step, Error> {
        let replaces = status.epochs.enclave;
        if replaces.is_some() && !self.may_replace_key {
            return Err(Error::OtherKey);
        }
        self.reconcile(node, status)?;
        if self.outbox.holds(Part::Key) {
            return Ok(Step::Waiting);
        }
        match self.send(
            node,
            status,
            Part::Key,
            RegisterKey { key: self.key.public(), replaces }.into(),
        ) {
            Err(Error::Node(error)) if error.code() == Some(Code::WrongEnclave) => {
                Ok(Step::Waiting)
            }
            sent => sent,
        }
    }

    fn start(
        &mut self,
        node: &dyn Node,
        status: &Status,
        frozen: &Frozen,
        progress: Option<&Progress>,
    ) -> Result<Step, Error> {
        let stored = progress.and(self.home.as_ref()).and_then(Home::result);
        let stored = stored.map(|result| Attempt::resume(frozen, result));
        let Some(attempt) = stored.filter(|attempt| attempt.can_finish(progress)) else {
            return self.plan(node, status, frozen);
        };
        self.attempt = Some(attempt);
        Ok(Step::Resumed { epoch: frozen.epoch })
    }

    fn plan(&mut self, node: &dyn Node, status: &Status, frozen: &Frozen) -> Result<Step, Error> {
        let records = match frozen_records(node, frozen) {
            Err(error) if error.code() == Some(Code::WrongEpoch) => return Ok(Step::Waiting),
            records => records?,
        };
        self.drop_attempt();
        let attempt = Attempt::plan(&status.chain, frozen, records, &self.key, self.shard_size)?;
        let saved =
            self.home.as_ref().map(|home| home.save_result(&attempt.manifest, &attempt.outputs));
        if let Some(Err(error)) = saved {
            tracing::warn!("a restart would have to prove this epoch again: {error}");
        }
        let shards = self.attempt.insert(attempt).manifest.shards();
        Ok(Step::Planned { epoch: frozen.epoch, records: frozen.records, shards })
    }

    fn send(
        &mut self,
        node: &dyn Node,
        status: &Status,
        part: Part,
        message: Message,
    ) -> Result<Step, Error> {
        if self.outbox.is_full() {
            return Ok(Step::Waiting);
        }
        match self.outbox.send(node, status, &self.operator, part, message) {
            Ok(sent) => Ok(if sent { Step::Sent } else { Step::Waiting }),
            Err(error) => Err(match error.code() {
                Some(Code::Unauthorized) => Error::NotOperator(self.operator()),
                Some(Code::BadResult) => {
                    self.drop_attempt();
                    error.into()
                }
                _ => error.into(),
            }),
        }
    }

    fn drop_attempt(&mut self) {
        self.attempt = None;
        self.outbox.clear();
        if let Some(home) = &self.home {
            home.forget_result();
        }
    }
}

impl fmt::Debug for Enclave {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Enclave").field("operator", &self.operator()).finish_non_exhaustive()
    }
}
