//! One attempt at a frozen epoch, and the messages in which it is submitted.

use cycles_ledger::{AddPiece, AddShard, Begin, Chain, Finish, Frozen, Message, Progress};
use cycles_proof::{Job, Manifest, Opened, Piece, Plan, ProveError, ShardProof, ShardSize};
use cycles_seal::{EnclaveKey, Live, Outputs};

/// What one transaction carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Key,
    Begin,
    Shard(u32),
    Piece(usize),
    Finish,
}

/// A job holds part of the graph, so it lives in memory alone, and only until it is proven.
enum Shard {
    Planned(Box<Job>),
    Proven(ShardProof),
}

pub(crate) struct Attempt {
    pub(crate) frozen: Frozen,
    pub(crate) manifest: Manifest,
    pub(crate) outputs: Outputs,
    /// Empty after a restart.
    shards: Vec<Shard>,
}

impl Attempt {
    /// Opens and solves. What carries over is sealed to the same key.
    pub(crate) fn plan(
        chain: &Chain,
        frozen: &Frozen,
        records: Vec<Live>,
        key: &EnclaveKey,
        size: ShardSize,
    ) -> Result<Self, ProveError> {
        let (epoch, objective) = (frozen.statement(chain)?, frozen.objective());
        let opened = Opened::new(&epoch, &records, &[key]);
        drop(records);
        let solve = |graph: &_| {
            let best = cycles_solver::solve(graph, &objective).map(|best| best.flow);
            best.inspect_err(|_| {
                tracing::warn!(epoch = frozen.epoch, "the solver gave up; trying a smaller graph");
            })
        };
        let Plan { manifest, outputs, jobs, .. } = opened.settle(key.public(), size, solve)?;
        let shards = jobs.into_iter().map(|job| Shard::Planned(Box::new(job))).collect();
        Ok(Self { frozen: frozen.clone(), manifest, outputs, shards })
    }

    /// An attempt of which only the public part is left.
    pub(crate) fn resume(frozen: &Frozen, (manifest, outputs): (Manifest, Outputs)) -> Self {
        Self { frozen: frozen.clone(), manifest, outputs, shards: Vec::new() }
    }

    /// Whether it has all that the chain still lacks.
    pub(crate) fn can_finish(&self, progress: Option<&Progress>) -> bool {
        self.missing(progress).all(|part| match part {
            Part::Shard(index) => (index as usize) < self.shards.len(),
            _ => true,
        })
    }

    /// What the chain lacks, in the order of sending. The pieces come last, so that an attempt
    /// which is dropped halfway leaves nothing in the history.
    pub(crate) fn missing(
        &self,
        progress: Option<&Progress>,
    ) -> impl Iterator<Item = Part> + use<> {
        let (begin, shards, pieces) = match progress {
            Some(progress) if progress.salt == self.manifest.salt() => {
                (None, progress.awaited_shards.clone(), progress.pieces)
            }
            _ => (Some(Part::Begin), (0..self.manifest.shards() as u32).collect(), 0),
        };
        (begin.into_iter().chain(shards.into_iter().map(Part::Shard)))
            .chain((pieces..self.manifest.pieces()).map(Part::Piece))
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
            Part::Key => return None,
            Part::Begin => {
                Begin { epoch: self.frozen.epoch, manifest: self.manifest.clone() }.into()
            }
            Part::Shard(index) => match self.shards.get(index as usize)? {
                Shard::Proven(shard) => AddShard { salt, shard: shard.clone() }.into(),
                Shard::Planned(_) => return None,
            },
            Part::Piece(index) => {
                AddPiece::new(salt, Piece::split(&self.outputs).nth(index)?).into()
            }
            Part::Finish => Finish { salt }.into(),
        })
    }
}
