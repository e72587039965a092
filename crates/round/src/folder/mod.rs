//! The result folder. `docs/results.md` describes each file.

mod cells;
mod certificate;
mod derived;
pub(crate) mod flows;
mod left_out;
mod manifest;
mod names;
mod setoffs;

use std::fs::File;
use std::path::Path;

use cycles_model::{Flow, Intent};
use rayon::prelude::*;

use self::cells::{Comparison, Sink};
use self::manifest::Manifest;
use crate::round::{Outcome, validate};
use crate::{Error, Injection, Round, Staging};

pub(crate) use self::cells::amount_in;
pub use self::left_out::LeftOut;

pub(crate) const MANIFEST: &str = "manifest.json";
pub(crate) const SETOFFS: &str = "setoffs.csv";
const REMAINING: &str = "remaining.csv";
pub(crate) const CERTIFICATE: &str = "certificate.csv";
const OFFERS: &str = "offers.csv";
const FLOWS: &str = "flows.csv";
const TRANSFERS: &str = "transfers.csv";
const LOANS: &str = "loans.csv";
const LEFT_OUT: &str = "left-out.csv";
const NAMES: &str = "names.csv";

const ALWAYS: [&str; 4] = [MANIFEST, SETOFFS, REMAINING, CERTIFICATE];
const WITH_LIQUIDITY: [&str; 4] = [OFFERS, FLOWS, TRANSFERS, LOANS];
const IF_ANY: [&str; 2] = [LEFT_OUT, NAMES];

/// An intent's `kind` in a liquidity file.
pub(crate) fn kind(intent: &Intent) -> &'static str {
    match intent {
        Intent::Tender { .. } => "tender",
        Intent::Draw { .. } => "draw",
        Intent::Accept { .. } => "accept",
        Intent::Credit { .. } => "credit",
        Intent::Exchange { .. } => "exchange",
        _ => unreachable!("the model has a kind of intent that results cannot hold"),
    }
}

impl Round {
    /// Whether a result folder can have a file of this name.
    pub fn is_result_file(name: &str) -> bool {
        ALWAYS.contains(&name) || WITH_LIQUIDITY.contains(&name) || IF_ANY.contains(&name)
    }

    /// Writes the result folder, whole or not at all. An earlier result is replaced only if `force`.
    pub fn save(&self, folder: &Path, force: bool) -> Result<(), Error> {
        let staging = Staging::begin(folder, force, Self::is_result_file)?;
        self.write_files(&staging)?;
        staging.commit()
    }

    /// Writes the result's files, for a caller that adds files of its own before it commits.
    pub fn write_files(&self, staging: &Staging) -> Result<(), Error> {
        let write = |name: &&str| {
            let written = File::create_new(staging.path().join(name))
                .and_then(|file| self.write_file(name, file));
            written.map_err(Error::io(&staging.target().join(name)))
        };
        self.file_names().par_iter().with_max_len(1).try_for_each(write)
    }

    fn file_names(&self) -> Vec<&'static str> {
        let mut names = Vec::from(ALWAYS);
        if self.epoch.has_liquidity {
            names.extend(WITH_LIQUIDITY);
        }
        if !self.left_out().is_empty() {
            names.push(LEFT_OUT);
        }
        if !self.epoch.legal_names.is_empty() {
            names.push(NAMES);
        }
        names
    }

    fn write_file(&self, name: &str, file: File) -> std::io::Result<()> {
        let epoch = &self.epoch;
        match name {
            MANIFEST => return Manifest::of(self).write(file),
            OFFERS => {
                let (liquidity, step) = (epoch.graph.liquidity(), epoch.main_unit().step);
                return cycles_books::write_liquidity(file, liquidity, &epoch.parties, step);
            }
            _ => {}
        }
        let mut out = cycles_tables::Writer::new(file);
        match name {
            SETOFFS => setoffs::write(self, &mut out)?,
            CERTIFICATE => certificate::write(self, &mut out)?,
            LEFT_OUT => left_out::write(self.left_out(), &mut out)?,
            NAMES => names::write(&epoch.legal_names, &mut out)?,
            FLOWS => flows::write(self, &mut out)?,
            _ => self.derive(name, &mut out)?,
        }
        out.finish().map(drop)
    }

    /// The files that follow from the flow are written and checked by the same code.
    fn derive<S: Sink>(&self, name: &str, sink: &mut S) -> Result<(), S::Error> {
        match name {
            TRANSFERS => derived::transfers(self, sink),
            LOANS => derived::loans(self, sink),
            _ => derived::remaining(self, sink),
        }
    }

    /// Reads a result folder and checks it, in linear time and without solving: first that the flow
    /// is valid, then that it is optimal, then that every other file agrees with it.
    pub fn open(folder: &Path) -> Result<Self, Error> {
        let manifest = Manifest::read(folder)?;
        let mut draft = manifest.draft(folder)?;
        let read = setoffs::read(&folder.join(SETOFFS), &mut draft)?;
        if manifest.liquidity {
            let offers = folder.join(OFFERS);
            // The forgiving reader would infer a code page, or ask for a flag that is not there.
            cycles_tables::Table::open_written(&offers)?;
            draft.load_liquidity(&offers, &Default::default())?;
        }
        if let Some((fund, amount)) = manifest.injection(folder)? {
            draft.injection = draft.parties.find(fund).map(|fund| Injection { fund, amount });
        }
        if manifest.left_out > 0 {
            draft.left_out = left_out::read(&folder.join(LEFT_OUT))?;
        }
        if manifest.names_hash.is_some() {
            draft.legal_names = names::read(&folder.join(NAMES))?;
        }
        let epoch = draft.close()?;
        let mut flow = Flow { obligations: read.set_offs, channels: Vec::new() };
        if manifest.liquidity {
            flow.channels = flows::read(&folder.join(FLOWS), &epoch)?;
        }

        let settlement = validate(&epoch, &flow, &read.origin).map_err(|error| {
            // A row that does not add up is most likely the one that was edited.
            match (error, &read.wrong_remainder) {
                (Error::Invalid(fault), Some(row)) => Error::Invalid(format!("{fault}\n{row}")),
                (error, _) => error,
            }
        })?;
        let (certificate, stray_row) = certificate::read(&folder.join(CERTIFICATE), &epoch)?;
        let outcome = Outcome::proven(&epoch, &settlement, &certificate, &read.origin)?;
        drop(settlement);
        if let Some(row) = read.wrong_remainder.or(stray_row) {
            return Err(Error::Inconsistent(row));
        }

        let round = Self::assemble(epoch, flow, certificate, outcome)?;
        let (files, expected) =
            rayon::join(|| round.compare_files(folder), || Manifest::of(&round));
        files?;
        manifest.compare(&expected, folder)?;
        Ok(round)
    }

    fn compare_files(&self, folder: &Path) -> Result<(), Error> {
        let names = self.file_names();
        let is_stray = |name: &&str| !names.contains(name) && folder.join(name).exists();
        if let Some(stray) = WITH_LIQUIDITY.into_iter().chain(IF_ANY).find(is_stray) {
            return Err(Error::Inconsistent(format!(
                "{} is there, but by the manifest this round has no such file.",
                folder.join(stray).display()
            )));
        }
        for name in [TRANSFERS, LOANS, REMAINING].into_iter().filter(|name| names.contains(name)) {
            let table = cycles_tables::Table::open_written(&folder.join(name))?;
            let mut comparison = Comparison::new(&table);
            self.derive(name, &mut comparison)?;
            comparison.finish()?;
        }
        Ok(())
    }
}
