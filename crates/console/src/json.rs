//! A round's figures for scripts. Amounts are decimal strings; counts and seconds are numbers.

use std::time::Duration;

use cycles_round::{Round, Totals};
use serde::Serialize;

use crate::{summary, terminal};

/// Prints a value on one line.
pub fn print(value: &impl Serialize) -> anyhow::Result<()> {
    terminal::print_bytes((serde_json::to_string(value)? + "\n").as_bytes())
}

/// What `--json` prints of a round.
#[derive(Serialize)]
pub struct Figures<'a> {
    obligations: usize,
    parties: usize,
    /// Of the one currency that took part.
    #[serde(flatten)]
    amounts: Option<Amounts<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    currencies: Vec<Currency<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    lend_to: Option<Vec<Borrower<'a>>>,
    round: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    seconds: Option<Seconds>,
}

#[derive(Serialize)]
struct Currency<'a> {
    obligations: usize,
    parties: usize,
    #[serde(flatten)]
    amounts: Amounts<'a>,
}

#[derive(Serialize)]
struct Amounts<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    currency: Option<&'a str>,
    total: String,
    cleared: String,
    remaining: String,
    net_internal_debt: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    held_back: Option<String>,
    #[serde(flatten)]
    overdue: Option<Overdue>,
    #[serde(flatten)]
    liquidity: Option<Liquidity>,
    parties_gained: usize,
}

#[derive(Serialize)]
struct Overdue {
    overdue: String,
    overdue_cleared: String,
}

#[derive(Serialize)]
struct Liquidity {
    tendered: String,
    loans: String,
    interest: String,
}

#[derive(Serialize)]
struct Borrower<'a> {
    party: &'a str,
    amount: String,
}

/// How long each stage took.
#[derive(Serialize)]
pub struct Seconds {
    read: f64,
    solve: f64,
    check: f64,
    write: f64,
}

impl Seconds {
    /// To the microsecond.
    pub fn new(read: Duration, solve: Duration, check: Duration, write: Duration) -> Self {
        let [read, solve, check, write] =
            [read, solve, check, write].map(|took| took.as_micros() as f64 / 1e6);
        Self { read, solve, check, write }
    }
}

impl<'a> Figures<'a> {
    /// The figures of a round, and its timing if it was just run.
    pub fn of(round: &'a Round, seconds: Option<Seconds>) -> Self {
        let (epoch, totals) = (round.epoch(), round.totals());
        let holds_back = epoch.terms().due_by.is_some() || epoch.terms().currency.is_some();
        let amounts = |totals: &'a Totals| Amounts {
            currency: totals.currency.as_deref(),
            total: totals.total.to_string(),
            cleared: totals.cleared.to_string(),
            remaining: totals.remaining.to_string(),
            net_internal_debt: totals.net_internal_debt.to_string(),
            held_back: holds_back.then(|| totals.held_back.to_string()),
            overdue: epoch.terms().favour_overdue.then(|| Overdue {
                overdue: totals.overdue.to_string(),
                overdue_cleared: totals.overdue_cleared.to_string(),
            }),
            liquidity: epoch.has_liquidity().then(|| Liquidity {
                tendered: totals.tendered.to_string(),
                loans: totals.loans.to_string(),
                interest: totals.interest.to_string(),
            }),
            parties_gained: totals.gainers,
        };
        let currency = |totals: &'a Totals| Currency {
            obligations: totals.obligations,
            parties: totals.parties,
            amounts: amounts(totals),
        };
        let borrower = |loan: &cycles_round::Loan| Borrower {
            party: round.parties().name(loan.debtor),
            amount: loan.amount.to_string(),
        };
        Self {
            obligations: round.rows().len(),
            parties: if let [only] = totals { only.parties } else { epoch.firm_count() },
            amounts: epoch.only_currency().ok().map(|index| amounts(&totals[index])),
            currencies: totals.iter().filter(|_| totals.len() > 1).map(currency).collect(),
            lend_to: summary::injected_loans(round)
                .map(|all| all.into_iter().map(borrower).collect()),
            round: round.id().to_string(),
            seconds,
        }
    }
}
