//! Double entry, before any program's format.

use cycles_model::Decimal;

use crate::{Invoice, Loan, Party, Statement};

/// What an account is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Role {
    Payables,
    Receivables,
    Clearing,
    Holdings,
    Issued,
    InterestExpense,
    InterestIncome,
}

/// An account, with the id of the party or asset that it is kept for.
#[derive(Clone, Copy)]
pub(super) struct Account<'a> {
    pub(super) role: Role,
    pub(super) of: Option<&'a str>,
}

/// A debit and a credit of the same amount, which is above zero.
pub(super) struct Entry<'a> {
    pub(super) debit: Account<'a>,
    pub(super) credit: Account<'a>,
    pub(super) amount: Decimal,
    /// The invoice or loan, and the party at its other end.
    pub(super) item: Option<(&'a str, &'a Party)>,
    pub(super) narration: String,
}

impl Role {
    fn general(self) -> Account<'static> {
        Account { role: self, of: None }
    }

    fn of(self, id: &str) -> Account<'_> {
        Account { role: self, of: Some(id) }
    }

    pub(super) fn is_open_items(self) -> bool {
        matches!(self, Self::Payables | Self::Receivables)
    }
}

impl<'a> Entry<'a> {
    pub(super) fn reference(&self) -> &'a str {
        self.item.map_or("", |(id, _)| id)
    }

    /// Whether it reduces an invoice.
    pub(super) fn is_payment(&self) -> bool {
        self.debit.role == Role::Payables || self.credit.role == Role::Receivables
    }
}

pub(super) fn entries(statement: &Statement) -> Vec<Entry<'_>> {
    let clearing = Role::Clearing.general();
    let mut entries = Vec::new();
    let mut post = |debit, credit, amount: Decimal, item, narration| {
        let (debit, credit) = if amount.is_negative() { (credit, debit) } else { (debit, credit) };
        if !amount.is_zero() {
            entries.push(Entry { debit, credit, amount: amount.abs(), item, narration });
        }
    };
    // Negating the amount swaps debit and credit, so the two sides of the books are one loop.
    for (role, invoices, loans, interest_role) in [
        (Role::Payables, &statement.payables, &statement.borrowed, Role::InterestExpense),
        (Role::Receivables, &statement.receivables, &statement.lent, Role::InterestIncome),
    ] {
        let signed = |amount: Decimal| if role == Role::Payables { amount } else { -amount };
        for Invoice { id, counterparty, amount, set_off, is_new_interest, .. } in invoices {
            let (account, item) = (role.of(&counterparty.id), Some((id.as_str(), counterparty)));
            if *is_new_interest {
                let narration = format!("Interest {id}");
                post(interest_role.general(), account, signed(*amount), item, narration);
            }
            post(account, clearing, signed(*set_off), item, format!("Set-off of {id}"));
        }
        // A loan is an open item like any other, since a later round may set it off.
        for Loan { id, counterparty, amount, rate, interest, .. } in loans {
            let (account, item) = (role.of(&counterparty.id), Some((id.as_str(), counterparty)));
            post(clearing, account, signed(*amount), item, format!("New loan {id} at {rate}"));
            if let Some((interest_id, interest)) = interest {
                let item = Some((interest_id.as_str(), counterparty));
                let narration = format!("Interest on {id}");
                post(interest_role.general(), account, signed(*interest), item, narration);
            }
        }
    }
    for transfer in &statement.transfers {
        let verb = if transfer.value.is_negative() { "Paid" } else { "Received" };
        let narration = format!("{verb} {} {}", transfer.change.abs(), transfer.asset);
        post(Role::Holdings.of(&transfer.asset), clearing, transfer.value, None, narration);
    }
    let narration = if statement.issued.is_negative() { "Units burnt" } else { "Units issued" };
    post(clearing, Role::Issued.general(), statement.issued, None, narration.into());
    entries
}
