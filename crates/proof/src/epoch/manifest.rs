//! The short head of a result, which commits to all the rest of it.

use std::borrow::Cow;

use cycles_seal::encoding::Digest;
use cycles_seal::{Commitment, Live, Outputs, Salt, SealedNotice};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::ShardSize;
use super::circuit::ShardStatement;
use crate::wire;

/// Names one attempt at an epoch. Pieces and shards of any other attempt do not fit it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Manifest {
    pub(crate) salt: Salt,
    pub(crate) issued: Vec<i128>,
    pub(crate) counts: Counts,
    pub(crate) pieces: Vec<[u8; 32]>,
    pub(crate) shard_size: ShardSize,
    /// Each shard's commitments to the state that it starts in, and to its rows.
    pub(crate) links: Vec<[Digest; 2]>,
}

/// The lengths of the lists in the outputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Counts {
    pub(crate) dormant: usize,
    pub(crate) notices: usize,
    pub(crate) live: usize,
}

impl Counts {
    /// The [`Piece::shape`] of each piece that [`Piece::split`] makes of such lists.
    pub(crate) fn shapes(self) -> impl Iterator<Item = (usize, usize)> {
        [self.dormant, self.notices, self.live].into_iter().enumerate().flat_map(|(list, count)| {
            let starts = (0..count).step_by(Piece::ENTRIES);
            starts.map(move |start| (list, Piece::ENTRIES.min(count - start)))
        })
    }
}

impl Manifest {
    pub(crate) fn new(
        outputs: &Outputs,
        issued: Vec<i128>,
        shard_size: ShardSize,
        links: Vec<[Digest; 2]>,
    ) -> Self {
        let Outputs { salt, dormant, notices, live } = outputs;
        let counts = Counts { dormant: dormant.len(), notices: notices.len(), live: live.len() };
        let pieces =
            Piece::split(outputs).collect::<Vec<_>>().par_iter().map(Piece::hash).collect();
        Self { salt: *salt, issued, counts, pieces, shard_size, links }
    }

    /// The attempt's salt.
    pub const fn salt(&self) -> Salt {
        self.salt
    }

    /// The base units of each of the epoch's assets that are issued, or burnt if negative.
    pub fn issued(&self) -> &[i128] {
        &self.issued
    }

    /// How many frozen records go dormant.
    pub const fn dormant(&self) -> usize {
        self.counts.dormant
    }

    /// How many notices there are, with the blanks.
    pub const fn notices(&self) -> usize {
        self.counts.notices
    }

    /// How many records the next live set has, with its padding.
    pub const fn live(&self) -> usize {
        self.counts.live
    }

    /// How many pieces the outputs come in.
    pub const fn pieces(&self) -> usize {
        self.pieces.len()
    }

    /// How many shards the proof has.
    pub const fn shards(&self) -> usize {
        self.links.len()
    }

    /// What the challenges of the running product come from.
    pub(crate) fn seed(&self, epoch_digest: &[u8; 32]) -> [u8; 32] {
        wire::hash("cycles 1 manifest", &(epoch_digest, self))
    }

    /// The shards form a ring: the last ends in the state that the first starts in.
    pub(crate) fn statement(
        &self,
        seed: [u8; 32],
        epoch: u32,
        index: usize,
        rows: usize,
    ) -> ShardStatement {
        let next = (index + 1) % self.links.len();
        let ([start, steps], [end, _]) = (self.links[index], self.links[next]);
        let (salt, index, links) = (self.salt, index as u32, [start, steps, end]);
        ShardStatement { seed, epoch, salt, index, is_last: next == 0, rows, links }
    }
}

/// A part of the outputs that fits in a transaction: at most about half a megabyte.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Piece<'a> {
    /// Some of [`Outputs::dormant`].
    Dormant(Cow<'a, [Commitment]>),
    /// Some of [`Outputs::notices`].
    Notices(Cow<'a, [SealedNotice]>),
    /// Some of [`Outputs::live`].
    Live(Cow<'a, [Live]>),
}

impl<'a> Piece<'a> {
    /// The most entries in a piece.
    pub const ENTRIES: usize = 2048;

    /// The pieces of these outputs, in the order in which they are staged.
    pub fn split(outputs: &'a Outputs) -> impl Iterator<Item = Self> {
        let dormant = outputs.dormant.chunks(Self::ENTRIES).map(Cow::from).map(Self::Dormant);
        let notices = outputs.notices.chunks(Self::ENTRIES).map(Cow::from).map(Self::Notices);
        dormant
            .chain(notices)
            .chain(outputs.live.chunks(Self::ENTRIES).map(Cow::from).map(Self::Live))
    }

    /// The place of its list among the three, and its length.
    pub(crate) fn shape(&self) -> (usize, usize) {
        match self {
            Self::Dormant(dormant) => (0, dormant.len()),
            Self::Notices(notices) => (1, notices.len()),
            Self::Live(live) => (2, live.len()),
        }
    }

    pub(crate) fn hash(&self) -> [u8; 32] {
        wire::hash("cycles 1 piece", self)
    }
}
