//! Pages of records. Each is two values, so that whoever needs only commitments reads no envelopes.
//!
//! A record never moves. One that leaves is marked, and its slot goes when its page does.

use std::ops::Range;

use cycles_seal::{Commitment, Envelope, Live};
use serde::{Deserialize, Serialize};

use super::Shelf;
use crate::keys::Key;
use crate::state::State;
use crate::{Fault, Place, Substore};

const SLOTS: usize = 256;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Slot {
    pub(super) commitment: Commitment,
    pub(super) present: bool,
}

impl Place {
    fn key<T>(self, name: &str) -> Key<T> {
        let (kind, attempt) = match self.shelf {
            Shelf::Intake => (b'i', 0),
            Shelf::Carried(attempt) => (b'c', attempt),
            Shelf::Dormant(attempt) => (b'd', attempt),
            Shelf::Posted => (b'p', 0),
        };
        let suffix = [&[kind][..], &attempt.to_be_bytes(), &self.page.to_be_bytes()].concat();
        Key::new(Substore::Sealed, name, &suffix)
    }

    pub(super) fn slots(self) -> Key<Vec<Slot>> {
        self.key("commitments/")
    }

    /// A dormant page has none: resealing brings a new one.
    fn envelopes(self) -> Key<Vec<Envelope>> {
        self.key("envelopes/")
    }

    pub(crate) fn commitments(
        self,
        state: &State,
    ) -> Result<impl Iterator<Item = Commitment> + use<>, Fault> {
        let slots = state.require(&self.slots())?;
        Ok(slots.into_iter().filter(|slot| slot.present).map(|slot| slot.commitment))
    }

    pub(crate) fn records(
        self,
        state: &State,
    ) -> Result<impl Iterator<Item = Live> + use<>, Fault> {
        let both = state.require(&self.slots())?.into_iter().zip(state.require(&self.envelopes())?);
        let present = both.filter(|(slot, _)| slot.present);
        Ok(present.map(|(Slot { commitment, .. }, envelope)| Live { commitment, envelope }))
    }

    pub(super) fn holds(self, state: &State, wanted: &Commitment) -> Result<bool, Fault> {
        Ok(self.commitments(state)?.any(|commitment| commitment == *wanted))
    }

    /// Takes out one record with this commitment, and puts the successor in its slot.
    pub(super) fn replace(
        self,
        state: &mut State,
        old: &Commitment,
        successor: Option<&Live>,
    ) -> Result<(), Fault> {
        let damaged = || Fault::new("a page lacks a record that was found on it");
        let mut slots = state.require(&self.slots())?;
        let index = slots.iter().position(|slot| slot.present && slot.commitment == *old);
        let index = index.ok_or_else(damaged)?;
        match successor {
            None => slots[index].present = false,
            Some(live) => {
                slots[index].commitment = live.commitment;
                let mut envelopes = state.require(&self.envelopes())?;
                *envelopes.get_mut(index).ok_or_else(damaged)? = live.envelope;
                state.put(&self.envelopes(), &envelopes);
            }
        }
        state.put(&self.slots(), &slots);
        Ok(())
    }

    pub(super) fn delete(self, state: &mut State) {
        state.delete(&self.slots());
        state.delete(&self.envelopes());
    }
}

/// Neighbouring pages of one shelf.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Run {
    pub(super) shelf: Shelf,
    pub(super) pages: Range<u64>,
    /// How many slots were ever filled.
    pub(super) slots: u64,
    /// How many of those still hold a record.
    pub(super) records: u64,
}

impl Run {
    pub(crate) const fn empty(shelf: Shelf, page: u64) -> Self {
        Self { shelf, pages: page..page, slots: 0, records: 0 }
    }

    pub(super) fn places(&self) -> impl Iterator<Item = Place> + use<> {
        let shelf = self.shelf;
        self.pages.clone().map(move |page| Place { shelf, page })
    }

    pub(super) fn contains(&self, place: Place) -> bool {
        place.shelf == self.shelf && self.pages.contains(&place.page)
    }

    pub(crate) fn add_records(&mut self, state: &mut State, records: &[Live]) -> Result<(), Fault> {
        let envelopes = records.iter().map(|live| live.envelope);
        self.append(state, Place::envelopes, envelopes)?;
        self.add_commitments(state, records.iter().map(|live| live.commitment))
    }

    pub(crate) fn add_commitments(
        &mut self,
        state: &mut State,
        commitments: impl ExactSizeIterator<Item = Commitment>,
    ) -> Result<(), Fault> {
        let count = commitments.len() as u64;
        let slots = commitments.map(|commitment| Slot { commitment, present: true });
        self.pages.end = self.append(state, Place::slots, slots)?;
        (self.slots, self.records) = (self.slots + count, self.records + count);
        Ok(())
    }

    /// Fills the last page and goes on to new ones. It gives the number after the last.
    fn append<T: Serialize + serde::de::DeserializeOwned>(
        &self,
        state: &mut State,
        key: fn(Place) -> Key<Vec<T>>,
        items: impl Iterator<Item = T>,
    ) -> Result<u64, Fault> {
        let mut items = items.peekable();
        let mut page = self.pages.clone().next_back().unwrap_or(self.pages.start);
        while items.peek().is_some() {
            let key = key(Place { shelf: self.shelf, page });
            let mut entries = if page < self.pages.end { state.require(&key)? } else { Vec::new() };
            if entries.len() < SLOTS {
                entries.extend(items.by_ref().take(SLOTS - entries.len()));
                state.put(&key, &entries);
            }
            page += 1;
        }
        Ok(page.max(self.pages.end))
    }

    /// Finds a record in a run that is in order.
    pub(super) fn search(
        &self,
        state: &State,
        wanted: &Commitment,
    ) -> Result<Option<Place>, Fault> {
        let place = |page| Place { shelf: self.shelf, page };
        let Range { start: mut low, end: mut high } = self.pages;
        while low < high {
            let middle = low.midpoint(high);
            let last = state.require(&place(middle).slots())?.pop();
            if last.is_some_and(|slot| slot.commitment < *wanted) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        // Records that are alike can go on over several pages.
        for place in (low..self.pages.end).map(place) {
            let slots = state.require(&place.slots())?;
            if slots.iter().any(|slot| slot.present && slot.commitment == *wanted) {
                return Ok(Some(place));
            }
            if slots.last().is_none_or(|slot| slot.commitment > *wanted) {
                break;
            }
        }
        Ok(None)
    }
}
