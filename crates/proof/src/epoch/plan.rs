//! Pads a script, cuts it into shards, and computes all that is public before anything is proven.

use std::fmt;

use cycles_seal::encoding::{Digest, Secret};
use cycles_seal::{
    Commitment, EnclavePublicKey, Live, Outputs, Record, Salt, SealedNotice, Sealer,
};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::job::Witness;
use super::script::Script;
use super::shape::{HANDOFF_ROWS, bucket, heights};
use super::state::State;
use super::step::Step;
use super::{Epoch, Job, Manifest, Piece, ShardProof, ShardSize, Staging};
use crate::{ProveError, Refusal};

/// An epoch's result, with the jobs that prove it.
pub struct Plan {
    /// Public.
    pub manifest: Manifest,
    /// Public.
    pub outputs: Outputs,
    /// Secret. They can be proven in any order, by any number of processes.
    pub jobs: Vec<Job>,
}

/// An epoch's result with its proof. All of it is public.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Proven {
    /// Commits to the outputs and the shards.
    pub manifest: Manifest,
    /// The notices and the next live set.
    pub outputs: Outputs,
    /// The shards' proofs, in any order.
    pub shards: Vec<ShardProof>,
}

impl Plan {
    pub(crate) fn new(
        epoch: &Epoch,
        digest: &[u8; 32],
        dormant: Vec<Commitment>,
        mut script: Script,
        next: EnclavePublicKey,
        size: ShardSize,
    ) -> Result<Self, ProveError> {
        script.arrange();
        let Script { salt, steps, issued, .. } = script;
        let witnesses = shard(steps, size);
        let (outputs, links) = publish(&witnesses, salt, dormant, next)?;
        let manifest = Manifest::new(&outputs, issued, size, links);
        Ok(Self::assemble(epoch, digest, manifest, outputs, witnesses))
    }

    pub(crate) fn assemble(
        epoch: &Epoch,
        digest: &[u8; 32],
        manifest: Manifest,
        outputs: Outputs,
        witnesses: Vec<Witness>,
    ) -> Self {
        let seed = manifest.seed(digest);
        let job = |(index, witness): (usize, Witness)| {
            let rows = witness.steps.len() + HANDOFF_ROWS;
            Job { statement: manifest.statement(seed, epoch.number, index, rows), witness }
        };
        let jobs = witnesses.into_iter().enumerate().map(job).collect();
        Self { manifest, outputs, jobs }
    }

    /// Proves one job after another, each on all cores.
    pub fn prove(self) -> Result<Proven, ProveError> {
        let shards = self.jobs.into_iter().map(|job| job.prove()).collect::<Result<_, _>>()?;
        Ok(Proven { manifest: self.manifest, outputs: self.outputs, shards })
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plan").field("manifest", &self.manifest).finish_non_exhaustive()
    }
}

impl Proven {
    /// Accepts the result only if it is a valid settlement of exactly this frozen set.
    pub fn verify(&self, epoch: &Epoch, frozen: &[Commitment]) -> Result<(), Refusal> {
        if self.outputs.salt != self.manifest.salt {
            return Err(Refusal::Statement("the outputs have another salt than the manifest"));
        }
        let mut staging = Staging::new(epoch, frozen, self.manifest.clone())?;
        let checker = staging.clone();
        let (pieces, shards) = rayon::join(
            || Piece::split(&self.outputs).try_for_each(|piece| staging.add_piece(&piece)),
            || self.shards.par_iter().map(|shard| checker.check_shard(shard)).collect::<Vec<_>>(),
        );
        pieces?;
        shards.into_iter().try_for_each(|shard| staging.add_shard(shard?))?;
        staging.finish()
    }
}

/// The witnesses of the shards, for steps that are arranged.
pub(crate) fn shard(mut steps: Vec<Step>, size: ShardSize) -> Vec<Witness> {
    let heights = pad(&mut steps, size);
    cut(steps, &heights)
}

/// Adds blank notices and padding up to their buckets, and idle steps up to the shards' heights.
fn pad(steps: &mut Vec<Step>, size: ShardSize) -> Vec<usize> {
    let count = |holds: fn(&Step) -> bool| steps.iter().filter(|step| holds(step)).count();
    let (inputs, real) = (count(|step| step.op.input().is_some()), steps.len());
    let (notices, live) = (count(Step::posts), count(|step| step.emits));
    let all_notices = bucket(notices.max(2 * (real - inputs)));
    let heights = heights(inputs, all_notices, bucket(live), size);

    let rows = heights.iter().map(|height| height - HANDOFF_ROWS).sum();
    steps.reserve_exact(rows - real);
    steps.resize(rows, Step::idle());
    for step in &mut steps[real..][..bucket(live) - live] {
        (step.emits, step.next_seed) = (true, Secret::random());
    }
    for step in steps.iter_mut().rev().filter(|step| !step.posts()).take(all_notices - notices) {
        step.blank = Some(Secret::random());
    }
    heights
}

fn cut(mut steps: Vec<Step>, heights: &[usize]) -> Vec<Witness> {
    // From the back, so that the steps are never held twice.
    let take = |height: &usize| {
        let shard = steps.split_off(steps.len() - (height - HANDOFF_ROWS));
        steps.shrink_to_fit();
        shard
    };
    let shards: Vec<_> = heights.iter().rev().map(take).collect();
    let masks: Vec<_> = heights.iter().map(|_| Secret::random()).collect();
    let mut state = State::start();
    let witness = |(index, steps): (usize, Vec<Step>)| {
        let (start, next) = (state.clone(), (index + 1) % masks.len());
        steps.iter().for_each(|step| state.advance(step));
        let masks = [masks[index].clone(), masks[next].clone()];
        Witness { start, steps, is_last: next == 0, masks }
    };
    shards.into_iter().rev().enumerate().map(witness).collect()
}

/// The sorted outputs, and each shard's links.
pub(crate) fn publish(
    shards: &[Witness],
    salt: Salt,
    dormant: Vec<Commitment>,
    next: EnclavePublicKey,
) -> Result<(Outputs, Vec<[Digest; 2]>), ProveError> {
    let sealer = Sealer::new(next)?;
    let parts: Vec<_> = shards.par_iter().map(|shard| public_part(shard, &salt, &sealer)).collect();
    let mut outputs = Outputs { salt, dormant, notices: Vec::new(), live: Vec::new() };
    let mut links = Vec::new();
    for (link, notices, live) in parts {
        links.push(link);
        outputs.notices.extend(notices);
        outputs.live.extend(live);
    }
    outputs.notices.par_sort_unstable_by_key(|notice| notice.tag);
    outputs.live.par_sort_unstable_by_key(|live| live.commitment);
    Ok((outputs, links))
}

/// A shard's links, notices and live records.
fn public_part(
    shard: &Witness,
    salt: &Salt,
    sealer: &Sealer,
) -> ([Digest; 2], Vec<SealedNotice>, Vec<Live>) {
    let (mut links, mut notices, mut live) = (Vec::new(), Vec::new(), Vec::new());
    for row in shard.rows(salt) {
        let (step, hashes) = (row.step, &row.hashes);
        links.push(row.link[1].digest());
        notices.extend(step.posts().then(|| step.notice(hashes)));
        if step.emits {
            let amount = step.after as u128 % Record::AMOUNT_BOUND;
            let record = Record::from_parts(step.head, amount, step.next_seed.clone());
            let sealed = sealer.seal(&record.expect("the term was a record's"), step.secrecy);
            live.push(Live { commitment: Commitment(hashes.output.digest()), ..sealed });
        }
    }
    ([links[1], links[links.len() - 3]], notices, live)
}
