//! Making documents firm by firm, and putting them into a folder or on standard output.
//!
//! A document is written as soon as it is made, so memory does not grow with their number.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::{Context, bail};
use cycles_documents::{Party, Statement};
use cycles_model::PartyId;
use cycles_round::{Staging, grouped};
use cycles_tables::quoted;
use rayon::prelude::*;

use super::source::Source;
use crate::layout::counted;
use crate::terminal;

/// For whom documents are made, and where they go.
#[derive(clap::Args)]
pub(super) struct DeliveryArgs {
    /// Write the files into this folder. Without it, one firm's one file is printed
    #[arg(short, long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    #[arg(required_unless_present = "firms")]
    pub(super) out: Option<PathBuf>,
    /// Only for this firm, by its name or VAT id; may be repeated [default: every firm]
    #[arg(long = "firm", alias = "party", value_name = "NAME")]
    pub(super) firms: Vec<String>,
    /// Replace files of the same names
    #[arg(long, requires = "out")]
    force: bool,
}

/// What is made for one firm in one currency.
pub(crate) struct Parcel {
    /// The part of a file's name that tells firm, round and currency.
    pub(crate) stem: String,
    pub(crate) files: Vec<(String, Vec<u8>)>,
    /// Each is printed once, however many firms have it.
    pub(crate) warnings: Vec<String>,
}

impl Parcel {
    pub(crate) fn new(stem: String) -> Self {
        Self { stem, files: Vec::new(), warnings: Vec::new() }
    }
}

/// For each warning, the first firm that has it and the number that do.
type Warnings = BTreeMap<String, (PartyId, usize)>;

impl DeliveryArgs {
    /// Makes every file, or none. `accept` has the last word before any appears.
    pub(super) fn deliver(
        &self,
        source: &Source,
        make: impl Fn(&Statement, &mut Parcel) -> anyhow::Result<()> + Sync,
        accept: impl FnOnce() -> anyhow::Result<()>,
    ) -> anyhow::Result<()> {
        let Some(out) = &self.out else {
            let files = Mutex::new(Vec::new());
            let warnings = self.each_file(source, make, |_, bytes| {
                files.lock().expect("no holder panics").push(bytes);
                Ok(())
            })?;
            warn(source, warnings);
            accept()?;
            return match &files.into_inner()?[..] {
                [file] => terminal::print_bytes(file),
                [] => {
                    terminal::warn("there is nothing to write.");
                    Ok(())
                }
                all => bail!("this makes {} files.\nName a folder for them with --out.", all.len()),
            };
        };
        // Names hold the firm and the round, so files of other names can stay.
        let staging = Staging::begin(out, true, |_| false)?;
        let count = AtomicUsize::new(0);
        let keep = |name: &str, bytes: Vec<u8>| {
            let target = out.join(name);
            self.check_free(&target)?;
            count.fetch_add(1, Ordering::Relaxed);
            let file = File::create_new(staging.path().join(name));
            file.and_then(|mut file| file.write_all(&bytes))
                .with_context(|| target.display().to_string())
        };
        warn(source, terminal::working("Writing", || self.each_file(source, make, keep)).0?);
        accept()?;
        staging.commit()?;
        let (files, round) = (counted(count.into_inner(), "file"), source.round.id());
        terminal::print(format_args!("Wrote {files} for round {round} into {}", out.display()))
    }

    fn check_free(&self, path: &Path) -> anyhow::Result<()> {
        if !self.force && path.symlink_metadata().is_ok() {
            bail!("{} exists.\nChoose another folder, or replace it with --force.", path.display());
        }
        Ok(())
    }

    fn each_file(
        &self,
        source: &Source,
        make: impl Fn(&Statement, &mut Parcel) -> anyhow::Result<()> + Sync,
        keep: impl Fn(&str, Vec<u8>) -> anyhow::Result<()> + Sync,
    ) -> anyhow::Result<Warnings> {
        let named = self.firms.iter().map(|name| source.firm(name));
        let mut named = named.collect::<anyhow::Result<Vec<_>>>()?;
        named.sort_unstable();
        named.dedup();
        let (effective, statements) = (source.effective()?, source.round.statements()?);
        let warnings = Mutex::new(Warnings::new());
        let serve = |firm: PartyId| {
            for seen in statements.of(firm).iter().filter(|seen| source.wants(seen.currency)) {
                let statement = source.statement(seen, effective)?;
                let mut parcel = Parcel::new(stem(source, &statement));
                make(&statement, &mut parcel).with_context(|| quoted(&statement.firm.name))?;
                parcel.files.into_iter().try_for_each(|(name, bytes)| keep(&name, bytes))?;
                for warning in parcel.warnings {
                    let mut warnings = warnings.lock().expect("no holder panics");
                    let (first, count) = warnings.entry(warning).or_insert((firm, 0));
                    (*first, *count) = (firm.min(*first), *count + 1);
                }
            }
            anyhow::Ok(())
        };
        let count = if named.is_empty() { source.round.parties().len() } else { named.len() };
        let firm = |place: usize| named.get(place).copied().unwrap_or(PartyId(place as u32));
        // The first firms are often the largest, so short runs keep the threads equally busy.
        let firms = (0..count).into_par_iter().with_max_len(8).map(firm);
        match firms.find_map_first(|firm| serve(firm).err()) {
            Some(error) => Err(error),
            None => Ok(warnings.into_inner()?),
        }
    }
}

fn stem(source: &Source, statement: &Statement) -> String {
    let stem = format!("{}_{}", statement.firm.file_stem(), statement.short_round());
    match statement.currency.as_deref().filter(|_| source.round.totals().len() > 1) {
        Some(currency) => format!("{stem}_{}", Party::new(currency).file_stem()),
        None => stem,
    }
}

fn warn(source: &Source, warnings: Warnings) {
    terminal::warn_all(warnings.into_iter().map(|(warning, (first, count))| {
        let first = quoted(source.name(source.round.parties().name(first)));
        match count - 1 {
            0 => format!("{first}: {warning}."),
            others => format!("{first} and {} more: {warning}.", grouped(others)),
        }
    }));
}
