//! `cycles report`.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use cycles_round::Staging;

use super::source::{Source, SourceArgs};
use crate::terminal;

/// Write the operator's report: one HTML page with figures, cycles, gains, curve and disputes
#[derive(clap::Args)]
#[command(after_help = "\
The page needs no other file and runs no script. It names every firm, so it is not for the members.

Example:
  cycles report january --out january.html --members members.csv")]
pub(crate) struct Args {
    /// Write the page to this file. Without it, the page is printed
    #[arg(short, long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Replace that file if it exists
    #[arg(long, requires = "out")]
    force: bool,
    /// Leave out the multiplier curve, which takes most of the time on a large network
    #[arg(long)]
    no_curve: bool,
    #[command(flatten)]
    source: SourceArgs,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    match &args.out {
        Some(path) if path.is_dir() => {
            bail!("{} is a folder.\nName a file, such as report.html.", path.display())
        }
        Some(path) if path.exists() && !args.force => {
            bail!("{} exists.\nChoose another name, or replace it with --force.", path.display())
        }
        _ => {}
    }
    let source = args.source.open()?;
    let html = terminal::working("Drawing", || page(&source, !args.no_curve)).0?;
    let Some(path) = &args.out else { return terminal::print_bytes(html.as_bytes()) };
    save(path, &html).with_context(|| path.display().to_string())?;
    terminal::print(format_args!("The report on round {} is {}", source.round.id(), path.display()))
}

/// The page appears whole or not at all.
fn save(path: &Path, html: &str) -> anyhow::Result<()> {
    let path = std::path::absolute(path)?;
    let name = path.file_name().and_then(|name| name.to_str());
    let (folder, name) = path.parent().zip(name).context("this is no file's name in UTF-8")?;
    // A device or a pipe is written to, never replaced.
    if path.exists() && !path.is_file() {
        return Ok(std::fs::write(&path, html)?);
    }
    let staging = Staging::begin(folder, true, |_| false)?;
    std::fs::File::create_new(staging.path().join(name))?.write_all(html.as_bytes())?;
    Ok(staging.commit()?)
}

fn page(source: &Source, with_curve: bool) -> anyhow::Result<String> {
    let mut report = cycles_treasury::report(&source.round, |id| source.name(id))?;
    report.effective = source.date;
    report.operator.clone_from(&source.operator);
    for (index, mut network) in std::mem::take(&mut report.networks).into_iter().enumerate() {
        if source.wants(network.currency.as_deref()) {
            network.currency = source.currency(network.currency.as_deref());
            if with_curve {
                network.curve_svg = Some(source.round.epoch().curve(index)?.svg());
            }
            report.networks.push(network);
        }
    }
    Ok(report.html()?)
}
