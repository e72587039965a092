//! Takes one chain what the other has for it, in as few blocks as it can.

use std::collections::VecDeque;
use std::thread;

use crate::chain::Snapshot;
use crate::plan::{Holds, Plan, Step};
use crate::{Any, Chain, Error, Link, Side};

const BATCH_MESSAGES: usize = 100;
/// CometBFT's default bound on a request is a megabyte, and a transaction travels in base64.
const BATCH_BYTES: usize = 400_000;
/// How many proofs are asked of a node at once.
const PROVERS: usize = 4;
/// How many transactions may fail in a round. Halving a batch finds its bad message in eight.
const REFUSALS: usize = 64;

/// The only signer on its chain, so that its transactions follow one another without waiting.
pub(crate) struct Courier<'a> {
    link: &'a Link,
    side: Side,
    holds: Holds,
}

#[derive(Default)]
pub(crate) struct Round {
    /// How many steps took effect.
    pub(crate) delivered: usize,
    /// Whether a time-out will soon be due.
    pub(crate) expiring: bool,
    /// Whether a node, the account or the client failed, rather than one step.
    pub(crate) is_halted: bool,
    /// The last thing that went wrong.
    pub(crate) trouble: Option<Error>,
}

type Look = for<'c> fn(&'c Chain) -> Result<Snapshot<'c>, Error>;
type Batch = Vec<(Step, Any)>;

/// What a round has to send.
struct Load {
    updates: Vec<Any>,
    proven: Batch,
}

impl<'a> Courier<'a> {
    pub(crate) fn new(link: &'a Link, side: Side) -> Self {
        Self { link, side, holds: Holds::default() }
    }

    pub(crate) fn round(&mut self, look: Look) -> Round {
        let (mut round, to) = (Round::default(), self.link.chain(self.side));
        self.holds.prune();
        let carried = self.load(look, &mut round).and_then(|load| self.carry(load, &mut round));
        if round.delivered > 0 {
            tracing::info!(to = to.id(), messages = round.delivered, "relayed");
        }
        Round { is_halted: carried.is_err(), trouble: carried.err().or(round.trouble), ..round }
    }

    pub(crate) fn preview(&mut self) -> Result<Vec<Any>, Error> {
        let mut round = Round::default();
        let Load { mut updates, proven } = self.load(Chain::present_state, &mut round)?;
        updates.extend(proven.into_iter().map(|(_, message)| message));
        round.trouble.map_or(Ok(updates), Err)
    }

    fn load(&mut self, look: Look, round: &mut Round) -> Result<Load, Error> {
        let (to, from) = (self.link.terminal(self.side), self.link.chain(self.side.other()));
        let (client, tip) = (to.read_client()?, to.chain.tip()?);
        client.check_active(tip.1)?;
        let mut snapshot = look(from)?;
        if snapshot.height().revision_height < client.height() {
            // Another relayer has a faster node.
            snapshot = from.snapshot(client.height())?;
        }
        let Plan { steps, expiring, trouble, .. } =
            Plan::make(self.link, self.side, tip, &snapshot, &mut self.holds)?;
        (round.expiring, round.trouble) = (expiring, trouble);
        let is_needed = !steps.is_empty() || client.is_stale(tip.1);
        let updates = if is_needed { client.updates(&snapshot)? } else { Vec::new() };
        let messages = prove(&steps, &snapshot, to.chain.address())?;
        Ok(Load { updates, proven: steps.into_iter().zip(messages).collect() })
    }

