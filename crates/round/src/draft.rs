//! Gathering the intents of a round.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use cycles_books::{Book, Note, Options, Parties, Texts};
use cycles_model::{Amount, Date, Graph, GraphError, Liquidity, Obligation, Step, TiePolicy};
use cycles_tables::quoted;

use crate::epoch::Holders;
use crate::unit::Unit;
use crate::{Epoch, Error, Injection, LeftOut};

/// The operator's choices for one round.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Terms {
    /// The day of settlement. Where it is not given but decides something, it becomes today, in UTC.
    pub date: Option<Date>,
    /// Hold back the debts that fall due after this day. One with no date is due on demand.
    pub due_by: Option<Date>,
    /// Hold back the debts in every other currency. An input that names none is taken to be in it.
    pub currency: Option<String>,
    /// Before all else, clear the most debt that fell due before `date`.
    pub favour_overdue: bool,
    /// How to choose among equally good results.
    pub ties: Option<TiePolicy>,
}

impl Terms {
    /// The day of settlement, which from now on is part of the result.
    pub(crate) fn fix_date(&mut self) -> Result<Date, Error> {
        let today = || {
            let seconds = SystemTime::now().duration_since(UNIX_EPOCH).ok()?.as_secs();
            Date::from_unix_days((seconds / 86_400).try_into().ok()?)
        };
        self.date = self.date.or_else(today);
        self.date.ok_or_else(|| Error::Refused("the clock is not set. Give --date.".into()))
    }
}

/// A round that still takes intents.
#[derive(Debug)]
pub struct Draft {
    pub(crate) parties: Parties,
    pub(crate) ids: Texts,
    pub(crate) obligations: Vec<Obligation>,
    pub(crate) units: Vec<Unit>,
    /// Each obligation's index in `units`; may be empty with one currency.
    pub(crate) currency_of: Vec<u16>,
    pub(crate) terms: Terms,
    pub(crate) liquidity: Option<Liquidity>,
    /// The liquidity file, and the line of each intent that came from it.
    pub(crate) source: (PathBuf, Vec<u32>),
    pub(crate) injection: Option<Injection>,
    pub(crate) left_out: Vec<LeftOut>,
    pub(crate) legal_names: BTreeMap<String, String>,
}

impl Draft {
    /// Starts a round with the obligations of a book.
    pub fn new(book: Book, terms: Terms) -> Result<Self, Error> {
        let parts = book.into_parts();
        let unit = |currency: &cycles_books::Currency| Unit {
            code: currency.code().map(str::to_owned),
            step: currency.step(),
            shown: currency.step(),
        };
        let mut draft = Self::empty(parts.currencies.iter().map(unit).collect(), terms)?;
        draft.parties = parts.parties;
        draft.legal_names = parts.legal_names;
        draft.ids = parts.ids;
        draft.obligations = parts.obligations;
        draft.currency_of = parts.currency_of;
        draft.left_out = parts.notes.into_iter().filter_map(LeftOut::of).collect();
        Ok(draft)
    }

    pub(crate) fn empty(mut units: Vec<Unit>, mut terms: Terms) -> Result<Self, Error> {
        if let Some(wanted) = &mut terms.currency {
            *wanted = cycles_tables::currency::code(wanted);
            if let [Unit { code: unnamed @ None, .. }] = &mut units[..] {
                *unnamed = Some(wanted.clone()).filter(|code| !code.is_empty());
            }
            if units.iter().all(|unit| unit.code.as_ref() != Some(wanted)) {
                let (wanted, found) = (quoted(wanted), list_codes(&units));
                return Err(Error::Refused(format!(
                    "no invoice is in {wanted}; they are in {found}.\nChange or leave out --currency."
                )));
            }
        }
        Ok(Self {
            parties: Parties::default(),
            ids: Texts::default(),
            obligations: Vec::new(),
            units,
            currency_of: Vec::new(),
            terms,
            liquidity: None,
            source: Default::default(),
            injection: None,
            left_out: Vec::new(),
            legal_names: BTreeMap::new(),
        })
    }

    /// Adds the assets, tenders, acceptances and credit lines of a file, and gives its warnings.
    pub fn read_liquidity(&mut self, path: &Path, options: &Options) -> Result<Vec<Note>, Error> {
        self.refine(Step::CENT)?;
        self.load_liquidity(path, options)
    }

    /// The same, at the step as it stands.
    pub(crate) fn load_liquidity(
        &mut self,
        path: &Path,
        options: &Options,
    ) -> Result<Vec<Note>, Error> {
        if self.liquidity.is_some() {
            return Err(Error::Refused("a round takes one liquidity file, before all else".into()));
        }
        let unit = &self.units[self.only_currency()?];
        let mut options = options.clone();
        options.currency.clone_from(&unit.code);
        let file = cycles_books::read_liquidity_for(path, &mut self.parties, unit.step, &options)?;
        self.liquidity = Some(file.liquidity);
        self.source = (path.to_owned(), file.lines);
        Ok(file.notes)
    }

