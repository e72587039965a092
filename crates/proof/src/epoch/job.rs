//! One shard, as work for a prover and as its proof.

use std::fmt;
use std::sync::LazyLock;

use cycles_seal::Salt;
use cycles_seal::encoding::{Domain, Elements, Secret, Sponge};
use p3_field::BasedVectorSpace;
use serde::{Deserialize, Serialize};

use super::ShardSize;
use super::circuit::ShardStatement;
use super::shape::HANDOFF_ROWS;
use super::state::State;
use super::step::{Hashes, Step};
use super::trace::Trace;
use crate::stark::DEGREE;
use crate::{Proof, ProveError, Refusal};

/// All that it takes to prove one shard. It holds part of the graph and reply keys, in clear.
#[derive(Clone, Serialize, Deserialize)]
pub struct Job {
    pub(crate) statement: ShardStatement,
    pub(crate) witness: Witness,
}

/// The proof of one shard, which shows nothing on its own.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ShardProof {
    /// Its place among the shards, from 0.
    pub index: u32,
    /// Its part of the running product, masked.
    pub total: Elements<DEGREE>,
    /// The STARK.
    pub proof: Proof,
}

impl Job {
    /// Proves the shard on all cores, with fresh masks from the operating system.
    pub fn prove(&self) -> Result<ShardProof, ProveError> {
        let rows = self.witness.steps.len() + HANDOFF_ROWS;
        if rows != self.statement.rows || ShardSize::new(rows).is_none() {
            return Err(Refusal::Malformed.into());
        }
        let mut trace = Trace::of_steps(self);
        trace.complete(&self.statement);
        self.prove_trace(trace)
    }

    pub(crate) fn prove_trace(&self, trace: Trace) -> Result<ShardProof, ProveError> {
        let total = trace.total();
        let proof = self.statement.claim(total).prove(trace.0)?;
        let total = Elements::new(total.as_basis_coefficients_slice());
        Ok(ShardProof { index: self.statement.index, total, proof })
    }
}

impl fmt::Debug for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Job({}, <secret>)", self.statement.index)
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Witness {
    pub(crate) start: State,
    pub(crate) steps: Vec<Step>,
    pub(crate) is_last: bool,
    /// Those of the handoffs at its start and its end.
    pub(crate) masks: [Secret; 2],
}

/// One row's step, with all that follows from the rows before it.
pub(crate) struct RowWitness<'a> {
    pub(crate) step: &'a Step,
    /// Which of the four handoff rows it is.
    pub(crate) handoff: Option<usize>,
    pub(crate) state: State,
    pub(crate) hashes: Hashes,
    pub(crate) link: [Sponge; 2],
}

static IDLE: LazyLock<Step> = LazyLock::new(Step::idle);

impl Witness {
    pub(crate) fn rows(&self, salt: &Salt) -> impl Iterator<Item = RowWitness<'_>> {
        let handoffs = |places: [usize; 2]| places.map(|place| (&*IDLE, Some(place)));
        let steps = self.steps.iter().map(|step| (step, None));
        let (mut state, mut sponge) = (self.start.clone(), Sponge::new(Domain::Link));
        let salt = *salt;
        handoffs([0, 1]).into_iter().chain(steps).chain(handoffs([2, 3])).map(
            move |(step, handoff)| {
                if handoff == Some(2) {
                    sponge = Sponge::new(Domain::Link);
                    if self.is_last {
                        state.wrap();
                    }
                }
                state.advance(step);
                let hashes =
                    step.hashes(state.party.notices - u32::from(step.role().is_some()), &salt);
                let [first, second] = match handoff {
                    Some(place) => state.blocks(&self.masks[place / 2])[place % 2],
                    None => step.link_blocks(&hashes),
                };
                let halfway = sponge.absorb(&first);
                sponge = halfway.absorb(&second);
                RowWitness {
                    step,
                    handoff,
                    state: state.clone(),
                    hashes,
                    link: [halfway, sponge.clone()],
                }
            },
        )
    }
}
