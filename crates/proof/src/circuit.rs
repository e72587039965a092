//! What the three circuits are written with.
//!
//! Each is one table with no lookups, so a proof shows its height and nothing else of its contents.
//! No constraint has a degree above four.

mod layout;
mod poseidon;
mod row;
mod rule;

use std::borrow::Cow;

use cycles_seal::encoding::F;
use p3_air::{Air, AirBuilder, BaseAir};

pub(crate) use layout::{Column, Layout, Number};
pub(crate) use poseidon::Permutation;
pub(crate) use row::{Ring, Row, Sum, equal, slice, window};
pub(crate) use rule::Rule;

use crate::stark::Parameters;

/// A table's columns and the constraints on them.
pub(crate) trait Circuit: Sync {
    const PARAMETERS: Parameters;
    const READS_NEXT_ROW: bool = true;

    fn width(&self) -> usize;

    /// Public columns, each repeated down the table.
    fn periodic(&self) -> &[Vec<F>] {
        &[]
    }

    fn constrain<B: AirBuilder<F = F>>(&self, rules: &mut Rules<B>);
}

/// A builder that is told which rule each constraint enforces.
pub(crate) struct Rules<'a, B> {
    pub(crate) builder: &'a mut B,
    pub(crate) name: fn(&mut B, Rule),
}

impl<B: AirBuilder<F = F>> Rules<'_, B> {
    /// The builder, for constraints that enforce `rule`.
    pub(crate) fn of(&mut self, rule: Rule) -> &mut B {
        (self.name)(self.builder, rule);
        self.builder
    }

    pub(crate) fn public(&self) -> Vec<B::Expr> {
        self.builder.public_values().iter().map(|&value| value.into()).collect()
    }

    pub(crate) fn periodic(&self) -> Vec<B::Expr> {
        self.builder.periodic_values().iter().map(|&value| value.into()).collect()
    }
}

/// A circuit as Plonky3 takes it.
pub(crate) struct AsAir<'a, C> {
    pub(crate) circuit: &'a C,
    pub(crate) public_values: usize,
}

impl<C: Circuit> BaseAir<F> for AsAir<'_, C> {
    fn width(&self) -> usize {
        self.circuit.width()
    }

    fn num_public_values(&self) -> usize {
        self.public_values
    }

    fn num_periodic_columns(&self) -> usize {
        self.circuit.periodic().len()
    }

    fn periodic_columns(&self) -> Cow<'_, [Vec<F>]> {
        Cow::Borrowed(self.circuit.periodic())
    }

    fn main_next_row_columns(&self) -> Vec<usize> {
        (0..if C::READS_NEXT_ROW { self.width() } else { 0 }).collect()
    }
}

impl<C: Circuit, B: AirBuilder<F = F>> Air<B> for AsAir<'_, C> {
    fn eval(&self, builder: &mut B) {
        self.circuit.constrain(&mut Rules { builder, name: |_, _| {} });
    }
}
