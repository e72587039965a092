//! One party's view of the sealed set: all that it holds or held, and every notice that it got.

mod dealings;
mod item;
mod moves;
mod patch;
mod replay;

use std::collections::{BTreeSet, HashMap};

use cycles_ledger::Price;
use cycles_model::{Decimal, Units};
use cycles_seal::{Address, Commitment, Head, Kind, Notice, Role};
use serde::{Deserialize, Serialize};

pub use dealings::Consent;
use dealings::{Dealings, Directory, Repayment};
pub use item::{Cause, Item, ItemId, Moment, Reduction, State};
use moves::Moves;
pub use moves::{Move, MoveState};
pub(crate) use patch::Patch;

use crate::Token;

/// What the history says of one party. The same history always gives the same books.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Books {
    party: Address,
    /// The length of the history at their last change.
    pub(crate) changed: u64,
    items: Vec<Item>,
    /// The commitment and the place of each item that the sealed set holds.
    held: BTreeSet<(Commitment, usize)>,
    /// The entry of the last freeze that took any item.
    frozen_at: u64,
    clearings: Vec<Clearing>,
    dealings: Dealings,
    directory: Directory,
    moves: Moves,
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
    pub(crate) prices: Vec<(Token, Price)>,
    pub(crate) repayments: Vec<Repayment>,
}

impl Clearing {
    /// What one whole unit of an asset was worth in it.
    pub fn price(&self, denom: &str) -> Option<Decimal> {
        self.prices.iter().find(|(token, _)| token.denom == denom).map(|(_, price)| price.0)
    }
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
#[derive(Clone, Debug, PartialEq, Eq)]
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
    /// Each epoch that reduced it, with what that left.
    pub falls: Vec<(u32, u128)>,
}

impl Books {
    pub(crate) fn new(party: Address) -> Self {
        let (items, held, clearings, dealings, directory, moves) = Default::default();
        Self { party, changed: 0, items, held, frozen_at: 0, clearings, dealings, directory, moves }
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

    /// The items that the sealed set holds, dormant ones included, and facilities' open loans.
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
        let place = self.clearings.binary_search_by_key(&epoch, |clearing| clearing.epoch);
        self.clearings.get(place.ok()?)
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
                // What a contract leaves unpaid ends with its epoch, and may be posted anew.
                let it = match self.contract_at(it.head.owner) {
                    Some(_) => Notice { before: it.value, after: 0, ..it },
                    None => it,
                };
                // Resealing changes the expiry, and its debtor may have reduced it meanwhile.
                let alike = places.entry(Head { expiry: 0, ..it.head }).or_default();
                let fits = |&place: &usize| {
                    found[place].epoch < *epoch && found[place].amount >= it.before
                };
                let known = alike.iter().copied().filter(fits).min_by_key(|&it| found[it].amount);
                let place = known.unwrap_or_else(|| {
                    alike.push(found.len());
                    let (head, original, falls) = (it.head, it.before, Vec::new());
                    found.push(Receivable { head, original, amount: 0, epoch: 0, falls });
                    found.len() - 1
                });
                (found[place].amount, found[place].epoch) = (it.after, *epoch);
                found[place].falls.push((*epoch, it.after));
            }
        }
        found
    }

    /// What the party can reseal, and which is dormant, stranded, or ends with epoch `last` or sooner.
    pub fn lapsing(&self, last: u32) -> impl Iterator<Item = &Item> {
        let loans = self.outstanding();
        self.items.iter().filter(move |item| {
            let head = item.head();
            // A draw that is used up still carries the notices of its loans' repayment.
            let has_loans =
                || head.kind == Kind::Draw && loans.contains_key(&(head.owner, head.other));
            item.is_lapsing(last)
                && item.record.authority() == self.party
                && (item.amount() > 0 || has_loans())
        })
    }

    /// What is still owed on loans, by debtor and creditor.
    pub(crate) fn outstanding(&self) -> HashMap<(Address, Address), u128> {
        let mut sums = HashMap::new();
        for loan in self.held().filter(|item| item.head().kind == Kind::Loan) {
            *sums.entry((loan.head().owner, loan.head().other)).or_default() += loan.amount();
        }
        sums
    }
}
