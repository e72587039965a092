//! The sealed set: intents, balances and loans, as a multiset of commitments kept in pages.

mod action;
mod issuer;
pub(crate) mod leftovers;
pub(crate) mod message;
pub(crate) mod page;
mod rules;
pub(crate) mod set;

use cycles_seal::Live;
use serde::{Deserialize, Serialize};

use crate::state::State;
use crate::{Fault, Store};

/// The frozen epoch's records, in the order of its proof. With no epoch frozen there are none.
pub fn frozen_records(store: &dyn Store) -> Result<Vec<Live>, Fault> {
    let state = &State::latest(store)?;
    let is_frozen = state.require(&crate::keys::epochs())?.frozen.is_some();
    read(state, set::Set::load(state)?.frozen_places().filter(|_| is_frozen))
}

/// Every record that is frozen or live.
pub fn records(store: &dyn Store) -> Result<Vec<Live>, Fault> {
    let state = &State::latest(store)?;
    read(state, set::Set::load(state)?.places())
}

fn read(state: &State, places: impl Iterator<Item = Place>) -> Result<Vec<Live>, Fault> {
    let mut records = Vec::new();
    for place in places {
        records.extend(place.records(state)?);
    }
    Ok(records)
}

/// The page on which a record lies. A change names it, so that the ledger needs no index of
/// commitments. [`Locate`](crate::query::Locate) finds it, and it holds until the next settlement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Place {
    pub(crate) shelf: Shelf,
    pub(crate) page: u64,
}

/// A run of pages that is only ever added to at its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Shelf {
    /// What transactions brought.
    Intake,
    /// The next live set of the attempt with this number.
    Carried(u64),
    /// What the attempt with this number left out, in order.
    Dormant(u64),
    /// What contracts have posted. It ends with its epoch, and no change can name it.
    Posted,
}

/// What can become of a record next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Standing {
    /// It is in the open epoch, and its owner can change it.
    Live,
    /// Nobody can change it until the frozen epoch has ended, and contracts' records are collected.
    Frozen,
    /// It is in no epoch until its owner reseals it. It can be cancelled or withdrawn.
    Dormant,
}

/// Where a record is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Location {
    /// Its page.
    pub place: Place,
    /// Its standing.
    pub standing: Standing,
}
