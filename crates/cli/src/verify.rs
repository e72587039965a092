//! `cycles verify`.

use std::path::PathBuf;

use cycles_round::Round;

use crate::{json, summary, terminal};

/// Check that a result is valid and optimal, from its files alone and without solving
#[derive(clap::Args)]
#[command(after_help = "\
Exits with 0 if the result holds. Otherwise it names the row or party at fault, and exits with 1.

Example:
  cycles verify january")]
pub(crate) struct Args {
    /// A folder that `cycles clear --out` wrote
    #[arg(value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    folder: PathBuf,
    /// Print the figures of a result that holds as one JSON object
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let round = terminal::working("Checking", || Round::open(&args.folder)).0?;
    if args.json {
        return json::print(&json::Figures::of(&round, None));
    }
    terminal::print(format_args!(
        "{}\nRound {} is valid and optimal.",
        summary::of(&round),
        round.id()
    ))
}
