//! What the enclave does next, as the chain stands.

use std::fmt;
use std::path::Path;

use cycles_attest::{Attester, Simulated};
use cycles_client::{LightClient, Node, Trust, ask};
use cycles_ledger::query::{GetAttempt, GetSettlement, GetStatus};
use cycles_ledger::requests::{Answers, GetStowed};
use cycles_ledger::{AccountId, AccountKey, Code, Message, Progress};
use cycles_proof::ShardSize;

use crate::Error;
use crate::attempt::Attempt;
use crate::confidant::Confidant;
use crate::enrolment::Enrolment;
use crate::errand::Errand;
use crate::home::Home;
use crate::outbox::{Outbox, Part};
use crate::secrets::Secrets;
use crate::view::View;

/// An enclave's keys, and its work in hand.
pub struct Enclave {
    light: LightClient,
    pub(crate) enrolment: Enrolment,
    pub(crate) secrets: Secrets,
    /// That of the round trip under way.
    pub(crate) nonce: Option<[u8; 32]>,
    pub(crate) outbox: Outbox,
    pub(crate) confidant: Confidant,
    /// Those of the last round that the chain does not have yet.
    pub(crate) answers: Vec<Answers>,
    home: Option<Home>,
    shard_size: ShardSize,
    attempt: Option<Attempt>,
    posture: Option<Posture>,
}

/// What one step did. All of it is public on the chain as well.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant documents its fields")]
pub enum Step {
    /// It is approved and holds the keys, and no epoch is frozen.
    Idle,
    /// It can do nothing until the chain makes a block.
    Waiting,
    /// It sent a transaction.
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

/// Why it has nothing to do. Each change is logged.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Posture {
    Ready,
    AwaitingKeys,
    StandingBy(u32),
}

impl Enclave {
    /// An enclave that follows this chain and no other. Its keys are made now and never leave its
    /// memory but as shares. The operator only sponsors its enrolment.
    pub fn new(trust: Trust, operator: AccountKey, attester: impl Attester + 'static) -> Self {
        Self {
            light: LightClient::new(trust),
            enrolment: Enrolment::new(operator, Box::new(attester)),
            secrets: Secrets::generate(),
            nonce: None,
            outbox: Outbox::default(),
            confidant: Confidant::default(),
            answers: Vec::new(),
            home: None,
            shard_size: ShardSize::LARGEST,
            attempt: None,
            posture: None,
        }
    }

    /// The same with the simulated attester, which only a chain for development accepts.
    pub fn simulated(trust: Trust, operator: AccountKey) -> Self {
        Self::new(trust, operator, Simulated::default())
    }

    /// A simulated enclave whose keys are in this folder, so that it outlasts a restart. Both are
    /// made if they are missing. No other kind of enclave has a folder.
    pub fn open(folder: &Path, trust: Trust, operator: AccountKey) -> Result<Self, Error> {
        let home = Home::open(folder, &trust)?;
        let secrets = home.secrets()?.unwrap_or_else(Secrets::generate);
        let mut enclave = Self { home: Some(home), secrets, ..Self::simulated(trust, operator) };
        enclave.save()?;
        Ok(enclave)
    }

    /// The same, with smaller shards than the largest: less memory, and more bytes of proof.
    pub fn with_shard_size(self, shard_size: ShardSize) -> Self {
        Self { shard_size, ..self }
    }

    /// The account that it signs with, and by which the chain knows it.
    pub fn account(&self) -> AccountId {
        self.secrets.account.id()
    }

    /// The account that sponsors it.
    pub fn operator(&self) -> AccountId {
        self.enrolment.operator()
    }

    /// Does the next thing that the chain needs: at most one solve, one shard or one transaction.
    /// An error loses nothing, so the next step can simply follow.
    pub fn step(&mut self, node: &dyn Node) -> Result<Step, Error> {
        let view = match self.light.latest(node) {
            Err(cycles_client::Error::Stalled) => return Ok(Step::Waiting),
            state => &View::new(state?)?,
        };
        let (account, erased) = (self.account(), self.secrets.follow(&view.state, &view.enclaves)?);
        self.save()?;
        if erased > 0 {
            self.confidant.forget();
            tracing::info!(keys = erased, "erased what the chain has no more use for");
        }
        if let Some(step) = self.end_attempt(view)? {
            return Ok(step);
        }
        if let Some(step) = self.enrolment.keep(view, account)? {
            return Ok(step);
        }
        let Some(member) = view.enclaves.member(account) else { return Ok(Step::Waiting) };
        self.outbox.reconcile(view, account)?;
        if let Some(step) = self.send_answers(view)? {
            return Ok(step);
        }

        let progress = match &view.status.epochs.frozen {
            Some(_) => view.state.ask(&GetAttempt(self.operator()))?,
            None => None,
        };
        let progress = progress.as_ref();
        if let Some(step) = self.resume(view, progress) {
            return Ok(step);
        }
        let needs_plan = view.status.epochs.frozen.is_some() && !self.can_go_on(view, progress);
        let owes_answers = self.holds_all(view) && self.owes_answers(view, member)?;
        let errand =
            self.errand(view, member, needs_plan).or(owes_answers.then_some(Errand::Answer));
        let step = match errand {
            Some(errand) => self.run_errand(view, member, errand, needs_plan)?,
            None => {
                self.nonce = None;
                Step::Waiting
            }
        };
        match step {
            Step::Waiting if self.can_go_on(view, progress) => self.submit(view, progress),
            Step::Waiting if errand.is_none() => self.rest(view),
            step => Ok(step),
        }
    }

