//! The field elements and hashes that sealed data and the circuits share. A wallet needs none of it.

mod bytes;
mod elements;
mod sponge;

pub(crate) use bytes::{Bytes, Parse};
pub use elements::{Digest, Elements, Secret};
pub use sponge::{Block, Domain, RATE, Sponge, WIDTH, concat};

use p3_field::PrimeCharacteristicRing;

/// The KoalaBear field, of order 2^31 - 2^24 + 1.
pub type F = p3_koala_bear::KoalaBear;

/// Numbers are split into limbs of this many bits, so that sums of limbs cannot wrap in the field.
pub const LIMB_BITS: usize = 24;

/// The first element of the block that ends a record. A notice's is 2 plus its role.
pub const RECORD_LABEL: u32 = 1;

/// A number's limbs, lowest first. The last takes all that is left, with the sign.
pub fn limbs<const N: usize>(number: i128) -> [F; N] {
    std::array::from_fn(|index| {
        let rest = number >> (LIMB_BITS * index);
        F::from_i128(if index + 1 < N { rest & ((1 << LIMB_BITS) - 1) } else { rest })
    })
}

/// The number with these limbs, if each is in range.
pub(crate) fn from_limbs(limbs: &[u32]) -> Option<u128> {
    limbs.iter().rev().try_fold(0, |high, &limb| {
        (limb >> LIMB_BITS == 0).then_some(high << LIMB_BITS | u128::from(limb))
    })
}

/// The block that follows a record's head in its commitment.
pub fn record_block(amount: i128, seed: &Secret) -> Block {
    concat(&[&[F::from_u32(RECORD_LABEL)], &limbs::<4>(amount), &seed.expose().field()])
}

/// The block that follows a record's head in the commitment of a notice. Role 0 is a blank.
pub fn notice_block(role: u32, [before, after, value]: [i128; 3], blinding: &[F]) -> Block {
    let label = [F::from_u32(RECORD_LABEL + 1 + role)];
    concat(&[&label, &limbs::<4>(before), &limbs::<4>(after), &limbs::<3>(value), blinding])
}

/// The block from which a notice's tag, blinding and pad are squeezed.
pub fn keystream_block(key: &Secret, salt: &Digest, counter: u32) -> Block {
    concat(&[&key.expose().field(), &salt.field()[..7], &[F::from_u32(counter)]])
}
