//! A statement as entries for a firm's accounting program.
//!
//! Each entry has one debit and one credit, and all but those for interest pass through a clearing
//! account, which ends at zero because the statement balances.

mod datev;
mod entry;
mod journal;
mod online;
mod settings;

use std::str::FromStr;

pub use settings::Settings;

use crate::{Error, Statement};

/// An accounting program's import format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// An hledger journal.
    Hledger,
    /// A Beancount ledger.
    Beancount,
    /// QuickBooks Online's CSV of journal entries.
    QuickBooks,
    /// A DATEV posting batch (EXTF Buchungsstapel).
    Datev,
    /// The clearing account's statement, as Xero imports it.
    Xero,
    /// The same payments as the body of a request to Xero's Payments API.
    XeroApi,
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        const NAMES: &str = "a format: hledger, beancount, quickbooks, datev, xero or xero-api";
        match name.to_ascii_lowercase().as_str() {
            "hledger" => Ok(Self::Hledger),
            "beancount" => Ok(Self::Beancount),
            "quickbooks" => Ok(Self::QuickBooks),
            "datev" => Ok(Self::Datev),
            "xero" => Ok(Self::Xero),
            "xero-api" => Ok(Self::XeroApi),
            _ => Err(Error::setting(name, NAMES)),
        }
    }
}

impl Format {
    /// The names that are read as formats.
    pub const NAMES: &[&str] = &["hledger", "beancount", "quickbooks", "datev", "xero", "xero-api"];

    /// The name of a file in this format. DATEV only offers files that start with `EXTF_`.
    pub fn file_name(self, stem: &str) -> String {
        match self {
            Self::Hledger => format!("postings-{stem}.journal"),
            Self::Beancount => format!("postings-{stem}.beancount"),
            Self::QuickBooks => format!("postings-{stem}.quickbooks.csv"),
            Self::Datev => format!("EXTF_{stem}.csv"),
            Self::Xero => format!("postings-{stem}.xero.csv"),
            Self::XeroApi => format!("postings-{stem}.xero.json"),
        }
    }
}

/// A file of postings.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Postings {
    /// Its content, in the encoding that the program expects.
    pub bytes: Vec<u8>,
    /// What must be put right before or after importing it.
    pub warnings: Vec<&'static str>,
}

/// The statement's entries in `format`.
pub fn write(
    statement: &Statement,
    format: Format,
    settings: &Settings,
) -> Result<Postings, Error> {
    statement.check()?;
    let entries = entry::entries(statement);
    let mut warnings = Vec::new();
    let bytes = match format {
        Format::Hledger => journal::hledger(statement, &entries, settings)?.into(),
        Format::Beancount => journal::beancount(statement, &entries, settings)?.into(),
        Format::QuickBooks => online::quickbooks(statement, &entries, settings).into(),
        Format::Datev => datev::batch(statement, &entries, settings, &mut warnings)?,
        Format::Xero => online::xero_statement(statement, &entries, settings, &mut warnings).into(),
        Format::XeroApi => {
            online::xero_request(statement, &entries, settings, &mut warnings).into()
        }
    };
    Ok(Postings { bytes, warnings })
}
