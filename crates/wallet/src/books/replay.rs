//! What each event of the history does to one party's books.

use std::collections::HashMap;

use cycles_ledger::Settlement;
use cycles_seal::{Change, Head, Outputs, Receipt, Record, Role, ViewingKey};

use super::{Books, Cause, Clearing, Item, ItemId, Line, Moment, State};
use crate::Token;
use crate::history::Event;

impl Books {
    /// An asset has no key, and needs none.
    pub(crate) fn apply(&mut self, key: Option<&ViewingKey>, at: Moment, event: &Event) {
        match event {
            Event::Batch(batch) => {
                for record in key.map(|key| batch.read(key)).unwrap_or_default() {
                    self.admit(record, at, None);
                }
            }
            Event::Ascertained(records) => {
                let party = self.party;
                for record in records.iter().filter(|record| record.head().owner == party) {
                    self.admit(record.clone(), at, None);
                }
            }
            Event::Change(change) => self.change(change, at),
            Event::Frozen => {
                self.frozen_at = at.entry;
                self.turn(State::Open, State::Frozen);
            }
            Event::Lapsed => self.turn(State::Frozen, State::Open),
            Event::Settled(settled) => self.settle(&settled.0, &settled.1, at),
        }
    }

    fn admit(&mut self, record: Record, since: Moment, made_in: Option<u32>) -> ItemId {
        let (place, original) = (self.items.len(), record.amount());
        let (id, state, reductions) = (ItemId(place as u32 + 1), State::Open, Vec::new());
        self.held.insert((record.commitment(), place));
        self.items.push(Item { id, state, since, made_in, original, reductions, record });
        id
    }

    fn turn(&mut self, from: State, to: State) {
        for &(_, place) in &self.held {
            if self.items[place].state == from {
                self.items[place].state = to;
            }
        }
    }

    /// Two records can have one commitment, and a change ends only one that is not frozen.
    fn change(&mut self, change: &Change, at: Moment) {
        let alike = self.held.range((change.old, 0)..=(change.old, usize::MAX));
        let free =
            alike.map(|&(_, place)| place).find(|&place| self.items[place].state != State::Frozen);
        if let Some(place) = free {
            self.held.remove(&(change.old, place));
            self.succeed(place, change.follow(&self.items[place].record), Cause::Change, at);
        }
    }

    fn succeed(&mut self, place: usize, next: Option<Record>, cause: Cause, at: Moment) {
        self.held.extend(next.as_ref().map(|next| (next.commitment(), place)));
        self.items[place].succeed(next, cause, at);
    }

    fn settle(&mut self, settlement: &Settlement, outputs: &Outputs, at: Moment) {
        let epoch = settlement.epoch;
        let is_frozen = |&(_, place): &(_, usize)| self.items[place].state == State::Frozen;
        let mut frozen: Vec<_> = self.held.extract_if(.., is_frozen).map(|(_, it)| it).collect();
        frozen.sort_unstable();
        let records: Vec<_> = frozen.iter().map(|&it| self.items[it].record.clone()).collect();
        let followed = outputs.follow(self.party, &records);

        // Each list is in the order of `records`, and the new records come last.
        let mut dormant = followed.dormant.into_iter().peekable();
        let mut live = followed.live.into_iter().peekable();
        let mut touched = HashMap::<(Head, u128, u128), Vec<ItemId>>::new();
        for (place, record) in frozen.into_iter().zip(&records) {
            if dormant.next_if_eq(record).is_some() {
                self.held.insert((record.commitment(), place));
                self.items[place].state = State::Dormant;
                continue;
            }
            let next = live.next_if(|next| is_carried(record, next, outputs));
            self.succeed(place, next, Cause::Epoch(epoch), at);
            let item = &self.items[place];
            touched
                .entry((*record.head(), record.amount(), item.amount()))
                .or_default()
                .push(item.id);
        }
        for record in live {
            let effect = (*record.head(), 0, record.amount());
            touched.entry(effect).or_default().push(self.admit(record, at, Some(epoch)));
        }

        let line = |receipt: Receipt| {
            let notice = receipt.notice;
            let before = if notice.role == Role::Holder { 0 } else { notice.before };
            let item = touched.get_mut(&(notice.head, before, notice.after)).and_then(Vec::pop);
            Line { receipt, item }
        };
        let lines: Vec<_> = followed.receipts.into_iter().map(line).collect();
        if !lines.is_empty() {
            let tokens = settlement.assets.iter().map(|it| Token::new(&it.denom, it.decimals));
            let (frozen_at, tokens) = (self.frozen_at, tokens.collect());
            self.clearings.push(Clearing { epoch, at, lines, frozen_at, tokens });
        }
    }
}

fn is_carried(record: &Record, next: &Record, outputs: &Outputs) -> bool {
    next.head() == record.head() && *next.seed() == record.next_seed(&outputs.salt)
}
