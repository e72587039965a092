//! A round's figures, currency by currency.

use cycles_model::{Amount, Channel, Decimal, Flow, PartyId};

use crate::Epoch;

/// The figures of one currency.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// Its code, if the input names one.
    pub currency: Option<String>,
    /// The number of invoices.
    pub obligations: usize,
    /// How many of them were reduced.
    pub reduced: usize,
    /// How many of those were cleared in full.
    pub settled: usize,
    /// How many were held back.
    pub obligations_held_back: usize,
    /// The firms that are on an invoice.
    pub parties: usize,
    /// How many of them had an invoice reduced.
    pub gainers: usize,
    /// All the debt, whether held back or not.
    pub total: Decimal,
    /// The debt that was cleared.
    pub cleared: Decimal,
    /// The total less what was cleared. New loans come on top.
    pub remaining: Decimal,
    /// The least money that would clear all the debt that took part.
    pub net_internal_debt: Decimal,
    /// The debt that took no part: not yet due, or in another currency than was chosen.
    pub held_back: Decimal,
    /// Where overdue debt is favoured: how much of it took part.
    pub overdue: Decimal,
    /// How much of that was cleared.
    pub overdue_cleared: Decimal,
    /// The value of the assets that were tendered and used.
    pub tendered: Decimal,
    /// The new loans.
    pub loans: Decimal,
    /// Their interest.
    pub interest: Decimal,
}

/// The same for the obligations alone, in steps. An epoch's debts add up to at most 2^61.
#[derive(Clone, Default)]
pub(crate) struct Tally {
    obligations: usize,
    reduced: usize,
    settled: usize,
    obligations_held_back: usize,
    parties: usize,
    gainers: usize,
    open: i128,
    cleared: i128,
    net_internal_debt: i128,
    held_back: i128,
    overdue: i128,
    overdue_cleared: i128,
    tendered: i128,
}

fn steps(amount: Amount) -> i128 {
    amount.steps().into()
}

pub(crate) fn tally(epoch: &Epoch, flow: &Flow) -> Vec<Tally> {
    const PRESENT: u8 = 1;
    const GAINED: u8 = 2;
    let mut tallies = vec![Tally::default(); epoch.units.len()];
    let mut positions = vec![0i64; epoch.graph.party_count()];
    let overdue_before = epoch.objective().overdue_before;
    let mut marks = vec![0; epoch.graph.party_count()];
    for (row, (debt, &set_off)) in
        epoch.graph.obligations().iter().zip(&flow.obligations).enumerate()
    {
        let tally = &mut tallies[epoch.holders.get(debt.debtor).1];
        let (reduced, held_back) = (!set_off.is_zero(), epoch.held_back(row));
        tally.obligations += 1;
        tally.reduced += usize::from(reduced);
        tally.settled += usize::from(reduced && set_off == debt.amount);
        tally.obligations_held_back += usize::from(!held_back.is_zero());
        tally.open += steps(debt.amount);
        tally.cleared += steps(set_off);
        tally.held_back += steps(held_back);
        if debt.due.zip(overdue_before).is_some_and(|(due, today)| due < today) {
            tally.overdue += steps(debt.amount);
            tally.overdue_cleared += steps(set_off);
        }
        let mark = if reduced { PRESENT | GAINED } else { PRESENT };
        for (party, sign) in [(debt.debtor, 1), (debt.creditor, -1)] {
            positions[party.index()] += sign * debt.amount.steps() as i64;
            marks[party.index()] |= mark;
        }
    }
    for ((holder, position), mark) in (0..).map(PartyId).zip(positions).zip(marks) {
        let tally = &mut tallies[epoch.holders.get(holder).1];
        tally.net_internal_debt += i128::from(position.max(0));
        tally.parties += usize::from(mark & PRESENT != 0);
        tally.gainers += usize::from(mark & GAINED != 0);
    }
    tallies[epoch.holders.main].tendered = (epoch.graph.channels().iter().zip(&flow.channels))
        .filter(|(channel, _)| matches!(channel, Channel::Tender(_)))
        .map(|(_, &amount)| steps(amount))
        .sum();
    tallies
}

pub(crate) fn finish(
    epoch: &Epoch,
    tallies: Vec<Tally>,
    loans: &[cycles_model::Loan],
    interests: &[Amount],
) -> Vec<Totals> {
    let lent: i128 = loans.iter().map(|loan| steps(loan.principal.amount)).sum();
    let interest: i128 = interests.iter().copied().map(steps).sum();
    let totals = |(currency, tally): (usize, Tally)| {
        let unit = &epoch.units[currency];
        let (lent, interest) =
            if currency == epoch.holders.main { (lent, interest) } else { (0, 0) };
        Totals {
            currency: unit.code.clone(),
            obligations: tally.obligations,
            reduced: tally.reduced,
            settled: tally.settled,
            obligations_held_back: tally.obligations_held_back,
            parties: tally.parties,
            gainers: tally.gainers,
            total: unit.wide_decimal(tally.open + tally.held_back),
            cleared: unit.wide_decimal(tally.cleared),
            remaining: unit.wide_decimal(tally.open + tally.held_back - tally.cleared),
            net_internal_debt: unit.wide_decimal(tally.net_internal_debt),
            held_back: unit.wide_decimal(tally.held_back),
            overdue: unit.wide_decimal(tally.overdue),
            overdue_cleared: unit.wide_decimal(tally.overdue_cleared),
            tendered: unit.wide_decimal(tally.tendered),
            loans: unit.wide_decimal(lent),
            interest: unit.wide_decimal(interest),
        }
    };
    tallies.into_iter().enumerate().map(totals).collect()
}

impl Epoch {
    /// The firms that are on an invoice in any currency.
    pub fn firm_count(&self) -> usize {
        let mut present = vec![false; self.parties.len()];
        for (debt, _) in (0..self.row_count()).map(|row| self.debt(row)) {
            present[debt.debtor.index()] = true;
            present[debt.creditor.index()] = true;
        }
        present.into_iter().filter(|&present| present).count()
    }
}
