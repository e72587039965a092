//! A round's figures for an accountant.

use std::cmp::Reverse;

use cycles_books::NoteKind;
use cycles_model::{Decimal, Rate};
use cycles_round::{Loan, Round, Totals, grouped};
use cycles_tables::quoted;

use crate::layout::{columns, counted, money, percent};
use crate::terminal;

const MAX_BORROWERS: usize = 20;

/// The figures of each currency, the loans to make, and what was left out.
pub fn of(round: &Round) -> String {
    let mut parts: Vec<_> = round.totals().iter().map(|totals| currency(round, totals)).collect();
    parts.extend(injection(round));
    parts.extend(left_out(round));
    parts.join("\n")
}

fn currency(round: &Round, totals: &Totals) -> String {
    let (terms, code) = (round.epoch().terms(), totals.currency.as_deref());
    let invoices = counted(totals.obligations, "invoice");
    if terms.currency.is_some() && terms.currency != totals.currency {
        return format!("Held back {}, on {invoices}.\n", money(totals.total, code));
    }
    let row = |label: &str, amount: Decimal, note: String| [label.into(), grouped(amount), note];
    let reduced = counted(totals.reduced, "invoice");
    let mut rows = vec![
        row(
            "Debt before",
            totals.total,
            format!("{invoices} among {}", counted(totals.parties, "firm")),
        ),
        row(
            "Cleared",
            totals.cleared,
            format!("{reduced} reduced, {} in full", grouped(totals.settled)),
        ),
    ];
    if let Some(today) = round.epoch().objective().overdue_before {
        let of_all = format!("of {} due before {today}", grouped(totals.overdue));
        rows.push(row("  of it overdue", totals.overdue_cleared, of_all));
    }
    rows.push(row("Debt after", totals.remaining, String::new()));
    let mut aim = "the money that would clear it all";
    if let Some(last) = terms.due_by {
        let invoices = counted(totals.obligations_held_back, "invoice");
        rows.push(row(
            "  of it not yet due",
            totals.held_back,
            format!("{invoices} due after {last}"),
        ));
        aim = "the money that would clear all that is due";
    }
    if round.epoch().has_liquidity() {
        let changes = counted(round.transfers().len(), "change");
        rows.push(row("Assets tendered", totals.tendered, format!("{changes} of balance")));
    }
    if !round.loans().is_empty() {
        let loans = counted(round.loans().len(), "loan");
        rows.push(row(
            "New loans",
            totals.loans,
            format!("{loans}, owed on top of the debt after"),
        ));
    }
    if let Some(date) = round.date().filter(|_| !totals.interest.is_zero()) {
        rows.push(row(
            "Interest on them",
            totals.interest,
            format!("from {date} until they are due"),
        ));
    }
    rows.push(row("Net internal debt", totals.net_internal_debt, aim.into()));
    let of_all = format!("of {}", grouped(totals.parties));
    rows.push(["Firms that gained".into(), grouped(totals.gainers), of_all]);

    let headline = match totals.cleared.is_zero() {
        false => format!(
            "Cleared {} of {} ({}).",
            grouped(totals.cleared),
            money(totals.total, code),
            percent(totals.cleared, totals.total)
        ),
        true if totals.obligations == 0 => return "There is no debt to clear.\n".into(),
        true => {
            let cause = match (round.epoch().has_liquidity(), totals.obligations_held_back) {
                (true, _) => "no cycle closes, even with this liquidity",
                (false, 0) => "these debts form no cycle",
                (false, _) => "the debts that are due form no cycle",
            };
            format!("Cleared none of {}: {cause}.", money(totals.total, code))
        }
    };
    format!("{headline}\n\n{}", columns(b"<><", &rows))
}

fn left_out(round: &Round) -> Option<String> {
    let kinds = [
        (NoteKind::Disputed, "Disputed", "left out until both sides agree"),
        (NoteKind::LeftOut, "Left out", "rows, invoices or files that gave no debt"),
        (NoteKind::LikelyMatch, "Likely matches", "names that may be one firm, kept apart"),
    ];
    let row = |(kind, label, meaning): (_, &str, &str)| {
        let count = round.left_out().iter().filter(|item| item.kind == kind).count();
        (count > 0).then(|| [label.into(), grouped(count), meaning.into()])
    };
    let rows: Vec<_> = kinds.into_iter().filter_map(row).collect();
    let heading = "To look into (a result's left-out.csv has each, with its reason):";
    (!rows.is_empty()).then(|| format!("{heading}\n\n{}", columns(b"<><", &rows)))
}

/// The loans from injected money, largest first.
pub(crate) fn injected_loans(round: &Round) -> Option<Vec<&Loan>> {
    let fund = round.epoch().injection()?.fund;
    let mut loans: Vec<_> = round.loans().iter().filter(|loan| loan.creditor == fund).collect();
    // A round's loans all have the same places.
    loans.sort_by_key(|loan| Reverse(loan.amount.digits()));
    Some(loans)
}

fn injection(round: &Round) -> Option<String> {
    let (offered, loans) = (round.epoch().injection()?.amount, injected_loans(round)?);
    if loans.is_empty() {
        return Some(format!("None of the {} offered is needed.\n", grouped(offered)));
    }
    let lent = loans.iter().try_fold(Decimal::ZERO, |sum, loan| sum.checked_add(loan.amount))?;
    let row = |loan: &&Loan| [round.parties().name(loan.debtor).to_owned(), grouped(loan.amount)];
    let rows: Vec<_> = loans.iter().take(MAX_BORROWERS).map(row).collect();
    let mut text = format!(
        "Of the {} offered, lend {} to {}:\n\n{}",
        grouped(offered),
        grouped(lent),
        counted(loans.len(), "firm"),
        columns(b"<>", &rows)
    );
    if loans.len() > rows.len() {
        let more = grouped(loans.len() - rows.len());
        text += &format!("  and {more} more; loans.csv and --json list them all.\n");
    }
    Some(text)
}

/// Interest that cannot be worked out must not go missing in silence.
pub fn warn_of_loans(round: &Round) {
    let bears_interest = |loan: &&Loan| loan.rate != Rate::ZERO;
    terminal::warn_all(round.loans().iter().filter(bears_interest).filter_map(|loan| {
        let cause = match (loan.due, round.date()) {
            (None, _) => "has no due date".to_owned(),
            (Some(due), Some(date)) if due < date => format!("was due on {due}, before {date}"),
            _ => return None,
        };
        let name = |party| quoted(round.parties().name(party));
        let (lender, borrower) = (name(loan.creditor), name(loan.debtor));
        Some(format!(
            "the loan from {lender} to {borrower} {cause}, so no interest is added to it."
        ))
    }));
}
