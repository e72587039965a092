//! One attempt at a frozen epoch, and the messages in which it is submitted.

use cycles_ledger::requests::{Stow, Stowed};
use cycles_ledger::{AddPiece, AddShard, Begin, Finish, Frozen, Message, Progress};
use cycles_proof::{Job, Manifest, Opened, Piece, Plan, ProveError, ShardProof, ShardSize};
use cycles_seal::{EnclavePublicKey, Live, Outputs, SealError};
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::confidant::Clearing;
use crate::outbox::Part;
use crate::secrets::Secrets;
use crate::view::View;

/// A job holds part of the graph, so it lives in memory alone, and only until it is proven.
enum Shard {
    Planned(Box<Job>),
    Proven(ShardProof),
}

/// Its stored form is only what is public once it is sent.
#[derive(Serialize, Deserialize)]
pub(crate) struct Attempt {
    pub(crate) epoch: u32,
    /// The chain's key, whose holders can open what carries over.
    pub(crate) key: EnclavePublicKey,
    pub(crate) manifest: Manifest,
    outputs: Outputs,
    /// The vault's parts, each with what the chain has once it has arrived.
    vault: Vec<(Stow, Stowed)>,
    /// Empty after a restart.
    #[serde(skip)]
    shards: Vec<Shard>,
}

impl Attempt {
    /// Opens and solves.
    pub(crate) fn plan(
        view: &View,
        frozen: &Frozen,
        records: Vec<Live>,
        mut clearing: Clearing,
        secrets: &Secrets,
        size: ShardSize,
    ) -> Result<Self, Error> {
        let status = &view.status;
        let keys = status.epochs.enclave.and_then(|key| Some((key, secrets.carry_key(key)?)));
        let (key, carry) = keys.ok_or(SealError::EnclaveKey)?;
        let epoch = frozen.statement(&status.chain).map_err(ProveError::from)?;
        let mut opened = Opened::with_keyring(&epoch, &records, &secrets.keyring());
        drop(records);
        clearing.tighten(view, frozen, &mut opened)?;
        let solve = |graph: &_| {
            let best = cycles_solver::solve(graph, &frozen.objective()).map(|best| best.flow);
            best.inspect_err(|_| {
                tracing::warn!(epoch = frozen.epoch, "the solver gave up; trying a smaller graph");
            })
        };
        let solved = opened.solve(solve)?;
        let parts = clearing.conclude(view, frozen, &solved, carry)?.into_iter();
        let vault = parts.scan(Stowed::default(), |stowed, part| {
            *stowed = stowed.then(&part);
            Some((part, *stowed))
        });
        let Plan { manifest, outputs, jobs, .. } = solved.plan(carry, size)?;
        let shards = jobs.into_iter().map(|job| Shard::Planned(Box::new(job))).collect();
        Ok(Self { epoch: frozen.epoch, key, manifest, outputs, vault: vault.collect(), shards })
    }

    /// Whether it has all that the chain still lacks.
    pub(crate) fn can_finish(&self, progress: Option<&Progress>) -> bool {
        self.missing(progress, Stowed::default()).all(|part| match part {
            Part::Shard(index) => (index as usize) < self.shards.len(),
            _ => true,
        })
    }

    /// What the chain lacks, in the order of sending. The pieces come last, so that an attempt
    /// which is dropped halfway leaves nothing in the history.
    pub(crate) fn missing(
        &self,
        progress: Option<&Progress>,
        stowed: Stowed,
    ) -> impl Iterator<Item = Part> + use<> {
        let (begin, shards, pieces) = match progress {
            Some(progress) if progress.salt == self.manifest.salt() => {
                (None, progress.awaited_shards.clone(), progress.pieces)
            }
            _ => (Some(Part::Begin), (0..self.manifest.shards() as u32).collect(), 0),
        };
        let arrived = self.vault.iter().position(|&(_, after)| after == stowed);
        (begin.into_iter().chain(shards.into_iter().map(Part::Shard)))
            .chain((pieces..self.manifest.pieces()).map(Part::Piece))
            .chain((arrived.map_or(0, |last| last + 1)..self.vault.len()).map(Part::Vault))
            .chain([Part::Finish])
    }

    /// Proves a shard, and says whether that had still to be done.
    pub(crate) fn prove(&mut self, index: u32) -> Result<bool, ProveError> {
        let Some(Shard::Planned(job)) = self.shards.get(index as usize) else { return Ok(false) };
        self.shards[index as usize] = Shard::Proven(job.prove()?);
        Ok(true)
    }

    /// `None` for a part that it does not have.
    pub(crate) fn message(&self, part: Part) -> Option<Message> {
        let salt = self.manifest.salt();
        Some(match part {
            Part::Enrol | Part::CheckIn | Part::Keys | Part::Answers(_) => return None,
            Part::Begin => Begin { epoch: self.epoch, manifest: self.manifest.clone() }.into(),
            Part::Shard(index) => match self.shards.get(index as usize)? {
                Shard::Proven(shard) => AddShard { salt, shard: shard.clone() }.into(),
                Shard::Planned(_) => return None,
            },
            Part::Piece(index) => {
                AddPiece::new(salt, Piece::split(&self.outputs).nth(index)?).into()
            }
            Part::Vault(index) => self.vault.get(index)?.0.clone().into(),
            Part::Finish => {
                Finish { salt, vault: Some(self.vault.last()?.1.hash), key: Some(self.key) }.into()
            }
        })
    }
}
