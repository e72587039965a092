//! `cycles report`.

use std::collections::HashMap;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use cycles_books::NoteKind;
use cycles_documents::report::{Debt, Firm, LeftOut, MAX_DRAWN_FIRMS, Network, Report};
use cycles_model::PartyId;
use cycles_round::{Staging, Totals};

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
    let round = &source.round;
    let mut report = Report::default();
    (report.round, report.effective) = (round.id().to_string(), source.date);
    report.operator.clone_from(&source.operator);
    for (index, totals) in round.totals().iter().enumerate() {
        if source.wants(totals.currency.as_deref()) {
            let mut network = network(source, totals).context("the amounts are too large")?;
            if with_curve {
                network.curve_svg = Some(round.epoch().curve(index)?.svg());
            }
            report.networks.push(network);
        }
    }
    for item in round.left_out() {
        match item.kind {
            NoteKind::Disputed => report.disputes.push(left_out(source, item)),
            NoteKind::LikelyMatch => report.likely_matches.push(item.reason.clone()),
            _ => report.left_out.push(left_out(source, item)),
        }
    }
    Ok(report.html()?)
}

fn network<'a>(source: &'a Source, totals: &Totals) -> Option<Network<'a>> {
    let mut network = Network::default();
    network.currency = source.currency(totals.currency.as_deref());
    network.obligations = totals.obligations;
    (network.total, network.cleared) = (totals.total, totals.cleared);
    (network.net_internal_debt, network.loans) = (totals.net_internal_debt, totals.loans);
    let mut places = HashMap::<PartyId, usize>::with_capacity(totals.parties);
    for row in source.round.rows().filter(|row| row.currency == totals.currency.as_deref()) {
        let [debtor, creditor] = [row.debtor, row.creditor].map(|party| {
            *places.entry(party).or_insert_with(|| {
                network.firms.push(Firm::new(source.name(source.round.parties().name(party))));
                network.firms.len() - 1
            })
        });
        let firm = &mut network.firms[debtor];
        firm.owed = firm.owed.checked_add(row.amount)?;
        firm.cleared = firm.cleared.checked_add(row.set_off)?;
        if totals.parties <= MAX_DRAWN_FIRMS {
            network.debts.push(Debt { debtor, creditor, set_off: row.set_off });
        }
    }
    Some(network)
}

fn left_out(source: &Source, item: &cycles_round::LeftOut) -> LeftOut {
    let mut shown = LeftOut::default();
    shown.id.clone_from(&item.id);
    [shown.debtor, shown.creditor] =
        [&item.debtor, &item.creditor].map(|id| source.name(id).to_owned());
    shown.amount = item.amount.map(|amount| (amount, item.currency.clone()));
    shown.reason.clone_from(&item.reason);
    shown.source = match item.line {
        Some(line) => format!("{}, line {line}", item.file),
        None => item.file.clone(),
    };
    shown
}
