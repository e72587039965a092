//! Which pages make up the set. A freeze, a lapse and a settlement change only this small value,
//! so each is whole and takes the same time however many records there are.

use std::collections::VecDeque;

use cycles_seal::{Commitment, Live};
use serde::{Deserialize, Serialize};

use super::Shelf;
use super::page::Run;
use crate::error::{Stop, ensure};
use crate::keys::Key;
use crate::state::State;
use crate::{Code, Fault, Location, Place, Rejection, Standing, Substore};

/// The most pages that a block deletes.
const SWEPT_PAGES: usize = 256;

#[derive(Serialize, Deserialize)]
pub(crate) struct Set {
    /// The last settlement's outputs.
    pub(super) carried: Run,
    /// What came from then until the last freeze. It is frozen, or its epoch lapsed.
    pub(super) earlier: Run,
    /// What has come since. Its pages follow those of `earlier`.
    pub(super) intake: Run,
    /// What contracts have posted for the epoch that is frozen, or about to be.
    pub(super) posted: Run,
    /// Whether the first two are frozen.
    pub(super) is_frozen: bool,
    /// What the last settlement left dormant, while contracts' leftovers are taken out of it and
    /// of `carried`. Until then neither can be changed.
    pub(super) held: Option<Run>,
    /// The last attempt that settled and left records dormant.
    pub(super) last_dormant: Option<u64>,
}

/// What one settlement left dormant.
#[derive(Serialize, Deserialize)]
struct Dormant {
    run: Run,
    previous: Option<u64>,
}

fn set_key() -> Key<Set> {
    Key::new(Substore::Sealed, "set", &[])
}

fn dormant_key(attempt: u64) -> Key<Dormant> {
    Key::new(Substore::Sealed, "dormant/", &attempt.to_be_bytes())
}

/// Pages that nothing refers to any more.
fn debris_key() -> Key<VecDeque<Run>> {
    Key::new(Substore::Sealed, "debris", &[])
}

pub(crate) fn init(state: &mut State) {
    let empty = || Run::empty(Shelf::Intake, 0);
    let (carried, earlier, intake) = (empty(), empty(), empty());
    let posted = Run::empty(Shelf::Posted, 0);
    Set { carried, earlier, intake, posted, is_frozen: false, held: None, last_dormant: None }
        .save(state);
}

/// Queues pages for deletion.
pub(crate) fn discard<const N: usize>(state: &mut State, runs: [Run; N]) -> Result<(), Fault> {
    let mut debris = state.get(&debris_key())?.unwrap_or_default();
    debris.extend(runs.into_iter().filter(|run| !run.pages.is_empty()));
    state.put(&debris_key(), &debris);
    Ok(())
}

/// Deletes a block's share of the discarded pages.
pub(crate) fn sweep(state: &mut State) -> Result<(), Fault> {
    let Some(mut debris) = state.get(&debris_key())? else { return Ok(()) };
    for _ in 0..SWEPT_PAGES {
        let Some(run) = debris.front_mut() else { break };
        if let Some(page) = run.pages.next() {
            Place { shelf: run.shelf, page }.delete(state);
        }
        debris.pop_front_if(|run| run.pages.is_empty());
    }
    if debris.is_empty() {
        state.delete(&debris_key());
    } else {
        state.put(&debris_key(), &debris);
    }
    Ok(())
}

impl Set {
    pub(crate) fn load(state: &State) -> Result<Self, Fault> {
        state.require(&set_key())
    }

    pub(super) fn save(&self, state: &mut State) {
        state.put(&set_key(), self);
    }

    /// A cancelled record counts until a settlement, as its slot is still stored and read.
    pub(crate) const fn slots(&self) -> u64 {
        self.carried.slots + self.earlier.slots + self.intake.slots
    }

    const fn older_records(&self) -> u64 {
        self.carried.records + self.earlier.records
    }

    pub(crate) const fn open_records(&self) -> u64 {
        self.intake.records + if self.is_frozen { 0 } else { self.older_records() }
    }

    pub(crate) const fn posted_records(&self) -> u64 {
        self.posted.records
    }

    /// The pages of the frozen epoch, if there is one, in the order of its proof.
    pub(crate) fn frozen_places(&self) -> impl Iterator<Item = Place> + use<> {
        self.carried.places().chain(self.earlier.places()).chain(self.posted.places())
    }

    /// The pages of all that is frozen or live.
    pub(super) fn places(&self) -> impl Iterator<Item = Place> + use<> {
        self.frozen_places().chain(self.intake.places())
    }

    pub(super) fn check_room(&self, records: usize, max_records: u64) -> Result<(), Rejection> {
        let room = max_records.saturating_sub(self.slots());
        ensure!(
            records as u64 <= room,
            SetFull,
            "the sealed set has room for {room} more records; send the rest after the next settlement"
        );
        Ok(())
    }

    pub(super) fn admit(mut self, state: &mut State, records: &[Live]) -> Result<(), Fault> {
        self.intake.add_records(state, records)?;
        self.save(state);
        Ok(())
    }

    /// Adds contracts' records. They have room of their own, so that neither they nor firms can
    /// keep the others out.
    pub(crate) fn post(mut self, state: &mut State, records: &[Live]) -> Result<(), Fault> {
        self.posted.add_records(state, records)?;
        self.save(state);
        Ok(())
    }

