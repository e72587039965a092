//! The plain-text ledgers, hledger and Beancount. Each party and asset has a subaccount.

use super::Settings;
use super::entry::{Account, Entry, Role};
use crate::{Error, Statement, text};

fn default_account(role: Role) -> &'static str {
    match role {
        Role::Payables => "Liabilities:Payable",
        Role::Receivables => "Assets:Receivable",
        Role::Clearing => "Assets:Clearing",
        Role::Holdings => "Assets:Holdings",
        Role::Issued => "Liabilities:Issued",
        Role::InterestExpense => "Expenses:Interest",
        Role::InterestIncome => "Income:Interest",
    }
}

fn account_name(
    account: Account,
    settings: &Settings,
    default: &str,
    subaccount: fn(&str) -> String,
) -> String {
    let parent = settings.general_account(account.role).unwrap_or(default);
    match (settings.own_account(account), account.of) {
        (Some(own), _) => own.to_owned(),
        (None, Some(id)) => format!("{parent}:{}", subaccount(id)),
        (None, None) => parent.to_owned(),
    }
}

fn heading(statement: &Statement) -> String {
    let (firm, round) = (text::line(&statement.firm.name), text::line(&statement.round));
    format!("; Postings for {firm}, from clearing round {round}\n")
}

fn postings(
    entry: &Entry,
    name: impl Fn(Account) -> Result<String, Error>,
    commodity: &str,
) -> Result<String, Error> {
    let (debit, credit, amount) = (name(entry.debit)?, name(entry.credit)?, entry.amount);
    Ok(format!(
        "    {debit:<48}  {amount:>14}{commodity}\n    {credit:<48}  {:>14}{commodity}\n",
        -amount
    ))
}

/// hledger has no escapes, so the characters that end a field become spaces.
fn without(text: &str, reserved: &[char]) -> String {
    text::line(&text.replace(reserved, " "))
}

fn hledger_subaccount(id: &str) -> String {
    let plain = without(id, &[':', ';']);
    if plain == id {
        plain
    } else {
        text::line(&format!("{plain} {}", &text::fingerprint(id)[..10]))
    }
}

pub(super) fn hledger(
    statement: &Statement,
    entries: &[Entry],
    settings: &Settings,
) -> Result<String, Error> {
    let name = |account: Account| {
        let default = default_account(account.role).to_lowercase();
        let name = account_name(account, settings, &default, hledger_subaccount);
        if !name.starts_with(char::is_alphanumeric) || name.contains(';') {
            return Err(Error::setting(&name, "an hledger account, such as assets:clearing"));
        }
        Ok(name)
    };
    let commodity = match statement.currency.as_deref() {
        None => String::new(),
        Some(code) if code.chars().all(char::is_alphabetic) => format!(" {code}"),
        Some(other) => format!(" \"{}\"", without(other, &['"', ';'])),
    };
    let round = without(&statement.round, &[',']);
    let mut journal = heading(statement) + "decimal-mark .\n";
    for entry in entries {
        let mut description = without(&entry.narration, &[';', '|']);
        let mut tags = format!("round:{round}");
        if let Some((id, party)) = entry.item {
            description = format!("{} | {description}", without(settings.name(party), &[';', '|']));
            tags += &format!(", invoice:{}", without(id, &[',']));
        }
        // With a code before it, a description that starts with a bracket is not taken for one.
        let (date, code) = (statement.effective, statement.short_round());
        journal += &format!("\n{date} * ({code}) {description}\n    ; {tags}\n");
        journal += &postings(entry, name, &commodity)?;
    }
    Ok(journal)
}

fn string(text: &str) -> String {
    format!("\"{}\"", text::line(text).replace('\\', "\\\\").replace('"', "\\\""))
}

fn is_beancount_account(name: &str) -> bool {
    let is_part = |part: &str| {
        part.starts_with(|c: char| c.is_uppercase() || c.is_ascii_digit())
            && part.chars().all(|c| c.is_alphanumeric() || c == '-')
    };
    name.contains(':') && name.starts_with(char::is_uppercase) && name.split(':').all(is_part)
}

pub(super) fn beancount(
    statement: &Statement,
    entries: &[Entry],
    settings: &Settings,
) -> Result<String, Error> {
    let name = |account: Account| {
        let name =
            account_name(account, settings, default_account(account.role), text::unique_slug);
        if !is_beancount_account(&name) {
            return Err(Error::setting(&name, "a Beancount account, such as Assets:Clearing"));
        }
        Ok(name)
    };
    let is_commodity = |code: &str| {
        (2..=24).contains(&code.len())
            && code.starts_with(|c: char| c.is_ascii_uppercase())
            && code.bytes().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit())
    };
    // XXX is ISO 4217's code for no currency.
    let commodity = match statement.currency.as_deref() {
        None => " XXX".to_owned(),
        Some(code) if is_commodity(code) => format!(" {code}"),
        Some(other) => format!(" X{}", text::fingerprint(other)[..6].to_ascii_uppercase()),
    };
    // `open` directives would clash with those of the firm's ledger, and of the next round.
    let mut ledger = heading(statement) + "plugin \"beancount.plugins.auto_accounts\"\n";
    for entry in entries {
        let payee = entry.item.map(|(_, party)| string(settings.name(party)) + " ");
        let (payee, narration) = (payee.unwrap_or_default(), string(&entry.narration));
        ledger += &format!("\n{} * {payee}{narration}\n", statement.effective);
        ledger += &format!("    round: {}\n", string(&statement.round));
        if let Some((id, _)) = entry.item {
            ledger += &format!("    invoice: {}\n", string(id));
        }
        ledger += &postings(entry, name, &commodity)?;
    }
    Ok(ledger)
}
