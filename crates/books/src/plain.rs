//! Plain tables: a debtor, a creditor and an amount on each row.

use std::sync::Arc;

use cycles_tables::{Amounts, Dates, Grid, Row, Rows, currency, quoted};
use rayon::prelude::*;

use crate::builder::Builder;
use crate::columns::Layout;
use crate::entry::{Entry, Sum, check_length};
use crate::parties::Name;
use crate::{Error, Item, Note, NoteKind, Options};

const MAX_CURRENCY_BYTES: usize = 24;

/// What one chunk of rows holds.
#[derive(Default)]
pub(crate) struct Chunk<'t> {
    pub(crate) entries: Vec<Entry<'t>>,
    /// Each with the number of entries before it.
    pub(crate) notes: Vec<(usize, Note)>,
    /// Currency cells as written, and their codes.
    currencies: Vec<(String, Arc<str>)>,
}

pub(crate) struct Plain<'t> {
    grid: &'t Grid<'t>,
    layout: &'t Layout,
    amounts: Amounts<'t>,
    dates: Dates<'t>,
    assumed_currency: Option<Arc<str>>,
}

impl<'t> Plain<'t> {
    pub(crate) fn new(grid: &'t Grid<'t>, layout: &'t Layout, options: &Options) -> Self {
        let amounts = Amounts::new(grid, vec![layout.amount], options.tables.decimal_mark);
        let is_date = |&column: &usize| {
            let word = &grid.header().keywords()[column];
            Some(column) == layout.due || word.ends_with("date") || word.ends_with("datum")
        };
        let dated = (0..grid.header().cells().len()).filter(is_date).collect();
        let dates = Dates::new(grid, dated, options.tables.date_order);
        let assumed_currency = options.currency.as_deref().map(|code| currency::code(code).into());
        Self { grid, layout, amounts, dates, assumed_currency }
    }

    /// Visits all rows in order on one thread, while the others parse on.
    pub(crate) fn each_chunk(
        &self,
        mut visit: impl FnMut(Chunk<'t>) -> Result<(), Error> + Send,
    ) -> Result<(), Error> {
        let chunks = self.grid.chunks();
        let mut parsed: Vec<Result<Chunk, Error>> = Vec::new();
        for wave in chunks.chunks(8 * rayon::current_num_threads().min(4)).chain([&[][..]]) {
            let (added, next) = rayon::join(
                || parsed.into_iter().try_for_each(|chunk| visit(chunk?)),
                || wave.par_iter().with_max_len(1).map(|rows| self.parse(rows.clone())).collect(),
            );
            added?;
            parsed = next;
        }
        Ok(())
    }

    pub(crate) fn parse(&self, mut rows: Rows<'t>) -> Result<Chunk<'t>, Error> {
        let mut chunk = Chunk { entries: Vec::with_capacity(1 << 12), ..Chunk::default() };
        while let Some(row) = rows.next_row()? {
            let Err(error) = self.parse_row(row, &mut chunk) else { continue };
            match self.why_no_invoice(row) {
                Some("") => {}
                Some(what) => {
                    let reason =
                        format!("{} is {what}", quoted(row.filled().next().unwrap_or_default()));
                    let note = Note::new(NoteKind::LeftOut, self.grid.name(), row.line(), reason);
                    chunk.notes.push((chunk.entries.len(), note));
                }
                None => return Err(error.in_file(self.grid.name()).at_line(row.line())),
            }
        }
        Ok(chunk)
    }

    #[inline]
    fn parse_row(&self, row: &Row<'t>, chunk: &mut Chunk<'t>) -> Result<(), Error> {
        let layout = self.layout;
        let lacks =
            |what| Error::new(format!("the row has no {what}"), "Fill it in, or delete the row");
        self.grid.check_width(row, layout.amount)?;
        let (id, debtor, creditor) =
            (row.name(layout.id), row.name(layout.debtor), row.name(layout.creditor));
        if debtor.is_empty() || creditor.is_empty() {
            return Err(lacks(if debtor.is_empty() { "debtor" } else { "creditor" }));
        }
        check_length(&id)?;
        check_party(&debtor)?;
        check_party(&creditor)?;
        let currency_cell = row.text(layout.currency);
        let figure =
            self.amounts.read(row, layout.amount, currency_cell)?.ok_or_else(|| lacks("amount"))?;
        let currency = chunk.currency(currency_cell, figure.currency, layout.heading_currency)?;
        let currency = currency.or_else(|| self.assumed_currency.clone());
        let due = self.dates.read(row, layout.due)?;
        let (mut debtor, mut creditor) = (Name::new(debtor), Name::new(creditor));
        if figure.value.is_negative() {
            std::mem::swap(&mut debtor, &mut creditor);
        }
        if figure.value.is_zero() || debtor.is(&creditor) {
            let reason = match figure.value.is_zero() {
                true => "its amount is zero".to_owned(),
                false => format!("{} owes it to itself", quoted(&debtor.text)),
            };
            let item = Item {
                id: id.into(),
                debtor: debtor.text.into(),
                creditor: creditor.text.into(),
                amount: Some(figure.value.abs()),
                currency: currency.as_deref().map(String::from),
                ..Item::default()
            };
            let note = Note::new(NoteKind::LeftOut, self.grid.name(), row.line(), reason);
            chunk.notes.push((chunk.entries.len(), note.about(item)));
        } else {
            let (sum, line) = (Sum::new(figure.value)?, Some(row.line()));
            chunk.entries.push(Entry { id, debtor, creditor, sum, currency, due, line });
        }
        Ok(())
    }

    /// What a row that is not an invoice is instead. Empty if that is not worth a note.
    #[cold]
    fn why_no_invoice(&self, row: &Row) -> Option<&'static str> {
        let Layout { id, debtor, creditor, .. } = *self.layout;
        let named = [id, Some(debtor), Some(creditor)].map(|column| row.text(column));
        let names = named.iter().filter(|cell| !cell.is_empty()).count();
        let is_rule = |cell: &str| !cell.contains(char::is_alphanumeric) || cell.starts_with("```");
        if self.grid.repeats_header(row) || row.filled().all(is_rule) {
            Some("")
        } else if names <= 1 && self.grid.is_labelled_total(&named) {
            Some("a total, not an invoice")
        } else if self.grid.is_remark(row) {
            Some("a remark, not an invoice")
        } else {
            (names == 0).then_some("on a row with no id, debtor or creditor, such as a total")
        }
    }
}

/// A failed look-up would otherwise become one party that owes, and is owed, for many.
#[inline]
pub(crate) fn check_party(name: &str) -> Result<(), Error> {
    if name.starts_with('#')
        && ["#N/A", "#REF!", "#VALUE!", "#NAME?", "#NV", "#BEZUG!", "#UNCALCULATED!"]
            .contains(&name)
    {
        let cause = format!("{name} is a spreadsheet's error, not a party");
        return Err(Error::new(cause, "Mend the formula, or type the name"));
    }
    check_length(name)
}

impl Chunk<'_> {
    /// Keeps the entries that pass, and puts the others' notes in their places.
    pub(crate) fn retain(&mut self, mut check: impl FnMut(&mut Entry) -> Result<(), Option<Note>>) {
        let mut earlier = std::mem::take(&mut self.notes).into_iter().peekable();
        let (mut seen, mut kept) = (0, 0);
        self.entries.retain_mut(|entry| {
            while let Some((_, note)) = earlier.next_if(|(before, _)| *before == seen) {
                self.notes.push((kept, note));
            }
            seen += 1;
            let passes =
                check(entry).map_err(|note| self.notes.extend(note.map(|n| (kept, n)))).is_ok();
            kept += usize::from(passes);
            passes
        });
        self.notes.extend(earlier.map(|(_, note)| (kept, note)));
    }

