//! What only the enclave can tell: what is declared owing, and a firm's credit record.

use cycles_model::Decimal;
use cycles_wallet::queries::{self, Grant, Question};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Nothing;
use crate::desk::{DebtKind, Party, View};
use crate::http::{Call, Route};
use crate::problem::{Problem, Result};
use crate::text::{Address, Day, Money, Share, Time};

const LONGEST_GRANT_DAYS: u64 = 365;
const DAY_SECONDS: u64 = 86_400;

pub(super) fn routes() -> Vec<Route> {
    let asking = [
        Route::new(
            "POST /declared",
            "askDeclared",
            ask_declared,
            "Ask what others have declared owing",
        ),
        Route::new(
            "POST /credit/record",
            "askRecord",
            ask_record,
            "Ask for the firm's own summary and grants",
        ),
        Route::new(
            "POST /credit/summaries",
            "askSummary",
            ask_summary,
            "Ask for a summary that a firm has granted",
        ),
        Route::new(
            "PUT /credit/grants/{address}",
            "grant",
            grant,
            "Let a lender read the firm's summary",
        ),
        Route::new("DELETE /credit/grants/{address}", "revoke", revoke, "End that"),
    ];
    let mut routes = vec![
        Route::new(
            "GET /declared",
            "getDeclared",
            declared,
            "The last answer on what is declared owing",
        ),
        Route::new(
            "GET /credit/record",
            "getRecord",
            record,
            "The last answers on summaries and grants",
        ),
    ];
    routes.extend(asking.map(Route::sending));
    routes
}

#[derive(Serialize, JsonSchema)]
struct Declared {
    /// Null until it has been asked for in this run.
    answer: Option<DeclaredAnswer>,
}

#[derive(Serialize, JsonSchema)]
struct DeclaredAnswer {
    at: Time,
    /// Of all the debts, listed here or not.
    count: u32,
    total: Money,
    offset: u32,
    /// Up to 160, the earliest due first.
    items: Vec<DeclaredDebt>,
}

#[derive(Serialize, JsonSchema)]
struct DeclaredDebt {
    partner: Party,
    number: String,
    amount: Money,
    due: Option<Day>,
    kind: DebtKind,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Skip {
    /// How many debts to skip.
    offset: Option<u32>,
}

/// Only what has been asked for in this run.
#[derive(Serialize, JsonSchema)]
struct CreditRecord {
    own: Option<CreditSummary>,
    grants: Option<Grants>,
    /// Those that other firms have let this one read, the newest first.
    others: Vec<CreditSummary>,
}

#[derive(Serialize, JsonSchema)]
struct Grants {
    at: Time,
    items: Vec<Granted>,
}

#[derive(Serialize, JsonSchema)]
struct Granted {
    reader: Party,
    until: Time,
    /// Whether the figures were published on the chain, for a contract.
    public: bool,
}

/// A firm's whole history on the network, as the enclave has counted it.
#[derive(Serialize, JsonSchema)]
struct CreditSummary {
    firm: Party,
    at: Time,
    clearings: u32,
    declared: Money,
    cleared: Money,
    owing: Money,
    overdue: Money,
    received: Money,
    share_cleared: Option<Share>,
    share_late: Option<Share>,
    supplier_concentration: Option<Share>,
    customer_concentration: Option<Share>,
    days_late: Option<u32>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct NewGrant {
    /// Its last day in UTC, at most a year ahead.
    until: Day,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Subject {
    firm: Address,
}

fn declared(call: &Call, _: Nothing) -> Result<Declared> {
    let view = call.books()?;
    let Some((at, offset, owed)) = call.desk()?.answers().owed else {
        return Ok(Declared { answer: None });
    };
    let debt = |debt: &queries::Debt| {
        Ok(DeclaredDebt {
            partner: view.party(debt.debtor),
            number: if debt.is_loan { "loan".into() } else { view.wallet.number(debt.reference) },
            amount: view.money(debt.amount)?,
            due: debt.due.map(Day),
            kind: if debt.is_loan { DebtKind::Loan } else { DebtKind::Invoice },
        })
    };
    let (total, items) =
        (view.money(owed.total)?, owed.debts.iter().map(debt).collect::<Result<_>>()?);
    Ok(Declared { answer: Some(DeclaredAnswer { at, count: owed.count, total, offset, items }) })
}

fn ask_declared(call: &Call, Skip { offset }: Skip) -> Result<Declared> {
    call.desk()?.ask(&[Question::Owed { skip: offset.unwrap_or(0) }])?;
    declared(call, Nothing {})
}

fn summary(
    view: &View,
    at: Time,
    firm: cycles_seal::Address,
    it: &queries::CreditSummary,
) -> Result<CreditSummary> {
    let share = |points: Option<u32>| Some(Share(Decimal::new(points?.into(), 2).ok()?.trimmed(0)));
    Ok(CreditSummary {
        firm: view.party(firm),
        at,
        clearings: it.clearings,
        declared: view.money(it.declared.into())?,
        cleared: view.money(it.cleared.into())?,
        owing: view.money(it.owing.into())?,
        overdue: view.money(it.overdue.into())?,
        received: view.money(it.received.into())?,
        share_cleared: share(it.share_cleared),
        share_late: share(it.share_late),
        supplier_concentration: share(it.supplier_concentration),
        customer_concentration: share(it.customer_concentration),
        days_late: it.days_late,
    })
}

fn record(call: &Call, _: Nothing) -> Result<CreditRecord> {
    let (view, answers) = (call.books()?, call.desk()?.answers());
    let granted = |it: &Grant| Granted {
        reader: view.party(it.reader),
        until: Time(it.until),
        public: it.public,
    };
    let grants =
        answers.grants.map(|(at, all)| Grants { at, items: all.iter().map(granted).collect() });
    let mut record = CreditRecord { own: None, grants, others: Vec::new() };
    for (at, firm, figures) in &answers.summaries {
        let summary = summary(&view, *at, *firm, figures)?;
        match *firm == view.wallet.address() {
            true => record.own = Some(summary),
            false => record.others.push(summary),
        }
    }
    Ok(record)
}

fn ask(call: &Call, questions: &[Question]) -> Result<CreditRecord> {
    call.desk()?.ask(questions)?;
    record(call, Nothing {})
}

fn ask_record(call: &Call, _: Nothing) -> Result<CreditRecord> {
    ask(call, &[Question::Summary { firm: call.books()?.wallet.address() }, Question::Grants])
}

fn ask_summary(call: &Call, Subject { firm: Address(firm) }: Subject) -> Result<CreditRecord> {
    ask(call, &[Question::Summary { firm }])
}

fn grant(call: &Call, NewGrant { until: Day(until) }: NewGrant) -> Result<CreditRecord> {
    let reader =
        call.books()?.firm(Address(call.param("address")?)).map_err(|it| it.at("address"))?;
    let now = Time::now();
    let days =
        u64::try_from(until.days_since(now.day())).ok().filter(|&it| it <= LONGEST_GRANT_DAYS);
    let days =
        days.ok_or_else(|| Problem::invalid("until", "choose a day from today to a year ahead"))?;
    let until = (now.0 / DAY_SECONDS + days + 1) * DAY_SECONDS - 1;
    ask(call, &[Question::Grant(Grant { reader, until, code: None, public: false })])
}

fn revoke(call: &Call, _: Nothing) -> Result<CreditRecord> {
    ask(call, &[Question::Revoke { reader: call.param("address")? }])
}
