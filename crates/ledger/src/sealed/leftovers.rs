//! Takes contracts' records out of the last settlement's outputs, while those are held.
//!
//! The outputs are in order until the hold ends, as nothing else can change them.

use std::collections::btree_map::{BTreeMap, Entry};

use cycles_seal::{Commitment, Record};
use serde::{Deserialize, Serialize};

use super::page::{Run, Slot};
use super::set::{self, Set};
use crate::state::State;
use crate::{Fault, Place};

/// A run in order, with the pages that this block has read and whether it changed each.
struct Sorted {
    run: Run,
    pages: BTreeMap<u64, (Vec<Slot>, bool)>,
}

impl Sorted {
    const fn new(run: Run) -> Self {
        Self { run, pages: BTreeMap::new() }
    }

    fn page(&mut self, state: &State, page: u64) -> Result<&mut (Vec<Slot>, bool), Fault> {
        let place = Place { shelf: self.run.shelf, page };
        Ok(match self.pages.entry(page) {
            Entry::Occupied(read) => read.into_mut(),
            Entry::Vacant(unread) => unread.insert((state.require(&place.slots())?, false)),
        })
    }

    /// Takes out one record with this commitment, if there is one. Among records that are alike the
    /// first that is present goes, so those that went come first, and one search finds it.
    fn take(&mut self, state: &State, wanted: Commitment) -> Result<bool, Fault> {
        let is_before = |slot: &Slot| (slot.commitment, slot.present) < (wanted, true);
        let (mut low, mut high) = (self.run.pages.start, self.run.pages.end);
        while low < high {
            let middle = low.midpoint(high);
            if self.page(state, middle)?.0.last().is_some_and(is_before) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        if low == self.run.pages.end {
            return Ok(false);
        }
        let (slots, is_changed) = self.page(state, low)?;
        let index = slots.partition_point(is_before);
        let Some(slot) = slots.get_mut(index).filter(|slot| slot.commitment == wanted) else {
            return Ok(false);
        };
        (slot.present, *is_changed) = (false, true);
        self.run.records -= 1;
        Ok(true)
    }

    fn save(self, state: &mut State) -> Run {
        for (page, (slots, _)) in self.pages.into_iter().filter(|(_, (_, changed))| *changed) {
            state.put(&Place { shelf: self.run.shelf, page }.slots(), &slots);
        }
        self.run
    }
}

/// The held outputs, for one block's work. If none are held, nothing is found.
pub(crate) struct Leftovers(Option<[Sorted; 2]>);

impl Leftovers {
    pub(crate) fn open(state: &State) -> Result<Self, Fault> {
        let Set { carried, held, .. } = Set::load(state)?;
        Ok(Self(held.map(|dormant| [carried, dormant].map(Sorted::new))))
    }

    pub(crate) fn take_live(&mut self, state: &State, record: &Record) -> Result<bool, Fault> {
        self.0.as_mut().map_or(Ok(false), |[live, _]| live.take(state, record.commitment()))
    }

    pub(crate) fn take_dormant(&mut self, state: &State, record: &Record) -> Result<bool, Fault> {
        self.0.as_mut().map_or(Ok(false), |[_, dormant]| dormant.take(state, record.commitment()))
    }

    pub(crate) fn save(self, state: &mut State) -> Result<(), Fault> {
        if let Some([carried, dormant]) = self.0 {
            let (carried, held) = (carried.save(state), Some(dormant.save(state)));
            // Contracts have room of their own, so their empty slots take none from the firms.
            let carried = Run { slots: carried.records, ..carried };
            Set { carried, held, ..Set::load(state)? }.save(state);
        }
        Ok(())
    }
}

/// Copies what is still dormant to fresh pages, and then ends the hold. Dormant pages are kept for
/// ever, and every idle credit line would otherwise leave its slots in them.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Tidying {
    pages_read: u64,
    kept: Option<Run>,
}

impl Tidying {
    /// Goes on until the state's work reaches this limit, and says whether it is done.
    pub(crate) fn advance(&mut self, state: &mut State, limit: u64) -> Result<bool, Fault> {
        let set = Set::load(state)?;
        let Some(dormant) = set.held.clone() else { return Ok(true) };
        if dormant.records == dormant.slots {
            return set.release(state, dormant).map(|()| true);
        }
        let kept = self.kept.get_or_insert(Run::empty(dormant.shelf, dormant.pages.end));
        for page in dormant.pages.start + self.pages_read..dormant.pages.end {
            let present: Vec<_> =
                Place { shelf: dormant.shelf, page }.commitments(state)?.collect();
            kept.add_commitments(state, present.into_iter())?;
            self.pages_read += 1;
            if state.work() >= limit {
                return Ok(false);
            }
        }
        set::discard(state, [dormant])?;
        set.release(state, kept.clone()).map(|()| true)
    }
}
