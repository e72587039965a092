//! Evaluates a circuit's constraints on the cells themselves, for several variants of a table at once.

use std::collections::BTreeSet;

use cycles_seal::encoding::F;
use p3_air::{AirBuilder, RowWindow};
use p3_field::{Field, PackedValue, PrimeCharacteristicRing};
use p3_matrix::dense::RowMajorMatrix;

use crate::circuit::{Circuit, Rule, Rules};
use crate::stark::Claim;

/// One cell, in each of the variants.
pub(super) type Lanes = <F as Field>::Packing;

struct Checker<'a> {
    window: RowWindow<'a, Lanes>,
    preprocessed: RowWindow<'a, Lanes>,
    public: &'a [F],
    periodic: Vec<F>,
    is_first: bool,
    is_last: bool,
    rule: Rule,
    findings: Findings,
}

/// What is wrong with two rows.
#[derive(Default)]
pub(super) struct Findings {
    pub(super) rules: BTreeSet<Rule>,
    /// A bit for each variant that breaks any.
    pub(super) lanes: u32,
}

impl<'a> AirBuilder for Checker<'a> {
    type F = F;
    type Expr = Lanes;
    type Var = Lanes;
    type PreprocessedWindow = RowWindow<'a, Lanes>;
    type MainWindow = RowWindow<'a, Lanes>;
    type PublicVar = F;
    type PeriodicVar = F;

    fn main(&self) -> Self::MainWindow {
        self.window
    }

    fn preprocessed(&self) -> &Self::PreprocessedWindow {
        &self.preprocessed
    }

    fn is_first_row(&self) -> Lanes {
        Lanes::from_bool(self.is_first)
    }

    fn is_last_row(&self) -> Lanes {
        Lanes::from_bool(self.is_last)
    }

    fn is_transition(&self) -> Lanes {
        Lanes::from_bool(!self.is_last)
    }

    fn assert_zero<I: Into<Lanes>>(&mut self, value: I) {
        let value: Lanes = value.into();
        if value != Lanes::ZERO {
            self.fail(value);
        }
    }

    fn public_values(&self) -> &[F] {
        self.public
    }

    fn periodic_values(&self) -> &[F] {
        &self.periodic
    }
}

impl Checker<'_> {
    #[cold]
    fn fail(&mut self, value: Lanes) {
        self.findings.rules.insert(self.rule);
        for (lane, value) in value.as_slice().iter().enumerate() {
            self.findings.lanes |= u32::from(!value.is_zero()) << lane;
        }
    }
}

/// A row, the same in every variant. After the last comes the first.
pub(super) fn lanes(table: &RowMajorMatrix<F>, row: usize) -> Vec<Lanes> {
    let start = row * table.width % table.values.len();
    table.values[start..][..table.width].iter().map(|&cell| Lanes::from(cell)).collect()
}

/// Checks the row with this number together with the next.
pub(super) fn check<C: Circuit>(claim: &Claim<C>, row: usize, cells: [&[Lanes]; 2]) -> Findings {
    let mut checker = Checker {
        window: RowWindow::from_two_rows(cells[0], cells[1]),
        preprocessed: RowWindow::from_two_rows(&[], &[]),
        public: &claim.public,
        periodic: claim
            .circuit
            .periodic()
            .iter()
            .map(|column| column[row % column.len()])
            .collect(),
        is_first: row == 0,
        is_last: row + 1 == claim.rows,
        rule: Rule::Hash,
        findings: Findings::default(),
    };
    let name = |checker: &mut Checker, rule| checker.rule = rule;
    claim.circuit.constrain(&mut Rules { builder: &mut checker, name });
    checker.findings
}

/// Every rule that a table breaks.
pub(super) fn broken<C: Circuit>(claim: &Claim<C>, table: &RowMajorMatrix<F>) -> BTreeSet<Rule> {
    let in_row = |row| check(claim, row, [&lanes(table, row), &lanes(table, row + 1)]).rules;
    (0..claim.rows).flat_map(in_row).collect()
}
