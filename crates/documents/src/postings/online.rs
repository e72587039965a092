//! QuickBooks Online and Xero.

use serde_json::Value;

use super::Settings;
use super::entry::{Entry, Role};
use crate::Statement;
use crate::text::{csv_row, line};

fn counterparty<'a>(entry: &Entry<'a>, settings: &'a Settings) -> &'a str {
    entry.item.map_or("", |(_, party)| settings.name(party))
}

/// A journal for each entry, with the name that lines on payables and receivables must have.
pub(super) fn quickbooks(statement: &Statement, entries: &[Entry], settings: &Settings) -> String {
    let mut file = csv_row(&[
        "Journal No.",
        "Journal Date",
        "Account Name",
        "Debits",
        "Credits",
        "Description",
        "Name",
        "Currency",
    ]);
    let (date, round) = (statement.effective.to_string(), statement.short_round());
    let currency = statement.currency.as_deref().unwrap_or_default();
    for (index, entry) in entries.iter().enumerate() {
        let number = format!("CY-{round}-{currency:.3}{}", index + 1);
        let description = format!("{}, round {}", entry.narration, statement.round);
        let amount = entry.amount.to_string();
        for (account, debit, credit) in [(entry.debit, &*amount, ""), (entry.credit, "", &amount)] {
            let name =
                if account.role.is_open_items() { counterparty(entry, settings) } else { "" };
            let account = settings.account(account).unwrap_or(match account.role {
                Role::Payables => "Accounts Payable (A/P)",
                Role::Receivables => "Accounts Receivable (A/R)",
                Role::Clearing => "Set-off Clearing",
                Role::Holdings => "Settlement Assets",
                Role::Issued => "Units Issued",
                Role::InterestExpense => "Interest Paid",
                Role::InterestIncome => "Interest Earned",
            });
            file +=
                &csv_row(&[&number, &date, account, debit, credit, &description, name, currency]);
        }
    }
    file
}

/// Xero's journals cannot touch payables or receivables, and it imports no payments. It does import
/// a bank statement, whose lines become payments as they are matched to bills and invoices.
pub(super) fn xero_statement(
    statement: &Statement,
    entries: &[Entry],
    settings: &Settings,
    warnings: &mut Vec<&'static str>,
) -> String {
    if !statement.borrowed.is_empty() || !statement.lent.is_empty() || statement.has_new_interest()
    {
        warnings.push("in Xero, enter each new loan and its interest as a bill or an invoice");
    }
    let mut file = csv_row(&["*Date", "*Amount", "Payee", "Description", "Reference"]);
    for entry in entries {
        let amount = match (entry.debit.role, entry.credit.role) {
            (Role::Clearing, _) => entry.amount,
            (_, Role::Clearing) => -entry.amount,
            _ => continue,
        };
        let description = format!("{}, round {}", entry.narration, statement.short_round());
        let texts = csv_row(&[counterparty(entry, settings), &description, entry.reference()]);
        file += &format!("{},{amount},{texts}", statement.effective);
    }
    file
}

/// Written by hand because amounts must be JSON numbers, and must not pass through a float.
pub(super) fn xero_request(
    statement: &Statement,
    entries: &[Entry],
    settings: &Settings,
    warnings: &mut Vec<&'static str>,
) -> String {
    if !entries.iter().all(Entry::is_payment) {
        warnings.push("xero-api holds only the payments: take loans and assets from the notice");
    }
    let mut numbers: Vec<_> =
        statement.payables.iter().chain(&statement.receivables).map(|it| &it.id).collect();
    numbers.sort_unstable();
    if numbers.windows(2).any(|pair| pair[0] == pair[1]) {
        warnings.push("two invoices share a number: give Xero their InvoiceID in its place");
    }
    let payments = entries.iter().filter(|entry| entry.is_payment()).map(|entry| {
        let (round, party) = (statement.short_round(), counterparty(entry, settings));
        format!(
            r#"  {{"Invoice": {{"InvoiceNumber": {}}}, "Account": {{"Code": {}}}, "Date": "{}", "Amount": {}, "Reference": {}}}"#,
            Value::from(entry.reference()),
            Value::from(settings.general_account(Role::Clearing).unwrap_or("CLEARING")),
            statement.effective,
            entry.amount,
            Value::from(crate::text::clip(&line(&format!("Set-off, round {round}, {party}")), 255)),
        )
    });
    format!("{{\"Payments\": [\n{}\n]}}\n", payments.collect::<Vec<_>>().join(",\n"))
}
