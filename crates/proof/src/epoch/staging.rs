//! The ledger's side: checks a result in parts, each of bounded work, and accepts only the whole.

use cycles_seal::Commitment;
use cycles_seal::encoding::Elements;
use p3_field::{Field, PrimeCharacteristicRing};
use serde::{Deserialize, Serialize};

use super::manifest::Counts;
use super::product::{List, challenges, lift, of_commitments, of_notices};
use super::shape::{bucket, heights, most_outputs};
use super::{Epoch, Manifest, Piece, ShardProof};
use crate::Refusal;
use crate::stark::Challenge;

/// No list is longer, so that no count wraps in the field and the product's error stays small.
const MAX_ENTRIES: usize = 1 << 26;

/// One attempt's result as far as it has arrived. It can be stored between blocks.
///
/// A part that is refused leaves it as it was. Nothing is proven until [`Staging::finish`] says so.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Staging {
    manifest: Manifest,
    seed: [u8; 32],
    epoch: u32,
    /// The public inputs that fix each asset's price and issuance.
    prices: Vec<Commitment>,
    /// The height of each shard that is still to come.
    awaited: Vec<Option<usize>>,
    pieces: usize,
    last: Last,
    /// The product over the public lists, and the product of the shards and the dormant records.
    expected: Challenge,
    found: Challenge,
}

/// The last entry of each list so far.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Last {
    dormant: Option<Commitment>,
    tag: Option<Elements<4>>,
    live: Option<Commitment>,
}

/// A shard that holds, for the [`Staging`] that checked it.
#[derive(Clone, Copy, Debug)]
pub struct CheckedShard {
    seed: [u8; 32],
    index: u32,
    total: Challenge,
}

impl Staging {
    /// Starts on a result for this epoch and frozen set, in the order in which the enclave got it.
    pub fn new(epoch: &Epoch, frozen: &[Commitment], manifest: Manifest) -> Result<Self, Refusal> {
        let Counts { dormant, notices, live } = manifest.counts;
        let inputs = frozen.len() + epoch.assets.len();
        if inputs.max(notices).max(live) > MAX_ENTRIES || dormant > frozen.len() {
            return Err(Refusal::Statement("a list is too long"));
        }
        let (most_notices, most_live) = most_outputs(inputs - dormant);
        if notices > most_notices || live > most_live {
            return Err(Refusal::Statement("there are more outputs than the inputs can yield"));
        }
        let heights = heights(inputs - dormant, notices, live, manifest.shard_size);
        let pieces = manifest.counts.shapes().count();
        if (bucket(notices), bucket(live)) != (notices, live)
            || (manifest.links.len(), manifest.pieces.len()) != (heights.len(), pieces)
            || manifest.issued.len() != epoch.assets.len()
        {
            return Err(Refusal::Statement("the manifest does not have the shape of its counts"));
        }
        let prices = (epoch.assets.iter().zip(&manifest.issued))
            .map(|(&(asset, _, quote), &issued)| {
                Some(quote.record(asset, epoch.number, issued)?.commitment())
            })
            .collect::<Option<Vec<_>>>()
            .ok_or(Refusal::Statement("an epoch issues fewer than 2^96 units of an asset"))?;
        let seed = manifest.seed(&epoch.digest(frozen));
        let expected =
            of_commitments(&challenges(&seed), List::Inputs, frozen.iter().chain(&prices));
        Ok(Self {
            manifest,
            seed,
            epoch: epoch.number,
            prices,
            awaited: heights.into_iter().map(Some).collect(),
            pieces: 0,
            last: Last::default(),
            expected,
            found: Challenge::ONE,
        })
    }

    /// The attempt.
    pub const fn manifest(&self) -> &Manifest {
        &self.manifest
    }

    /// The place of the piece that has to come next, unless all are in.
    pub fn next_piece(&self) -> Option<usize> {
        Some(self.pieces).filter(|&next| next < self.manifest.pieces.len())
    }

