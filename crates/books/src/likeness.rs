//! Names that may mean the same party. They are only ever reported.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use cycles_model::PartyId;
use cycles_tables::text::{fold, keyword};
use rayon::prelude::*;

use crate::{Parties, Texts};

/// Up to this many pairs of names are all compared, which also finds two slips in a long name.
const MAX_PAIRS: usize = 200_000;
/// The most names that one spelling is compared with, which keeps the search linear.
const MAX_NEIGHBOURS: usize = 32;

#[rustfmt::skip]
fn is_legal_form(word: &str) -> bool {
    matches!(word,
        "the" | "and" | "und" | "et" | "co" | "company" | "ltd" | "limited" | "llc" | "llp" | "lp"
        | "plc" | "inc" | "incorporated" | "corp" | "corporation" | "pty" | "pvt" | "gmbh" | "mbh"
        | "ag" | "kg" | "ohg" | "ug" | "eg" | "gbr" | "ek" | "se" | "sa" | "sas" | "sarl" | "eurl"
        | "srl" | "spa" | "snc" | "sl" | "lda" | "ltda" | "bv" | "nv" | "vof" | "ab" | "as" | "aps"
        | "oy" | "doo" | "dd" | "sro" | "sp" | "zoo" | "kft" | "ооо")
}

/// A name without case, accents, punctuation, spaces or legal form.
pub(crate) fn loose(name: &str) -> String {
    let folded = fold(name);
    let mut loose = String::with_capacity(folded.len());
    for word in folded.split([' ', ',', '&', '-']) {
        let stripped;
        let word = if word.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
            word
        } else {
            stripped = keyword(word);
            &stripped
        };
        if !is_legal_form(word) {
            loose.push_str(word);
        }
    }
    if loose.is_empty() { folded } else { loose }
}

/// The candidate that is fewest slips from `name`, if that is at most a third of its letters.
pub(crate) fn nearest<'n, T>(
    name: &str,
    candidates: impl Iterator<Item = (T, &'n str)>,
) -> Option<T> {
    let name = loose(name);
    let length = name.chars().count();
    let most = (length / 3).clamp(1, 4);
    let near = candidates.filter_map(|(candidate, other)| {
        let other = loose(other);
        let may_be_near = other.chars().count().abs_diff(length) <= most;
        let slips = may_be_near.then(|| strsim::osa_distance(&name, &other))?;
        let is_start = length >= 3 && other.starts_with(&name);
        (slips <= most && slips < length || is_start).then_some((slips, candidate))
    });
    near.min_by_key(|(slips, _)| *slips).map(|(_, candidate)| candidate)
}

/// Whether two names differ in their numbers, as `Branch 1` and `Branch 2` do on purpose.
pub(crate) fn are_numbered_apart(one: &str, other: &str) -> bool {
    !one.bytes().filter(u8::is_ascii_digit).eq(other.bytes().filter(u8::is_ascii_digit))
}

/// For each suspect, the party with the closest name among those that `is_candidate(suspect, _)`.
pub(crate) fn close_names(
    parties: &Parties,
    suspects: &[PartyId],
    is_candidate: impl Fn(PartyId, PartyId) -> bool + Sync,
) -> Vec<Option<PartyId>> {
    if suspects.is_empty() {
        return Vec::new();
    }
    let mut names = Texts::default();
    suspects.iter().for_each(|&suspect| names.push(&loose(parties.name(suspect))));
    let index = (suspects.len() * parties.len() > MAX_PAIRS).then(|| Index::new(&names));
    // Slips in the high half and the party in the low, so that the least wins on any thread.
    let best: Vec<AtomicU64> = suspects.iter().map(|_| AtomicU64::new(u64::MAX)).collect();
    (0..parties.len() as u32).into_par_iter().map(PartyId).for_each(|party| {
        let name = loose(parties.name(party));
        let compare = |at: usize| {
            let allows_two = index.is_none();
            if suspects[at] != party
                && let Some(slips) = slips(names.get(at), &name, allows_two)
                && is_candidate(suspects[at], party)
            {
                best[at].fetch_min(slips << 32 | u64::from(party.0), Relaxed);
            }
        };
        match &index {
            Some(index) => spellings(&name, |hash| index.names_with(hash).for_each(compare)),
            None => (0..suspects.len()).for_each(compare),
        }
    });
    let party = |best: u64| (best != u64::MAX).then_some(PartyId(best as u32));
    best.into_iter().map(|best| party(best.into_inner())).collect()
}

