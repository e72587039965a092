//! `cycles score`.

use std::path::PathBuf;

use cycles_round::{Level, Score, grouped};
use serde_json::json;

use crate::input::InputArgs;
use crate::layout::{columns, percent};
use crate::setup::{self, Debts, Policy};
use crate::terminal;

/// Check another solver's flow for validity, and score it against the optimum
#[derive(clap::Args)]
#[command(after_help = "\
Exits with 0 if the flow is valid, whether or not it is optimal, and with 1 if it is not valid.

Examples:
  cycles score invoices.csv --setoffs theirs.csv
  cycles score invoices.csv --liquidity liquidity.csv --setoffs theirs.csv --flows their-flows.csv")]
pub(crate) struct Args {
    /// The flow on the invoices: CSV with id and set_off, and debtor and creditor where ids repeat
    #[arg(long, value_name = "FILE")]
    setoffs: PathBuf,
    /// The flow on the liquidity: CSV with kind,party,with,amount
    #[arg(long, value_name = "FILE")]
    flows: Option<PathBuf>,
    /// Print the score as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    debts: Debts,
    #[command(flatten)]
    policy: Policy,
    #[command(flatten)]
    input: InputArgs,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let (draft, _) = setup::read(&args.debts, &args.policy, &args.input)?;
    let epoch = args.policy.close(draft)?;
    let score =
        terminal::working("Scoring", || epoch.score(&args.setoffs, args.flows.as_deref())).0?;
    if !args.json {
        return terminal::print(in_words(&score));
    }
    let level = |level: &Level| json!({"level": level.name, "reached": level.reached.to_string(), "best": level.best.to_string()});
    crate::json::print(&json!({
        "valid": true,
        "optimal": score.shortfall().is_none(),
        "falls_short_on": score.shortfall().map(|level| level.name),
        "levels": score.levels.iter().map(level).collect::<Vec<_>>(),
    }))
}

fn label(level: &Level) -> &'static str {
    match level.name {
        "overdue" => "Overdue debt cleared",
        "debt" => "Debt cleared",
        "interest" => "Interest a year",
        "liquidity" => "Liquidity used",
        "preference" => "Cost in preferences",
        _ => "Cost in ties",
    }
}

fn in_words(score: &Score) -> String {
    let verdict = match score.shortfall() {
        None => "The flow is valid and optimal.",
        Some(_) => "The flow is valid, but not optimal.",
    };
    let mut rows = vec![["", "This flow", "Optimum", ""].map(String::from)];
    for level in &score.levels {
        let note = match score.shortfall() == Some(level) {
            false => String::new(),
            true if level.reached < level.best => {
                format!("falls short here, at {}", percent(level.reached, level.best))
            }
            true => "falls short here: less is better".into(),
        };
        rows.push([label(level).into(), grouped(level.reached), grouped(level.best), note]);
    }
    format!("{verdict}\n\n{}", columns(b"<>><", &rows))
}
