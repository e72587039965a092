//! Each party's running totals, from which its credit summary follows.
//!
//! They name no counterparty and no invoice, so a key that opens them opens no earlier epoch.
//! `docs/queries.md` defines each figure.

use std::collections::{BTreeMap, HashMap};

use cycles_abi::{BASIS_POINTS, CreditSummary};
use cycles_model::Date;
use cycles_seal::{Address, Kind, Record, Reference, Terms};
use serde::{Deserialize, Serialize};

/// A party that has had no debts for this long is forgotten.
const KEPT_DAYS: u32 = 731;
/// Past this many, those that have been absent longest are forgotten first.
const MAX_PARTIES: usize = 250_000;

/// An obligation or a loan between two parties.
#[derive(Clone, Copy)]
pub(super) struct Owing {
    pub(super) debtor: Address,
    pub(super) creditor: Address,
    pub(super) reference: Reference,
    pub(super) due: Option<Date>,
    pub(super) is_loan: bool,
    pub(super) amount: u128,
    /// A contract posts what it is owed anew in each epoch, under another reference.
    is_posted: bool,
}

impl Owing {
    pub(super) fn of(record: &Record) -> Option<Self> {
        let head = record.head();
        if !matches!(head.kind, Kind::Obligation | Kind::Loan) || head.owner == head.other {
            return None;
        }
        let (Terms::Obligation { due, .. } | Terms::Loan { due, .. }) = record.terms()? else {
            return None;
        };
        (record.amount() > 0).then_some(Self {
            debtor: head.owner,
            creditor: head.other,
            reference: head.reference,
            due,
            is_loan: head.kind == Kind::Loan,
            amount: record.amount(),
            is_posted: head.has_public_seed(),
        })
    }

    /// Stays the same when a debt is carried over, reduced or resealed.
    fn fingerprint(&self) -> u64 {
        let due = self.due.map_or(0, Date::day_number);
        let reference = (!self.is_posted).then_some(self.reference);
        let identity = (self.debtor, self.creditor, reference, due, self.is_loan);
        let hash = blake3::hash(&cycles_proof::encode(&identity));
        u64::from_le_bytes(std::array::from_fn(|index| hash.as_bytes()[index]))
    }
}

/// The mean, over clearings, of the largest counterparty's share.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Concentration {
    basis_points: u64,
    clearings: u32,
}

impl Concentration {
    fn add(&mut self, Spread { largest, total }: Spread) {
        if let Some(share) = share(largest, total) {
            self.basis_points += u64::from(share);
            self.clearings += 1;
        }
    }

    fn mean(&self) -> Option<u32> {
        Some(self.basis_points.checked_div(self.clearings.into())? as u32)
    }
}

/// One side of a party's debts in one clearing.
#[derive(Clone, Copy, Default)]
struct Spread {
    largest: u128,
    total: u128,
}

impl Spread {
    fn add(&mut self, with_one_counterparty: u128) {
        self.largest = self.largest.max(with_one_counterparty);
        self.total += with_one_counterparty;
    }
}

/// No sum of amounts overflows: an amount has 64 bits, and all epochs together have 2^50 records.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Totals {
    first_epoch: u32,
    last_day: u32,
    clearings: u32,
    declared: u128,
    cleared: u128,
    received: u128,
    owing: u128,
    overdue: u128,
    dated: u128,
    late: u128,
    late_step_days: u128,
    suppliers: Concentration,
    customers: Concentration,
}

