//! Who may have the keys that records are still sealed to.
//!
//! A key's holders do not say that. A share opens even if its transaction fails or is kept from the
//! chain, a broken enclave can disown a key, and one that is removed does not forget it. So every
//! enclave counts that was approved while the key was in use.

use cycles_attest::Verdict;
use serde::{Deserialize, Serialize};

use super::Enclaves;
use crate::error::{Stop, ensure};
use crate::keys::Key;
use crate::state::State;
use crate::{AccountId, Fault, Substore};

/// Enclaves of one program on one machine share an entry, however often they restart or renew.
const MAX_PER_OPERATOR: usize = 32;

#[derive(Serialize, Deserialize)]
pub(super) struct Exposure {
    pub(super) operator: AccountId,
    /// With no expiry: only a vote or a revocation says that a key is in bad hands.
    pub(super) verdict: Verdict,
    /// It may have each key with a lower number.
    pub(super) announced: u64,
}

pub(super) fn key() -> Key<Vec<Exposure>> {
    Key::new(Substore::Enclaves, "exposures", &[])
}

/// Exposes the keys in use to the members that are approved, and forgets the keys that are closed.
pub(super) fn note(state: &mut State, enclaves: &Enclaves) -> Result<(), Fault> {
    let (mut all, time) = (state.require(&key())?, state.clock.time);
    for member in enclaves.members.iter().filter(|member| member.is_approved(time)) {
        let (operator, mut verdict) = (member.operator, member.verdict.clone());
        verdict.expires = u64::MAX;
        all.retain(|old| (old.operator, &old.verdict) != (operator, &verdict));
        all.push(Exposure { operator, verdict, announced: enclaves.announced });
    }
    let oldest_open = enclaves.keys.iter().find(|key| time < key.closes_at);
    all.retain(|exposure| oldest_open.is_some_and(|key| key.number < exposure.announced));
    state.put(&key(), &all);
    Ok(())
}

/// A quote can be padded with certificates, so an operator could make entries without end.
pub(super) fn check_room(state: &State, operator: AccountId) -> Result<(), Stop> {
    let own = state.require(&key())?.iter().filter(|it| it.operator == operator).count();
    ensure!(
        own <= MAX_PER_OPERATOR,
        AboveLimit,
        "this operator has enrolled {MAX_PER_OPERATOR} different programs or machines under the \
         keys in use; enrol one of those, or wait for the next key"
    );
    Ok(())
}
