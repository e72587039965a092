//! What holds for every record that enters or leaves, whoever vouches for it.

use cycles_seal::{Batch, Change, EnclavePublicKey, Head, Live};

use super::set::Set;
use crate::app::Context;
use crate::error::{Stop, ensure};
use crate::history::Fact;
use crate::state::State;
use crate::{Fault, Place, Rejection, Standing, enclaves, epoch, keys};

pub(super) fn check_count(records: usize) -> Result<(), Rejection> {
    let is_within = (1..=Batch::MAX_INTENTS).contains(&records);
    ensure!(is_within, Malformed, "a batch has from 1 to {} intents", Batch::MAX_INTENTS);
    Ok(())
}

pub(super) fn check_expiry(state: &State, context: &Context, expiry: u32) -> Result<(), Stop> {
    let open = state.require(&keys::epochs())?.open;
    let latest = (open + context.parameters.max_lifetime_epochs).min(Head::LAST_EPOCH);
    ensure!(
        (open..=latest).contains(&expiry),
        BadExpiry,
        "its last epoch is {expiry}, and has to be from {open} to {latest}; seal it again"
    );
    Ok(())
}

pub(super) fn check_ceiling(context: &Context, steps: u64) -> Result<(), Rejection> {
    let most = context.parameters.max_obligation;
    ensure!(steps <= most, AboveLimit, "an obligation is at most {most} steps on this chain");
    Ok(())
}

pub(super) fn admit(state: &mut State, records: &[Live], fact: Fact) -> Result<(), Fault> {
    Set::load(state)?.admit(state, records)?;
    let (entry, epoch) = (state.record(fact)?, state.require(&keys::epochs())?.open);
    state.emit("admitted", [("epoch", &epoch), ("records", &records.len()), ("entry", &entry)]);
    epoch::clock::stir(state)
}

pub(super) fn tenancy(change: &Change) -> Option<(usize, u32)> {
    change.successor.map(|successor| (1, successor.expiry))
}

pub(super) fn check_change(
    state: &State,
    context: &Context,
    change: &Change,
    place: Place,
    enclave: Option<EnclavePublicKey>,
) -> Result<(), Stop> {
    let set = Set::load(state)?;
    let standing = set.find(state, place, &change.old)?;
    ensure!(
        standing != Standing::Frozen,
        Frozen,
        "the record is in the frozen epoch; wait until that settles or lapses"
    );
    if let Some(successor) = &change.successor {
        enclaves::intake::check(state, enclave)?;
        check_expiry(state, context, successor.expiry)?;
        // A live record's successor takes its slot.
        let added = usize::from(standing == Standing::Dormant);
        set.check_room(added, context.parameters.max_records)?;
    }
    Ok(())
}

pub(super) fn change(
    state: &mut State,
    change: &Change,
    place: Place,
    enclave: Option<EnclavePublicKey>,
) -> Result<(), Fault> {
    let successor = change.successor.as_ref().map(|successor| &successor.live);
    enclaves::intake::note(state, enclave, successor.copied())?;
    Set::load(state)?.replace(state, place, &change.old, successor)?;
    let entry = state.record(Fact::Changed(change.clone()))?;
    state.emit("changed", [("entry", &entry)]);
    epoch::clock::stir(state)
}
