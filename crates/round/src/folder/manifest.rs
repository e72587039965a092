//! `manifest.json`: the format's version, the round's id and terms, and each currency's step and totals.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use cycles_model::{Amount, Date, Decimal, Step, TiePolicy};
use cycles_tables::quoted;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{LEFT_OUT, MANIFEST, NAMES};
use crate::id::{left_out_hash, names_hash};
use crate::unit::Unit;
use crate::{Draft, Error, Round, Terms};

const FORMAT: &str = "cycles-result";
const VERSION: u32 = 1;

/// What every version has.
#[derive(Deserialize)]
struct Label {
    format: String,
    version: u32,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Manifest {
    format: String,
    version: u32,
    round: String,
    date: Option<String>,
    options: Options,
    pub(super) liquidity: bool,
    pub(super) left_out: usize,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    left_out_hash: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) names_hash: Option<String>,
    currencies: Vec<Currency>,
}

#[derive(Serialize, Deserialize)]
struct Options {
    due_by: Option<String>,
    currency: Option<String>,
    favour_overdue: bool,
    ties: Option<Ties>,
    injection: Option<Injection>,
}

#[derive(Serialize, Deserialize)]
#[serde(tag = "policy", rename_all = "kebab-case")]
enum Ties {
    EarliestDue,
    /// The seed is a string, since JavaScript's numbers stop at 2^53.
    Draw {
        seed: String,
    },
}

#[derive(Serialize, Deserialize)]
struct Injection {
    fund: String,
    amount: String,
}

#[derive(Serialize, Deserialize)]
struct Currency {
    currency: Option<String>,
    step: String,
    obligations: usize,
    total: String,
    cleared: String,
    remaining: String,
    loans: String,
    interest: String,
}

fn damaged(folder: &Path, cause: impl std::fmt::Display) -> Error {
    let error = cycles_tables::Error::new(cause.to_string(), "Use the file as it was written");
    error.in_file(&folder.join(MANIFEST).to_string_lossy()).into()
}

fn parse<T: std::str::FromStr>(folder: &Path, key: &str, text: &str) -> Result<T, Error> {
    text.parse().map_err(|_| damaged(folder, format!("{key} cannot be {}", quoted(text))))
}

impl Manifest {
    pub(super) fn of(round: &Round) -> Self {
        let (epoch, terms) = (&round.epoch, &round.epoch.terms);
        let currencies = epoch.units.iter().zip(round.totals()).map(|(unit, totals)| Currency {
            currency: unit.code.clone(),
            step: unit.step.decimal(Amount::from(1)).to_string(),
            obligations: totals.obligations,
            total: totals.total.to_string(),
            cleared: totals.cleared.to_string(),
            remaining: totals.remaining.to_string(),
            loans: totals.loans.to_string(),
            interest: totals.interest.to_string(),
        });
        Self {
            format: FORMAT.into(),
            version: VERSION,
            round: round.id().to_string(),
            date: terms.date.map(|date| date.to_string()),
            options: Options {
                due_by: terms.due_by.map(|date| date.to_string()),
                currency: terms.currency.clone(),
                favour_overdue: terms.favour_overdue,
                ties: terms.ties.map(|policy| match policy {
                    TiePolicy::Draw(seed) => Ties::Draw { seed: seed.to_string() },
                    _ => Ties::EarliestDue,
                }),
                injection: epoch.injection.map(|injection| Injection {
                    fund: epoch.parties.name(injection.fund).into(),
                    amount: injection.amount.trimmed(0).to_string(),
                }),
            },
            liquidity: epoch.has_liquidity,
            left_out: epoch.left_out.len(),
            left_out_hash: (!epoch.left_out.is_empty())
                .then(|| format!("{:032x}", left_out_hash(&epoch.left_out))),
            names_hash: (!epoch.legal_names.is_empty())
                .then(|| format!("{:032x}", names_hash(&epoch.legal_names))),
            currencies: currencies.collect(),
        }
    }

    pub(super) fn write(&self, mut file: File) -> io::Result<()> {
        file.write_all((serde_json::to_string_pretty(self)? + "\n").as_bytes())
    }

