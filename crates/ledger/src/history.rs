//! The log of all that happened to the sealed set, without the proofs, and of money that came from
//! other chains or left for them.
//!
//! It lies outside the tree, which holds its [`Head`]. A wallet reads all of it and scans at home:
//!
//! - [`Fact::Admitted`], [`Fact::Ascertained`] and a [`Fact::Changed`]'s successor are live;
//! - [`Fact::Frozen`] freezes every record that is live at that point, and no later one;
//! - [`Fact::Settled`] replaces those by the outputs in the pieces that it lists;
//! - [`Fact::Lapsed`] makes them live again, unchanged.

mod moves;

use std::fmt;

use cycles_proof::Piece;
use cycles_seal::{Batch, Change, EnclavePublicKey, Live};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

pub use self::moves::{Ending, Move, Route};
use crate::{Frozen, Rejection, Settlement};

/// One entry of the history.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Entry {
    /// Its block.
    pub height: u64,
    /// Its block's time, in Unix seconds.
    pub time: u64,
    /// What happened.
    pub fact: Fact,
}

/// What happened.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
#[expect(clippy::large_enum_variant, reason = "most entries own far more on the heap")]
pub enum Fact {
    /// From now on records are sealed to this key. The enclaves still open the earlier ones.
    KeyRegistered(EnclavePublicKey),
    /// A firm's intents or its deposit entered.
    Admitted(Batch),
    /// An asset's intents entered, in clear.
    Ascertained(Vec<Live>),
    /// One record left, live or dormant, and perhaps a successor entered.
    Changed(Change),
    /// An epoch froze.
    Frozen(Frozen),
    /// Part of an attempt's outputs. It means nothing unless a settlement lists this entry.
    Piece(Piece<'static>),
    /// The frozen epoch settled.
    Settled(Settlement),
    /// The frozen epoch, with this number, had no result in time.
    Lapsed(u32),
    /// Something that contracts did to the sealed set.
    Contracts(crate::contracts::Fact),
    /// Keys were given up for lost. A record that is live or frozen now may go dormant unless its
    /// owner reseals it.
    KeysLost,
    /// Public coins came from another chain, left for one, or were refunded.
    Moved(Move),
}

impl Entry {
    /// Its stored form.
    pub fn encode(&self) -> Vec<u8> {
        cycles_proof::encode(self)
    }

    /// Reads the stored form.
    pub fn decode(bytes: &[u8]) -> Result<Self, Rejection> {
        cycles_proof::decode(bytes).map_err(Rejection::unreadable)
    }
}

/// Commits to a history. The default is that of the empty one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Head {
    /// How many entries there are, and so the number of the next.
    pub length: u64,
    /// BLAKE3 of the hash before and the last entry.
    pub hash: [u8; 32],
}

impl Head {
    /// Moves on over an entry in its stored form.
    pub fn push(&mut self, entry: &[u8]) {
        let mut hasher = blake3::Hasher::new_derive_key("cycles 1 history");
        self.hash = hasher.update(&self.hash).update(entry).finalize().into();
        self.length += 1;
    }
}

/// An entry in its stored form, for [`Head::push`] and [`Entry::decode`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stored(pub Vec<u8>);

impl Serialize for Stored {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

impl<'de> Deserialize<'de> for Stored {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Bytes;

        impl de::Visitor<'_> for Bytes {
            type Value = Stored;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("an entry's bytes")
            }

            fn visit_bytes<E>(self, bytes: &[u8]) -> Result<Stored, E> {
                Ok(Stored(bytes.to_vec()))
            }
        }

        deserializer.deserialize_bytes(Bytes)
    }
}
