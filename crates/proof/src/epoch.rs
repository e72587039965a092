//! The epoch proof: a frozen set of commitments becomes notices and the next live set.
//!
//! The witness is one long list of steps, sorted by party and counterparty. A step opens an input,
//! or is the far end of a flow. The list is cut into shards, each a STARK of its own. A running
//! product over all of them shows that the steps consume exactly the frozen set, yield exactly the
//! outputs, and receive every message that they send. Its challenges come from a hash of the
//! [`Manifest`], which commits to every shard's rows.

mod bounds;
pub(crate) mod circuit;
mod graph;
pub(crate) mod job;
mod manifest;
mod open;
pub(crate) mod plan;
pub(crate) mod product;
pub(crate) mod quote;
pub(crate) mod script;
mod shape;
mod staging;
pub(crate) mod state;
pub(crate) mod step;
pub(crate) mod trace;

use std::collections::HashSet;

use cycles_model::{Asset, Decimal, PartyId, Step};
use cycles_seal::{Address, Commitment, Head};

pub use job::{Job, ShardProof};
pub use manifest::{Manifest, Piece};
pub use open::{Opened, Solved};
pub use plan::{Plan, Proven};
pub use shape::ShardSize;
pub use staging::{CheckedShard, Staging};

use crate::{Refusal, wire};
use quote::Quote;

/// An asset that can be used in an epoch, with its one price.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Listing {
    /// The asset. Whoever can ascertain a credit line or a debt in this name can issue it.
    pub asset: Address,
    /// What one whole unit is worth in the unit of account.
    pub price: Decimal,
    /// The decimal places of its base unit.
    pub decimals: u8,
}

/// What the ledger fixes when it freezes an epoch, besides the set itself.
#[derive(Clone, Debug)]
pub struct Epoch {
    chain: String,
    number: u32,
    /// The assets are the first parties of the epoch's graph.
    pub(crate) assets: Vec<(Address, Asset, Quote)>,
}

impl Epoch {
    /// The epoch with this number on this chain, whose amounts count in `step`s.
    pub fn new(chain: &str, number: u32, step: Step, assets: &[Listing]) -> Result<Self, Refusal> {
        if number > Head::LAST_EPOCH {
            return Err(Refusal::Statement("an epoch's number is below 2^24"));
        }
        let mut seen = HashSet::from([Address::NONE]);
        let quoted = |(party, listing): (u32, &Listing)| {
            if !seen.insert(listing.asset) {
                return Err(Refusal::Statement("an asset is listed twice, or has no address"));
            }
            let asset = Asset::new(PartyId(party), listing.price, listing.decimals, step).map_err(
                |_| {
                    Refusal::Statement(
                        "a price is positive, and a base unit is worth at most one step",
                    )
                },
            )?;
            Ok((listing.asset, asset, Quote::new(&asset)?))
        };
        let assets = (0..).zip(assets).map(quoted).collect::<Result<_, _>>()?;
        Ok(Self { chain: chain.to_owned(), number, assets })
    }

    /// Its number.
    pub const fn number(&self) -> u32 {
        self.number
    }

    /// A hash of all this and of the frozen set.
    pub(crate) fn digest(&self, frozen: &[Commitment]) -> [u8; 32] {
        let assets: Vec<_> = self.assets.iter().map(|(asset, _, quote)| (asset, quote)).collect();
        wire::hash("cycles 1 epoch", &(&self.chain, self.number, assets, frozen))
    }
}