    pub(super) fn read(folder: &Path) -> Result<Self, Error> {
        let path = folder.join(MANIFEST);
        if !path.is_file() {
            let lack = if folder.is_dir() { "has no manifest.json" } else { "is not a folder" };
            return Err(Error::Refused(format!(
                "{} {lack}, so it holds no result.\nName a folder that `cycles clear --out` wrote.",
                folder.display()
            )));
        }
        let bytes = fs::read(&path).map_err(Error::io(&path))?;
        let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
        let label: Label = serde_json::from_slice(bytes).map_err(|error| damaged(folder, error))?;
        if label.format != FORMAT {
            return Err(damaged(folder, "this is not the manifest of a result"));
        }
        if label.version != VERSION {
            return Err(Error::Refused(format!(
                "{} is in version {} of the format, and this program reads version {VERSION}.\n\
                 Install a newer cycles.",
                folder.display(),
                label.version
            )));
        }
        serde_json::from_slice(bytes).map_err(|error| damaged(folder, error))
    }

    /// A draft with these currencies and terms, and no intents yet.
    pub(super) fn draft(&self, folder: &Path) -> Result<Draft, Error> {
        let date = |key, text: &Option<String>| {
            text.as_deref().map(|text| parse::<Date>(folder, key, text)).transpose()
        };
        let step_of = |key, text: &str| {
            Step::new(parse::<Decimal>(folder, key, text)?.places())
                .ok_or_else(|| damaged(folder, format!("{key} has too many decimal places")))
        };
        let unit = |currency: &Currency| {
            let (step, shown) =
                (step_of("step", &currency.step)?, step_of("total", &currency.total)?);
            let shown = if shown.places() < step.places() { shown } else { step };
            Ok(Unit { code: currency.currency.clone(), step, shown })
        };
        let units = self.currencies.iter().map(unit).collect::<Result<Vec<_>, Error>>()?;
        if units.is_empty() {
            return Err(damaged(folder, "currencies is empty"));
        }
        let terms = Terms {
            date: date("date", &self.date)?,
            due_by: date("due_by", &self.options.due_by)?,
            currency: self.options.currency.clone(),
            favour_overdue: self.options.favour_overdue,
            ties: match &self.options.ties {
                None => None,
                Some(Ties::EarliestDue) => Some(TiePolicy::EarliestDue),
                Some(Ties::Draw { seed }) => Some(TiePolicy::Draw(parse(folder, "seed", seed)?)),
            },
        };
        Draft::empty(units, terms).map_err(|_| damaged(folder, "the chosen currency is not listed"))
    }

    /// The fund's name, and what it offered.
    pub(super) fn injection(&self, folder: &Path) -> Result<Option<(&str, Decimal)>, Error> {
        let Some(Injection { fund, amount }) = &self.options.injection else { return Ok(None) };
        Ok(Some((fund, parse(folder, "amount", amount)?)))
    }

    /// Fails at the first value that is not as in `expected`. The id comes last, as it says least.
    pub(super) fn compare(&self, expected: &Self, folder: &Path) -> Result<(), Error> {
        let hashed = [
            (LEFT_OUT, self.left_out_hash == expected.left_out_hash),
            (NAMES, self.names_hash == expected.names_hash),
        ];
        if let Some((changed, _)) = hashed.into_iter().find(|(_, is_intact)| !is_intact) {
            return Err(Error::Inconsistent(format!(
                "{} does not have the rows that {MANIFEST} has the hash of.\n\
                 One of them was changed after the round was run.",
                folder.join(changed).display()
            )));
        }
        let path = folder.join(MANIFEST);
        let figures = |manifest: &Self| {
            let mut value =
                serde_json::to_value(manifest).map_err(|error| damaged(folder, error))?;
            value["round"] = Value::Null;
            Ok::<_, Error>(value)
        };
        if let Some(difference) = first_difference("", &figures(self)?, &figures(expected)?) {
            return Err(Error::Inconsistent(format!("{}: {difference}.", path.display())));
        }
        if self.round != expected.round {
            return Err(Error::Inconsistent(format!(
                "{}: the round is {}, but the files make it \"{}\".\n\
                 The terms there, setoffs.csv or an offer was changed after the round was run.",
                path.display(),
                quoted(&self.round),
                expected.round
            )));
        }
        Ok(())
    }
}

fn first_difference(key: &str, found: &Value, expected: &Value) -> Option<String> {
    match (found, expected) {
        _ if found == expected => None,
        (Value::Object(found), Value::Object(expected)) => {
            expected.iter().find_map(|(key, value)| {
                first_difference(key, found.get(key).unwrap_or(&Value::Null), value)
            })
        }
        (Value::Array(found), Value::Array(expected)) if found.len() == expected.len() => found
            .iter()
            .zip(expected)
            .find_map(|(found, value)| first_difference(key, found, value)),
        _ => Some(format!("{key} is {found}, but the other files make it {expected}")),
    }
}
