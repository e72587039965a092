//! An epoch's notices, kept in the state for as long as contracts' results are read from them.
//!
//! They are stored under their piece's number in the history, which no two attempts share.

use std::collections::btree_map::{BTreeMap, Entry};

use cycles_proof::Piece;
use cycles_seal::SealedNotice;
use cycles_seal::encoding::Elements;
use serde::{Deserialize, Serialize};

use super::keys::key;
use super::queue::Queue;
use crate::keys::Key;
use crate::sealed::set::Set;
use crate::state::State;
use crate::{Fault, Settlement};

const PAGE: usize = 64;
/// The most pieces that a block deletes.
const SWEPT_PIECES: usize = 8;

type Tag = Elements<4>;

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Kept {
    entry: u64,
    first: Tag,
    pages: u64,
}

/// The pieces of all the attempts at the frozen epoch.
fn kept_key() -> Key<Vec<Kept>> {
    key("pieces", &[])
}

fn tags_key(entry: u64) -> Key<Vec<Tag>> {
    key("tags/", &[&entry.to_be_bytes()])
}

fn page_key(entry: u64, page: u64) -> Key<Vec<SealedNotice>> {
    key("notices/", &[&entry.to_be_bytes(), &page.to_be_bytes()])
}

fn debris() -> Queue<Kept> {
    Queue::new("debris", &[])
}

/// A piece has joined an attempt, as the entry of the history with this number.
pub(crate) fn piece_added(state: &mut State, entry: u64, piece: &Piece) -> Result<(), Fault> {
    let Piece::Notices(notices) = piece else { return Ok(()) };
    let (Some(first), 1..) = (notices.first(), Set::load(state)?.posted_records()) else {
        return Ok(());
    };
    for (page, notices) in (0..).zip(notices.chunks(PAGE)) {
        state.put(&page_key(entry, page), &notices.to_vec());
    }
    state.put(&tags_key(entry), &notices.iter().map(|notice| notice.tag).collect());
    let mut kept = state.get(&kept_key())?.unwrap_or_default();
    kept.push(Kept { entry, first: first.tag, pages: notices.len().div_ceil(PAGE) as u64 });
    state.put(&kept_key(), &kept);
    Ok(())
}

/// Keeps only this settlement's notices, or none.
pub(super) fn keep_only(state: &mut State, settlement: Option<&Settlement>) -> Result<(), Fault> {
    let Some(kept) = state.get(&kept_key())? else { return Ok(()) };
    let entries = settlement.map_or(&[][..], |settlement| &settlement.pieces);
    let (kept, dropped): (Vec<_>, _) =
        kept.into_iter().partition(|piece| entries.binary_search(&piece.entry).is_ok());
    if kept.is_empty() {
        state.delete(&kept_key());
    } else {
        state.put(&kept_key(), &kept);
    }
    dropped.iter().try_for_each(|piece| debris().push(state, piece))
}

pub(super) fn sweep(state: &mut State) -> Result<(), Fault> {
    for _ in 0..SWEPT_PIECES {
        let Some(Kept { entry, pages, .. }) = debris().pop(state)? else { break };
        (0..pages).for_each(|page| state.delete(&page_key(entry, page)));
        state.delete(&tags_key(entry));
    }
    Ok(())
}

/// Finds a settlement's notices, and remembers the tags that it has read.
pub(super) struct Notices {
    pieces: Vec<Kept>,
    tags: BTreeMap<u64, Vec<Tag>>,
}

impl Notices {
    pub(super) fn open(state: &State) -> Result<Self, Fault> {
        Ok(Self { pieces: state.get(&kept_key())?.unwrap_or_default(), tags: BTreeMap::new() })
    }

    pub(super) fn find(&mut self, state: &State, tag: Tag) -> Result<Option<SealedNotice>, Fault> {
        let reached = self.pieces.partition_point(|piece| piece.first <= tag);
        let Some(&Kept { entry, .. }) = self.pieces[..reached].last() else { return Ok(None) };
        let tags = match self.tags.entry(entry) {
            Entry::Occupied(read) => read.into_mut(),
            Entry::Vacant(unread) => unread.insert(state.require(&tags_key(entry))?),
        };
        let Ok(index) = tags.binary_search(&tag) else { return Ok(None) };
        let page = state.require(&page_key(entry, (index / PAGE) as u64))?;
        Ok(page.get(index % PAGE).copied())
    }
}
