//! The files that follow from the flow.

use super::cells::{Cell, Sink};
use crate::Round;

pub(super) fn remaining<S: Sink>(round: &Round, sink: &mut S) -> Result<(), S::Error> {
    sink.header(&["id", "debtor", "creditor", "amount", "currency", "due"])?;
    let name = |party| Cell::Text(round.parties().name(party));
    let mut owed = |id: &str, debtor, creditor, amount, currency: Option<&str>, due| {
        let (id, currency) = (Cell::Text(id), Cell::Text(currency.unwrap_or_default()));
        sink.cells([
            id,
            name(debtor),
            name(creditor),
            Cell::Debt(amount),
            currency,
            Cell::Date(due),
        ])
    };
    for row in round.rows().filter(|row| !row.remainder.is_zero()) {
        owed(row.id, row.debtor, row.creditor, row.remainder, row.currency, row.due)?;
    }
    let currency = round.epoch.main_unit().code.as_deref();
    for loan in round.loans() {
        let (debtor, creditor) = (loan.debtor, loan.creditor);
        owed(&round.loan_id(loan), debtor, creditor, loan.amount, currency, loan.due)?;
        if !loan.interest.is_zero() {
            owed(&round.interest_id(loan), debtor, creditor, loan.interest, currency, loan.due)?;
        }
    }
    Ok(())
}

pub(super) fn transfers<S: Sink>(round: &Round, sink: &mut S) -> Result<(), S::Error> {
    sink.header(&["party", "asset", "change"])?;
    let name = |party| Cell::Text(round.parties().name(party));
    round.transfers().iter().try_for_each(|transfer| {
        sink.cells([name(transfer.party), name(transfer.asset), Cell::Number(transfer.change)])
    })
}

pub(super) fn loans<S: Sink>(round: &Round, sink: &mut S) -> Result<(), S::Error> {
    sink.header(&["debtor", "creditor", "amount", "due", "rate"])?;
    let name = |party| Cell::Text(round.parties().name(party));
    round.loans().iter().try_for_each(|loan| {
        let (amount, due) = (Cell::Number(loan.amount), Cell::Date(loan.due));
        sink.cells([name(loan.debtor), name(loan.creditor), amount, due, Cell::Rate(loan.rate)])
    })
}
