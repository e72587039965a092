//! An honest table of each circuit, whose cells can be changed one at a time.

use cycles_seal::encoding::F;
use p3_air::symbolic::AirLayout;
use p3_field::coset::TwoAdicMultiplicativeCoset;
use p3_field::{PackedValue, PrimeCharacteristicRing};
use p3_matrix::dense::RowMajorMatrix;
use p3_uni_stark::{ConjecturedSecurity, OpeningShape, ProvenSecurity, StarkSecurityParams};
use rayon::prelude::*;

use super::cheating_client::{ForgedBatch, ForgedChange};
use super::checker::{Lanes, check, lanes};
use super::forger::HONEST;
use super::stage::owes;
use crate::circuit::{Circuit, Layout};
use crate::client::{batch, change};
use crate::epoch::circuit::columns::COLUMNS;
use crate::epoch::trace::Trace;
use crate::stark::{Challenge, Claim, DEGREE, MIN_ROWS};
use crate::{Refusal, ShardSize};

/// One cell, raised or lowered by one.
#[derive(Clone, Debug)]
pub struct Mutation {
    /// Its row.
    pub row: usize,
    /// Its column.
    pub column: usize,
    /// What is added to it.
    pub by: i32,
    /// What the column holds.
    pub holds: &'static str,
    /// In a shard, what the row does. A step that is its party's only one with that counterparty
    /// is `alone`.
    pub step: Option<String>,
    /// See `step`.
    pub alone: bool,
}

/// The size of a circuit, and its security at its greatest height by Plonky3's calculator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the names say it")]
pub struct Figures {
    pub columns: usize,
    pub constraints: usize,
    pub degree: usize,
    pub conjectured_bits: usize,
    pub proven_bits: usize,
}

/// A circuit with an honest table.
pub trait Specimen: Sync {
    /// Its figures.
    fn figures(&self) -> Figures;

    /// Tries every mutation against every constraint, and gives those that break none.
    fn survivors(&self) -> Vec<Mutation>;

    /// What the real verifier makes of a proof of the table with one cell changed.
    fn verify_changed(&self, row: usize, column: usize, by: i32) -> Result<(), Refusal>;
}

struct Table<C> {
    claim: Claim<C>,
    cells: RowMajorMatrix<F>,
    layout: &'static Layout,
    most_rows: usize,
    /// The step of each row that has one, and whether it is alone in its group.
    steps: Vec<Option<(String, bool)>>,
}

/// The batch, the change and the shard.
pub fn specimens() -> [Box<dyn Specimen>; 3] {
    let (claim, cells) = ForgedBatch::of(owes("Alice", 20)).table();
    let (layout, most_rows) = (&batch::COLUMNS.layout, 4 * (cycles_seal::Batch::MAX_INTENTS + 1));
    let batch = Table { claim, cells, layout, most_rows, steps: Vec::new() };

    let (claim, cells) = ForgedChange::withdrawal().table();
    let layout = &change::COLUMNS.layout;
    let change = Table { claim, cells, layout, most_rows: MIN_ROWS, steps: Vec::new() };

    let job = HONEST.plan().1.jobs.remove(0);
    let mut trace = Trace::of_steps(&job);
    trace.complete(&job.statement);
    let groups = job.witness.steps.chunk_by(|left, right| left.parties() == right.parties());
    let steps = groups.flat_map(|group| {
        group.iter().map(|step| Some((format!("{:?}", step.op), group.len() == 1)))
    });
    let shard = Table {
        claim: job.statement.claim(trace.total()),
        cells: trace.0,
        layout: &COLUMNS.layout,
        most_rows: ShardSize::LARGEST.into(),
        steps: [None, None].into_iter().chain(steps).collect(),
    };
    [Box::new(batch), Box::new(change), Box::new(shard)]
}

impl<C: Circuit> Table<C> {
    fn survivors_in(&self, row: usize) -> Vec<Mutation> {
        let above = (row + self.claim.rows - 1) % self.claim.rows;
        let [previous, honest, next] = [above, row, row + 1].map(|row| lanes(&self.cells, row));
        let (mut changed, mut survivors) = (honest.clone(), Vec::new());
        for (start, by) in
            (0..honest.len()).step_by(Lanes::WIDTH).flat_map(|start| [(start, 1), (start, -1)])
        {
            let columns = start..honest.len().min(start + Lanes::WIDTH);
            for column in columns.clone() {
                changed[column].as_slice_mut()[column - start] += F::from_i32(by);
            }
            let mut caught = check(&self.claim, row, [&changed, &next]).lanes;
            if caught.count_ones() as usize != columns.len() {
                caught |= check(&self.claim, above, [&previous, &changed]).lanes;
            }
            changed[columns.clone()].copy_from_slice(&honest[columns.clone()]);
            survivors.extend(columns.filter(|column| caught >> (column - start) & 1 == 0).map(
                |column| {
                    let (step, alone) = self.steps.get(row).cloned().flatten().unzip();
                    let holds = self.layout.name(column);
                    Mutation { row, column, by, holds, step, alone: alone == Some(true) }
                },
            ));
        }
        survivors
    }
}

impl<C: Circuit> Specimen for Table<C> {
    fn figures(&self) -> Figures {
        /// The challenge field's size and BLAKE3's resistance to collisions, in whole bits.
        const FIELD_BITS: usize = 154;
        const HASH_BITS: usize = 128;
        let (air, fri) = (self.claim.air(), C::PARAMETERS.fri(()));
        let log_rows = self.most_rows.ilog2() as usize;
        let parameters = StarkSecurityParams::from_air::<F, Challenge, _>(
            fri.security_regime(),
            &air,
            AirLayout::from_air(&air),
            TwoAdicMultiplicativeCoset::new(F::ONE, log_rows).expect("the field has this subgroup"),
            FIELD_BITS,
            HASH_BITS,
            2,
            OpeningShape::hiding(DEGREE),
            fri.grinding_sites(),
        );
        Figures {
            columns: self.cells.width,
            constraints: parameters.num_constraints,
            degree: parameters.air_max_constraint_degree,
            conjectured_bits: ConjecturedSecurity::compute_from_params(&parameters, log_rows + 1)
                .security_bits,
            proven_bits: ProvenSecurity::compute_from_proof(log_rows + 1, &parameters)
                .security_bits(),
        }
    }

    fn survivors(&self) -> Vec<Mutation> {
        assert!(
            super::checker::broken(&self.claim, &self.cells).is_empty(),
            "the table is not honest"
        );
        (0..self.claim.rows).into_par_iter().flat_map_iter(|row| self.survivors_in(row)).collect()
    }

    fn verify_changed(&self, row: usize, column: usize, by: i32) -> Result<(), Refusal> {
        let mut cells = self.cells.clone();
        cells.values[row * cells.width + column] += F::from_i32(by);
        self.claim
            .verify(&self.claim.prove(cells).expect("Plonky3 proves any table of the right shape"))
    }
}
