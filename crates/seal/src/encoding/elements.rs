//! Short strings of field elements, public and secret.

use std::fmt;

use p3_field::{PrimeCharacteristicRing, PrimeField32};
use rand::RngExt;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use zeroize::Zeroize;

use super::F;
use super::bytes::Parse;

/// `N` field elements. As bytes, each is four, little-endian, and below the field's order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Elements<const N: usize>([u32; N]);

/// The 248 bits of a hash.
pub type Digest = Elements<8>;

impl<const N: usize> Elements<N> {
    /// All zeros.
    pub const ZERO: Self = Self([0; N]);

    /// The first `N` of these elements.
    pub fn new(elements: &[F]) -> Self {
        Self(std::array::from_fn(|index| elements[index].as_canonical_u32()))
    }

    /// Fresh from a generator that the operating system seeds.
    pub fn random() -> Self {
        let mut rng = rand::rng();
        Self::new(&std::array::from_fn::<F, N, _>(|_| rng.random()))
    }

    /// Derived from bytes with BLAKE3, eight bytes reduced for each element.
    pub fn derive(context: &str, material: &[&[u8]]) -> Self {
        let mut hasher = blake3::Hasher::new_derive_key(context);
        for part in material {
            hasher.update(&(part.len() as u64).to_le_bytes()).update(part);
        }
        let mut stream = hasher.finalize_xof();
        let elements = std::array::from_fn(|_| {
            let mut word = [0; 8];
            stream.fill(&mut word);
            (u64::from_le_bytes(word) % u64::from(F::ORDER_U32)) as u32
        });
        hasher.zeroize();
        stream.zeroize();
        Self(elements)
    }

    /// The elements that these bytes encode, if they do.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (words, []) = bytes.as_chunks() else { return None };
        let words = <[[u8; 4]; N]>::try_from(words).ok()?.map(u32::from_le_bytes);
        words.iter().all(|&word| word < F::ORDER_U32).then_some(Self(words))
    }

    /// Their `4 * N` bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.0.map(u32::to_le_bytes).as_flattened().to_vec()
    }

    /// As field elements.
    pub fn field(&self) -> [F; N] {
        self.0.map(F::from_u32)
    }

    /// As numbers below the field's order.
    pub const fn words(&self) -> &[u32; N] {
        &self.0
    }
}

impl<const N: usize> Zeroize for Elements<N> {
    fn zeroize(&mut self) {
        self.0.zeroize();
    }
}

impl<const N: usize> fmt::Debug for Elements<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_bytes().iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

impl<const N: usize> Serialize for Elements<N> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(self.0.map(u32::to_le_bytes).as_flattened())
    }
}

impl<'de, const N: usize> Deserialize<'de> for Elements<N> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_bytes(Parse(Self::from_bytes))
    }
}

/// Eight secret elements, which are never printed and are wiped when dropped.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Secret(Digest);

impl Secret {
    /// Zeros, for a place that holds no secret.
    pub const NONE: Self = Self(Digest::ZERO);

    /// Keeps these elements secret.
    pub const fn new(elements: Digest) -> Self {
        Self(elements)
    }

    /// A fresh secret.
    pub fn random() -> Self {
        Self(Digest::random())
    }

    /// The elements.
    pub const fn expose(&self) -> &Digest {
        &self.0
    }

    /// The sum with `other`, element by element.
    pub fn plus(&self, other: &Digest) -> Self {
        let (left, right) = (self.0.field(), other.field());
        Self(Digest::new(&std::array::from_fn::<F, 8, _>(|index| left[index] + right[index])))
    }
}

impl Drop for Secret {
    fn drop(&mut self) {
        self.0.zeroize();
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("<secret>")
    }
}
