//! Numbers the parties of entries as they come, then settles each currency's step.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::ops::Range;
use std::sync::Arc;

use cycles_model::{Amount, Decimal, Obligation, Step};
use cycles_tables::currency::{is_shared_sign, may_stand_for, minor_places};

use crate::book::LIMIT;
use crate::entry::Entry;
use crate::note::place;
use crate::{Book, Currency, Error, Note, Parties, Parts, Texts};

const MAX_OBLIGATIONS: usize = 100_000_000;
const MAX_CURRENCIES: usize = 500;
/// As many names as fit in the first-level cache once they are warm.
const BATCH: usize = 64;

/// What is known of the amounts that share one spelling of a currency.
#[derive(Debug)]
struct Label {
    code: Option<Arc<str>>,
    first: usize,
    /// The most significant places of any amount, and the first obligation with so many.
    finest: (u8, usize),
    written_places: u8,
}

/// What becomes of amounts that have no currency.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Currencies {
    /// They join the only one that is named.
    Joined,
    /// They stay without one.
    AsWritten,
}

#[derive(Debug, Default)]
pub(crate) struct Builder {
    pub(crate) parties: Parties,
    /// Until the end, each amount is in its own `places`.
    pub(crate) obligations: Vec<Obligation>,
    pub(crate) ids: Texts,
    pub(crate) notes: Vec<Note>,
    places: Vec<u8>,
    label_of: Vec<u16>,
    labels: Vec<Label>,
    /// Zero where there is none.
    lines: Vec<u32>,
    /// Each file, with the index of its first obligation.
    files: Vec<(usize, String)>,
    rows: u64,
    /// The obligations that came with no id.
    numbered_by_row: Vec<Range<usize>>,
    /// The obligations whose copies were already looked for, in order.
    pub(crate) matched: Vec<usize>,
}

impl Builder {
    /// Makes room for `count` entries, which come from `file`.
    pub(crate) fn start_file(&mut self, file: &str, count: usize) {
        if self.files.last().is_none_or(|(_, last)| last != file) {
            self.files.push((self.obligations.len(), file.to_owned()));
        }
        // Lines may be empty, so a huge count is not taken on trust.
        let count = count.min(1 << 24);
        self.obligations.reserve(count);
        self.ids.reserve(count);
        self.places.reserve(count);
        self.label_of.reserve(count);
        self.lines.reserve(count);
    }

    /// Counts a row that is left out, so that later rows keep their numbers.
    pub(crate) fn skip_row(&mut self) {
        self.rows += 1;
    }

    pub(crate) fn add_matched(&mut self, entries: &[Entry]) -> Result<(), Error> {
        self.matched.extend(self.obligations.len()..self.obligations.len() + entries.len());
        self.extend(entries)
    }

    pub(crate) fn extend(&mut self, entries: &[Entry]) -> Result<(), Error> {
        let mut number = String::new();
        for batch in entries.chunks(BATCH) {
            let mut hashes = [0; 2 * BATCH];
            for (pair, entry) in hashes.as_chunks_mut().0.iter_mut().zip(batch) {
                *pair = [entry.debtor.hash, entry.creditor.hash];
            }
            self.parties.warm(&hashes);
            for entry in batch {
                self.rows += 1;
                if entry.id.is_empty() {
                    number.clear();
                    write!(number, "{}", self.rows).expect("a string takes any text");
                    let index = self.obligations.len();
                    match self.numbered_by_row.last_mut() {
                        Some(run) if run.end == index => run.end += 1,
                        _ => self.numbered_by_row.push(index..index + 1),
                    }
                }
                self.push(entry, if entry.id.is_empty() { &number } else { &entry.id })?;
            }
            let count = self.obligations.len();
            if count > MAX_OBLIGATIONS || self.ids.is_nearly_full() || self.parties.is_nearly_full()
            {
                let cause = "the input passes the limit of 100 million invoices, or 3 GiB of names";
                return Err(self.error(count - 1, cause, "Clear it in several runs"));
            }
        }
        Ok(())
    }

    #[inline]
    fn push(&mut self, entry: &Entry, id: &str) -> Result<(), Error> {
        let index = self.obligations.len();
        let debtor = self.parties.intern(&entry.debtor);
        let creditor = self.parties.intern(&entry.creditor);
        self.obligations.push(Obligation {
            debtor,
            creditor,
            amount: entry.sum.digits,
            due: entry.due,
        });
        self.ids.push(id);
        self.places.push(entry.sum.places);
        self.lines.push(entry.line.unwrap_or(0));
        let at = match self.labels.iter().position(|label| label.code == entry.currency) {
            Some(at) => at,
            None if self.labels.len() == MAX_CURRENCIES => {
                let cause = "the input passes the limit of 500 currencies";
                return Err(self.error(index, cause, "Check what the currency column holds"));
            }
            None => {
                let code = entry.currency.clone();
                self.labels.push(Label {
                    code,
                    first: index,
                    finest: (0, index),
                    written_places: 0,
                });
                self.labels.len() - 1
            }
        };
        self.label_of.push(at as u16);
        let label = &mut self.labels[at];
        label.written_places = label.written_places.max(entry.sum.written_places);
        if entry.sum.places > label.finest.0 {
            label.finest = (entry.sum.places, index);
        }
        Ok(())
    }

    pub(crate) fn is_numbered_by_row(&self, index: usize) -> bool {
        let at = self.numbered_by_row.partition_point(|run| run.end <= index);
        self.numbered_by_row.get(at).is_some_and(|run| run.contains(&index))
    }

    /// The number of the file that an obligation came from.
    pub(crate) fn file_of(&self, index: usize) -> usize {
        self.files.partition_point(|(first, _)| *first <= index) - 1
    }

