//! Who owes whom, as read.

use std::collections::BTreeMap;

use cycles_model::{Amount, Obligation, Step};
use cycles_tables::{currency, quoted};

use crate::{Error, Note, Parties, Texts};

/// Every obligation of the input, in its order, with the parties' names.
///
/// No obligation is zero or owed to its own debtor, and each currency's total is an [`Amount`].
#[derive(Clone, Debug)]
pub struct Book(pub(crate) Parts);

/// A [`Book`] taken apart, so that nothing has to be copied.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Parts {
    /// The parties.
    pub parties: Parties,
    /// The obligations, each in its own currency's steps.
    pub obligations: Vec<Obligation>,
    /// Each obligation's id.
    pub ids: Texts,
    /// The currencies, in the order of their codes. There is always at least one.
    pub currencies: Vec<Currency>,
    /// Each obligation's place among `currencies`. Empty if there is only one.
    pub currency_of: Vec<u16>,
    /// What was left out or deserves a look.
    pub notes: Vec<Note>,
    /// The legal names of the parties that go by a VAT id, by that id.
    pub legal_names: BTreeMap<String, String>,
    pub(crate) numbered_by_row: usize,
}

/// One unit of account in a book.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Currency {
    pub(crate) code: Option<String>,
    pub(crate) step: Step,
    pub(crate) total: Amount,
}

impl Currency {
    /// Its code, unless the input names none.
    pub fn code(&self) -> Option<&str> {
        self.code.as_deref()
    }

    /// The smallest decimal place that its amounts use.
    pub fn step(&self) -> Step {
        self.step
    }

    /// The sum of its obligations.
    pub fn total(&self) -> Amount {
        self.total
    }
}

impl Book {
    /// The parties.
    pub fn parties(&self) -> &Parties {
        &self.0.parties
    }

    /// The parties, to add to.
    pub fn parties_mut(&mut self) -> &mut Parties {
        &mut self.0.parties
    }

    /// The obligations, each in its own currency's steps.
    pub fn obligations(&self) -> &[Obligation] {
        &self.0.obligations
    }

    /// An obligation's id. Ids need not be unique.
    #[inline]
    pub fn id(&self, index: usize) -> &str {
        self.0.ids.get(index)
    }

    /// The currencies, in the order of their codes. There is always at least one.
    pub fn currencies(&self) -> &[Currency] {
        &self.0.currencies
    }

    /// An obligation's place among the [`Book::currencies`].
    #[inline]
    pub fn currency_of(&self, index: usize) -> usize {
        self.0.currency_of.get(index).map_or(0, |&currency| currency.into())
    }

    /// What was left out or deserves a look.
    pub fn notes(&self) -> &[Note] {
        &self.0.notes
    }

    /// The legal name of a party that goes by this VAT id.
    pub fn legal_name(&self, party: &str) -> Option<&str> {
        self.0.legal_names.get(party).map(String::as_str)
    }

    /// How many obligations were read with no id, and got their row's number.
    pub fn numbered_by_row(&self) -> usize {
        self.0.numbered_by_row
    }

    /// Its parts.
    pub fn into_parts(self) -> Parts {
        self.0
    }

    /// Keeps the obligations that `keep` picks by index and content. Parties and steps stay.
    pub fn retain(&mut self, mut keep: impl FnMut(usize, &Obligation) -> bool) {
        let (mut ids, mut kept) = (Texts::default(), 0);
        for index in 0..self.0.obligations.len() {
            let (obligation, currency) = (self.0.obligations[index], self.currency_of(index));
            if keep(index, &obligation) {
                ids.push(self.id(index));
                self.0.obligations[kept] = obligation;
                if let Some(slot) = self.0.currency_of.get_mut(kept) {
                    *slot = currency as u16;
                }
                kept += 1;
            } else {
                let total = &mut self.0.currencies[currency].total;
                *total = total.checked_sub(obligation.amount).expect("a total holds its parts");
            }
        }
        self.0.obligations.truncate(kept);
        self.0.currency_of.truncate(kept);
        self.0.ids = ids;
    }

    /// Keeps one currency's obligations. A book that names no currency is taken to be in it.
    pub fn keep_currency(&mut self, code: &str) -> Result<(), Error> {
        let code = currency::code(code);
        let is_wanted = |currency: &Currency| currency.code().is_none_or(|other| other == code);
        let wanted = self.0.currencies.iter().position(is_wanted).ok_or_else(|| {
            let cause = format!("no invoice is in {}", quoted(&code));
            Error::new(cause, format!("Choose one of {}", self.currency_codes()))
        })?;
        if self.0.currencies.len() > 1 {
            let currency_of = self.0.currency_of.clone();
            self.retain(|index, _| usize::from(currency_of[index]) == wanted);
        }
        self.0.currencies = vec![Currency { code: Some(code), ..self.0.currencies[wanted] }];
        self.0.currency_of = Vec::new();
        Ok(())
    }

    /// Counts in steps that are no coarser than `step`. If a total would not fit, nothing changes.
    pub fn refine_step(&mut self, step: Step) -> Result<(), Error> {
        let factor = |currency: &Currency| {
            10u64.pow(step.places().saturating_sub(currency.step.places()).into())
        };
        let refine = |currency: &Currency| {
            let total = Amount::new(currency.total.steps().checked_mul(factor(currency))?)?;
            Some(Currency { code: currency.code.clone(), step: currency.step.finer(step), total })
        };
        let refined: Option<Vec<_>> = self.0.currencies.iter().map(refine).collect();
        let refined = refined.ok_or_else(|| {
            let step = step.decimal(Amount::from(1));
            let cause = format!("counted in steps of {step}, the debts come to more than {LIMIT}");
            Error::new(cause, "Clear them in several runs, or in a larger unit")
        })?;
        let factors: Vec<u64> = self.0.currencies.iter().map(factor).collect();
        for index in 0..self.0.obligations.len() {
            let factor = factors[self.currency_of(index)];
            let amount = &mut self.0.obligations[index].amount;
            *amount = Amount::new(amount.steps() * factor).expect("a part is within its total");
        }
        self.0.currencies = refined;
        Ok(())
    }

    pub(crate) fn currency_codes(&self) -> String {
        self.0.currencies.iter().filter_map(Currency::code).collect::<Vec<_>>().join(", ")
    }
}

/// [`Amount::MAX`], in words.
pub(crate) const LIMIT: &str = "the limit of 2,000,000,000,000,000,000 steps";
