//! The hash of the circuits: a sponge in overwrite mode over Plonky3's Poseidon2 of width 24.
//!
//! Each domain fixes how many blocks are absorbed and what they mean, so nothing is padded.

use std::sync::LazyLock;

use p3_field::PrimeCharacteristicRing;
use p3_koala_bear::{Poseidon2KoalaBear, default_koalabear_poseidon2_24};
use p3_symmetric::Permutation;

use super::{Digest, F, Secret};

/// The elements in the permutation's state.
pub const WIDTH: usize = 24;
/// The elements that one permutation absorbs or yields. The other eight are the capacity.
pub const RATE: usize = 16;

/// What one permutation absorbs or yields.
pub type Block = [F; RATE];

static POSEIDON2: LazyLock<Poseidon2KoalaBear<WIDTH>> =
    LazyLock::new(default_koalabear_poseidon2_24);

/// What a hash is for. It is the first element of the initial capacity, whose others are zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Domain {
    /// An address, from its secret.
    Address = 1,
    /// An intent's tag.
    Tag,
    /// The commitments to a record and to its notices.
    Record,
    /// A notice's tag, blinding and pad.
    Keystream,
    /// The seed and pad of a changed record.
    Change,
    /// The links between shards.
    Link,
}

/// A hash in progress. A clone goes on from the same prefix.
#[derive(Clone)]
pub struct Sponge {
    input: [F; WIDTH],
    state: [F; WIDTH],
}

impl Sponge {
    /// A sponge that has absorbed nothing.
    pub fn new(domain: Domain) -> Self {
        let mut state = [F::ZERO; WIDTH];
        state[RATE] = F::from_u8(domain as u8);
        Self { input: state, state }
    }

    /// The sponge after one more block.
    #[must_use]
    pub fn absorb(&self, block: &Block) -> Self {
        let mut input = self.state;
        input[..RATE].copy_from_slice(block);
        Self { input, state: POSEIDON2.permute(input) }
    }

    /// The sponge with its next block of output.
    #[must_use]
    pub fn squeeze(&self) -> Self {
        self.absorb(&self.output())
    }

    /// The present block of output.
    pub fn output(&self) -> Block {
        std::array::from_fn(|index| self.state[index])
    }

    /// The first half of the output.
    pub fn digest(&self) -> Digest {
        Digest::new(&self.state)
    }

    /// The second half of the output.
    pub fn key(&self) -> Secret {
        Secret::new(Digest::new(&self.state[8..]))
    }

    /// The capacity. With the digest it still hides the key, and the key alone hides it.
    pub fn capacity(&self) -> Secret {
        Secret::new(Digest::new(&self.state[RATE..]))
    }

    /// What the last permutation was given, for a trace.
    pub const fn permuted(&self) -> [F; WIDTH] {
        self.input
    }
}

/// The parts one after another, and then zeros.
///
/// # Panics
/// If the parts have more than `N` elements.
pub fn concat<const N: usize>(parts: &[&[F]]) -> [F; N] {
    let mut all = [F::ZERO; N];
    let mut end = 0;
    for part in parts {
        all[end..end + part.len()].copy_from_slice(part);
        end += part.len();
    }
    all
}
