//! Every debt in the books as one flat list, ready to be searched, sorted and summed.

use std::collections::HashMap;
use std::fmt;
use std::str::FromStr;
use std::sync::OnceLock;

use cycles_model::{Date, Rate};
use cycles_seal::{Address, Kind, Role, Terms};
use cycles_tables::text::keyword;
use cycles_wallet::{Clearing, Item, ItemId, Moment, Receivable, State, Wallet};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// An item of the firm's own, or the place of an invoice owed to it among those it has heard of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum DebtId {
    Item(ItemId),
    Receivable(usize),
}

/// Whether the firm owes, or is owed.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Side {
    Owe,
    Owed,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum DebtKind {
    Invoice,
    Loan,
}

/// `clearing`: in the clearing that is under way. `dormant`: in none until it is renewed.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum DebtState {
    Open,
    Clearing,
    Dormant,
    Settled,
    Cancelled,
}

#[derive(Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Sort {
    #[default]
    Due,
    Number,
    Partner,
    Amount,
    Left,
    Added,
}

/// An invoice or a loan. Amounts are in steps.
pub(crate) struct Debt {
    pub(crate) id: DebtId,
    pub(crate) side: Side,
    pub(crate) kind: DebtKind,
    pub(crate) state: DebtState,
    pub(crate) number: String,
    /// Its place in [`Index::partners`].
    pub(crate) partner: usize,
    pub(crate) due: Option<Date>,
    pub(crate) rate: Option<Rate>,
    pub(crate) original: u128,
    pub(crate) cleared: u128,
    pub(crate) left: u128,
    pub(crate) added: Moment,
    /// Whether the firm has authority over it: its own invoice, or a loan that it made to a firm.
    pub(crate) is_own: bool,
    /// Its number, amounts and due date, as they are searched.
    words: String,
}

/// The other end of some debts, under its present address.
pub(crate) struct Partner {
    pub(crate) address: Address,
    pub(crate) owe: u128,
    pub(crate) owed: u128,
    /// Its names as they are searched, the main one first.
    words: String,
}

/// What one clearing did, in steps.
#[derive(Clone, Copy, Default)]
pub(crate) struct Totals {
    pub(crate) epoch: u32,
    pub(crate) time: u64,
    pub(crate) paid: u128,
    pub(crate) received: u128,
    pub(crate) money_in: u128,
    pub(crate) money_out: u128,
    pub(crate) borrowed: u128,
    pub(crate) lent: u128,
    pub(crate) debts: usize,
}

#[derive(Default)]
pub(crate) struct Index {
    /// In the order of their ids.
    pub(crate) debts: Vec<Debt>,
    pub(crate) partners: Vec<Partner>,
    pub(crate) receivables: Vec<Receivable>,
    pub(crate) clearings: Vec<Totals>,
    places: HashMap<Address, usize>,
    orders: [OnceLock<Vec<usize>>; 6],
}

impl Index {
    pub(super) fn new(wallet: &Wallet) -> Self {
        let (mut index, books) = (Self::default(), wallet.books());
        for item in books.items().iter().filter(|item| item.is_debt()) {
            let debt = index.own(wallet, item);
            index.push(wallet, debt);
        }
        let receivables = books.receivables();
        for (place, receivable) in receivables.iter().enumerate() {
            let debt = index.heard_of(wallet, place, receivable);
            index.push(wallet, debt);
        }
        Self { receivables, clearings: books.clearings().iter().map(Totals::of).collect(), ..index }
    }

    fn own(&mut self, wallet: &Wallet, item: &Item) -> Debt {
        let head = item.head();
        let (side, other) = match head.owner == wallet.address() {
            true => (Side::Owe, head.other),
            false => (Side::Owed, head.owner),
        };
        Debt {
            id: DebtId::Item(item.id),
            side,
            kind: if head.kind == Kind::Loan { DebtKind::Loan } else { DebtKind::Invoice },
            state: match item.state {
                State::Open => DebtState::Open,
                State::Frozen => DebtState::Clearing,
                State::Settled => DebtState::Settled,
                State::Cancelled if item.facility().is_some() => DebtState::Settled,
                State::Cancelled => DebtState::Cancelled,
                _ => DebtState::Dormant,
            },
            number: wallet.label(item),
            partner: self.place(wallet, other),
            due: Date::from_day_number(head.due),
            rate: if let Some(Terms::Loan { rate, .. }) = item.terms() { Some(rate) } else { None },
            original: item.original,
            cleared: item.cleared(),
            left: item.amount(),
            added: item.since,
            is_own: item.facility().is_none() && (side == Side::Owe) != (head.kind == Kind::Loan),
            words: String::new(),
        }
    }

    fn heard_of(&mut self, wallet: &Wallet, place: usize, invoice: &Receivable) -> Debt {
        let first = invoice.falls.first().and_then(|fall| wallet.books().clearing(fall.0));
        Debt {
            id: DebtId::Receivable(place),
            side: Side::Owed,
            kind: DebtKind::Invoice,
            state: if invoice.amount == 0 { DebtState::Settled } else { DebtState::Open },
            number: wallet.number(invoice.head.reference),
            partner: self.place(wallet, invoice.head.owner),
            due: Date::from_day_number(invoice.head.due),
            rate: None,
            original: invoice.original,
            cleared: invoice.original.saturating_sub(invoice.amount),
            left: invoice.amount,
            added: first.map(|clearing| clearing.at).unwrap_or_default(),
            is_own: false,
            words: String::new(),
        }
    }

