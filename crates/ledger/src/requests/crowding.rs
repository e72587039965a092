//! When the chain has had no room for requests, and so may have turned a revocation away.
//!
//! The ledger cannot tell a revocation from any other request, so it cannot keep room for one.
//! Instead no grant is honoured while there is no room, nor for as long again afterwards. A lender
//! who crowds a revocation out shuts itself out too.

use serde::{Deserialize, Serialize};

use super::{Desk, MAX_WAITING, Parameters, keys};
use crate::Fault;
use crate::state::State;

/// Whether grants are paused.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Crowding {
    full_since: Option<u64>,
    paused_until: u64,
}

impl Crowding {
    /// The shortest time for which there has to be room before grants hold again.
    pub const MIN_PAUSE_SECONDS: u64 = 10 * 60;
    /// The longest.
    pub const MAX_PAUSE_SECONDS: u64 = 86_400;

    /// Whether no grant holds at this time, in Unix seconds.
    pub const fn pauses_grants(&self, now: u64) -> bool {
        self.full_since.is_some() || now < self.paused_until
    }

    fn after(self, is_full: bool, now: u64) -> Self {
        match self.full_since {
            None if is_full => Self { full_since: Some(now), ..self },
            Some(since) if !is_full => {
                let owed = self.paused_until.saturating_sub(since) + now.saturating_sub(since);
                let pause = owed.clamp(Self::MIN_PAUSE_SECONDS, Self::MAX_PAUSE_SECONDS);
                Self { full_since: None, paused_until: now.saturating_add(pause) }
            }
            _ => self,
        }
    }

    pub(super) fn load(state: &State) -> Result<Self, Fault> {
        Ok(state.get(&keys::crowding())?.unwrap_or_default())
    }

    /// Notes whether there is room now.
    pub(super) fn note(state: &mut State, desk: &Desk, limits: &Parameters) -> Result<(), Fault> {
        let old = Self::load(state)?;
        let new = old.after(desk.has_full_queue() || desk.has_no_quota(limits), state.clock.time);
        if new != old {
            state.put(&keys::crowding(), &new);
        }
        Ok(())
    }
}

impl Desk {
    pub(super) const fn has_full_queue(&self) -> bool {
        self.asked - self.answered >= MAX_WAITING
    }

    pub(super) fn has_no_quota(&self, limits: &Parameters) -> bool {
        self.asked - self.absorbed >= limits.max_per_epoch.into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// When grants hold again, after there was no room in each of these spans.
    fn resumes(spans: &[(u64, u64)]) -> u64 {
        let end = spans.iter().fold(Crowding::default(), |before, &(from, to)| {
            let full = before.after(true, from).after(true, to);
            assert!(full.pauses_grants(u64::MAX));
            full.after(false, to)
        });
        assert!(end.pauses_grants(end.paused_until - 1) && !end.pauses_grants(end.paused_until));
        end.paused_until
    }

    #[test]
    fn there_has_to_be_room_for_as_long_as_there_was_none() {
        assert_eq!(resumes(&[(100, 101)]), 101 + Crowding::MIN_PAUSE_SECONDS);
        assert_eq!(resumes(&[(1000, 5000)]), 9000);
        // A moment of room does not wipe out what was owed.
        assert_eq!(resumes(&[(1000, 5000), (5001, 5002)]), 9002);
        assert_eq!(resumes(&[(0, 500_000)]), 500_000 + Crowding::MAX_PAUSE_SECONDS);
    }
}
