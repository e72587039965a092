//! The set-off notice as JSON. Keys may be added within a version; none changes or goes.

use serde::Serialize;

use crate::statement::Totals;
use crate::{Error, Invoice, Loan, Party, Statement};

#[derive(Serialize)]
struct Notice<'a> {
    format: &'static str,
    version: u32,
    round: &'a str,
    effective: String,
    operator: Option<&'a str>,
    firm: Name<'a>,
    currency: Option<&'a str>,
    payables: Vec<Line<'a>>,
    receivables: Vec<Line<'a>>,
    transfers: Vec<Change<'a>>,
    loans: Vec<NewDebt<'a>>,
    issued: String,
    totals: Sides,
}

#[derive(Serialize)]
struct Name<'a> {
    id: &'a str,
    name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    vat_id: Option<&'a str>,
}

#[derive(Serialize)]
struct Line<'a> {
    id: &'a str,
    debtor: Name<'a>,
    creditor: Name<'a>,
    due: Option<String>,
    #[serde(flatten)]
    amounts: Amounts,
}

#[derive(Serialize)]
struct Amounts {
    amount: String,
    set_off: String,
    remainder: String,
}

#[derive(Serialize)]
struct Sides {
    payables: Amounts,
    receivables: Amounts,
}

#[derive(Serialize)]
struct Change<'a> {
    asset: &'a str,
    change: String,
    value: String,
}

#[derive(Serialize)]
struct NewDebt<'a> {
    id: &'a str,
    debtor: Name<'a>,
    creditor: Name<'a>,
    amount: String,
    due: Option<String>,
    rate_percent: String,
    interest_id: Option<&'a str>,
    interest: Option<String>,
}

/// The firm's set-off notice, for programs.
pub fn notice_json(statement: &Statement) -> Result<String, Error> {
    let [payables, receivables] = statement.check()?.map(amounts);
    let firm = &statement.firm;
    let owes = statement.payables.iter().map(|it| line(it, firm, &it.counterparty));
    let is_owed = statement.receivables.iter().map(|it| line(it, &it.counterparty, firm));
    let borrowed = statement.borrowed.iter().map(|it| new_debt(it, firm, &it.counterparty));
    let lent = statement.lent.iter().map(|it| new_debt(it, &it.counterparty, firm));
    let transfers = statement.transfers.iter().map(|transfer| Change {
        asset: &transfer.asset,
        change: transfer.change.to_string(),
        value: transfer.value.to_string(),
    });
    let notice = Notice {
        format: "cycles-set-off-notice",
        version: 1,
        round: &statement.round,
        effective: statement.effective.to_string(),
        operator: statement.operator.as_deref(),
        firm: name(firm),
        currency: statement.currency.as_deref(),
        payables: owes.collect::<Result<_, _>>()?,
        receivables: is_owed.collect::<Result<_, _>>()?,
        transfers: transfers.collect(),
        loans: borrowed.chain(lent).collect(),
        issued: statement.issued.to_string(),
        totals: Sides { payables, receivables },
    };
    Ok(serde_json::to_string_pretty(&notice).expect("texts and lists always serialise") + "\n")
}

fn name(party: &Party) -> Name<'_> {
    Name { id: &party.id, name: &party.name, vat_id: party.vat_id.as_deref() }
}

fn amounts(totals: Totals) -> Amounts {
    Amounts {
        amount: totals.amount.to_string(),
        set_off: totals.set_off.to_string(),
        remainder: totals.remainder.to_string(),
    }
}

fn line<'a>(
    invoice: &'a Invoice,
    debtor: &'a Party,
    creditor: &'a Party,
) -> Result<Line<'a>, Error> {
    let Invoice { amount, set_off, .. } = *invoice;
    Ok(Line {
        id: &invoice.id,
        debtor: name(debtor),
        creditor: name(creditor),
        due: invoice.due.map(|due| due.to_string()),
        amounts: amounts(Totals { amount, set_off, remainder: invoice.remainder()? }),
    })
}

fn new_debt<'a>(loan: &'a Loan, debtor: &'a Party, creditor: &'a Party) -> NewDebt<'a> {
    NewDebt {
        id: &loan.id,
        debtor: name(debtor),
        creditor: name(creditor),
        amount: loan.amount.to_string(),
        due: loan.due.map(|due| due.to_string()),
        rate_percent: loan.rate.percent().to_string(),
        interest_id: loan.interest.as_ref().map(|(id, _)| id.as_str()),
        interest: loan.interest.as_ref().map(|(_, amount)| amount.to_string()),
    }
}
