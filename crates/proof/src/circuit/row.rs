//! Reads a row, as expressions for a constraint or as values for the prover.

use std::array::from_fn;
use std::marker::PhantomData;

use cycles_seal::encoding::{F, LIMB_BITS};
use p3_air::{AirBuilder, WindowAccess};
use p3_field::{Algebra, PrimeCharacteristicRing};

use super::{Column, Number, Rule};

/// Expressions, or field elements.
pub(crate) trait Ring: Algebra<F> {
    /// One less the value: the opposite of a bit.
    fn not(self) -> Self {
        Self::ONE - self
    }

    /// A bit as a sign: 1 for 1, and -1 for 0.
    fn sign(self) -> Self {
        self.double() - Self::ONE
    }
}

impl<E: Algebra<F>> Ring for E {}

/// A row of cells `V`, read as `E`.
pub(crate) struct Row<'a, V, E> {
    cells: &'a [V],
    read_as: PhantomData<E>,
}

impl<'a, V: Copy + Into<E>, E: Ring> Row<'a, V, E> {
    pub(crate) const fn new(cells: &'a [V]) -> Self {
        Self { cells, read_as: PhantomData }
    }

    pub(crate) fn at(&self, column: Column) -> E {
        self.cells[column].into()
    }

    pub(crate) fn all<const N: usize>(&self, columns: [Column; N]) -> [E; N] {
        columns.map(|column| self.at(column))
    }

    /// Bits as one element, lowest first.
    pub(crate) fn packed(&self, bits: impl DoubleEndedIterator<Item = Column>) -> E {
        bits.rev().fold(E::ZERO, |high, bit| high.double() + self.at(bit))
    }

    /// A number in `N` pieces of `bits` bits. The last has all that is left, with the sign.
    pub(crate) fn pieces<const N: usize>(&self, number: Number, bits: usize) -> [E; N] {
        from_fn(|index| {
            let start = number.start + index * bits / 2;
            let end = if index + 1 < N { start + bits / 2 } else { number.top_digit() + 1 };
            let lower = (start..end - 1).rev();
            let piece =
                lower.fold(self.at(end - 1), |high, at| high.double().double() + self.at(at));
            if number.signed && index + 1 == N {
                piece - F::from_u32(1 << (2 * (end - start) - 1))
            } else {
                piece
            }
        })
    }

    pub(crate) fn limbs<const N: usize>(&self, number: Number) -> [E; N] {
        self.pieces(number, LIMB_BITS)
    }

    /// A number that is too short to wrap, or whose value in the field is all that counts.
    pub(crate) fn value(&self, number: Number) -> E {
        let [value] = self.limbs(number);
        value
    }
}

/// A row as a builder reads it.
pub(crate) type RowOf<'a, B> = Row<'a, <B as AirBuilder>::Var, <B as AirBuilder>::Expr>;

/// A row and the one after it. After the last comes the first.
pub(crate) fn window<B: AirBuilder<F = F>>(main: &B::MainWindow) -> (RowOf<'_, B>, RowOf<'_, B>) {
    (Row::new(main.current_slice()), Row::new(main.next_slice()))
}

/// `N` of the values, from place `from`.
pub(crate) fn slice<E: Clone, const N: usize>(values: &[E], from: usize) -> [E; N] {
    from_fn(|index| values[from + index].clone())
}

/// Requires the two lists to be equal wherever `condition` is not zero.
pub(crate) fn equal<B: AirBuilder, const N: usize>(
    builder: &mut B,
    condition: B::Expr,
    left: [B::Expr; N],
    right: [B::Expr; N],
) {
    for (left, right) in left.into_iter().zip(right) {
        builder.assert_zero(condition.clone() * (left - right));
    }
}

/// An equation between whole numbers: these limbs, each far smaller than the field, make zero.
pub(crate) struct Sum<'a, E> {
    pub(crate) rule: Rule,
    limbs: Vec<E>,
    carries: &'a [Column],
}

impl<'a, E: Ring> Sum<'a, E> {
    const BASE: F = F::new(1 << LIMB_BITS);

    /// The sum whose limbs are `limb(0)` up to `limb(carries.len())`.
    pub(crate) fn new(rule: Rule, carries: &'a [Column], limb: impl Fn(usize) -> E) -> Self {
        Self { rule, limbs: (0..=carries.len()).map(limb).collect(), carries }
    }

    pub(crate) fn constrain<B: AirBuilder<Expr = E>>(self, builder: &mut B, row: &Row<B::Var, E>) {
        let mut carry_in = E::ZERO;
        for (index, limb) in self.limbs.into_iter().enumerate() {
            let carry_out = self.carries.get(index).map_or(E::ZERO, |&column| row.at(column));
            builder.assert_eq(limb + carry_in, carry_out.clone() * Self::BASE);
            carry_in = carry_out;
        }
    }
}

impl Sum<'_, F> {
    /// The carries that the equation calls for, with their columns.
    pub(crate) fn carries(self) -> impl Iterator<Item = (Column, F)> {
        self.carries.iter().zip(self.limbs).scan(F::ZERO, |carry, (&column, limb)| {
            *carry = (limb + *carry).div_2exp_u64(LIMB_BITS as u64);
            Some((column, *carry))
        })
    }
}