    /// The one currency that a row's cell, its amount's sign and that column's heading name.
    #[inline]
    fn currency(
        &mut self,
        cell: &str,
        sign: Option<&'static str>,
        heading: Option<&'static str>,
    ) -> Result<Option<Arc<str>>, Error> {
        let mut found: Option<Arc<str>> = None;
        for written in [cell, sign.unwrap_or_default(), heading.unwrap_or_default()] {
            if written.is_empty() {
                continue;
            }
            let code = self.code(written)?;
            found = Some(match found {
                Some(other) if other == code || currency::may_stand_for(&code, &other) => other,
                Some(other) if !currency::may_stand_for(&other, &code) => {
                    let cause = format!("the amount is marked as both {other} and {code}");
                    return Err(Error::new(cause, "Give each amount one currency"));
                }
                _ => code,
            });
        }
        Ok(found)
    }

    fn code(&mut self, written: &str) -> Result<Arc<str>, Error> {
        if let Some((_, code)) = self.currencies.iter().find(|(other, _)| other == written) {
            return Ok(code.clone());
        }
        let code: Arc<str> = currency_code(written)?.into();
        self.currencies.truncate(63);
        self.currencies.push((written.into(), code.clone()));
        Ok(code)
    }
}

pub(crate) fn currency_code(written: &str) -> Result<String, Error> {
    let code = currency::code(written);
    let is_word = code.contains(char::is_alphabetic) || currency::known(&code).is_some();
    if !is_word || code.starts_with('#') || code.len() > MAX_CURRENCY_BYTES {
        return Err(Error::new(
            format!("{} is not a currency", quoted(written)),
            "Write a code such as EUR, and put quotes round an amount that has a comma in it",
        ));
    }
    Ok(code)
}

pub(crate) fn add(builder: &mut Builder, chunk: Chunk) -> Result<(), Error> {
    let mut added = 0;
    for (before, note) in chunk.notes {
        builder.extend(&chunk.entries[added..before])?;
        added = before;
        if note.item.is_some() {
            builder.skip_row();
        }
        builder.notes.push(note);
    }
    builder.extend(&chunk.entries[added..])
}
