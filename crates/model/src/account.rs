//! A settlement as each party's own books see it, and the four ways to settle.

use crate::{Amount, Channel, Settlement, Violation};

/// One of the four ways in which a debt is settled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Way {
    /// A payable and a receivable cancel.
    SetOff,
    /// An asset changes hands.
    Assignment,
    /// The debtor borrows money that a lender holds or issues.
    Overdraft,
    /// No money moves: the debtor takes on a debt to a lender, who gives up a receivable for it.
    Assumption,
}

/// The totals of one party's settlement records, by value.
///
/// `paid + accepted + lent == received + tendered + borrowed`: no net worth changes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Account {
    /// By how much its payables fall.
    pub paid: Amount,
    /// By how much its receivables fall.
    pub received: Amount,
    /// The assets that it parts with. For an asset: what flows into it.
    pub tendered: Amount,
    /// The assets that it gets. For an asset: what flows out of it.
    pub accepted: Amount,
    /// Its new debts.
    pub borrowed: Amount,
    /// The part of `borrowed` for which lenders gave up receivables and not money.
    pub assumed: Amount,
    /// Its new claims.
    pub lent: Amount,
    /// What it swaps.
    pub exchanged: Amount,
}

impl Account {
    /// How `paid` divides among the ways.
    pub fn payable_ways(&self) -> [(Way, Amount); 4] {
        let mut rest = self.paid;
        let set_off = take(&mut rest, self.set_off());
        let assignment = take(&mut rest, self.tendered);
        let assumption = take(&mut rest, self.assumed);
        [
            (Way::SetOff, set_off),
            (Way::Assignment, assignment),
            (Way::Overdraft, rest),
            (Way::Assumption, assumption),
        ]
    }

    /// How `received` divides among the ways. A creditor cannot tell an overdraft from an assignment.
    pub fn receivable_ways(&self) -> [(Way, Amount); 3] {
        let mut rest = self.received;
        let set_off = take(&mut rest, self.set_off());
        let assignment = take(&mut rest, self.paid_in_assets());
        [(Way::SetOff, set_off), (Way::Assignment, assignment), (Way::Assumption, rest)]
    }

    fn paid_in_assets(&self) -> Amount {
        self.accepted.checked_sub(self.exchanged).unwrap_or_default()
    }

    fn set_off(&self) -> Amount {
        self.received.checked_sub(self.paid_in_assets()).unwrap_or_default().min(self.paid)
    }
}

/// Takes as much of `wanted` as `rest` has.
fn take(rest: &mut Amount, wanted: Amount) -> Amount {
    let taken = wanted.min(*rest);
    *rest = rest.checked_sub(wanted).unwrap_or_default();
    taken
}

impl Settlement<'_> {
    /// Each party's account, by its number.
    pub fn accounts(&self) -> Result<Vec<Account>, Violation> {
        let graph = self.graph();
        let mut accounts = vec![Account::default(); graph.party_count()];
        let add = |total: &mut Amount, amount, party| {
            *total = total.checked_add(amount).ok_or(Violation::TooLarge { party })?;
            Ok(())
        };
        for (debt, &amount) in graph.obligations().iter().zip(&self.flow().obligations) {
            if !amount.is_zero() {
                add(&mut accounts[debt.debtor.index()].paid, amount, debt.debtor)?;
                add(&mut accounts[debt.creditor.index()].received, amount, debt.creditor)?;
            }
        }
        for (channel, amount) in self.used_channels() {
            let (from, to) = graph.channel_parties(channel);
            match channel {
                Channel::Tender(_) | Channel::Accept(_) => {
                    add(&mut accounts[from.index()].accepted, amount, from)?;
                    add(&mut accounts[to.index()].tendered, amount, to)?;
                }
                Channel::Loan { .. } => {
                    add(&mut accounts[from.index()].lent, amount, from)?;
                    add(&mut accounts[to.index()].borrowed, amount, to)?;
                }
                Channel::Exchange(_) => add(&mut accounts[from.index()].exchanged, amount, from)?,
            }
        }
        let mut given_up: Vec<_> =
            accounts.iter().map(|account| account.receivable_ways()[2].1).collect();
        for loan in self.loans()? {
            let (borrower, lender) = (loan.principal.debtor, loan.principal.creditor);
            let assumed = take(&mut given_up[lender.index()], loan.principal.amount);
            add(&mut accounts[borrower.index()].assumed, assumed, borrower)?;
        }
        Ok(accounts)
    }
}
