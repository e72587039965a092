//! The proofs that a firm makes with its spending key.

pub(crate) mod batch;
pub(crate) mod change;

use cycles_seal::encoding::F;
use p3_field::PrimeCharacteristicRing;
use serde::Serialize;

pub use batch::{prove_batch, verify_batch};
pub use change::{prove_change, verify_change};

/// Where a client's proof is valid. It proves nothing on another chain or in another transaction.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Binding<'a> {
    /// The chain's id.
    pub chain: &'a str,
    /// Whatever names the transaction but for the proof itself: its fee payer and sequence, say.
    pub transaction: &'a [u8],
}

/// The periodic columns that pick out each of the rows of a cycle.
fn selectors(period: usize) -> impl Iterator<Item = Vec<F>> {
    (0..period).map(move |chosen| (0..period).map(|row| F::from_bool(row == chosen)).collect())
}