/// The letters wrong, missing, extra or swapped, if they are few for names of this length.
fn slips(one: &str, other: &str, allows_two: bool) -> Option<u64> {
    if one == other {
        return Some(0);
    }
    let (one, other) = (one.chars(), other.chars());
    let lengths = (one.clone().count(), other.clone().count());
    let shorter = lengths.0.min(lengths.1);
    let start = one.clone().zip(other.clone()).take_while(|(a, b)| a == b).count();
    let end = one.clone().rev().zip(other.clone().rev()).take_while(|(a, b)| a == b).count();
    let same = (start + end).min(shorter);
    let is_swap = || {
        one.clone()
            .skip(start)
            .take(2)
            .eq([1, 0].iter().filter_map(|at| other.clone().nth(start + at)))
    };
    match (lengths.0 - same, lengths.1 - same) {
        _ if lengths.0.max(lengths.1) < 3 => None,
        (0..=1, 0..=1) => Some(1),
        (2, 2) if is_swap() => Some(1),
        _ if allows_two && (8..100).contains(&shorter) && lengths.0.abs_diff(lengths.1) <= 2 => {
            (strsim::osa_distance(one.as_str(), other.as_str()) == 2).then_some(2)
        }
        _ => None,
    }
}

/// Hashes a name, and the name less each one letter. Names one slip apart share such a spelling.
fn spellings(name: &str, mut visit: impl FnMut(u32)) {
    const BASE: u64 = 0x9e37_79b9_7f4a_7c15;
    let mut visit = |sum: u64| visit((sum.wrapping_mul(BASE) >> 32) as u32);
    let term = |letter: char, power: u64| u64::from(letter).wrapping_mul(power);
    // The sum of letter × BASE^place. `after` holds the later letters, each moved down one place.
    let powers = || std::iter::successors(Some(1u64), |power| Some(power.wrapping_mul(BASE)));
    let later = name.chars().skip(1).zip(powers()).map(|(letter, power)| term(letter, power));
    let (mut before, mut after) = (0u64, later.clone().fold(0, u64::wrapping_add));
    for ((letter, power), next) in name.chars().zip(powers()).zip(later.chain([0])) {
        visit(before.wrapping_add(after));
        before = before.wrapping_add(term(letter, power));
        after = after.wrapping_sub(next);
    }
    visit(before);
}

/// Names by their [`spellings`].
struct Index {
    /// A hash in the high half and a name's place in the low, sorted.
    entries: Vec<u64>,
    /// Where each range of hashes starts among the entries.
    starts: Vec<u32>,
}

impl Index {
    fn new(names: &Texts) -> Self {
        let mut entries = Vec::new();
        for (at, name) in (0u64..).zip(names.iter()) {
            spellings(name, |hash| entries.push(u64::from(hash) << 32 | at));
        }
        entries.par_sort_unstable();
        entries.dedup();
        let mut starts = vec![0; entries.len().max(1 << 14) + 1];
        for entry in &entries {
            let range = Self::range(&starts, (entry >> 32) as u32);
            starts[range + 1] += 1;
        }
        (1..starts.len()).for_each(|range| starts[range] += starts[range - 1]);
        Self { entries, starts }
    }

    fn range(starts: &[u32], hash: u32) -> usize {
        ((u64::from(hash) * (starts.len() as u64 - 1)) >> 32) as usize
    }

    fn names_with(&self, hash: u32) -> impl Iterator<Item = usize> {
        let range = Self::range(&self.starts, hash);
        let entries = &self.entries[self.starts[range] as usize..self.starts[range + 1] as usize];
        let first = entries.partition_point(|&entry| entry >> 32 < hash.into());
        let same = entries[first..].iter().take_while(move |&&entry| entry >> 32 == hash.into());
        same.take(MAX_NEIGHBOURS).map(|&entry| entry as u32 as usize)
    }
}
