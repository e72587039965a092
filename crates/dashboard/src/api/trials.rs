//! Clearing a whole club's files on this computer, with no wallet and no network.

use std::cmp::Reverse;

use cycles_documents::report::Network;
use cycles_round::{Curve, Draft, Round, Terms, Totals};
use schemars::JsonSchema;
use serde::Serialize;

use super::Nothing;
use super::uploads::{BODY_BYTES, Files, Remarks};
use crate::http::{Call, Download, Route};
use crate::problem::{Code, Result};
use crate::text::Money;

const MOST_FIRMS: usize = 100;
const MOST_CORNERS: usize = 200;

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new("POST /trials", "createTrial", create, "See what a club's debts would clear")
            .taking(BODY_BYTES),
        Route::new("GET /trials/{id}/report", "getReport", report, "Its report, as one HTML file"),
    ]
}

#[derive(Serialize, JsonSchema)]
struct Trial {
    /// Null after a refusal.
    id: Option<String>,
    #[serde(flatten)]
    remarks: Remarks,
    currencies: Vec<Outcome>,
}

/// Amounts are in this currency.
#[derive(Serialize, JsonSchema)]
struct Outcome {
    currency: Option<String>,
    invoices: usize,
    firms: usize,
    /// How many firms have something cleared.
    gainers: usize,
    total: Money,
    /// What set-off alone discharges, which is checked to be the most possible.
    cleared: Money,
    remaining: Money,
    /// The least money that would settle everything.
    net_internal_debt: Money,
    /// The 100 that clear the most.
    top_firms: Vec<Gain>,
    /// The most debt that each sum of money would clear, at up to 200 of the curve's corners.
    curve: Vec<Corner>,
}

#[derive(Serialize, JsonSchema)]
struct Gain {
    name: String,
    /// What it owed before.
    owed: Money,
    cleared: Money,
}

#[derive(Serialize, JsonSchema)]
struct Corner {
    liquidity: Money,
    cleared: Money,
}

fn create(call: &Call, files: Files) -> Result<Trial> {
    let (files, options) = files.decode()?;
    let book = match cycles_books::read_uploads(&files, &options.for_readers()?) {
        Ok(book) => book,
        Err(error) => {
            return Ok(Trial {
                id: None,
                remarks: Remarks::refusing(&error),
                currencies: Vec::new(),
            });
        }
    };
    let remarks = Remarks::of(book.notes().iter());
    let (round, curves) = clear(book).map_err(|error| Code::Refused.because(error))?;
    let names = round.epoch().legal_names();
    let mut report =
        cycles_treasury::report(&round, |id| names.get(id).map_or(id, String::as_str))?;
    let mut currencies = Vec::new();
    for ((network, totals), curve) in report.networks.iter_mut().zip(round.totals()).zip(&curves) {
        network.curve_svg = Some(curve.svg());
        currencies.push(outcome(totals, network, curve));
    }
    Ok(Trial { id: Some(call.app.trials.put(report.html()?)), remarks, currencies })
}

fn clear(
    book: cycles_books::Book,
) -> std::result::Result<(Round, Vec<Curve>), cycles_round::Error> {
    let epoch = Draft::new(book, Terms::default())?.close()?;
    let solution = epoch.solve()?;
    let round = Round::new(epoch, solution.flow, solution.certificate)?;
    let curves = (0..round.totals().len()).map(|currency| round.epoch().curve(currency));
    let curves = curves.collect::<std::result::Result<_, _>>()?;
    Ok((round, curves))
}

fn outcome(totals: &Totals, network: &Network, curve: &Curve) -> Outcome {
    let mut firms = network.firms.clone();
    firms.sort_unstable_by_key(|firm| (Reverse((firm.cleared, firm.owed)), firm.name));
    let gain = |firm: &cycles_documents::report::Firm| Gain {
        name: firm.name.into(),
        owed: Money(firm.owed),
        cleared: Money(firm.cleared),
    };
    let (points, shown) = (&curve.points, curve.points.len().min(MOST_CORNERS));
    let corner = |nth: usize| {
        let point = points[nth * (points.len() - 1) / (shown - 1).max(1)];
        Corner { liquidity: Money(point.liquidity), cleared: Money(point.cleared) }
    };
    Outcome {
        currency: totals.currency.clone(),
        invoices: totals.obligations,
        firms: totals.parties,
        gainers: totals.gainers,
        total: Money(totals.total),
        cleared: Money(totals.cleared),
        remaining: Money(totals.remaining),
        net_internal_debt: Money(totals.net_internal_debt),
        top_firms: firms.iter().take(MOST_FIRMS).map(gain).collect(),
        curve: (0..shown).map(corner).collect(),
    }
}

fn report(call: &Call, _: Nothing) -> Result<Download> {
    let html = call.app.trials.get(&call.param::<String>("id")?)?;
    Ok(Download::new("clearing-report.html".into(), html.as_bytes()))
}
