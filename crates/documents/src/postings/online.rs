//! QuickBooks Online and Xero.

use serde_json::Value;

use super::Settings;
use super::entry::{Account, Entry, Role};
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

fn xero_code<'a>(account: Account, settings: &'a Settings) -> &'a str {
    settings.account(account).unwrap_or(match account.role {
        Role::Payables => "Accounts Payable",
        Role::Receivables => "Accounts Receivable",
        Role::Clearing => "CLEARING",
        Role::Holdings => "HOLDINGS",
        Role::Issued => "ISSUED",
        Role::InterestExpense => "437",
        Role::InterestIncome => "270",
    })
}

/// Xero's journals cannot touch payables or receivables: only payments, bills and invoices do.
pub(super) fn xero_list(statement: &Statement, entries: &[Entry], settings: &Settings) -> String {
    let mut file = csv_row(&[
        "Type",
        "Date",
        "ContactName",
        "InvoiceNumber",
        "Amount",
        "Currency",
        "AccountCode",
        "Reference",
        "CreditAccountCode",
    ]);
    for entry in entries {
        let (kind, account, credit) = match (entry.debit.role, entry.credit.role) {
            (Role::Payables, _) => ("Bill payment", entry.credit, None),
            (_, Role::Receivables) => ("Invoice payment", entry.debit, None),
            (_, Role::Payables) => ("New bill", entry.debit, None),
            (Role::Receivables, _) => ("New invoice", entry.credit, None),
            _ => ("Manual journal", entry.debit, Some(entry.credit)),
        };
        file += &csv_row(&[
            kind,
            &statement.effective.to_string(),
            counterparty(entry, settings),
            entry.reference(),
            &entry.amount.to_string(),
            statement.currency.as_deref().unwrap_or_default(),
            xero_code(account, settings),
            &format!("{}, round {}", entry.narration, statement.short_round()),
            credit.map_or("", |credit| xero_code(credit, settings)),
        ]);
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
        warnings
            .push("xero-api holds only the payments: take loans and assets from the xero format");
    }
    let mut numbers: Vec<_> =
        statement.payables.iter().chain(&statement.receivables).map(|it| &it.id).collect();
    numbers.sort_unstable();
    if numbers.windows(2).any(|pair| pair[0] == pair[1]) {
        warnings.push("two invoices share a number: give Xero their InvoiceID in its place");
    }
    let payments = entries.iter().filter(|entry| entry.is_payment()).map(|entry| {
        let clearing = Account { role: Role::Clearing, of: None };
        let (round, party) = (statement.short_round(), counterparty(entry, settings));
        format!(
            r#"  {{"Invoice": {{"InvoiceNumber": {}}}, "Account": {{"Code": {}}}, "Date": "{}", "Amount": {}, "Reference": {}}}"#,
            Value::from(entry.reference()),
            Value::from(xero_code(clearing, settings)),
            statement.effective,
            entry.amount,
            Value::from(crate::text::clip(&line(&format!("Set-off, round {round}, {party}")), 255)),
        )
    });
    format!("{{\"Payments\": [\n{}\n]}}\n", payments.collect::<Vec<_>>().join(",\n"))
}