    /// The file and line of an obligation.
    pub(crate) fn origin(&self, index: usize) -> (&str, Option<u32>) {
        (&self.files[self.file_of(index)].1, Some(self.lines[index]).filter(|&line| line > 0))
    }

    /// An obligation's amount, before the steps are settled.
    pub(crate) fn amount(&self, index: usize) -> Decimal {
        let step = Step::new(self.places[index]).expect("a sum's places fit a step");
        step.decimal(self.obligations[index].amount)
    }

    /// An obligation's place among the [`Builder::label_currencies`].
    pub(crate) fn label(&self, index: usize) -> usize {
        self.label_of[index].into()
    }

    /// The currency that each label stands for, or its spelling where that cannot be told.
    pub(crate) fn label_currencies(&self) -> Vec<Option<&str>> {
        let as_written = |_| self.labels.iter().map(|label| label.code.as_deref()).collect();
        self.resolve_labels(Currencies::Joined).unwrap_or_else(as_written)
    }

    pub(crate) fn error(
        &self,
        index: usize,
        cause: impl Into<String>,
        mend: impl Into<String>,
    ) -> Error {
        let (file, line) = self.origin(index);
        let error = Error::new(cause, mend).in_file(file);
        if let Some(line) = line { error.at_line(line) } else { error }
    }

    /// The currency that each label stands for.
    fn resolve_labels(&self, currencies: Currencies) -> Result<Vec<Option<&str>>, Error> {
        if currencies == Currencies::AsWritten {
            // A sign such as $ is no code, and is worth keeping only to tell it from the others.
            let mut codes = self.labels.iter().map(|label| label.code.as_deref());
            let all = codes.clone();
            let is_lone_sign = all.clone().flatten().count() == 1
                && codes.any(|code| code.is_some_and(is_shared_sign));
            return Ok(all.map(|code| code.filter(|_| !is_lone_sign)).collect());
        }
        let named: BTreeSet<&str> = self.labels.iter().filter_map(|l| l.code.as_deref()).collect();
        let is_only_a_sign = |sign: &&str| named.iter().any(|code| may_stand_for(sign, code));
        let codes: Vec<&str> = named.iter().copied().filter(|code| !is_only_a_sign(code)).collect();
        let mut resolved = Vec::new();
        for label in &self.labels {
            let own = label.code.as_deref();
            let fits = |code: &&str| own.is_none_or(|own| own == *code || may_stand_for(own, code));
            let fitting: Vec<&str> = codes.iter().copied().filter(fits).collect();
            if fitting.len() > 1 {
                let has = own.map_or("no currency".into(), |sign| format!("only the sign {sign}"));
                let cause =
                    format!("this invoice has {has}, and others are in {}", fitting.join(", "));
                return Err(self.error(
                    label.first,
                    cause,
                    "Give its code in a column \"currency\", here or in the members' list, or with --assume-currency",
                ));
            }
            resolved.push(fitting.first().copied());
        }
        Ok(resolved)
    }

    pub(crate) fn finish(mut self, currencies: Currencies) -> Result<Book, Error> {
        let resolved = self.resolve_labels(currencies)?;
        let mut codes = Vec::from_iter(BTreeSet::from_iter(resolved.iter().copied()));
        codes.resize(codes.len().max(1), None);
        let place_of = |code| codes.partition_point(|other| other < code);
        let currency_of_label: Vec<usize> = resolved.iter().map(place_of).collect();
        let blank = |code: &Option<&str>| Currency {
            code: code.map(String::from),
            step: Step::WHOLE,
            total: Amount::ZERO,
        };
        let mut currencies: Vec<Currency> = codes.iter().map(blank).collect();
        let mut finest = vec![(0, 0); currencies.len()];
        for (label, &at) in self.labels.iter().zip(&currency_of_label) {
            let currency = &mut currencies[at];
            let zeros_count_to = label.written_places.min(minor_places(currency.code()));
            let step =
                Step::new(label.finest.0.max(zeros_count_to)).expect("a sum's places fit a step");
            currency.step = currency.step.finer(step);
            finest[at] = finest[at].max(label.finest);
        }
        for index in 0..self.obligations.len() {
            let at = currency_of_label[usize::from(self.label_of[index])];
            self.label_of[index] = at as u16;
            let currency = &mut currencies[at];
            let factor = 10u64.pow((currency.step.places() - self.places[index]).into());
            let amount =
                self.obligations[index].amount.steps().checked_mul(factor).and_then(Amount::new);
            let Some((amount, total)) =
                amount.and_then(|a| Some((a, currency.total.checked_add(a)?)))
            else {
                return Err(self.too_large(index, currency, finest[at]));
            };
            (self.obligations[index].amount, currency.total) = (amount, total);
        }
        let numbered_by_row = self.numbered_by_row.iter().map(Range::len).sum();
        let Self { parties, obligations, ids, notes, label_of, .. } = self;
        let currency_of = if currencies.len() > 1 { label_of } else { Vec::new() };
        Ok(Book(Parts {
            parties,
            obligations,
            ids,
            currencies,
            currency_of,
            notes,
            legal_names: Default::default(),
            numbered_by_row,
        }))
    }

    fn too_large(&self, index: usize, currency: &Currency, (places, finest): (u8, usize)) -> Error {
        let step = currency.step.decimal(Amount::from(1));
        let cause = format!("with this invoice the debts pass {LIMIT} of {step}");
        if places <= minor_places(currency.code()) {
            return self.error(index, cause, "Check the amounts, or clear them in several runs");
        }
        let (file, line) = self.origin(finest);
        let place = place(file, line);
        self.error(
            index,
            cause,
            format!("Round the amounts: that in {place} has {places} decimal places"),
        )
    }
}
