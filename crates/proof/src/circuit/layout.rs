//! Hands out a table's columns, and keeps those that are digits, bits or carries in range.

use std::ops::Range;

use cycles_seal::encoding::F;
use p3_air::AirBuilder;
use p3_field::PrimeCharacteristicRing;

use super::{Permutation, Row, Rule, Rules};

/// A column's index.
pub(crate) type Column = usize;

/// A number as digits of base four, lowest first: the widest that a constraint of degree four checks.
#[derive(Clone, Copy)]
pub(crate) struct Number {
    pub(super) start: Column,
    pub(super) digits: usize,
    pub(super) signed: bool,
}

impl Number {
    /// Writes a value. One that is out of range leaves the top digit out of range.
    pub(crate) fn set(self, row: &mut [F], value: i128) {
        const DIGITS: [F; 4] = F::new_array([0, 1, 2, 3]);
        let mut rest = value + if self.signed { 1 << (2 * self.digits - 1) } else { 0 };
        for cell in &mut row[self.start..self.top_digit()] {
            *cell = DIGITS[(rest & 3) as usize];
            rest >>= 2;
        }
        row[self.top_digit()] = F::from_i64(rest as i64);
    }

    /// A signed number is held plus half its range, so this digit is 2 or 3 unless it is negative.
    pub(crate) const fn top_digit(self) -> Column {
        self.start + self.digits - 1
    }

    /// The `bits` bits from bit `from`, as a number of their own.
    pub(crate) const fn part(self, from: usize, bits: usize) -> Self {
        Self { start: self.start + from / 2, digits: bits / 2, signed: false }
    }
}

#[derive(Clone, Copy)]
enum Values {
    Any,
    Bit,
    Carry,
    Digit,
    Permutation,
}

/// The columns of one table.
#[derive(Default)]
pub(crate) struct Layout {
    groups: Vec<(&'static str, Range<Column>, Values)>,
}

impl Layout {
    pub(crate) fn width(&self) -> usize {
        self.groups.last().map_or(0, |(_, columns, _)| columns.end)
    }

    #[cfg(feature = "audit")]
    pub(crate) fn name(&self, column: Column) -> &'static str {
        self.groups[self.groups.partition_point(|(_, columns, _)| columns.end <= column)].0
    }

    pub(crate) fn element(&mut self, name: &'static str) -> Column {
        self.take(name, 1, Values::Any)
    }

    pub(crate) fn elements<const N: usize>(&mut self, name: &'static str) -> [Column; N] {
        self.take_array(name, Values::Any)
    }

    pub(crate) fn bit(&mut self, name: &'static str) -> Column {
        self.take(name, 1, Values::Bit)
    }

    pub(crate) fn bits<const N: usize>(&mut self, name: &'static str) -> [Column; N] {
        self.take_array(name, Values::Bit)
    }

    /// Columns that hold -1, 0 or 1.
    pub(crate) fn carries<const N: usize>(&mut self, name: &'static str) -> [Column; N] {
        self.take_array(name, Values::Carry)
    }

    /// A number from 0 up to 2^bits.
    pub(crate) fn number(&mut self, name: &'static str, bits: usize) -> Number {
        Number { start: self.take(name, bits / 2, Values::Digit), digits: bits / 2, signed: false }
    }

    /// A number from -2^(bits + 1) up to 2^(bits + 1).
    pub(crate) fn signed(&mut self, name: &'static str, bits: usize) -> Number {
        Number { signed: true, ..self.number(name, bits + 2) }
    }

    pub(crate) fn permutation(&mut self, name: &'static str) -> Permutation {
        Permutation::at(self.take(name, Permutation::COLUMNS, Values::Permutation))
    }

    /// Constrains every column to the values that it was handed out for.
    pub(crate) fn constrain<B: AirBuilder<F = F>>(
        &self,
        rules: &mut Rules<B>,
        row: &Row<B::Var, B::Expr>,
    ) {
        for (name, columns, values) in &self.groups {
            let builder = rules.of(Rule::Range(name));
            let cells = columns.clone().map(|at| row.at(at));
            match values {
                Values::Any => {}
                Values::Bit => cells.for_each(|bit| builder.assert_bool(bit)),
                Values::Carry => cells.for_each(|carry| builder.assert_eq(carry.cube(), carry)),
                Values::Digit => cells.for_each(|digit| {
                    // d(d - 3) is 0 for the digits 0 and 3, and -2 for 1 and 2.
                    let outer = digit.clone() * (digit - F::new(3));
                    builder.assert_zero(outer.clone() * (outer + F::TWO));
                }),
                Values::Permutation => Permutation::at(columns.start).constrain(rules),
            }
        }
    }

    fn take(&mut self, name: &'static str, count: usize, values: Values) -> Column {
        let start = self.width();
        self.groups.push((name, start..start + count, values));
        start
    }

    fn take_array<const N: usize>(&mut self, name: &'static str, values: Values) -> [Column; N] {
        let start = self.take(name, N, values);
        std::array::from_fn(|index| start + index)
    }
}
