//! Standing choices: offers that the wallet keeps in force, within a limit that has one meaning.
//!
//! The wallet stores what is wanted. What was used follows from the books, since each record of a
//! choice carries its id. One transaction ends a record and admits the next, so two never stand
//! together, and the ledger refuses the same successor twice.

mod plan;
mod renew;

use cycles_seal::{Address, Draft, Kind, Record, Reference, Terms};
use serde::{Deserialize, Serialize};

use self::plan::Task;
pub use self::renew::{Renewed, Scope};
use crate::{Error, Item, ItemId, State, Wallet};

/// Starts the reference of each record of a standing choice.
pub(crate) const PREFIX: &str = "standing ";

/// What a standing choice's limit is a limit on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Limit {
    /// All that is ever used under its id. Renewal gives it more time, and never more money.
    Total,
    /// What one epoch uses. For a draw or a credit line, all loans outstanding with that party.
    Refill,
}

/// How far the chain agrees with a standing choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChoiceState {
    /// The next epoch may use it, as chosen.
    InForce,
    /// [`Wallet::renew`] has to send it.
    Pending,
    /// It changes once the epoch that is under way has ended.
    Waiting,
    /// Nothing is left of its limit.
    UsedUp,
    /// It was stopped, and [`Wallet::renew`] has yet to take it back.
    Stopping,
}

/// A standing choice, as of the last sync. Amounts are as in [`Record::amount`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Choice {
    /// Its name.
    pub id: String,
    /// What was chosen, with the whole limit.
    pub terms: Terms,
    /// What that limit means.
    pub limit: Limit,
    /// What epochs have used under this id, in all.
    pub used: u128,
    /// What the limit allows from now on. `None` if there is none.
    pub left: Option<u128>,
    /// The item that stands for it in the sealed set.
    pub item: Option<ItemId>,
    /// Whether that is as chosen.
    pub state: ChoiceState,
}

/// A standing choice as it is stored.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Wish {
    id: String,
    /// Its terms and reference, as a record of nobody's.
    template: Record,
    limit: Limit,
    rank: u16,
    is_stopped: bool,
    /// How many of its records this wallet has made or taken over. More are another copy's work.
    made: usize,
    /// How many had ended when it was chosen. If a later one is cancelled, so is the choice.
    ended: usize,
}

impl Wish {
    fn reference(&self) -> Reference {
        self.template.head().reference
    }
}

impl Item {
    /// Whether a standing choice made it.
    pub fn is_standing(&self) -> bool {
        !self.is_debt() && self.head().reference.to_string().starts_with(PREFIX)
    }
}

impl Wallet {
    /// The standing choices, the most preferred first.
    pub fn choices(&self) -> Vec<Choice> {
        let shown = self.plans().into_iter().filter(|plan| !matches!(plan.task, Task::Forget));
        shown.filter_map(|plan| plan.choice()).collect()
    }

    /// Stores a tender, an acceptance, an exchange, a credit line or a draw for
    /// [`renew`](Self::renew) to keep in force. A new one is the least preferred. An id that is or
    /// was in use keeps its asset or party, and what was used under it still counts.
    pub fn choose(&mut self, id: &str, terms: Terms, limit: Limit) -> Result<(), Error> {
        let draft = Draft::new(terms).with_reference(&format!("{PREFIX}{id}"));
        let template = draft.ascertain(Address::NONE, 0, &[])?;
        let head = *template.head();
        let is_offer =
            head.kind.is_intent() && !matches!(head.kind, Kind::Obligation | Kind::Reply);
        if id.trim().is_empty() || !is_offer {
            return Err(Error::Request("a standing choice needs an id, and is no debt or balance"));
        }
        // Under another reference, a private facility's limits would not bind it.
        if id.starts_with("private:") {
            return Err(Error::Request(
                "an offer to a private facility cannot be a standing choice",
            ));
        }
        if head.other == self.address() {
            return Err(Error::Request("a firm cannot lend to itself"));
        }
        let _lock = self.lock()?;
        // Unsynced books would hide the records that it has already.
        let today = self.network.as_ref().ok_or(Error::Stale)?.today();
        if matches!(terms, Terms::Credit { due: Some(due), .. } if Some(due) < today) {
            return Err(Error::Request("a standing credit line needs a due date that is to come"));
        }
        let items = self.books.offers().remove(&head.reference).unwrap_or_default();
        let known = self.settings.wishes.iter().find(|wish| wish.id == id);
        let mut earlier = items.iter().map(|it| &it.record).chain(known.map(|it| &it.template));
        if earlier.any(|it| (it.head().kind, it.head().other) != (head.kind, head.other)) {
            return Err(Error::IdReused(id.to_owned()));
        }
        let held = items.last().filter(|item| item.is_held()).map(|it| it.head().preference());
        let is_free = |rank: &u16| self.settings.wishes.iter().all(|it| it.rank != *rank);
        let rank = known.map(|wish| wish.rank).or(held.filter(is_free));
        let is_cancelled = items.last().is_some_and(|item| item.state == State::Cancelled);
        let wish = Wish {
            id: id.to_owned(),
            template,
            limit,
            rank: rank.unwrap_or_else(|| self.next_rank()),
            is_stopped: false,
            made: items.len().max(known.map_or(0, |wish| wish.made)),
            ended: if is_cancelled { items.len() } else { 0 },
        };
        self.edit(|settings| {
            settings.wishes.retain(|other| other.id != id);
            settings.wishes.push(wish);
            settings.wishes.sort_by_key(|wish| wish.rank);
            Ok(())
        })
    }

