//! How many outputs, rows and shards a result has. All of it follows from public numbers.

use cycles_model::Graph;
use serde::{Deserialize, Serialize};

use crate::stark::MIN_ROWS;

/// The rows at the ends of a shard, which hash the state that it starts and ends in.
pub(crate) const HANDOFF_ROWS: usize = 4;

/// The most rows in one shard. Proving takes about 130 kB of memory for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "usize", into = "usize")]
pub struct ShardSize(usize);

impl ShardSize {
    /// 128 rows.
    pub const SMALLEST: Self = Self(MIN_ROWS);
    /// 16,384 rows: the fewest bytes, and the least time to verify.
    pub const LARGEST: Self = Self(1 << 14);

    /// That many rows, if it is a power of two from the smallest size to the largest.
    pub const fn new(rows: usize) -> Option<Self> {
        let allowed = rows.is_power_of_two() && rows >= Self::SMALLEST.0 && rows <= Self::LARGEST.0;
        if allowed { Some(Self(rows)) } else { None }
    }
}

impl TryFrom<usize> for ShardSize {
    type Error = &'static str;

    fn try_from(rows: usize) -> Result<Self, Self::Error> {
        Self::new(rows).ok_or("not the size of a shard")
    }
}

impl From<ShardSize> for usize {
    fn from(size: ShardSize) -> Self {
        size.0
    }
}

/// The count rounded up to a multiple of 16 with at most four leading bits set.
pub(crate) fn bucket(count: usize) -> usize {
    count.max(1).next_multiple_of(bucket_width(count))
}

fn bucket_width(count: usize) -> usize {
    1 << (count.max(128).ilog2() - 3)
}

/// The most notices and live records that an honest enclave makes of so many inputs.
///
/// A credit line yields the most: itself, and for each draw on it a loan, whose two steps are
/// counted as four notices.
pub(crate) fn most_outputs(inputs: usize) -> (usize, usize) {
    let loans = Graph::MAX_DRAWS_ON_A_LENDER * inputs;
    (bucket(4 * loans), bucket(inputs + loans))
}

/// The height of each shard, for so many inputs and bucketed outputs.
///
/// An input takes a row. A step that opens no input is counted as two notices, and the padding of
/// the live set takes a row each. No row has more than one notice.
pub(crate) fn heights(inputs: usize, notices: usize, live: usize, size: ShardSize) -> Vec<usize> {
    let steps = (inputs + notices / 2 + bucket_width(live)).max(notices);
    let room = size.0 - HANDOFF_ROWS;
    let height =
        |start: usize| ((steps - start).min(room) + HANDOFF_ROWS).next_power_of_two().max(MIN_ROWS);
    (0..steps).step_by(room).map(height).collect()
}