impl Totals {
    /// Counts a debt, of which `carried` was left by the clearing of the day `before`.
    fn owe(&mut self, debt: &Owing, carried: u128, cleared: u128, [before, today]: [u32; 2]) {
        let (new, left) = (debt.amount - carried, debt.amount - cleared);
        self.declared += new;
        self.cleared += cleared;
        self.owing += left;
        let Some(due) = debt.due.map(Date::day_number) else { return };
        self.dated += new;
        if due < today {
            self.overdue += left;
            self.late += new + if due >= before { carried } else { 0 };
            let step_days =
                new * u128::from(today - due) + carried * u128::from(today - due.max(before));
            self.late_step_days = self.late_step_days.saturating_add(step_days);
        }
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Histories {
    /// The last clearing, and its day.
    epoch: u32,
    day: u32,
    parties: BTreeMap<Address, Totals>,
    /// What that clearing left of each debt, by fingerprint, so that none counts as new twice.
    /// These are the debts that it sealed to the same key as the vault.
    left: Vec<(u64, u128)>,
}

impl Histories {
    /// Counts a clearing: each of its debts, with how much of that was cleared.
    pub(super) fn add(&mut self, epoch: u32, today: Date, debts: &[(Owing, u128)]) {
        let days = [self.day, self.day.max(today.day_number())];
        (self.epoch, self.day) = (epoch, days[1]);
        self.parties.values_mut().for_each(|totals| (totals.owing, totals.overdue) = (0, 0));

        let mut before: HashMap<u64, u128> = self.left.drain(..).collect();
        let mut left = BTreeMap::<u64, u128>::new();
        let mut pairs = HashMap::<_, (u128, u128)>::new();
        for &(debt, cleared) in debts {
            let fingerprint = debt.fingerprint();
            let carried = before.get_mut(&fingerprint).map_or(0, |known| {
                let carried = debt.amount.min(*known);
                *known -= carried;
                carried
            });
            self.party(debt.debtor).owe(&debt, carried, cleared, days);
            if cleared < debt.amount {
                *left.entry(fingerprint).or_default() += debt.amount - cleared;
            }
            let pair = pairs.entry((debt.debtor, debt.creditor)).or_default();
            *pair = (pair.0 + debt.amount, pair.1 + cleared);
        }
        self.left = left.into_iter().collect();

        let mut sides = HashMap::<Address, (Spread, Spread, u128)>::new();
        for ((debtor, creditor), (amount, cleared)) in pairs {
            sides.entry(debtor).or_default().0.add(amount);
            let (_, customers, received) = sides.entry(creditor).or_default();
            customers.add(amount);
            *received += cleared;
        }
        for (party, (suppliers, customers, received)) in sides {
            let totals = self.party(party);
            totals.last_day = days[1];
            totals.clearings += 1;
            totals.received += received;
            totals.suppliers.add(suppliers);
            totals.customers.add(customers);
        }
        self.forget(MAX_PARTIES);
    }

    /// Makes room, at the price that every open debt counts as new once more.
    pub(super) fn forget_what_is_left(&mut self) {
        self.left.clear();
    }

    fn party(&mut self, address: Address) -> &mut Totals {
        let first_epoch = self.epoch;
        self.parties.entry(address).or_insert_with(|| Totals { first_epoch, ..Totals::default() })
    }

    fn forget(&mut self, most: usize) {
        self.parties.retain(|_, totals| self.day - totals.last_day <= KEPT_DAYS);
        if self.parties.len() > most {
            // Anyone can name new creditors, so those who never owed anything go first.
            let worth = |(&party, it): (&Address, &Totals)| (it.declared > 0, it.last_day, party);
            let mut ranked: Vec<_> = self.parties.iter().map(worth).collect();
            ranked.sort_unstable();
            for (.., party) in &ranked[..ranked.len() - most] {
                self.parties.remove(party);
            }
        }
    }

    pub(super) fn summary(&self, party: Address) -> Option<CreditSummary> {
        let totals = self.parties.get(&party)?;
        let days_late = totals.late_step_days.checked_div(totals.dated);
        let steps = |sum: u128| sum.try_into().unwrap_or(u64::MAX);
        Some(CreditSummary {
            first_epoch: totals.first_epoch,
            last_epoch: self.epoch,
            clearings: totals.clearings,
            declared: steps(totals.declared),
            cleared: steps(totals.cleared),
            owing: steps(totals.owing),
            overdue: steps(totals.overdue),
            dated: steps(totals.dated),
            late: steps(totals.late),
            received: steps(totals.received),
            share_cleared: share(totals.cleared, totals.declared),
            share_late: share(totals.late, totals.dated),
            days_late: days_late.map(|days| days.try_into().unwrap_or(u32::MAX)),
            supplier_concentration: totals.suppliers.mean(),
            customer_concentration: totals.customers.mean(),
        })
    }
}

/// In basis points, rounded down.
fn share(part: u128, whole: u128) -> Option<u32> {
    Some((part.min(whole) * u128::from(BASIS_POINTS)).checked_div(whole)? as u32)
}

#[cfg(test)]
mod tests;
