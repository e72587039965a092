//! The ids of the pending orders, in pages, so that those which nobody carries cost a reader little.

use std::collections::BTreeSet;

use crate::keys::Key;
use crate::state::State;
use crate::{Fault, Substore};

const IDS_PER_PAGE: u64 = 1024;

type Numbers = Key<BTreeSet<u64>>;

/// The pages that are not empty.
fn pages() -> Numbers {
    Key::new(Substore::Ethereum, "pending", &[])
}

fn page(number: u64) -> Numbers {
    Key::new(Substore::Ethereum, "pending/", &number.to_be_bytes())
}

pub(super) fn insert(state: &mut State, id: u64) -> Result<(), Fault> {
    let number = id / IDS_PER_PAGE;
    if change(state, &page(number), |ids| ids.insert(id))? == 1 {
        change(state, &pages(), |pages| pages.insert(number))?;
    }
    Ok(())
}

pub(super) fn remove(state: &mut State, id: u64) -> Result<(), Fault> {
    let number = id / IDS_PER_PAGE;
    if change(state, &page(number), |ids| ids.remove(&id))? == 0 {
        change(state, &pages(), |pages| pages.remove(&number))?;
    }
    Ok(())
}

/// The first `count` of those from this id on.
pub(super) fn starting_at(state: &State, from: u64, count: usize) -> Result<Vec<u64>, Fault> {
    let mut ids = Vec::new();
    for &number in state.get(&pages())?.unwrap_or_default().range(from / IDS_PER_PAGE..) {
        ids.extend(state.require(&page(number))?.range(from..).take(count - ids.len()));
        if ids.len() == count {
            break;
        }
    }
    Ok(ids)
}

/// Gives the size that the set has afterwards.
fn change(
    state: &mut State,
    key: &Numbers,
    edit: impl FnOnce(&mut BTreeSet<u64>) -> bool,
) -> Result<usize, Fault> {
    let mut numbers = state.get(key)?.unwrap_or_default();
    edit(&mut numbers);
    if numbers.is_empty() {
        state.delete(key);
    } else {
        state.put(key, &numbers);
    }
    Ok(numbers.len())
}