    /// The one currency that takes part.
    pub(crate) fn only_currency(&self) -> Result<usize, Error> {
        only_currency(&self.units, &self.terms)
    }

    /// Counts the currency that takes part in steps no greater than `step`.
    pub(crate) fn refine(&mut self, step: Step) -> Result<(), Error> {
        let currency = self.only_currency()?;
        let coarse = self.units[currency].step;
        let fine = coarse.finer(step);
        let factor = 10u64.pow((fine.places() - coarse.places()).into());
        for (row, debt) in self.obligations.iter_mut().enumerate() {
            if self.currency_of.get(row).is_none_or(|&of| of as usize == currency) {
                let steps = debt.amount.steps().checked_mul(factor);
                debt.amount = steps.and_then(Amount::new).ok_or_else(too_much_debt)?;
            }
        }
        self.units[currency].step = fine;
        Ok(())
    }

    pub(crate) fn takes_part(&self, row: usize) -> bool {
        let (due, currency) = (self.obligations[row].due, self.currency_of.get(row));
        let code = &self.units[currency.map_or(0, |&index| index as usize)].code;
        self.terms.due_by.is_none_or(|last| due.is_none_or(|due| due <= last))
            && (self.terms.currency.is_none() || self.terms.currency == *code)
    }

    /// Lays all intents out as one graph.
    pub fn close(mut self) -> Result<Epoch, Error> {
        if self.terms.favour_overdue {
            self.terms.fix_date()?;
        }
        // A debt that is held back keeps its place as an edge that can carry nothing.
        let mut held_back = Vec::new();
        if self.terms.due_by.is_some() || self.terms.currency.is_some() {
            held_back = vec![Amount::ZERO; self.obligations.len()];
            for (row, held) in held_back.iter_mut().enumerate() {
                if !self.takes_part(row) {
                    *held = std::mem::take(&mut self.obligations[row].amount);
                }
            }
            let open = self.obligations.iter().map(|debt| debt.amount);
            Amount::checked_sum(open.chain(held_back.iter().copied())).ok_or_else(too_much_debt)?;
        }
        let mut holders = Holders::new(self.parties.len(), self.only_currency().unwrap_or(0));
        if self.units.len() > 1 {
            for (debt, &currency) in self.obligations.iter_mut().zip(&self.currency_of) {
                debt.debtor = holders.insert(debt.debtor, currency as usize);
                debt.creditor = holders.insert(debt.creditor, currency as usize);
            }
        }
        let has_liquidity = self.liquidity.is_some();
        let graph = Graph::new(holders.len(), self.obligations, self.liquidity.unwrap_or_default())
            .map_err(|error| refusal(error, &self.ids, &self.source))?;
        let Self { parties, ids, units, terms, injection, left_out, legal_names, .. } = self;
        Ok(Epoch {
            parties,
            ids,
            units,
            terms,
            injection,
            left_out,
            legal_names,
            graph,
            holders,
            held_back,
            has_liquidity,
        })
    }
}

pub(crate) fn only_currency(units: &[Unit], terms: &Terms) -> Result<usize, Error> {
    let chosen =
        |unit: &Unit| units.len() == 1 || unit.code.is_some() && unit.code == terms.currency;
    units.iter().position(chosen).ok_or_else(|| {
        Error::Refused(format!(
            "the invoices are in {}, and this needs one currency.\nChoose it with --currency.",
            list_codes(units)
        ))
    })
}

fn list_codes(units: &[Unit]) -> String {
    let codes: Vec<_> =
        units.iter().map(|unit| unit.code.as_deref().unwrap_or("no named currency")).collect();
    codes.join(", ")
}

fn too_much_debt() -> Error {
    Error::Refused(
        "the debts come to more than the limit of 2,000,000,000,000,000,000 steps, counted over all \
         currencies; with liquidity, a step is at most 0.01.\nClear them in smaller rounds."
            .into(),
    )
}

fn refusal(error: GraphError, ids: &Texts, (path, lines): &(PathBuf, Vec<u32>)) -> Error {
    let place = match error {
        GraphError::TotalTooLarge { .. } => return too_much_debt(),
        GraphError::SelfDebt { obligation } => format!("invoice {}: ", quoted(ids.get(obligation))),
        GraphError::NotAnAsset { intent }
        | GraphError::AssetAsFirm { intent }
        | GraphError::SelfCredit { intent }
        | GraphError::TooManyDraws { intent } => lines
            .get(intent)
            .map_or(String::new(), |line| format!("{}, line {line}: ", path.display())),
        _ => String::new(),
    };
    Error::Refused(format!("{place}{error}."))
}
