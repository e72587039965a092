//! One invoice, offer, balance or loan, followed through all the records that stood for it.

use std::fmt;

use cycles_ledger::AccountId;
use cycles_model::Date;
use cycles_seal::{Head, Kind, Record, Terms};
use serde::{Deserialize, Serialize};

/// An item's number, from 1. A wallet restored from the same phrase gives the same numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ItemId(pub u32);

impl fmt::Display for ItemId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// When something happened on the chain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Moment {
    /// Its place in the chain's history.
    pub entry: u64,
    /// Its block.
    pub height: u64,
    /// That block's time, in seconds since 1970.
    pub time: u64,
}

impl Moment {
    /// Its day in UTC.
    pub fn date(self) -> Option<Date> {
        Date::from_unix_days((self.time / 86_400) as i64)
    }
}

/// Where an item stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum State {
    /// It takes part in the next epoch, and can be changed until that freezes.
    Open,
    /// It is in the epoch that is being settled.
    Frozen,
    /// It expired or did not open, and takes no part until it is resealed.
    Dormant,
    /// An epoch paid it off, used it up, or merged it into a new balance.
    Settled,
    /// Its owner cancelled or withdrew it, its lender released it, or a facility was paid directly.
    Cancelled,
}

/// What changed an item.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Cause {
    /// The epoch with this number.
    Epoch(u32),
    /// Whoever has authority over it.
    Change,
}

/// A fall in an item's amount.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reduction {
    /// When.
    pub at: Moment,
    /// Why.
    pub cause: Cause,
    /// What was left.
    pub after: u128,
}

/// Something that the firm sealed, holds, borrowed or lent. Amounts are as in [`Record::amount`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Item {
    /// Its number.
    pub id: ItemId,
    /// Where it stands.
    pub state: State,
    /// When it entered the sealed set.
    pub since: Moment,
    /// The epoch that made it, if it is a loan or a balance from one.
    pub made_in: Option<u32>,
    /// Its amount at first.
    pub original: u128,
    /// Each fall in that amount, in order.
    pub reductions: Vec<Reduction>,
    /// The last record that stood for it.
    pub(crate) record: Record,
    pub(super) facility: Option<AccountId>,
    pub(super) is_stranded: bool,
    /// The length of the history at its last change.
    pub(super) changed: u64,
}

impl Item {
    /// Its kind, parties, dates and reference.
    pub fn head(&self) -> &Head {
        self.record.head()
    }

    /// What it says, with what is left of its amount.
    pub fn terms(&self) -> Option<Terms> {
        Terms::decode(self.head(), self.amount())
    }

    /// What is left of its amount.
    pub fn amount(&self) -> u128 {
        self.reductions.last().map_or(self.original, |last| last.after)
    }

    /// Whether the sealed set, or a facility, still holds it.
    pub fn is_held(&self) -> bool {
        matches!(self.state, State::Open | State::Frozen | State::Dormant)
    }

    /// Whether it is sealed to a key that is lost. It takes part in no epoch until it is resealed.
    pub const fn is_stranded(&self) -> bool {
        self.is_stranded
    }

    /// Whether it can be resealed now, and without that takes no part after epoch `last`.
    pub(crate) fn is_lapsing(&self, last: u32) -> bool {
        let ends = self.is_stranded || self.head().expiry <= last;
        self.state == State::Dormant || self.state == State::Open && ends && self.facility.is_none()
    }

    /// Whether it is an invoice or a loan.
    pub fn is_debt(&self) -> bool {
        matches!(self.head().kind, Kind::Obligation | Kind::Loan)
    }

    /// How much of it epochs have settled.
    pub fn cleared(&self) -> u128 {
        let befores = [self.original].into_iter().chain(self.reductions.iter().map(|it| it.after));
        let falls = befores.zip(&self.reductions).filter(|(_, it)| it.cause != Cause::Change);
        falls.map(|(before, it)| before.saturating_sub(it.after)).sum()
    }

    /// Its amount just before an entry of the history.
    pub(crate) fn amount_before(&self, entry: u64) -> u128 {
        let earlier = self.reductions.iter().rfind(|it| it.at.entry < entry);
        earlier.map_or(if self.since.entry < entry { self.original } else { 0 }, |it| it.after)
    }

    /// Takes the record that follows its own, or ends if there is none.
    pub(crate) fn succeed(&mut self, next: Option<Record>, cause: Cause, at: Moment) {
        self.fall_to(next.as_ref().map_or(0, Record::amount), cause, at);
        self.is_stranded = false;
        // A draw outlasts its limit.
        if let Some(next) = next {
            (self.record, self.state) = (next, State::Open);
        }
    }

    /// Lowers it, and ends it if nothing is left.
    pub(super) fn fall_to(&mut self, after: u128, cause: Cause, at: Moment) {
        if after != self.amount() {
            self.reductions.push(Reduction { at, cause, after });
        }
        self.state = match cause {
            _ if after > 0 => State::Open,
            Cause::Epoch(_) => State::Settled,
            Cause::Change => State::Cancelled,
        };
    }
}