    fn end_attempt(&mut self, view: &View) -> Result<Option<Step>, Error> {
        let Some(&Attempt { epoch, key, .. }) = self.attempt.as_ref() else { return Ok(None) };
        let epochs = &view.status.epochs;
        if epochs.frozen.as_ref().is_some_and(|frozen| frozen.epoch == epoch) {
            // What carries over must not be sealed to a key that a revoked enclave holds.
            if epochs.enclave != Some(key) {
                self.drop_attempt();
            }
            return Ok(None);
        }
        let settled = view.state.ask(&GetSettlement(epoch))?.is_some();
        self.drop_attempt();
        Ok(Some(if settled { Step::Settled { epoch } } else { Step::Lapsed { epoch } }))
    }

    fn resume(&mut self, view: &View, progress: Option<&Progress>) -> Option<Step> {
        let home = self.home.as_mut().filter(|_| self.attempt.is_none() && progress.is_some())?;
        let (attempt, epochs) = (home.take_result()?, &view.status.epochs);
        let epoch = epochs.frozen.as_ref()?.epoch;
        let is_current = (attempt.epoch, Some(attempt.key)) == (epoch, epochs.enclave);
        self.attempt = Some(attempt).filter(|attempt| is_current && attempt.can_finish(progress));
        self.attempt.as_ref().map(|_| Step::Resumed { epoch })
    }

    /// Whether it has a result to submit. One that was taken over from goes on, as the first to
    /// finish wins. But an operator has one attempt, and that is its worker's to replace.
    fn can_go_on(&self, view: &View, progress: Option<&Progress>) -> bool {
        self.attempt.as_ref().is_some_and(|attempt| {
            attempt.can_finish(progress)
                && (progress.is_none_or(|progress| progress.salt == attempt.manifest.salt())
                    || view.enclaves.is_worker(self.account(), attempt.epoch))
        })
    }

    fn submit(&mut self, view: &View, progress: Option<&Progress>) -> Result<Step, Error> {
        let stowed = view.state.ask(&GetStowed(self.account()))?;
        let Some(attempt) = &mut self.attempt else { return Ok(Step::Waiting) };
        let Some(part) = attempt.missing(progress, stowed).find(|&part| !self.outbox.holds(part))
        else {
            return Ok(Step::Waiting);
        };
        if let Part::Shard(shard) = part
            && attempt.prove(shard)?
        {
            let (epoch, shards) = (attempt.epoch, attempt.manifest.shards());
            return Ok(Step::Proved { epoch, shard, shards });
        }
        match attempt.message(part) {
            Some(message) => self.send(view, part, message),
            None => {
                self.drop_attempt();
                Ok(Step::Waiting)
            }
        }
    }

    /// Opens the frozen set. The view holds the nonce, which is good for one opening.
    pub(crate) fn plan(&mut self, view: &View) -> Result<Step, Error> {
        let Some(frozen) = &view.status.epochs.frozen else { return Ok(Step::Waiting) };
        let records = view.state.frozen_records()?;
        self.answer(view)?;
        self.drop_attempt();
        if self.posture.take() == Some(Posture::StandingBy(frozen.epoch)) {
            tracing::info!(epoch = frozen.epoch, "took over");
        }
        let clearing = self.confidant.clearing(view, &self.secrets)?;
        let attempt =
            Attempt::plan(view, frozen, records, clearing, &self.secrets, self.shard_size)?;
        if let Some(Err(error)) = self.home.as_ref().map(|home| home.save_result(&attempt)) {
            tracing::warn!("a restart would have to prove this epoch again: {error}");
        }
        let shards = self.attempt.insert(attempt).manifest.shards();
        Ok(Step::Planned { epoch: frozen.epoch, records: frozen.records, shards })
    }

    fn rest(&mut self, view: &View) -> Result<Step, Error> {
        let posture = match &view.status.epochs.frozen {
            _ if !self.holds_all(view) => Posture::AwaitingKeys,
            Some(frozen) => Posture::StandingBy(frozen.epoch),
            None => Posture::Ready,
        };
        if self.posture.replace(posture) != Some(posture) {
            match posture {
                Posture::Ready => tracing::info!("holds the keys; waiting for an epoch to freeze"),
                Posture::AwaitingKeys => tracing::info!("approved; waiting for the keys"),
                Posture::StandingBy(epoch) => tracing::info!(epoch, "standing by"),
            }
        }
        // The latest block is not signed for yet. The node's word for it decides only whether to wait.
        let is_idle = posture == Posture::Ready
            && ask(view.state.node(), &GetStatus)?.epochs == view.status.epochs;
        Ok(if is_idle { Step::Idle } else { Step::Waiting })
    }

    pub(crate) fn send(
        &mut self,
        view: &View,
        part: Part,
        message: Message,
    ) -> Result<Step, Error> {
        self.save()?;
        self.outbox.send(view, &self.secrets.account, part, message).or_else(|error| {
            match error.code() {
                // The next state will show what has changed.
                Some(Code::Unauthorized | Code::WrongEnclave) => return Ok(Step::Waiting),
                Some(Code::BadResult) => self.drop_attempt(),
                _ => {}
            }
            Err(error.into())
        })
    }

    /// A key is on a simulated enclave's disk before anything can be sealed to it.
    fn save(&mut self) -> Result<(), Error> {
        if let Some(home) = self.home.as_ref().filter(|_| self.secrets.has_changed) {
            home.save_secrets(&self.secrets)?;
        }
        self.secrets.has_changed = false;
        Ok(())
    }

    fn drop_attempt(&mut self) {
        if self.attempt.take().is_some() {
            self.outbox.clear();
        }
        if let Some(home) = &self.home {
            home.forget_result();
        }
    }
}

impl fmt::Debug for Enclave {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Enclave").field("account", &self.account()).finish_non_exhaustive()
    }
}
