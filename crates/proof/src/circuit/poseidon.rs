//! One Poseidon2 permutation within a row. Its constraints and its cells are Plonky3's own.

use std::array::from_fn;
use std::sync::LazyLock;

use cycles_seal::encoding::{Domain, F, RATE, WIDTH};
use p3_air::{Air, AirBuilder};
use p3_koala_bear::{
    GenericPoseidon2LinearLayersKoalaBear as Layers, KOALABEAR_POSEIDON2_RC_24_EXTERNAL_FINAL,
    KOALABEAR_POSEIDON2_RC_24_EXTERNAL_INITIAL, KOALABEAR_POSEIDON2_RC_24_INTERNAL,
};
use p3_matrix::dense::RowMajorMatrix;
use p3_poseidon2_air::{Poseidon2Air, RoundConstants, generate_trace_rows, num_cols};
use p3_uni_stark::SubAirBuilder;

use super::{Column, Ring, Rule, Rules};

const SBOX_DEGREE: u64 = 3;
const HALF_FULL_ROUNDS: usize = 4;
const PARTIAL_ROUNDS: usize = 23;

type Poseidon2 = Poseidon2Air<F, Layers, WIDTH, SBOX_DEGREE, 0, HALF_FULL_ROUNDS, PARTIAL_ROUNDS>;

const CONSTANTS: RoundConstants<F, WIDTH, HALF_FULL_ROUNDS, PARTIAL_ROUNDS> = RoundConstants::new(
    KOALABEAR_POSEIDON2_RC_24_EXTERNAL_INITIAL,
    KOALABEAR_POSEIDON2_RC_24_INTERNAL,
    KOALABEAR_POSEIDON2_RC_24_EXTERNAL_FINAL,
);

static AIR: LazyLock<Poseidon2> = LazyLock::new(|| Poseidon2::new(CONSTANTS));

/// The columns of a permutation: first its input, then its rounds, which end in its output.
#[derive(Clone, Copy)]
pub(crate) struct Permutation {
    start: Column,
}

impl Permutation {
    pub(crate) const COLUMNS: usize =
        num_cols::<WIDTH, SBOX_DEGREE, 0, HALF_FULL_ROUNDS, PARTIAL_ROUNDS>();

    pub(crate) const fn at(start: Column) -> Self {
        Self { start }
    }

    /// `N` elements of the input, from place `from`.
    pub(crate) fn input<const N: usize>(self, from: usize) -> [Column; N] {
        from_fn(|index| self.start + from + index)
    }

    /// `N` elements of the output, from place `from`.
    pub(crate) fn output<const N: usize>(self, from: usize) -> [Column; N] {
        self.input(Self::COLUMNS - WIDTH + from)
    }

    pub(crate) fn digest(self) -> [Column; 8] {
        self.output(0)
    }

    pub(crate) fn key(self) -> [Column; 8] {
        self.output(8)
    }

    pub(crate) fn capacity_in(self) -> [Column; 8] {
        self.input(RATE)
    }

    pub(crate) fn capacity_out(self) -> [Column; 8] {
        self.output(RATE)
    }

    /// The capacity with which a sponge starts.
    pub(crate) fn initial<E: Ring>(domain: Domain) -> [E; 8] {
        from_fn(|index| if index == 0 { E::from_u8(domain as u8) } else { E::ZERO })
    }

    /// A table of nothing but these permutations, whose number is a power of two.
    pub(crate) fn table(inputs: Vec<[F; WIDTH]>) -> RowMajorMatrix<F> {
        generate_trace_rows::<_, Layers, WIDTH, SBOX_DEGREE, 0, _, _>(inputs, &CONSTANTS, 0)
    }

    /// Fills these columns of a power of two of rows, one for each input.
    pub(crate) fn fill(self, rows: &mut [F], inputs: Vec<[F; WIDTH]>) {
        let width = rows.len() / inputs.len();
        let cells = Self::table(inputs);
        for (row, cells) in rows.chunks_mut(width).zip(cells.values.chunks(Self::COLUMNS)) {
            row[self.start..][..Self::COLUMNS].copy_from_slice(cells);
        }
    }

    pub(crate) fn constrain<B: AirBuilder<F = F>>(self, rules: &mut Rules<B>) {
        let columns = self.start..self.start + Self::COLUMNS;
        AIR.eval(&mut SubAirBuilder::<B, Poseidon2, F>::new(rules.of(Rule::Hash), columns));
    }
}