    /// Puts these standing choices first, in this order. The others follow as they did.
    pub fn reorder(&mut self, ids: &[&str]) -> Result<(), Error> {
        self.edit(|settings| {
            let wishes = &mut settings.wishes;
            if let Some(id) = ids.iter().find(|id| wishes.iter().all(|wish| wish.id != **id)) {
                return Err(Error::NoChoice((*id).to_owned()));
            }
            // They swap the ranks that they have, so a choice that stays in its place costs nothing.
            let ranks: Vec<_> = wishes.iter().map(|wish| wish.rank).collect();
            wishes
                .sort_by_key(|wish| ids.iter().position(|id| wish.id == *id).unwrap_or(ids.len()));
            wishes.iter_mut().zip(ranks).for_each(|(wish, rank)| wish.rank = rank);
            Ok(())
        })
    }

    /// Ends a standing choice, for [`renew`](Self::renew) to take back. Its loans stay owed.
    pub fn stop(&mut self, id: &str) -> Result<(), Error> {
        let reference = Reference::new(&format!("{PREFIX}{id}"));
        let was_made = self.books.offers().get(&reference).and_then(|items| items.last().copied());
        let is_over = was_made.is_some_and(|item| !item.is_held());
        self.edit(|settings| {
            match settings.wishes.iter_mut().find(|wish| wish.id == id) {
                Some(wish) => wish.is_stopped = true,
                None if is_over => {}
                None => return Err(Error::NoChoice(id.to_owned())),
            }
            Ok(())
        })
    }

    /// The id of the standing choice that made an item, while the wallet keeps that choice.
    pub fn choice_of(&self, item: &Item) -> Option<&str> {
        let is_its = |wish: &&Wish| !item.is_debt() && wish.reference() == item.head().reference;
        self.settings.wishes.iter().find(is_its).map(|wish| wish.id.as_str())
    }

    /// Stops the choices that made any of these items. Gives the items, with each choice's present
    /// one in the place of any that it has replaced.
    pub(crate) fn stop_makers(&mut self, items: &[ItemId]) -> Result<Vec<ItemId>, Error> {
        let (mut present, mut stopped) = (Vec::new(), Vec::new());
        for &id in items {
            match self.books.item(id).and_then(|item| self.choice_of(item)) {
                Some(choice) => stopped.push(choice.to_owned()),
                None => present.push(id),
            }
        }
        let plans = self.plans().into_iter().filter(|plan| stopped.contains(&plan.wish.id));
        present.extend(plans.filter_map(|plan| Some(plan.held?.id)));
        stopped.iter().try_for_each(|id| self.stop(id))?;
        Ok(present)
    }

    /// The rank after that of every offer and choice.
    pub(crate) fn next_rank(&self) -> u16 {
        let offers = self.books.held().filter(|it| !it.is_debt()).map(|it| it.head().preference());
        let ranks = offers.chain(self.settings.wishes.iter().map(|wish| wish.rank));
        ranks.max().unwrap_or(0).saturating_add(1)
    }
}
