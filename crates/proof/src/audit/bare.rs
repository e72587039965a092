//! Plonky3's own Poseidon2 AIR and nothing else, under the parameters of a shard.

use std::array::from_fn;

use cycles_seal::encoding::F;
use p3_air::{Air, AirBuilder, BaseAir};
use p3_field::PrimeCharacteristicRing;
use p3_koala_bear::{
    GenericPoseidon2LinearLayersKoalaBear as Layers, KOALABEAR_POSEIDON2_RC_16_EXTERNAL_FINAL,
    KOALABEAR_POSEIDON2_RC_16_EXTERNAL_INITIAL, KOALABEAR_POSEIDON2_RC_16_INTERNAL,
};
use p3_matrix::dense::RowMajorMatrix;
use p3_poseidon2_air::{Poseidon2Air, RoundConstants, generate_trace_rows};

use crate::circuit::{Circuit, Permutation, Rule, Rules};
use crate::stark::{Claim, Parameters};
use crate::{Proof, ProveError};

/// Which permutation the bare AIR proves.
#[derive(Clone, Copy, Debug)]
pub enum BareHash {
    /// The cheapest that Plonky3 has.
    Width16,
    /// The one that the circuits use.
    Width24,
}

const NARROW_CONSTANTS: RoundConstants<F, 16, 4, 20> = RoundConstants::new(
    KOALABEAR_POSEIDON2_RC_16_EXTERNAL_INITIAL,
    KOALABEAR_POSEIDON2_RC_16_INTERNAL,
    KOALABEAR_POSEIDON2_RC_16_EXTERNAL_FINAL,
);

struct Bare {
    hash: BareHash,
    narrow: Poseidon2Air<F, Layers, 16, 3, 0, 4, 20>,
}

impl Circuit for Bare {
    const PARAMETERS: Parameters = Parameters::EPOCH;
    const READS_NEXT_ROW: bool = false;

    fn width(&self) -> usize {
        match self.hash {
            BareHash::Width16 => self.narrow.width(),
            BareHash::Width24 => Permutation::COLUMNS,
        }
    }

    fn constrain<B: AirBuilder<F = F>>(&self, rules: &mut Rules<B>) {
        match self.hash {
            BareHash::Width16 => self.narrow.eval(rules.of(Rule::Hash)),
            BareHash::Width24 => Permutation::at(0).constrain(rules),
        }
    }
}

/// Fills and proves a table of `2^log_rows` permutations.
pub fn prove_bare(hash: BareHash, log_rows: u32) -> Result<Proof, ProveError> {
    fn inputs<const N: usize>(rows: usize) -> Vec<[F; N]> {
        (0..rows).map(|row| from_fn(|at| F::from_usize(row * N + at))).collect()
    }
    let rows = 1 << log_rows;
    let trace: RowMajorMatrix<F> = match hash {
        BareHash::Width16 => {
            generate_trace_rows::<_, Layers, 16, 3, 0, 4, 20>(inputs(rows), &NARROW_CONSTANTS, 0)
        }
        BareHash::Width24 => Permutation::table(inputs(rows)),
    };
    let circuit = Bare { hash, narrow: Poseidon2Air::new(NARROW_CONSTANTS) };
    Claim { circuit, rows, public: Vec::new(), statement: [0; 32] }.prove(trace)
}
