//! `cycles clear`.

use std::path::PathBuf;

use cycles_round::{Round, Staging};

use crate::input::InputArgs;
use crate::setup::{self, Debts, Policy};
use crate::{json, summary, terminal};

/// Set off as much debt as can be, and write what remains
#[derive(clap::Args)]
#[command(after_help = "\
The plainest input is CSV with the columns id,debtor,creditor,amount, and optionally currency and due.

Examples:
  cycles clear invoices.csv
  cycles clear invoices.csv --due-by 2027-01-31 --out january
  cycles clear january/remaining.csv new-invoices.xlsx --out february
  cycles clear invoices.csv --liquidity liquidity.csv --out january
  cycles clear invoices.csv --inject 50000 --favour-overdue")]
pub(crate) struct Args {
    /// Write the result into this folder. Without it, nothing is written
    #[arg(short, long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    out: Option<PathBuf>,
    /// Replace an earlier result in that folder
    #[arg(long, requires = "out")]
    force: bool,
    /// Print the figures as one JSON object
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
    if let Some(out) = &args.out {
        Staging::check(out, args.force, Round::is_result_file)?;
    }
    let (draft, read) = setup::read(&args.debts, &args.policy, &args.input)?;
    let (solved, solve) = terminal::working("Solving", || {
        let epoch = args.policy.close(draft)?;
        epoch.solve().map(|solution| (epoch, solution))
    });
    let (epoch, solution) = solved?;
    let (round, check) =
        terminal::working("Checking", || Round::new(epoch, solution.flow, solution.certificate));
    let round = round?;
    summary::warn_of_loans(&round);
    let (saved, write) = terminal::working("Writing", || {
        args.out.as_ref().map_or(Ok(()), |out| round.save(out, args.force))
    });
    saved?;

    if args.json {
        let seconds = json::Seconds::new(read, solve, check, write);
        return json::print(&json::Figures::of(&round, Some(seconds)));
    }
    let closing = match &args.out {
        Some(out) => format!("Round {} is in {}", round.id(), out.display()),
        None => "Nothing was written. To keep the result, add --out DIR.".to_owned(),
    };
    terminal::print(format_args!("{}\n{closing}", summary::of(&round)))
}
