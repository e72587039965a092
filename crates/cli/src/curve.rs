//! `cycles curve`.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use cycles_round::Curve;
use cycles_tables::Writer;

use crate::input::InputArgs;
use crate::layout::ratio;
use crate::setup::{self, Debts, Policy};
use crate::terminal;

const SHARE_PLACES: u8 = 6;

/// Print how much debt each amount of injected money would clear, as CSV
#[derive(clap::Args)]
#[command(after_help = "\
Each row is a corner of the exact curve, from no money to the net internal debt. Between two rows
the debt cleared rises in a straight line, whose slope is the first one's multiplier.

Examples:
  cycles curve invoices.csv
  cycles curve invoices.csv --plot curve.svg > curve.csv")]
pub(crate) struct Args {
    /// Also draw the curve, as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Replace that file if it exists
    #[arg(long, requires = "plot")]
    force: bool,
    #[command(flatten)]
    debts: Debts,
    #[command(flatten)]
    input: InputArgs,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    if let Some(path) = args.plot.as_ref().filter(|path| path.exists() && !args.force) {
        bail!("{} exists.\nChoose another name, or replace it with --force.", path.display());
    }
    let epoch = setup::read(&args.debts, &Policy::default(), &args.input)?.0.close()?;
    let curve = terminal::working("Solving", || epoch.curve(epoch.only_currency()?)).0?;
    if let Some(path) = &args.plot {
        save(path, &curve.svg(), args.force).with_context(|| path.display().to_string())?;
    }
    terminal::print_bytes(&csv(&curve)?)
}

fn csv(curve: &Curve) -> std::io::Result<Vec<u8>> {
    let total = curve.points.last().map(|point| point.cleared).unwrap_or_default();
    let mut out = Writer::new(Vec::new());
    out.row(&["liquidity", "cleared", "average_share", "share", "multiplier"])?;
    for point in &curve.points {
        out.decimal(point.liquidity).decimal(point.cleared).decimal(point.average_share);
        out.decimal(ratio(point.cleared, total, SHARE_PLACES)).count(point.multiplier).end_row()?;
    }
    out.finish()
}

fn save(path: &Path, svg: &str, force: bool) -> std::io::Result<()> {
    let mut options = std::fs::File::options();
    options.write(true).create(true).truncate(true).create_new(!force);
    options.open(path)?.write_all(svg.as_bytes())
}
