//! Epochs: one is always open, and the one before it may be frozen until it settles or lapses.

mod action;
pub(crate) mod attempt;
pub(crate) mod clock;
pub(crate) mod message;
pub(crate) mod notices;

use cycles_model::{Objective, TiePolicy};
use cycles_proof::{Epoch, Listing, Piece, Refusal};
use cycles_seal::{EnclavePublicKey, Outputs, Salt};
use serde::{Deserialize, Serialize};

use crate::{Chain, Price, Ties, asset_address};

/// Where the chain is in its round of epochs. Times are Unix seconds.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Epochs {
    /// The number of the epoch that new records enter. The first is 0.
    pub open: u32,
    /// When it opened, or when its time last ran out with nothing to clear.
    pub opened_at: u64,
    /// Whether the closer has asked for it to freeze as soon as it can.
    pub closing: bool,
    /// Whether no record, price or decision has come, and no epoch lapsed, since it opened.
    pub idle: bool,
    /// Until this time nothing freezes.
    pub window_ends_at: u64,
    /// Nor before the end of the block at this height.
    pub window_ends_height: u64,
    /// The epoch before the open one, while it waits for its result.
    pub frozen: Option<Frozen>,
    /// The last epoch that settled.
    pub last_settled: Option<u32>,
    /// The key to which records are sealed now. There is none before the first enclave, nor from
    /// when one that may have it is revoked, or its last holder lapses, until the next is announced.
    pub enclave: Option<EnclavePublicKey>,
}

/// An asset that takes part in an epoch, at its one price.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Quoted {
    /// The asset.
    pub denom: String,
    /// The decimal places of its base unit.
    pub decimals: u8,
    /// Its price.
    pub price: Price,
}

impl Quoted {
    /// The same, as the proofs take it.
    pub fn listing(&self) -> Listing {
        Listing { asset: asset_address(&self.denom), price: self.price.0, decimals: self.decimals }
    }
}

/// All that a freeze fixes, besides the records.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Frozen {
    /// The epoch's number.
    pub epoch: u32,
    /// The block at whose end it froze.
    pub height: u64,
    /// It lapses at the end of the first block of this time or later.
    pub deadline: u64,
    /// How many records it has.
    pub records: u64,
    /// The assets that have a price.
    pub assets: Vec<Quoted>,
    /// The policy for ties.
    pub ties: Ties,
    /// The seed for a draw.
    pub seed: u64,
}

impl Frozen {
    /// The statement that the result has to prove.
    pub fn statement(&self, chain: &Chain) -> Result<Epoch, Refusal> {
        let listings: Vec<_> = self.assets.iter().map(Quoted::listing).collect();
        Epoch::new(&chain.id, self.epoch, chain.step(), &listings)
    }

    /// What the solver is asked for.
    pub fn objective(&self) -> Objective {
        match self.ties {
            Ties::Any => Objective::default(),
            Ties::EarliestDue => Objective::default().with_ties(TiePolicy::EarliestDue),
            Ties::Draw => Objective::default().with_ties(TiePolicy::Draw(self.seed)),
        }
    }
}

/// How far an operator's attempt at the frozen epoch has got.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Progress {
    /// The manifest's salt, which names the attempt.
    pub salt: Salt,
    /// How many pieces have arrived, and so the number of the next.
    pub pieces: usize,
    /// The shards that have not.
    pub awaited_shards: Vec<u32>,
}

/// An epoch that was proven and took effect.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Settlement {
    /// Its number.
    pub epoch: u32,
    /// The block in which it took effect.
    pub height: u64,
    /// That block's time, in Unix seconds.
    pub time: u64,
    /// The chain, with the unit and the step in which the notices count.
    pub chain: Chain,
    /// The assets that took part.
    pub assets: Vec<Quoted>,
    /// The base units of each that were issued, or burnt if negative.
    pub issued: Vec<i128>,
    /// The salt of its outputs.
    pub salt: Salt,
    /// The numbers of the history's entries that hold its outputs, in order.
    pub pieces: Vec<u64>,
    /// How many notices it has, with the blanks.
    pub notices: u64,
    /// The root of the [`NoticeTree`](crate::NoticeTree) of their commitments.
    pub notice_root: [u8; 32],
}

impl Settlement {
    /// Its outputs, from the entries that [`pieces`](Self::pieces) lists.
    pub fn outputs<'a>(&self, pieces: impl IntoIterator<Item = Piece<'a>>) -> Outputs {
        let (mut dormant, mut notices, mut live) = (Vec::new(), Vec::new(), Vec::new());
        for piece in pieces {
            match piece {
                Piece::Dormant(more) => dormant.extend_from_slice(&more),
                Piece::Notices(more) => notices.extend_from_slice(&more),
                Piece::Live(more) => live.extend_from_slice(&more),
            }
        }
        Outputs { salt: self.salt, dormant, notices, live }
    }
}
