//! The files that follow from the flow.

use super::cells::{Cell, Sink};
use crate::Round;

pub(super) fn remaining<S: Sink>(round: &Round, sink: &mut S) -> Result<(), S::Error> {
    sink.header(&["id", "debtor", "creditor", "amount", "currency", "due"])?;
    let mut owed = |id: &str, [debtor, creditor]: [&str; 2], amount, code: Option<&str>, due| {
        let (id, debtor, creditor) = (Cell::Text(id), Cell::Text(debtor), Cell::Text(creditor));
        let code = Cell::Text(code.unwrap_or_default());
        sink.cells([id, debtor, creditor, Cell::Debt(amount), code, Cell::Date(due)])
    };
    round.visit_rows(|row, names| match row.remainder.is_zero() {
        true => Ok(()),
        false => owed(row.id, names, row.remainder, row.currency, row.due),
    })?;
    let currency = round.epoch.main_unit().code.as_deref();
    for loan in round.loans() {
        let names = [loan.debtor, loan.creditor].map(|party| round.parties().name(party));
        owed(&round.loan_id(loan), names, loan.amount, currency, loan.due)?;
        if !loan.interest.is_zero() {
            owed(&round.interest_id(loan), names, loan.interest, currency, loan.due)?;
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
