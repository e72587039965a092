//! Rations the messages that are free, so that no holder of a role can fill blocks with them.

use crate::error::{Stop, ensure};
use crate::keys::Key;
use crate::state::State;
use crate::{AccountId, Substore};

/// More than the shards that fit a block.
const MAX_PER_BLOCK: u32 = 128;

/// Counts one of a signer's duties in this block.
pub(crate) fn take_turn(state: &mut State, signer: AccountId) -> Result<(), Stop> {
    let key = Key::<(u64, u32)>::new(Substore::Governance, "duties/", signer.as_bytes());
    let height = state.clock.height;
    let taken = state.get(&key)?.filter(|(last, _)| *last == height).map_or(0, |(_, taken)| taken);
    ensure!(
        taken < MAX_PER_BLOCK,
        TooSoon,
        "an account sends {MAX_PER_BLOCK} free messages in a block; wait for the next"
    );
    state.put(&key, &(height, taken + 1));
    Ok(())
}
