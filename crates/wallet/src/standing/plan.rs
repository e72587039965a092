//! What it takes to bring the chain into line with each standing choice.

use std::collections::HashMap;

use cycles_seal::{Address, Draft, Head, Kind, Reference, Terms};

use super::{Choice, ChoiceState, Limit, Wish};
use crate::{Books, Item, State, Wallet};

pub(super) enum Task {
    Nothing,
    /// Seal this, in the place of the record that stands, if one does.
    Replace(Draft),
    /// Leave this much of the record that stands, for a new lifetime.
    Reseal(u128),
    Cancel,
    /// Drop the choice: it is taken back, or another copy of the wallet has changed it.
    Forget,
}

pub(super) struct Plan<'a> {
    pub(super) wish: &'a Wish,
    pub(super) held: Option<&'a Item>,
    pub(super) task: Task,
    used: u128,
    left: Option<u128>,
}

/// What is left of an offer's limit, if it has one.
fn limit(terms: Option<Terms>) -> Option<u128> {
    match terms? {
        Terms::Tender { limit, .. } => Some(limit?.0),
        Terms::Accept { limit, .. }
        | Terms::Exchange { limit }
        | Terms::Credit { limit, .. }
        | Terms::Draw { limit, .. } => Some(limit?.steps().into()),
        _ => None,
    }
}

impl Plan<'_> {
    /// Whether the task has to wait for the epoch that is under way.
    pub(super) fn is_frozen(&self) -> bool {
        self.held.is_some_and(|item| item.state == State::Frozen)
    }

    pub(super) fn choice(&self) -> Option<Choice> {
        let state = match self.task {
            Task::Cancel | Task::Forget => ChoiceState::Stopping,
            Task::Nothing if self.left == Some(0) => ChoiceState::UsedUp,
            Task::Nothing => ChoiceState::InForce,
            _ if self.is_frozen() => ChoiceState::Waiting,
            _ => ChoiceState::Pending,
        };
        let (Wish { id, template, limit, .. }, &Self { used, left, .. }) = (self.wish, self);
        let (terms, item) = (template.terms()?, self.held.map(|item| item.id));
        Some(Choice { id: id.clone(), terms, limit: *limit, used, left, item, state })
    }
}

impl Books {
    /// The offers that there ever were under each reference, oldest first.
    pub(super) fn offers(&self) -> HashMap<Reference, Vec<&Item>> {
        let mut offers = HashMap::<_, Vec<_>>::new();
        for item in self.items().iter().filter(|item| !item.is_debt()) {
            offers.entry(item.head().reference).or_default().push(item);
        }
        offers
    }
}

impl Wallet {
    pub(super) fn plans(&self) -> Vec<Plan<'_>> {
        if self.settings.wishes.is_empty() {
            return Vec::new();
        }
        let (offers, loans) = (self.books.offers(), self.books.outstanding());
        let plan = |wish| {
            let items = offers.get(&Wish::reference(wish)).map_or(&[][..], Vec::as_slice);
            self.plan_choice(wish, items, &loans)
        };
        self.settings.wishes.iter().map(plan).collect()
    }

    fn plan_choice<'a>(
        &self,
        wish: &'a Wish,
        items: &[&'a Item],
        loans: &HashMap<(Address, Address), u128>,
    ) -> Plan<'a> {
        let (head, us) = (wish.template.head(), self.address());
        let used = items.iter().map(|item| item.cleared()).sum();
        let between = |debtor, creditor| loans.get(&(debtor, creditor)).copied().unwrap_or(0);
        let taken = match (wish.limit, head.kind) {
            (Limit::Total, _) => used,
            (Limit::Refill, Kind::Draw) => between(us, head.other),
            (Limit::Refill, Kind::Credit) => between(head.other, us),
            (Limit::Refill, _) => 0,
        };
        let left = limit(wish.template.terms()).map(|limit| limit.saturating_sub(taken));
        let held = items.last().copied().filter(|item| item.is_held());

        let is_cancelled = items.last().is_some_and(|item| item.state == State::Cancelled);
        let today = self.network.as_ref().and_then(|network| network.today());
        // Loans on such a line would be overdue at once.
        let is_past_due = head.kind == Kind::Credit
            && today.is_some_and(|today| (1..today.day_number()).contains(&head.due));
        let task = match held {
            _ if items.len() > wish.made || is_cancelled && items.len() > wish.ended => {
                Task::Forget
            }
            Some(_) if wish.is_stopped || is_past_due => Task::Cancel,
            None if wish.is_stopped || is_past_due => Task::Forget,
            _ => self.task(wish, held, left, items.len()),
        };
        Plan { wish, held, task, used, left }
    }

    fn task(&self, wish: &Wish, held: Option<&Item>, left: Option<u128>, made: usize) -> Task {
        let head = wish.template.head();
        let replace = || {
            let terms = Terms::decode(head, left.unwrap_or(wish.template.amount()));
            terms.map_or(Task::Nothing, |terms| {
                let mut draft = Draft::new(terms).with_revision(made as u32 + 1);
                (draft.reference, draft.rank) = (head.reference, wish.rank);
                Task::Replace(draft)
            })
        };
        let Some(item) = held else {
            return if left == Some(0) { Task::Nothing } else { replace() };
        };
        let Head { term, due, .. } = *item.head();
        let is_alike = (term, due, item.head().preference()) == (head.term, head.due, wish.rank);
        match (left, limit(item.terms())) {
            // It is emptied and not cancelled, since a cancellation ends the choice.
            (Some(0), Some(0)) => Task::Nothing,
            (Some(0), _) => Task::Reseal(0),
            _ if !is_alike => replace(),
            (Some(left), has) if has.is_none_or(|has| left < has) => Task::Reseal(left),
            (left, has) if left != has => replace(),
            _ if item.is_lapsing(self.horizon()) => Task::Reseal(item.amount()),
            _ => Task::Nothing,
        }
    }
}
