//! `cycles postings`.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use cycles_documents::Statement;
use cycles_documents::postings::{self, Format};

use super::accounts::Accounts;
use super::delivery::{DeliveryArgs, Parcel};
use super::source::SourceArgs;

/// Write each firm's postings, invoice by invoice, for its accounting program
#[derive(clap::Args)]
#[command(after_help = "\
Every entry balances, and passes through a clearing account that ends at zero. A firm with nothing
to post gets no file, unless it is named with --firm.

Examples:
  cycles postings january --format hledger,datev --out postings --accounts accounts.csv
  cycles postings january --firm \"Acme Ltd\" --format beancount")]
pub(crate) struct Args {
    #[command(flatten)]
    formats: Formats,
    #[command(flatten)]
    delivery: DeliveryArgs,
    #[command(flatten)]
    source: SourceArgs,
}

/// The programs and accounts that postings are written for.
#[derive(clap::Args)]
pub(crate) struct Formats {
    /// The accounting programs to write for
    #[arg(long, required = true, value_delimiter = ',', ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(Format::NAMES).try_map(|name| name.parse::<Format>()))]
    format: Vec<Format>,
    /// The firms' own accounts and names: CSV with the columns firm,setting,with,value
    #[arg(long, value_name = "FILE")]
    accounts: Option<PathBuf>,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let source = args.source.open()?;
    let postings = args.formats.maker(&args.source.tables(), |name| source.id_of(name))?;
    let make = |statement: &Statement, parcel: &mut Parcel| {
        if !statement.has_effect() && args.delivery.firms.is_empty() {
            return Ok(());
        }
        postings(statement, parcel)
    };
    args.delivery.deliver(&source, make, || Ok(()))
}

impl Formats {
    /// Reads the accounts file, and returns what puts a statement's postings into a parcel.
    /// `id_of` gives the id of the party that a name in that file stands for.
    pub(crate) fn maker<F: Fn(&str) -> Option<String>>(
        &self,
        tables: &cycles_tables::Options,
        id_of: F,
    ) -> anyhow::Result<impl Fn(&Statement, &mut Parcel) -> anyhow::Result<()> + Sync + use<'_, F>>
    {
        let accounts = self.accounts.as_ref().map(|path| Accounts::read(path, tables, id_of));
        let accounts = accounts.transpose()?.unwrap_or_default();
        Ok(move |statement: &Statement, parcel: &mut Parcel| {
            for (place, &format) in self.format.iter().enumerate() {
                if !self.format[..place].contains(&format) {
                    let made = postings::write(statement, format, accounts.of(&statement.firm.id))?;
                    parcel.warnings.extend(made.warnings.into_iter().map(str::to_owned));
                    parcel.files.push((format.file_name(&parcel.stem), made.bytes));
                }
            }
            Ok(())
        })
    }
}
