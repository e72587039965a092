//! The desk, the sweeping of old requests, and what has been disclosed to contracts.

use cycles_seal::Address;

use super::{Crowding, Desk, Grant, Publication, keys};
use crate::Fault;
use crate::state::State;

/// How many requests one block deletes at most.
const SWEPT_IN_A_BLOCK: u64 = 64;

impl Desk {
    pub(super) fn load(state: &State) -> Result<Self, Fault> {
        Ok(state.get(&keys::desk())?.unwrap_or_default())
    }
}

/// Notes whether there is room, and deletes requests that no enclave will read again, once their
/// askers have had time to.
pub(crate) fn end_block(state: &mut State) -> Result<(), Fault> {
    let mut desk = Desk::load(state)?;
    let limits = state.require(&crate::keys::parameters())?.requests;
    Crowding::note(state, &desk, &limits)?;
    for number in desk.swept..desk.absorbed.min(desk.swept + SWEPT_IN_A_BLOCK) {
        let request = state.require(&keys::request(number))?;
        if state.clock.time < request.time.saturating_add(limits.keep_seconds) {
            break;
        }
        state.delete(&keys::request(number));
        state.delete(&keys::slip(request.ticket()));
        desk.swept += 1;
        state.put(&keys::desk(), &desk);
    }
    Ok(())
}

pub(super) fn publish(state: &mut State, publication: &Publication) -> Result<(), Fault> {
    let Publication { contract, party, disclosure } = publication;
    let key = keys::disclosures(*contract, *party);
    match disclosure {
        Some(new) => {
            let mut all = state.get(&key)?.unwrap_or_default();
            all.retain(|old| old.code != new.code && state.clock.time < old.until);
            all.insert(0, new.clone());
            all.truncate(Grant::MAX_OF_A_PARTY);
            state.put(&key, &all);
        }
        None => state.delete(&key),
    }
    let kind = if disclosure.is_some() { "disclosed" } else { "undisclosed" };
    state.emit(kind, [("contract", contract), ("party", party)]);
    Ok(())
}

/// The JSON that a party has had published for a contract, while that is in force: its credit
/// summary, or what the query contract with this code made of it.
pub(crate) fn disclosed(
    state: &State,
    contract: Address,
    party: Address,
    code: Option<u64>,
) -> Result<Option<String>, Fault> {
    let mut all = state.get(&keys::disclosures(contract, party))?.unwrap_or_default().into_iter();
    Ok(all.find(|it| it.code == code && state.clock.time < it.until).map(|it| it.json))
}