    /// Freezes all that is live, and gives its count.
    pub(crate) fn freeze(mut self, state: &mut State) -> u64 {
        let end = self.intake.pages.end;
        let intake = std::mem::replace(&mut self.intake, Run::empty(Shelf::Intake, end));
        self.earlier.pages.end = end;
        self.earlier.slots += intake.slots;
        self.earlier.records += intake.records;
        self.is_frozen = true;
        self.save(state);
        self.older_records() + self.posted.records
    }

    /// Makes what was frozen live again, but for what contracts posted.
    pub(crate) fn thaw(self, state: &mut State) -> Result<(), Fault> {
        let posted = Run::empty(Shelf::Posted, self.posted.pages.end);
        if self.posted.records > 0 {
            discard(state, [self.posted.clone()])?;
        }
        Self { is_frozen: false, posted, ..self }.save(state);
        Ok(())
    }

    /// Puts an attempt's outputs in the place of the frozen records.
    pub(crate) fn settle(
        mut self,
        state: &mut State,
        live: Run,
        dormant: Run,
    ) -> Result<(), Fault> {
        let nothing = Run::empty(Shelf::Intake, self.intake.pages.start);
        let carried = std::mem::replace(&mut self.carried, live);
        discard(state, [carried, std::mem::replace(&mut self.earlier, nothing)])?;
        if self.posted.records > 0 {
            return Self { held: Some(dormant), ..self }.thaw(state);
        }
        self.release(state, dormant)
    }

    /// Lets owners at the last settlement's outputs, of which these are the dormant ones.
    pub(super) fn release(mut self, state: &mut State, dormant: Run) -> Result<(), Fault> {
        if let (Shelf::Dormant(attempt), 1..) = (dormant.shelf, dormant.records) {
            let previous = self.last_dormant.replace(attempt);
            state.put(&dormant_key(attempt), &Dormant { run: dormant, previous });
        }
        Self { held: None, ..self }.thaw(state)
    }

    /// The standing of a page's records, unless the page is no part of the set.
    fn standing(&self, state: &State, place: Place) -> Result<Option<Standing>, Fault> {
        let is_held = |dormant: &Run| dormant.contains(place) || self.carried.contains(place);
        Ok(if self.posted.contains(place) || self.held.as_ref().is_some_and(is_held) {
            Some(Standing::Frozen)
        } else if let Shelf::Dormant(attempt) = place.shelf {
            let settled = state.get(&dormant_key(attempt))?;
            settled.filter(|dormant| dormant.run.contains(place)).map(|_| Standing::Dormant)
        } else if self.carried.contains(place) || self.earlier.contains(place) {
            Some(if self.is_frozen { Standing::Frozen } else { Standing::Live })
        } else {
            self.intake.contains(place).then_some(Standing::Live)
        })
    }

    /// The standing of a record that is said to lie at this place.
    pub(super) fn find(
        &self,
        state: &State,
        place: Place,
        record: &Commitment,
    ) -> Result<Standing, Stop> {
        match self.standing(state, place)? {
            Some(standing) if place.holds(state, record)? => Ok(standing),
            _ => {
                let reason =
                    "the record is not there: it was changed or settled; sync and look again";
                Err(Rejection::new(Code::NotFound, reason).into())
            }
        }
    }

    /// Takes out one record that was found, and adds its successor to the open epoch.
    pub(super) fn replace(
        mut self,
        state: &mut State,
        place: Place,
        old: &Commitment,
        successor: Option<&Live>,
    ) -> Result<(), Fault> {
        if let Shelf::Dormant(_) = place.shelf {
            place.replace(state, old, None)?;
            return self.admit(state, successor.map(std::slice::from_ref).unwrap_or_default());
        }
        place.replace(state, old, successor)?;
        for run in [&mut self.carried, &mut self.earlier, &mut self.intake] {
            run.records -= u64::from(successor.is_none() && run.contains(place));
        }
        self.save(state);
        Ok(())
    }

    /// Looks through the pages. No transaction does this.
    pub(crate) fn locate(
        &self,
        state: &State,
        wanted: &Commitment,
    ) -> Result<Option<Location>, Fault> {
        let mut frozen = None;
        for place in self.intake.places().chain(self.frozen_places()) {
            if place.holds(state, wanted)? {
                if self.standing(state, place)? == Some(Standing::Live) {
                    return Ok(Some(Location { place, standing: Standing::Live }));
                }
                frozen = Some(Location { place, standing: Standing::Frozen });
                break;
            }
        }
        if let Some(place) = self.held.as_ref().map_or(Ok(None), |run| run.search(state, wanted))? {
            frozen = Some(Location { place, standing: Standing::Frozen });
        }
        let mut next = self.last_dormant;
        while let Some(attempt) = next {
            let Dormant { run, previous } = state.require(&dormant_key(attempt))?;
            if let Some(place) = run.search(state, wanted)? {
                return Ok(Some(Location { place, standing: Standing::Dormant }));
            }
            next = previous;
        }
        Ok(frozen)
    }
}

#[cfg(test)]
mod tests;