    /// Sends all the batches before it waits for any. One that fails is halved, until the message
    /// at fault is alone and can be set aside.
    fn carry(
        &mut self,
        Load { mut updates, proven }: Load,
        round: &mut Round,
    ) -> Result<(), Error> {
        let to = self.link.chain(self.side);
        if proven.is_empty() && !updates.is_empty() {
            to.send(updates)?;
            tracing::info!(
                on = to.id(),
                client = self.link.client(self.side),
                "updated the client"
            );
            return Ok(());
        }
        let (mut queue, mut refusals) = (self.batches(proven), 0);
        while !queue.is_empty() && refusals < REFUSALS {
            let (mut account, mut under_way, mut halted) = (to.account()?, Vec::new(), Ok(()));
            while let Some(mut batch) = queue.pop_front().filter(|_| refusals < REFUSALS) {
                batch.retain(|(step, _)| !self.holds.is_held(&step.subject));
                if batch.is_empty() {
                    continue;
                }
                // Each has the update, so that it stands if the one before it falls.
                let messages = updates.iter().chain(batch.iter().map(|(_, message)| message));
                match to.submit(&mut account, messages.cloned().collect()) {
                    Ok(hash) => under_way.push((hash, batch)),
                    Err(error) if error.is_redundant() => {}
                    Err(error) if error.blames_a_message() => {
                        refusals += 1;
                        self.halve(batch, error, round).rev().for_each(|it| queue.push_front(it));
                    }
                    Err(error) => {
                        halted = Err(error);
                        break;
                    }
                }
            }
            for (hash, batch) in under_way {
                match to.confirm(hash) {
                    Ok(_) => {
                        updates.clear();
                        round.delivered += batch.len();
                        batch.iter().for_each(|(step, _)| self.holds.release(&step.subject));
                    }
                    Err(error) if error.blames_a_message() => {
                        refusals += 1;
                        queue.extend(self.halve(batch, error, round));
                    }
                    Err(error) => return halted.and(Err(error)),
                }
            }
            halted?;
        }
        Ok(())
    }

    /// What has failed before goes last and alone, so that it holds nothing else up.
    fn batches(&self, proven: Batch) -> VecDeque<Batch> {
        let (doubtful, fresh): (Batch, Batch) =
            proven.into_iter().partition(|(step, _)| self.holds.has_failed(&step.subject));
        let (mut batches, mut room) = (VecDeque::<Batch>::new(), 0usize);
        for (step, message) in fresh {
            let (size, alone) = (message.value.len(), step.alone);
            match batches.back_mut() {
                Some(last) if !alone && size <= room && last.len() < BATCH_MESSAGES => {
                    last.push((step, message));
                }
                _ => {
                    batches.push_back(vec![(step, message)]);
                    room = if alone { 0 } else { BATCH_BYTES };
                }
            }
            room = room.saturating_sub(size);
        }
        batches.extend(doubtful.into_iter().map(|one| vec![one]));
        batches
    }

    fn halve(
        &mut self,
        mut batch: Batch,
        why: Error,
        round: &mut Round,
    ) -> std::vec::IntoIter<Batch> {
        if let [(step, _)] = &batch[..] {
            // Those behind it on an ordered channel fail for its sake.
            if !self.holds.is_held(&step.subject) {
                self.holds.hold(&step.subject, &why);
                round.trouble = Some(why);
            }
            return Vec::new().into_iter();
        }
        let second = batch.split_off(batch.len() / 2);
        vec![batch, second].into_iter()
    }
}

/// The steps' messages, in their order.
fn prove(steps: &[Step], from: &Snapshot, signer: &str) -> Result<Vec<Any>, Error> {
    let prove_all = |share: &[Step]| -> Result<Vec<Any>, Error> {
        share.iter().map(|step| step.message(from, signer)).collect()
    };
    thread::scope(|scope| {
        let shares = steps.chunks(steps.len().div_ceil(PROVERS).max(1));
        let provers: Vec<_> = shares.map(|share| scope.spawn(move || prove_all(share))).collect();
        let mut messages = Vec::with_capacity(steps.len());
        for prover in provers {
            messages.extend(joined(prover)?);
        }
        Ok(messages)
    })
}

pub(crate) fn joined<T>(thread: thread::ScopedJoinHandle<T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
