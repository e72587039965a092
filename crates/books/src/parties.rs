//! Parties' names and numbers.

use std::borrow::Cow;
use std::hash::{BuildHasher, Hasher};
use std::hint::select_unpredictable;
use std::sync::LazyLock;

use cycles_model::PartyId;
use cycles_tables::text::{fold, tidy};

use crate::{Texts, likeness};

/// Seeded afresh in each process, so that no file can be made to collide. No order depends on it.
static HASHING: LazyLock<foldhash::quality::RandomState> = LazyLock::new(Default::default);

/// A tidy name with the hash of its folded form, which any thread can work out beforehand.
#[derive(Clone, Debug)]
pub(crate) struct Name<'t> {
    pub(crate) text: Cow<'t, str>,
    pub(crate) hash: u32,
}

impl<'t> Name<'t> {
    #[inline]
    pub(crate) fn new(tidy: Cow<'t, str>) -> Self {
        let hash = if tidy.is_ascii() { hash(&tidy) } else { hash(&fold(&tidy)) };
        Self { text: tidy, hash }
    }

    #[inline]
    pub(crate) fn is(&self, other: &Self) -> bool {
        self.hash == other.hash && are_one(&self.text, &other.text)
    }
}

/// A hash that ignores ASCII case.
#[inline]
pub(crate) fn hash(text: &str) -> u32 {
    let mut hasher = HASHING.build_hasher();
    let (words, rest) = text.as_bytes().as_chunks::<8>();
    for word in words {
        hasher.write_u64(lowercase(u64::from_le_bytes(*word)));
    }
    hasher.write_u64(lowercase(match text.as_bytes().last_chunk() {
        Some(last) => u64::from_le_bytes(*last),
        None => rest.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)),
    }));
    hasher.write_usize(text.len());
    hasher.finish() as u32
}

/// Eight bytes at once. A byte's top bit marks it as at least `A`, or as past `Z`.
#[inline]
fn lowercase(word: u64) -> u64 {
    const ONES: u64 = u64::MAX / 255;
    let low = word & (ONES * 0x7f);
    let (from_a, past_z) = (low + ONES * (0x80 - 0x41), low + ONES * (0x7f - 0x5a));
    word | (from_a & !past_z & !word & (ONES << 7)) >> 2
}

#[inline]
fn are_one(one: &str, other: &str) -> bool {
    one == other
        || one.eq_ignore_ascii_case(other)
        || (!(one.is_ascii() && other.is_ascii()) && fold(one) == fold(other))
}

#[derive(Clone, Copy, Debug, Default)]
struct Slot {
    hash: u32,
    /// The party's number plus one, so that a vacant slot is all zeros.
    party: u32,
}

/// The parties, numbered in the order in which they were first seen, each with that spelling.
///
/// Names that differ only in case, spacing or Unicode form are one party.
#[derive(Clone, Debug)]
pub struct Parties {
    names: Texts,
    /// Open addressing. The size is a power of two, and a hash's top bits choose the slot.
    slots: Vec<Slot>,
}

impl Default for Parties {
    fn default() -> Self {
        Self { names: Texts::default(), slots: vec![Slot::default(); 64] }
    }
}

impl Parties {
    /// How many there are.
    pub fn len(&self) -> usize {
        self.names.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.names.is_empty()
    }

    /// The name of one of these parties. It holds no control characters.
    #[inline]
    pub fn name(&self, party: PartyId) -> &str {
        self.names.get(party.index())
    }

    /// Brings these parties' names into the cache, all at once, for a caller that is about to read
    /// them. It changes nothing but the speed.
    #[doc(hidden)]
    pub fn prefetch(&self, parties: impl Iterator<Item = PartyId>) {
        self.names.warm(&mut parties.map(PartyId::index).collect::<Vec<_>>());
    }

    /// Every party, in the order of their numbers.
    pub fn iter(&self) -> impl Iterator<Item = (PartyId, &str)> {
        (0..).map(PartyId).zip(self.names.iter())
    }

    /// The party with this name.
    pub fn find(&self, name: &str) -> Option<PartyId> {
        self.search(&Name::new(tidy(name))).ok()
    }

    /// The party with this name, which is added if it is new.
    pub fn insert(&mut self, name: &str) -> PartyId {
        self.intern(&Name::new(tidy(name)))
    }

    /// The party that a mistyped name most likely means, if any is near. It looks at every name.
    pub fn nearest(&self, name: &str) -> Option<PartyId> {
        self.find(name).or_else(|| likeness::nearest(name, self.iter()))
    }

    pub(crate) fn is_nearly_full(&self) -> bool {
        self.names.is_nearly_full()
    }

    #[inline]
    pub(crate) fn intern(&mut self, name: &Name) -> PartyId {
        self.search(name).unwrap_or_else(|vacant| {
            self.names.push(&name.text);
            let count = self.names.len() as u32;
            self.slots[vacant] = Slot { hash: name.hash, party: count };
            if self.names.len() * 2 > self.slots.len() {
                self.grow();
            }
            PartyId(count - 1)
        })
    }

    /// Touches what interning names with these hashes will read. Each pass is a tight loop of loads
    /// that do not wait for one another, so their cache misses overlap, where interning alone
    /// would take three in a row for each name.
    pub(crate) fn warm<const N: usize>(&self, hashes: &[u32; N]) {
        let Some(last) = self.names.len().checked_sub(1) else { return };
        let mut places = [0; N];
        for (place, &hash) in places.iter_mut().zip(hashes) {
            let home = self.home(hash);
            let (slot, next) = (self.slots[home], self.slots[(home + 1) & (self.slots.len() - 1)]);
            let party = select_unpredictable(next.hash == hash, next.party, 0);
            let party = select_unpredictable(slot.hash == hash, slot.party, party);
            *place = (party as usize).wrapping_sub(1).min(last);
        }
        self.names.warm(&mut places);
    }

    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.slots.len() as u64) >> 32) as usize
    }

    /// The party, or else the vacant slot where it belongs.
    #[inline]
    fn search(&self, name: &Name) -> Result<PartyId, usize> {
        let mut at = self.home(name.hash);
        loop {
            let slot = self.slots[at];
            let party = PartyId(slot.party.checked_sub(1).ok_or(at)?);
            if slot.hash == name.hash && are_one(self.name(party), &name.text) {
                return Ok(party);
            }
            at = (at + 1) & (self.slots.len() - 1);
        }
    }

    #[cold]
    fn grow(&mut self) {
        let size = self.slots.len() * 2;
        let old = std::mem::replace(&mut self.slots, vec![Slot::default(); size]);
        for slot in old.into_iter().filter(|slot| slot.party != 0) {
            let mut at = self.home(slot.hash);
            while self.slots[at].party != 0 {
                at = (at + 1) & (size - 1);
            }
            self.slots[at] = slot;
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_word_is_lowercased_as_its_bytes_are() {
        for [one, other] in (0..=u16::MAX).map(u16::to_le_bytes) {
            let bytes = [one, other, other, one, one, one, other, other];
            let expected = u64::from_le_bytes(bytes.map(|byte| byte.to_ascii_lowercase()));
            assert_eq!(super::lowercase(u64::from_le_bytes(bytes)), expected);
        }
    }
}
