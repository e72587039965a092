//! What each event of the history does to one party's books.

use std::collections::HashMap;
use std::sync::Arc;

use cycles_ledger::{Quoted, Settlement};
use cycles_seal::{Change, Head, Outputs, Receipt, Record, Role};

use super::{Books, Cause, Clearing, Item, ItemId, Line, Moment, State};
use crate::Token;
use crate::history::Event;
use crate::keys::Keys;

impl Books {
    /// Shared books are copied only if the event concerns them. An asset has no key, and needs none.
    pub(crate) fn apply(books: &mut Arc<Self>, keys: Option<&Keys>, at: Moment, event: &Event) {
        let has = |state| books.held.iter().any(|&(_, place)| books.items[place].state == state);
        match event {
            Event::Batch(batch) => {
                for record in keys.map(|it| batch.read(it.spending.viewing())).unwrap_or_default() {
                    Self::edit(books, at).admit(record, at, None);
                }
            }
            Event::Ascertained(records) => {
                let party = books.party;
                for record in records.iter().filter(|record| record.head().owner == party) {
                    Self::edit(books, at).admit(record.clone(), at, None);
                }
            }
            Event::Change(change) => {
                if let Some(place) = books.changed_by(change) {
                    Self::edit(books, at).change(place, change, at);
                }
            }
            Event::Frozen if has(State::Open) || !books.dealings.posted.is_empty() => {
                let books = Self::edit(books, at);
                books.frozen_at = at.entry;
                books.turn(State::Open, State::Frozen);
            }
            Event::Lapsed(epoch) => {
                if has(State::Frozen) {
                    Self::edit(books, at).turn(State::Frozen, State::Open);
                }
                Self::unpost(books, at, |last| last <= *epoch);
            }
            Event::Settled(settled) if has(State::Frozen) || !books.dealings.posted.is_empty() => {
                Self::edit(books, at).settle(&settled.0, &settled.1, at);
            }
            Event::KeysLost if !books.held.is_empty() => Self::edit(books, at).strand(),
            Event::Contracts(fact) => Self::learn(books, at, fact),
            Event::Moved(step) => {
                if let Some(keys) = keys {
                    Self::note_move(books, keys.fees.id(), at, step);
                }
            }
            Event::Frozen | Event::Settled(_) | Event::KeysLost => {}
        }
    }

    pub(super) fn edit(books: &mut Arc<Self>, at: Moment) -> &mut Self {
        let books = Arc::make_mut(books);
        books.changed = at.entry + 1;
        books
    }

    pub(super) fn item_mut(&mut self, place: usize) -> &mut Item {
        self.items[place].changed = self.changed;
        &mut self.items[place]
    }

    pub(super) fn admit(&mut self, record: Record, since: Moment, made_in: Option<u32>) -> ItemId {
        let id = ItemId(self.items.len() as u32 + 1);
        let facility = self.keeper(record.head());
        self.held.extend(facility.is_none().then(|| (record.commitment(), self.items.len())));
        self.items.push(Item {
            id,
            state: State::Open,
            since,
            made_in,
            original: record.amount(),
            reductions: Vec::new(),
            record,
            facility,
            is_stranded: false,
            changed: self.changed,
        });
        id
    }

    fn turn(&mut self, from: State, to: State) {
        for &(_, place) in &self.held {
            let item = &mut self.items[place];
            if item.state == from {
                (item.state, item.changed) = (to, self.changed);
            }
        }
    }

    /// An asset's intents are in clear, and need no key.
    fn strand(&mut self) {
        for &(_, place) in &self.held {
            let item = &mut self.items[place];
            (item.is_stranded, item.changed) = (!item.head().has_public_seed(), self.changed);
        }
    }

    /// Two records can have one commitment, and a change ends only one that is not frozen.
    fn changed_by(&self, change: &Change) -> Option<usize> {
        let alike = self.held.range((change.old, 0)..=(change.old, usize::MAX));
        alike.map(|&(_, place)| place).find(|&place| self.items[place].state != State::Frozen)
    }

    fn change(&mut self, place: usize, change: &Change, at: Moment) {
        self.held.remove(&(change.old, place));
        self.succeed(place, change.follow(&self.items[place].record), Cause::Change, at);
    }

    fn succeed(&mut self, place: usize, next: Option<Record>, cause: Cause, at: Moment) {
        self.held.extend(next.as_ref().map(|next| (next.commitment(), place)));
        self.item_mut(place).succeed(next, cause, at);
    }

    fn settle(&mut self, settlement: &Settlement, outputs: &Outputs, at: Moment) {
        let epoch = settlement.epoch;
        let is_frozen = |&(_, place): &(_, usize)| self.items[place].state == State::Frozen;
        let mut frozen: Vec<_> = self.held.extract_if(.., is_frozen).map(|(_, it)| it).collect();
        frozen.sort_unstable();
        let own = frozen.iter().map(|&place| self.items[place].record.clone());
        let posted = self.dealings.posted.extract_if(.., |record| record.head().expiry <= epoch);
        let records: Vec<_> = own.chain(posted).collect();
        let followed = outputs.follow(self.party, &records);

        // Each list is in the order of `records`, and the new records come last.
        let mut dormant = followed.dormant.into_iter().peekable();
        let mut live = followed.live.into_iter().peekable();
        let mut touched = HashMap::<(Head, u128, u128), Vec<ItemId>>::new();
        for (index, record) in records.iter().enumerate() {
            let is_dormant = dormant.next_if_eq(record).is_some();
            let next = live.next_if(|next| !is_dormant && is_carried(record, next, outputs));
            // The ledger takes back what is left of a posted record.
            let Some(&place) = frozen.get(index) else { continue };
            if is_dormant {
                self.held.insert((record.commitment(), place));
                self.item_mut(place).state = State::Dormant;
                continue;
            }
            self.succeed(place, next, Cause::Epoch(epoch), at);
            let item = &self.items[place];
            let effect = (*record.head(), record.amount(), item.amount());
            touched.entry(effect).or_default().push(item.id);
        }
        let unmatched = |receipt| Line { receipt, item: None };
        let mut lines: Vec<_> = followed.receipts.into_iter().map(unmatched).collect();
        let repayments = self.repay(&mut lines, epoch, at);
        for record in live {
            let effect = (*record.head(), 0, record.amount());
            touched.entry(effect).or_default().push(self.admit(record, at, Some(epoch)));
        }
        for Line { receipt: Receipt { notice, .. }, item } in &mut lines {
            let before = if notice.role == Role::Holder { 0 } else { notice.before };
            *item = item.or_else(|| touched.get_mut(&(notice.head, before, notice.after))?.pop());
        }
        if !lines.is_empty() {
            let priced = |it: &Quoted| (Token::new(&it.denom, it.decimals), it.price);
            let (frozen_at, prices) =
                (self.frozen_at, settlement.assets.iter().map(priced).collect());
            self.clearings.push(Clearing { epoch, at, lines, frozen_at, prices, repayments });
        }
    }
}

fn is_carried(record: &Record, next: &Record, outputs: &Outputs) -> bool {
    next.head() == record.head() && *next.seed() == record.next_seed(&outputs.salt)
}
