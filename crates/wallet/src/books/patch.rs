//! What has changed in books since some entry, so that one more invoice does not store them all.

use serde::{Deserialize, Serialize};

use super::{Books, Clearing, Dealings, Directory, Item, Move};

/// A patch may always have this many items and notices, and otherwise a sixteenth of the items.
const SMALL: usize = 64;

/// Brings up to date any books that have read at least as far as its entry.
#[derive(Serialize, Deserialize)]
pub(crate) struct Patch {
    pub(crate) changed: u64,
    frozen_at: u64,
    items: Vec<Item>,
    clearings: Vec<Clearing>,
    dealings: Dealings,
    directory: Directory,
    moves: Vec<(usize, Move)>,
}

impl Books {
    /// What this entry and later ones changed. `None` if that is much of the whole.
    pub(crate) fn since(&self, entry: u64) -> Option<Patch> {
        let items = self.items.iter().filter(|item| item.changed > entry);
        let clearings = &self.clearings[self.clearings.partition_point(|it| it.at.entry < entry)..];
        let (moves, lines) = (self.moves.since(entry), clearings.iter().map(|it| it.lines.len()));
        let size = items.clone().count() + lines.sum::<usize>() + moves.len();
        (size <= SMALL.max(self.items.len() / 16)).then(|| Patch {
            changed: self.changed,
            frozen_at: self.frozen_at,
            items: items.cloned().collect(),
            clearings: clearings.to_vec(),
            dealings: self.dealings.clone(),
            directory: self.directory.since(entry),
            moves,
        })
    }

    pub(crate) fn patch(&mut self, patch: Patch) {
        (self.changed, self.frozen_at) = (patch.changed, patch.frozen_at);
        self.dealings = patch.dealings;
        self.directory.extend(patch.directory);
        patch.moves.into_iter().for_each(|(place, it)| self.moves.set(place, it));
        for item in patch.items {
            let place = item.id.0 as usize - 1;
            if self.items.get(place).is_some_and(|old| old.changed == item.changed) {
                continue;
            }
            if let Some(old) = self.items.get(place) {
                self.held.remove(&(old.record.commitment(), place));
            }
            let is_sealed = item.is_held() && item.facility.is_none();
            self.held.extend(is_sealed.then(|| (item.record.commitment(), place)));
            match self.items.get_mut(place) {
                Some(old) => *old = item,
                None => self.items.push(item),
            }
        }
        let last = self.clearings.last().map(|clearing| clearing.epoch);
        self.clearings.extend(patch.clearings.into_iter().filter(|it| Some(it.epoch) > last));
    }
}
