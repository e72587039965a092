//! A clearing's notice and postings, in the forms that `cycles notices` and `cycles postings` write.

use std::path::PathBuf;

use anyhow::{Context, bail};
use cycles_documents::Statement;
use cycles_round::Staging;
use cycles_treasury::{OUTSIDE, file_stem, statement, write_down_statement};
use cycles_wallet::{Clearing, Error, WriteDown};
use serde_json::json;

use super::session::{Common, Freshness, Session};
use super::words::Report;
use crate::documents::delivery::Parcel;
use crate::documents::notices::Forms;
use crate::documents::postings::Formats;
use crate::terminal;

/// What one set of files is made from.
struct Paper {
    /// What an error calls it.
    name: String,
    stem: String,
    statement: Statement,
}

/// Write a clearing's set-off notice, as PDF and as JSON
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  cycles wallet notices --out notices
  cycles wallet notices --clearing 14 --format pdf --out notices")]
pub(super) struct Notices {
    #[command(flatten)]
    forms: Forms,
    #[command(flatten)]
    selection: Selection,
}

/// Write a clearing's postings for your accounting program
#[derive(clap::Args)]
#[command(after_help = "\
A facility's loan that was repaid directly or liquidated gets a file of its own, unless you name a
--clearing. It is booked against the holding \"outside a clearing\".

Examples:
  cycles wallet postings --format datev --accounts accounts.csv --out postings
  cycles wallet postings --format hledger --all --out postings")]
pub(super) struct Postings {
    #[command(flatten)]
    formats: Formats,
    #[command(flatten)]
    selection: Selection,
}

#[derive(clap::Args)]
struct Selection {
    /// The clearing's number; may be repeated [default: the last that changed your books]
    #[arg(long, value_name = "N")]
    clearing: Vec<u32>,
    /// Every clearing that changed your books
    #[arg(long, conflicts_with = "clearing")]
    all: bool,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    freshness: Freshness,
}

/// Where files go.
#[derive(clap::Args)]
pub(super) struct Destination {
    /// Write the files into this folder
    #[arg(short, long, value_name = "DIR", default_value = ".", value_hint = clap::ValueHint::DirPath)]
    out: PathBuf,
    /// Replace files of the same names
    #[arg(long)]
    force: bool,
}

impl Destination {
    /// Writes every file, or none. One that is there with the same content is no obstacle.
    pub(super) fn write(&self, files: &[(String, Vec<u8>)]) -> anyhow::Result<Report> {
        let paths: Vec<_> = files.iter().map(|(name, _)| self.out.join(name)).collect();
        for (path, (_, bytes)) in paths.iter().zip(files) {
            let is_same = || std::fs::read(path).is_ok_and(|there| there == *bytes);
            if !self.force && path.symlink_metadata().is_ok() && !is_same() {
                bail!(
                    "{} exists.\nChoose another folder, or replace it with --force.",
                    path.display()
                );
            }
        }
        let staging = Staging::begin(&self.out, true, |_| false)?;
        for (name, bytes) in files {
            std::fs::write(staging.path().join(name), bytes).with_context(|| name.clone())?;
        }
        staging.commit()?;
        let paths: Vec<_> = paths.iter().map(|path| path.display().to_string()).collect();
        let lines: Vec<_> = paths.iter().map(|path| format!("Wrote {path}")).collect();
        Ok(Report::new(lines.join("\n"), json!({"files": paths})))
    }
}

impl Notices {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let session = common.reading(&self.selection.freshness)?;
        self.selection.write(self.selection.statements(&session)?, self.forms.maker()?)
    }
}

impl Postings {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let session = common.reading(&self.selection.freshness)?;
        let id_of = |name: &str| match name {
            OUTSIDE => Some(OUTSIDE.into()),
            _ => Some(session.name(session.party(name).ok()?)),
        };
        let mut papers = self.selection.statements(&session)?;
        papers.extend(self.selection.write_downs(&session)?);
        self.selection.write(papers, self.formats.maker(&Default::default(), id_of)?)
    }
}

fn paid_outside(session: &Session, it: &WriteDown) -> anyhow::Result<Paper> {
    let (statement, stem) = write_down_statement(&session.wallet, it)?;
    Ok(Paper { name: format!("the write-down of {}", statement.effective), stem, statement })
}

impl Selection {
    fn write(
        &self,
        papers: Vec<Paper>,
        make: impl Fn(&Statement, &mut Parcel) -> anyhow::Result<()>,
    ) -> anyhow::Result<Report> {
        let (mut files, mut warnings) = (Vec::new(), std::collections::BTreeSet::new());
        for Paper { name, stem, statement } in papers {
            let mut parcel = Parcel::new(stem);
            make(&statement, &mut parcel).context(name)?;
            files.append(&mut parcel.files);
            warnings.extend(parcel.warnings);
        }
        terminal::warn_all(warnings.iter().map(|warning| format!("{warning}.")));
        self.destination.write(&files)
    }

    /// Whoever takes the last clearing's postings each time has to miss none, so those come with
    /// every write-down since the clearing before.
    fn write_downs(&self, session: &Session) -> anyhow::Result<Vec<Paper>> {
        let (wallet, mut since) = (&session.wallet, 0);
        if !self.clearing.is_empty() {
            return Ok(Vec::new());
        }
        if !self.all {
            let has_effect = |it: &&Clearing| {
                statement(wallet, it.epoch).is_ok_and(|statement| statement.has_effect())
            };
            let mut latest = wallet.books().clearings().iter().rev().filter(has_effect);
            since = latest.nth(1).map_or(0, |clearing| clearing.at.entry);
        }
        let all = wallet.write_downs()?;
        all.iter().filter(|it| it.at.entry > since).map(|it| paid_outside(session, it)).collect()
    }

    fn statements(&self, session: &Session) -> anyhow::Result<Vec<Paper>> {
        let books = session.wallet.books();
        if let Some(&missing) = self.clearing.iter().find(|&&epoch| books.clearing(epoch).is_none())
        {
            bail!(
                "{}.\n`cycles wallet clearings` shows those that did.",
                Error::NoClearing(missing)
            );
        }
        let mut found = Vec::new();
        for epoch in books.clearings().iter().rev().map(|clearing| clearing.epoch) {
            if self.clearing.contains(&epoch) {
                found.push((epoch, statement(&session.wallet, epoch)?));
            } else if self.clearing.is_empty() && (self.all || found.is_empty()) {
                found.extend(
                    Some((epoch, statement(&session.wallet, epoch)?))
                        .filter(|it| it.1.has_effect()),
                );
            }
        }
        if found.is_empty() {
            bail!(
                "no clearing has changed your books yet.\n`cycles wallet status` says when the next one closes."
            );
        }
        let paper = |(epoch, statement)| Paper {
            name: format!("clearing {epoch}"),
            stem: file_stem(&statement, epoch),
            statement,
        };
        Ok(found.into_iter().rev().map(paper).collect())
    }
}
