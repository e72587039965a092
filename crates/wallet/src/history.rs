//! Downloading the chain's history, and checking it against its head.
//!
//! Every wallet asks for the same pages, so a node learns nothing of which part is whose.

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use cycles_client::{Node, Trust, ask};
use cycles_ledger::history::{Entry, Fact, Head, Move, Stored};
use cycles_ledger::query::GetHistory;
use cycles_ledger::{Settlement, asset_address, contracts};
use cycles_proof::Piece;
use cycles_seal::{Batch, Change, Outputs, Record};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::keys::Keys;
use crate::wallet::PATIENCE;
use crate::{Books, Error, Moment, Network};

/// An entry that books may have to follow.
pub(crate) enum Event {
    Batch(Batch),
    Ascertained(Vec<Record>),
    Change(Box<Change>),
    Frozen,
    Settled(Box<(Settlement, Outputs)>),
    Lapsed(u32),
    KeysLost,
    Contracts(Box<contracts::Fact>),
    Moved(Box<Move>),
}

/// How far a history has been read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Bookmark {
    pub(crate) read: Head,
    /// Where reading has to start again, to have the pieces of an epoch that is not yet settled.
    resume: Head,
}

impl Bookmark {
    pub(crate) const fn is_past(self, other: Self) -> bool {
        self.read.length > other.read.length
    }
}

/// Reads on from a bookmark to `target`. What `visit` is told counts only if this succeeds.
pub(crate) fn read(
    node: &(impl Node + ?Sized),
    from: Bookmark,
    target: Head,
    mut visit: impl FnMut(Moment, &Head, Option<Event>),
) -> Result<Bookmark, Error> {
    if target.length < from.read.length {
        return Err(Error::Behind);
    }
    if target == from.read {
        return Ok(from);
    }
    let (mut head, mut resume, mut pieces) = (from.resume, from.resume, HashMap::new());
    let mut is_unreadable = false;
    while head.length < target.length {
        let stored = page(node, head.length, target.length)?;
        let hash = |entry: &Stored| {
            head.push(&entry.0);
            head
        };
        let (heads, entries): (Vec<_>, Vec<_>) = rayon::join(
            || stored.iter().map(hash).collect(),
            || stored.par_iter().map(|entry| Entry::decode(&entry.0)).collect(),
        );
        for (after, entry) in heads.into_iter().zip(entries) {
            if after.length == from.read.length && after != from.read {
                return Err(FORKED);
            }
            let number = after.length - 1;
            let read = entry.ok().and_then(|Entry { height, time, fact }| {
                Some((Moment { entry: number, height, time }, event(fact, number, &mut pieces)?))
            });
            match read {
                Some((at, event)) if number >= from.read.length => visit(at, &after, event),
                Some(_) => {}
                None => is_unreadable = true,
            }
            if pieces.is_empty() {
                resume = after;
            }
        }
    }
    // Only the hash tells a node's forgery from a later format.
    match (head == target, is_unreadable) {
        (false, _) => Err(FORKED),
        (true, true) => Err(Error::Unreadable),
        (true, false) => Ok(Bookmark { read: head, resume }),
    }
}

const FORKED: Error = Error::History("its entries do not lead to the chain's hash");

/// At least one entry, from the one numbered `from` to before `end`.
pub(crate) fn page(node: &(impl Node + ?Sized), from: u64, end: u64) -> Result<Vec<Stored>, Error> {
    let mut entries = ask(node, &GetHistory { from })?.entries;
    entries.truncate(end.saturating_sub(from).try_into().unwrap_or(usize::MAX));
    if entries.is_empty() { Err(Error::History("it ends early")) } else { Ok(entries) }
}

/// `None` for what cannot be understood, and `Some(None)` for what concerns no books.
fn event(
    fact: Fact,
    number: u64,
    pieces: &mut HashMap<u64, Piece<'static>>,
) -> Option<Option<Event>> {
    Some(Some(match fact {
        Fact::Admitted(batch) => Event::Batch(batch),
        Fact::Ascertained(lives) => {
            Event::Ascertained(lives.iter().filter_map(|live| Some(live.read_clear()?.0)).collect())
        }
        Fact::Changed(change) => Event::Change(Box::new(change)),
        Fact::Frozen(_) => Event::Frozen,
        Fact::Settled(settlement) => {
            let mut all = std::mem::take(pieces);
            let listed = settlement.pieces.iter().map(|number| all.remove(number));
            let outputs = settlement.outputs(listed.collect::<Option<Vec<_>>>()?);
            Event::Settled(Box::new((settlement, outputs)))
        }
        Fact::Lapsed(epoch) => {
            pieces.clear();
            Event::Lapsed(epoch)
        }
        Fact::Piece(piece) => {
            pieces.insert(number, piece);
            return Some(None);
        }
        Fact::Contracts(fact) => Event::Contracts(Box::new(fact)),
        Fact::KeysLost => Event::KeysLost,
        Fact::Moved(step) => Event::Moved(Box::new(step)),
        Fact::KeyRegistered(_) => return Some(None),
        _ => return None,
    }))
}

/// A chain's whole history in memory, checked and decoded once, for many wallets to scan.
pub struct History {
    pub(crate) network: Network,
    pub(crate) bookmark: Bookmark,
    /// Each entry, with the head after it.
    entries: Vec<(Moment, Head, Option<Event>)>,
}

impl History {
    /// Downloads it. With no `trust`, it is only checked against the head that the node names.
    pub fn fetch(node: &(impl Node + ?Sized), trust: Option<&Trust>) -> Result<Self, Error> {
        let network = Network::fetch(node, trust, PATIENCE)?;
        let mut history = Self { network, bookmark: Bookmark::default(), entries: Vec::new() };
        history.extend(node, history.network.status.history)?;
        Ok(history)
    }

    /// Downloads what is new. After an error it is as it was.
    pub fn update(
        &mut self,
        node: &(impl Node + ?Sized),
        trust: Option<&Trust>,
    ) -> Result<(), Error> {
        let network = Network::fetch(node, trust, PATIENCE)?;
        self.extend(node, network.status.history)?;
        self.network = network;
        Ok(())
    }

    /// An asset's own intents, the loans owed to it and its notices, all of which are public.
    pub fn asset_books(&self, denom: &str) -> Books {
        let mut books = Arc::new(Books::new(asset_address(denom)));
        self.replay(&mut books, 0, None);
        Arc::unwrap_or_clone(books)
    }

    fn extend(&mut self, node: &(impl Node + ?Sized), target: Head) -> Result<(), Error> {
        let mut new = Vec::new();
        let keep = |at, head: &Head, event| new.push((at, *head, event));
        self.bookmark = read(node, self.bookmark, target, keep)?;
        self.entries.append(&mut new);
        Ok(())
    }

    /// Whether books that have read so far can go on with it.
    pub(crate) fn check_leads_on(&self, read: Head) -> Result<(), Error> {
        let Some(last) = read.length.checked_sub(1) else { return Ok(()) };
        let (_, head, _) = self.entries.get(last as usize).ok_or(Error::Behind)?;
        if *head == read { Ok(()) } else { Err(FORKED) }
    }

    pub(crate) fn replay(&self, books: &mut Arc<Books>, from: u64, keys: Option<&Keys>) {
        for (at, _, event) in &self.entries[from as usize..] {
            event.iter().for_each(|event| Books::apply(books, keys, *at, event));
        }
    }
}

impl fmt::Debug for History {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "History({} entries)", self.entries.len())
    }
}
