//! An enclave's result, and the closer's word.
//!
//! A result is a [`Begin`], its shards in any order, then its pieces in theirs, and a [`Finish`].

use cycles_proof::{Manifest, Piece, ShardProof};
use cycles_seal::{EnclavePublicKey, Salt};
use serde::{Deserialize, Serialize};

/// Has the open epoch freeze as soon as it can: at the end of this block, unless the one before is
/// still frozen, the window for withdrawals still runs or there is no key. Only the closer may.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Close {
    /// The open epoch's number.
    pub epoch: u32,
}

/// Starts an attempt at the frozen epoch, in place of the last of the signer's operator. Only an
/// approved enclave may, and an operator's enclaves once in a block.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Begin {
    /// The frozen epoch's number.
    pub epoch: u32,
    /// Commits to all the rest.
    pub manifest: Manifest,
}

/// Adds the next piece of the outputs to the signer's attempt.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct AddPiece {
    /// The manifest's salt.
    pub salt: Salt,
    /// The piece.
    pub piece: Piece<'static>,
}

impl AddPiece {
    /// The message for one of [`Piece::split`]'s pieces.
    pub fn new(salt: Salt, piece: Piece<'_>) -> Self {
        let piece = match piece {
            Piece::Dormant(dormant) => Piece::Dormant(dormant.into_owned().into()),
            Piece::Notices(notices) => Piece::Notices(notices.into_owned().into()),
            Piece::Live(live) => Piece::Live(live.into_owned().into()),
        };
        Self { salt, piece }
    }
}

/// Adds a shard's proof to the signer's attempt.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AddShard {
    /// The manifest's salt.
    pub salt: Salt,
    /// The shard.
    pub shard: ShardProof,
}

/// Settles the frozen epoch by the signer's attempt, if all of it has arrived and holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Finish {
    /// The manifest's salt.
    pub salt: Salt,
    /// The hash of the [vault](crate::requests::Stow) that goes with it, so that no host can drop
    /// that. With none, the enclave's memory is lost.
    pub vault: Option<[u8; 32]>,
    /// The key to which what carries over is sealed, if it is to settle only while that is the
    /// chain's. A host could otherwise hold it back until that key is revoked or lost.
    pub key: Option<EnclavePublicKey>,
}