    fn place(&mut self, wallet: &Wallet, address: Address) -> usize {
        let contact = wallet.contacts().at(address);
        let address = contact.map_or(address, |contact| contact.address);
        *self.places.entry(address).or_insert_with(|| {
            let names: Vec<_> = match contact {
                Some(contact) => contact.names().map(keyword).collect(),
                None => {
                    let name = cycles_treasury::name(wallet, address);
                    vec![keyword(&name.unwrap_or_else(|| address.to_string()))]
                }
            };
            self.partners.push(Partner { address, owe: 0, owed: 0, words: names.join(" ") });
            self.partners.len() - 1
        })
    }

    /// An amount is below 2^96 and there are fewer than 2^32 items, so no sum of them overflows.
    fn push(&mut self, wallet: &Wallet, mut debt: Debt) {
        let partner = &mut self.partners[debt.partner];
        *(if debt.side == Side::Owe { &mut partner.owe } else { &mut partner.owed }) += debt.left;
        let places = wallet.network().map_or(0, |it| it.status.chain.step().places());
        let (number, width) = (keyword(&debt.number), usize::from(places) + 1);
        let (year, month, day) = debt.due.map(Date::ymd).unwrap_or_default();
        debt.words = format!("{number} {:0width$} {:0width$}", debt.original, debt.left);
        if debt.due.is_some() {
            debt.words += &format!(" {year}{month:02}{day:02}");
        }
        self.debts.push(debt);
    }

    pub(crate) fn debt(&self, id: DebtId) -> Option<&Debt> {
        self.debts.binary_search_by_key(&id, |debt| debt.id).ok().map(|place| &self.debts[place])
    }

    pub(crate) fn place_of(&self, address: Address) -> Option<usize> {
        self.places.get(&address).copied()
    }

    /// What tells whether a debt has every word of a query, in its number, its amounts, its due date
    /// or its partner's names. Case, accents and punctuation do not count, so 1.250,00 finds 1250.00.
    pub(crate) fn search(&self, query: &str) -> impl Fn(&Debt) -> bool + use<> {
        let word = |word: &str| {
            let word = keyword(word);
            let named: Vec<_> = self.partners.iter().map(|it| it.words.contains(&word)).collect();
            (word, named)
        };
        let words: Vec<_> = query.split_whitespace().map(word).collect();
        move |debt| {
            words.iter().all(|(word, named)| named[debt.partner] || debt.words.contains(word))
        }
    }

    /// The debts' places, from the least. Ties stay in the order of their ids.
    pub(crate) fn order(&self, sort: Sort) -> &[usize] {
        self.orders[sort as usize].get_or_init(|| match sort {
            Sort::Due => self.sorted(|debt| debt.due.map_or(u32::MAX, Date::day_number)),
            Sort::Number => self.sorted(|debt| natural(&debt.number)),
            Sort::Partner => self.sorted(|debt| &*self.partners[debt.partner].words),
            Sort::Amount => self.sorted(|debt| debt.original),
            Sort::Left => self.sorted(|debt| debt.left),
            Sort::Added => self.sorted(|debt| debt.added.entry),
        })
    }

    fn sorted<K: Ord>(&self, key: impl Fn(&Debt) -> K) -> Vec<usize> {
        let mut keyed: Vec<_> = self.debts.iter().map(key).zip(0..).collect();
        keyed.sort_unstable();
        keyed.into_iter().map(|(_, place)| place).collect()
    }
}

/// A key by which R-9 comes before R-10: each run of digits starts with its length.
fn natural(number: &str) -> Vec<u8> {
    let (lower, mut key) = (number.to_lowercase(), Vec::with_capacity(number.len() + 8));
    for run in lower.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        let zeros = run.iter().take_while(|&&digit| digit == b'0').count();
        if run[0].is_ascii_digit() {
            key.extend([b'0', u8::try_from(run.len() - zeros).unwrap_or(u8::MAX)]);
        }
        key.extend(&run[zeros..]);
    }
    key
}

impl Totals {
    fn of(clearing: &Clearing) -> Self {
        let mut totals = Self { epoch: clearing.epoch, time: clearing.at.time, ..Self::default() };
        for notice in clearing.lines.iter().map(|line| &line.receipt.notice) {
            let is_debt = matches!(notice.head.kind, Kind::Obligation | Kind::Loan);
            let sum = match notice.role {
                Role::Owner if is_debt => &mut totals.paid,
                Role::Creditor if is_debt => &mut totals.received,
                Role::Borrower => &mut totals.borrowed,
                Role::Lender => &mut totals.lent,
                Role::Holder if notice.after < notice.before => &mut totals.money_out,
                Role::Holder => &mut totals.money_in,
                _ => continue,
            };
            *sum += notice.value;
            totals.debts += usize::from(!notice.role.creates());
        }
        totals
    }

    /// The debt that was paid with what the firm was owed, and so with no money or credit.
    pub(crate) fn saved(&self) -> u128 {
        self.paid.min(self.received)
    }

    /// One that only joined deposits into one balance has none.
    pub(crate) const fn has_effect(&self) -> bool {
        self.paid | self.received | self.money_in | self.money_out | self.borrowed | self.lent != 0
    }
}

impl fmt::Display for DebtId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Item(id) => id.fmt(f),
            Self::Receivable(place) => write!(f, "r{place}"),
        }
    }
}

impl FromStr for DebtId {
    type Err = std::num::ParseIntError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.strip_prefix('r') {
            Some(place) => place.parse().map(Self::Receivable),
            None => text.parse().map(|id| Self::Item(ItemId(id))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::natural;

    #[test]
    fn numbers_sort_as_people_count() {
        let numbers = ["7", "19", "A-2", "a-009", "A-10", "A-10/2", "B", "Ä-1"];
        assert!(numbers.is_sorted_by(|a, b| natural(a) < natural(b)));
    }
}
