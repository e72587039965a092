//! Which keys a new record may be sealed to.
//!
//! A record that comes after a freeze, and is sealed to the key from before it, is *late*. The
//! ledger lists one record of each such batch, so that enclaves can keep the keys of those batches
//! alone, and erase the key that opens the epoch before.

use cycles_seal::{EnclavePublicKey, Live};

use crate::error::{Stop, ensure};
use crate::state::State;
use crate::{EpochKey, Fault, keys};

/// Their keys have to fit a share.
const MAX_LATE_BATCHES: usize = 512;

pub(crate) fn check(state: &State, sealed_to: Option<EnclavePublicKey>) -> Result<(), Stop> {
    let epochs = state.require(&keys::epochs())?;
    ensure!(
        epochs.enclave.is_some(),
        WrongEnclave,
        "no approved enclave has a key to seal to; try again once one has announced it"
    );
    let (enclaves, time) = (state.require(&keys::enclaves())?, state.clock.time);
    let is_taken = |key: &&EpochKey| {
        Some(key.public) == sealed_to && key.last_epoch == epochs.open && time < key.closes_at
    };
    let key = enclaves.keys.iter().find(is_taken);
    ensure!(key.is_some(), WrongEnclave, "it is sealed to another key; seal it again");
    if key.is_some_and(|key| key.late == Some(MAX_LATE_BATCHES)) {
        // No flood of batches may put off the erasure. Only if the next key is long in coming, even
        // from a backup, is this one kept whole for another epoch, so that firms can go on.
        let patience = 2 * state.require(&keys::parameters())?.takeover_seconds;
        let is_overdue = epochs.frozen.is_none() || time - epochs.opened_at >= patience;
        ensure!(
            sealed_to == epochs.enclave && is_overdue,
            WrongEnclave,
            "that key takes nothing more; seal it to the next, which is announced after the freeze"
        );
    }
    Ok(())
}

/// Notes a batch that has passed [`check`], by its first record.
pub(crate) fn note(
    state: &mut State,
    sealed_to: Option<EnclavePublicKey>,
    first: Option<Live>,
) -> Result<(), Fault> {
    let mut enclaves = state.require(&keys::enclaves())?;
    let key = enclaves.keys.iter_mut().find(|key| Some(key.public) == sealed_to);
    let (Some(key), Some(first)) = (key.filter(|key| key.late.is_some()), first) else {
        return Ok(());
    };
    let mut late = state.get(&keys::late(key.number))?.unwrap_or_default();
    late.push(first);
    key.late = (late.len() <= MAX_LATE_BATCHES).then_some(late.len());
    state.put(&keys::late(key.number), &late);
    state.put(&keys::enclaves(), &enclaves);
    Ok(())
}
