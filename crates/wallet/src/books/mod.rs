//! One party's view of the sealed set: all that it holds or held, and every notice that it got.

mod item;
mod replay;

use std::collections::{BTreeSet, HashMap};

use cycles_model::Units;
use cycles_seal::{Address, Commitment, Head, Kind, Role};
use serde::{Deserialize, Serialize};

pub use item::{Cause, Item, ItemId, Moment, Reduction, State};

use crate::Token;
use crate::history::Bookmark;

/// What the history says of one party. The same history always gives the same books.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Books {
    party: Address,
    pub(crate) bookmark: Bookmark,
    items: Vec<Item>,
    /// The commitment and the place of each item that the sealed set holds.
    held: BTreeSet<(Commitment, usize)>,
    /// The entry of the last freeze.
    frozen_at: u64,
    clearings: Vec<Clearing>,
}

/// An epoch that changed something for the party.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Clearing {
    /// Its number.
    pub epoch: u32,
    /// When it settled.
    pub at: Moment,
    /// The party's notices, in the order in which they are numbered.
    pub lines: Vec<Line>,
    pub(crate) frozen_at: u64,
    pub(crate) tokens: Vec<Token>,
}

/// One notice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Line {
    /// The notice, with what opens its commitment.
    pub receipt: cycles_seal::Receipt,
    /// The item that it changed or made. An invoice owed to the party is its debtor's item.
    pub item: Option<ItemId>,
}

/// An invoice owed to the party, as of the last epoch that reduced it. A creditor learns of an
/// invoice only then, and not of what its debtor cancels later.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Receivable {
    /// Its debtor, number and due date.
    pub head: Head,
    /// Its amount before the first such epoch, in steps.
    pub original: u128,
    /// What was left after the last.
    pub amount: u128,
    /// That epoch.
    pub epoch: u32,
}

impl Books {
    pub(crate) fn new(party: Address) -> Self {
        let (items, held, clearings) = Default::default();
        Self { party, bookmark: Bookmark::default(), items, held, frozen_at: 0, clearings }
    }

    /// Whose they are.
    pub const fn party(&self) -> Address {
        self.party
    }

    /// Every item that there ever was, in the order of their numbers.
    pub fn items(&self) -> &[Item] {
        &self.items
    }

    /// The item with this number.
    pub fn item(&self, id: ItemId) -> Option<&Item> {
        self.items.get((id.0 as usize).checked_sub(1)?)
    }

    /// The items that the sealed set holds, dormant ones included.
    pub fn held(&self) -> impl Iterator<Item = &Item> {
        self.items.iter().filter(|item| item.is_held())
    }

    /// The balances of one asset.
    pub fn balances(&self, asset: Address) -> impl Iterator<Item = &Item> {
        self.held().filter(move |it| it.head().kind == Kind::Balance && it.head().other == asset)
    }

    /// Their sum.
    pub fn balance(&self, asset: Address) -> Units {
        Units(self.balances(asset).map(Item::amount).sum())
    }

    /// The epochs that changed something, in order.
    pub fn clearings(&self) -> &[Clearing] {
        &self.clearings
    }

    /// The epoch with this number, if it changed something.
    pub fn clearing(&self, epoch: u32) -> Option<&Clearing> {
        self.clearings.iter().rfind(|clearing| clearing.epoch == epoch)
    }

    /// The invoices owed to the party that it has had notice of, paid or not.
    pub fn receivables(&self) -> Vec<Receivable> {
        let mut found = Vec::<Receivable>::new();
        let mut places = HashMap::<Head, Vec<usize>>::new();
        for Clearing { epoch, lines, .. } in &self.clearings {
            let notices = lines.iter().map(|line| line.receipt.notice);
            for it in
                notices.filter(|it| (it.role, it.head.kind) == (Role::Creditor, Kind::Obligation))
            {
                // Resealing changes the expiry, and its debtor may have reduced it meanwhile.
                let alike = places.entry(Head { expiry: 0, ..it.head }).or_default();
                let fits = |&place: &usize| {
                    found[place].epoch < *epoch && found[place].amount >= it.before
                };
                match alike.iter().copied().filter(fits).min_by_key(|&place| found[place].amount) {
                    Some(place) => (found[place].amount, found[place].epoch) = (it.after, *epoch),
                    None => {
                        alike.push(found.len());
                        let (head, original, amount) = (it.head, it.before, it.after);
                        found.push(Receivable { head, original, amount, epoch: *epoch });
                    }
                }
            }
        }
        found
    }

    /// What the party can reseal, and which is dormant or takes no part after epoch `last`.
    pub fn lapsing(&self, last: u32) -> impl Iterator<Item = &Item> {
        self.held().filter(move |item| {
            let ends = item.state == State::Open && item.head().expiry <= last;
            (ends || item.state == State::Dormant)
                && item.record.authority() == self.party
                && (item.amount() > 0 || self.is_borrowing_on(item))
        })
    }

    /// A draw that is used up still carries the notices of its loans' repayment.
    fn is_borrowing_on(&self, draw: &Item) -> bool {
        let parties = |item: &Item| (item.head().owner, item.head().other);
        let is_its_loan = |it: &Item| it.head().kind == Kind::Loan && parties(it) == parties(draw);
        draw.head().kind == Kind::Draw && self.held().any(is_its_loan)
    }
}
