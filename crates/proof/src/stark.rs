//! Plonky3, with hiding on: the parameters, and the only calls to its prover and verifier.

use std::borrow::Cow;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};

use cycles_seal::encoding::F;
use p3_air::{Air, BaseAir};
use p3_blake3::Blake3;
use p3_challenger::{HashChallenger, SerializingChallenger32};
use p3_commit::ExtensionMmcs;
use p3_dft::Radix2DitParallel;
use p3_field::extension::QuinticTrinomialExtensionField;
use p3_fri::{FriParameters, HidingFriPcs};
use p3_matrix::dense::RowMajorMatrix;
use p3_merkle_tree::MerkleTreeHidingMmcs;
use p3_symmetric::{CompressionFunctionFromHasher, SerializingHasher};
use p3_uni_stark::{StarkConfig, SymbolicAirBuilder, VerifierConstraintFolder};
use rand::SeedableRng;
use rand::rngs::{StdRng, SysRng};
use serde::{Deserialize, Serialize};

use crate::circuit::{AsAir, Circuit};
use crate::{ProveError, Refusal, decode, encode};

/// The field of challenges: 155 bits. With the usual 124, an epoch's sums would fall short of 100.
pub(crate) type Challenge = QuinticTrinomialExtensionField<F>;
/// Its degree over the base field.
pub(crate) const DEGREE: usize = 5;

/// The masks of a shorter table would not cover all that a proof opens.
pub(crate) const MIN_ROWS: usize = 128;

/// No constraint has a higher degree.
const CONSTRAINT_DEGREE: usize = 4;

const SALT_ELEMENTS: usize = 4;

type Compress = CompressionFunctionFromHasher<Blake3, 2, 32>;
type Tree =
    MerkleTreeHidingMmcs<F, u8, SerializingHasher<Blake3>, Compress, StdRng, 2, 32, SALT_ELEMENTS>;
type Pcs = HidingFriPcs<F, Radix2DitParallel<F>, Tree, ExtensionMmcs<F, Challenge, Tree>, StdRng>;
type Challenger = SerializingChallenger32<F, HashChallenger<u8, Blake3, 32>>;
type Config = StarkConfig<Pcs, Challenge, Challenger>;

/// How FRI is run.
#[derive(Clone, Copy)]
pub(crate) struct Parameters {
    log_blowup: usize,
    queries: usize,
}

impl Parameters {
    /// For shards, where proving time counts most.
    pub(crate) const EPOCH: Self = Self { log_blowup: 2, queries: 44 };
    /// For clients, whose proofs should be small.
    pub(crate) const CLIENT: Self = Self { log_blowup: 3, queries: 30 };

    pub(crate) const fn fri<M>(self, mmcs: M) -> FriParameters<M> {
        FriParameters {
            log_blowup: self.log_blowup,
            log_final_poly_len: 5,
            max_log_arity: 3,
            num_queries: self.queries,
            batch_proof_of_work_bits: 0,
            commit_proof_of_work_bits: 0,
            query_proof_of_work_bits: 16,
            mmcs,
        }
    }

    /// Every challenge depends on `statement`, and every mask and salt on `masks`.
    fn config(self, statement: &[u8; 32], mut masks: StdRng) -> Config {
        let salts = StdRng::from_rng(&mut masks);
        let tree = Tree::new(SerializingHasher::new(Blake3), Compress::new(Blake3), 0, salts);
        let fri = self.fri(ExtensionMmcs::new(tree.clone()));
        let pcs = Pcs::new(Radix2DitParallel::default(), tree, fri, DEGREE, masks);
        Config::new(pcs, Challenger::from_hasher(statement.to_vec(), Blake3))
    }
}

/// A zero-knowledge STARK.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Proof(Vec<u8>);

impl Proof {
    /// Twice the size of the largest honest proof.
    const MAX_BYTES: usize = 2 << 20;

    /// Bytes that are claimed to be a proof.
    pub const fn from_bytes(bytes: Vec<u8>) -> Self {
        Self(bytes)
    }

    /// Its bytes.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }
}

impl fmt::Debug for Proof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Proof({} bytes)", self.0.len())
    }
}

/// All that the prover and the verifier agree on.
pub(crate) struct Claim<C> {
    pub(crate) circuit: C,
    pub(crate) rows: usize,
    pub(crate) public: Vec<F>,
    /// A hash of the whole statement, which covers the circuit's periodic columns.
    pub(crate) statement: [u8; 32],
}

impl<C: Circuit> Claim<C> {
    /// Checks nothing: a false trace gives a proof that the verifier refuses.
    pub(crate) fn prove(&self, trace: RowMajorMatrix<F>) -> Result<Proof, ProveError> {
        let masks =
            StdRng::try_from_rng(&mut SysRng).expect("the operating system gives randomness");
        let config = C::PARAMETERS.config(&self.statement, masks);
        let proof = p3_uni_stark::prove(&config, &self.air(), trace, &self.public);
        Ok(Proof(encode(&proof.map_err(|_| ProveError::Parameters)?)))
    }

    pub(crate) fn verify(&self, proof: &Proof) -> Result<(), Refusal> {
        if proof.0.len() > Proof::MAX_BYTES {
            return Err(Refusal::Malformed);
        }
        let verify = || {
            let proof: p3_uni_stark::Proof<Config> = decode(&proof.0)?;
            // Plonky3 lets the prover choose the height, which the masks double.
            if proof.degree_bits != self.rows.ilog2() as usize + 1 {
                return Err(Refusal::Proof);
            }
            let config = C::PARAMETERS.config(&self.statement, StdRng::from_seed([0; 32]));
            p3_uni_stark::verify(&config, &Verifying(self.air()), &proof, &self.public)
                .map_err(|_| Refusal::Proof)
        };
        // Plonky3 does not promise to refuse every malformed proof without a panic.
        catch_unwind(AssertUnwindSafe(verify)).unwrap_or(Err(Refusal::Malformed))
    }

    pub(crate) fn air(&self) -> AsAir<'_, C> {
        AsAir { circuit: &self.circuit, public_values: self.public.len() }
    }
}

/// A circuit for the verifier, which is told the degree. Plonky3 would otherwise find it by expanding
/// every constraint symbolically, which takes several times as long as checking a proof.
struct Verifying<'a, C>(AsAir<'a, C>);

impl<C: Circuit> BaseAir<F> for Verifying<'_, C> {
    fn width(&self) -> usize {
        self.0.width()
    }

    fn num_public_values(&self) -> usize {
        self.0.num_public_values()
    }

    fn num_periodic_columns(&self) -> usize {
        self.0.num_periodic_columns()
    }

    fn periodic_columns(&self) -> Cow<'_, [Vec<F>]> {
        self.0.periodic_columns()
    }

    fn main_next_row_columns(&self) -> Vec<usize> {
        self.0.main_next_row_columns()
    }

    fn max_constraint_degree(&self) -> Option<usize> {
        Some(CONSTRAINT_DEGREE)
    }
}

impl<C: Circuit> Air<SymbolicAirBuilder<F>> for Verifying<'_, C> {
    fn eval(&self, _: &mut SymbolicAirBuilder<F>) {}
}

impl<'a, C: Circuit> Air<VerifierConstraintFolder<'a, Config>> for Verifying<'_, C> {
    fn eval(&self, folder: &mut VerifierConstraintFolder<'a, Config>) {
        self.0.eval(folder);
    }
}