    /// The indices of the shards that are still to come.
    pub fn awaited_shards(&self) -> impl Iterator<Item = u32> {
        (0..).zip(&self.awaited).filter_map(|(index, rows)| rows.and(Some(index)))
    }

    /// Takes the next piece of the outputs, which has to be cut as [`Piece::split`] does.
    pub fn add_piece(&mut self, piece: &Piece) -> Result<(), Refusal> {
        let listed = self.manifest.pieces.get(self.pieces);
        let shape = self.manifest.counts.shapes().nth(self.pieces);
        if shape != Some(piece.shape()) || listed != Some(&piece.hash()) {
            return Err(Refusal::Piece(self.pieces));
        }
        let challenges = challenges(&self.seed);
        match piece {
            Piece::Dormant(dormant) => {
                // No row would open a dormant price, so nothing would prove what it says is issued.
                if self.prices.iter().any(|price| dormant.binary_search(price).is_ok()) {
                    return Err(Refusal::Statement("only a frozen record can go dormant"));
                }
                ascend(&mut self.last.dormant, dormant.iter().copied(), true)?;
                self.found *= of_commitments(&challenges, List::Inputs, dormant.iter());
            }
            Piece::Notices(notices) => {
                // Were a tag repeated, a blank could hide a real notice from its party.
                ascend(&mut self.last.tag, notices.iter().map(|notice| notice.tag), false)?;
                self.expected *= of_notices(&challenges, notices);
            }
            Piece::Live(live) => {
                let commitments = || live.iter().map(|live| &live.commitment);
                ascend(&mut self.last.live, commitments().copied(), true)?;
                self.expected *= of_commitments(&challenges, List::Live, commitments());
            }
        }
        self.pieces += 1;
        Ok(())
    }

    /// Verifies a shard's STARK. Any number of shards can be checked at once, in any order.
    pub fn check_shard(&self, shard: &ShardProof) -> Result<CheckedShard, Refusal> {
        let (index, total) = (shard.index, lift(&shard.total.field()));
        let awaited = self.awaited.get(index as usize).ok_or(Refusal::Shard(index))?;
        let rows = awaited.ok_or(Refusal::RepeatedShard(index))?;
        let statement = self.manifest.statement(self.seed, self.epoch, index as usize, rows);
        statement.claim(total).verify(&shard.proof).map_err(|_| Refusal::Shard(index))?;
        Ok(CheckedShard { seed: self.seed, index, total })
    }

    /// Takes a shard that was checked.
    pub fn add_shard(&mut self, shard: CheckedShard) -> Result<(), Refusal> {
        let awaited =
            self.awaited.get_mut(shard.index as usize).filter(|_| shard.seed == self.seed);
        let awaited = awaited.ok_or(Refusal::Shard(shard.index))?;
        awaited.take().ok_or(Refusal::RepeatedShard(shard.index))?;
        self.found *= shard.total;
        Ok(())
    }

    /// Accepts the result if all of it has arrived, and it is a valid settlement of the frozen set.
    pub fn finish(&self) -> Result<(), Refusal> {
        if self.next_piece().is_some() || self.awaited_shards().next().is_some() {
            return Err(Refusal::Incomplete);
        }
        (self.found == self.expected && !self.found.is_zero()).then_some(()).ok_or(Refusal::Totals)
    }
}

/// Checks that the keys go on in order from the `last`, and makes their last the `last`.
fn ascend<K: Ord + Copy>(
    last: &mut Option<K>,
    mut keys: impl Iterator<Item = K>,
    may_repeat: bool,
) -> Result<(), Refusal> {
    let follow = |last: Option<K>, key: K| {
        (last < Some(key) || may_repeat && last == Some(key)).then_some(Some(key))
    };
    *last = keys.try_fold(*last, follow).ok_or(Refusal::Order)?;
    Ok(())
}
