//! Rows that can be written to a file, or compared with one.

use std::fs::File;
use std::{fmt, io};

use cycles_model::{Amount, AmountError, Date, Decimal, Rate, Step};
use cycles_tables::{Grid, Row, Rows, Table, Writer, quoted};

use crate::Error;

#[derive(Clone, Copy)]
pub(super) enum Cell<'a> {
    Text(&'a str),
    Number(Decimal),
    /// An amount that the next round reads.
    Debt(Decimal),
    Date(Option<Date>),
    Rate(Rate),
}

impl Cell<'_> {
    /// By value, so that a file which a spreadsheet saved again still agrees.
    fn is(self, text: &str) -> bool {
        let same = |found: Decimal, value: Decimal| {
            (found.digits(), found.places()) == (value.digits(), value.places()) || found == value
        };
        match self {
            Self::Text(expected) => text == expected,
            Self::Number(value) | Self::Debt(value) => text.parse().is_ok_and(|n| same(n, value)),
            Self::Date(None) => text.is_empty(),
            Self::Date(Some(date)) => text.parse() == Ok(date),
            Self::Rate(rate) => text
                .strip_suffix('%')
                .is_some_and(|percent| Self::Number(rate.percent()).is(percent)),
        }
    }
}

impl fmt::Display for Cell<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => text.fmt(f),
            Self::Number(value) | Self::Debt(value) => value.fmt(f),
            Self::Date(date) => date.map_or(Ok(()), |date| date.fmt(f)),
            Self::Rate(rate) => rate.fmt(f),
        }
    }
}

pub(super) trait Sink {
    type Error;

    fn header(&mut self, columns: &'static [&'static str]) -> Result<(), Self::Error>;
    fn cells<const N: usize>(&mut self, cells: [Cell<'_>; N]) -> Result<(), Self::Error>;
}

impl Sink for Writer<File> {
    type Error = io::Error;

    fn header(&mut self, columns: &'static [&'static str]) -> io::Result<()> {
        self.row(columns)
    }

    #[inline]
    fn cells<const N: usize>(&mut self, cells: [Cell<'_>; N]) -> io::Result<()> {
        for cell in &cells {
            match *cell {
                Cell::Text(text) => self.text(text),
                Cell::Number(value) => self.decimal(value),
                Cell::Debt(value) => self.amount(value),
                Cell::Date(date) => self.date(date),
                Cell::Rate(rate) => self.text(&rate.to_string()),
            };
        }
        self.end_row()
    }
}

/// Fails at the first cell of a file that is not as given.
pub(super) struct Comparison<'t> {
    table: &'t Table,
    columns: &'static [&'static str],
    rows: Option<Rows<'t>>,
}

impl<'t> Comparison<'t> {
    pub(super) fn new(table: &'t Table) -> Self {
        Self { table, columns: &[], rows: None }
    }

    fn next_row(&mut self) -> Result<Option<&Row<'t>>, Error> {
        Ok(self.rows.as_mut().map(Rows::next_row).transpose()?.flatten())
    }

    pub(super) fn finish(mut self) -> Result<(), Error> {
        let file = self.table.name();
        let Some(row) = self.next_row()? else { return Ok(()) };
        let (line, first) = (row.line(), quoted(row.text(0)));
        Err(Error::Inconsistent(format!(
            "{file}, line {line}: the row of {first} does not follow from the flow."
        )))
    }
}

impl Sink for Comparison<'_> {
    type Error = Error;

    fn header(&mut self, columns: &'static [&'static str]) -> Result<(), Error> {
        self.rows = Some(self.table.with_columns(columns)?.rows());
        self.columns = columns;
        Ok(())
    }

    fn cells<const N: usize>(&mut self, cells: [Cell<'_>; N]) -> Result<(), Error> {
        let (file, columns) = (self.table.name(), self.columns);
        let shown = |column: usize| quoted(&cells[column].to_string());
        let Some(row) = self.next_row()? else {
            return Err(Error::Inconsistent(format!(
                "{file} ends before the row of {}.",
                shown(0)
            )));
        };
        let Some(column) = (0..N).find(|&column| !cells[column].is(row.text(column))) else {
            return Ok(());
        };
        Err(Error::Inconsistent(format!(
            "{file}, line {}: in the row of {}, {} is {}, but the flow makes it {}.",
            row.line(),
            shown(0),
            columns[column],
            quoted(row.text(column)),
            shown(column),
        )))
    }
}

/// A cell that holds an amount in plain form.
pub(crate) fn amount_in(
    grid: &Grid,
    row: &Row,
    column: usize,
    step: Step,
) -> Result<Amount, Error> {
    let text = row.text(column);
    let refuse = |cause: &str, mend: &str| {
        let heading = grid.header().cells().get(column).map_or("", String::as_str);
        let cause =
            format!("in the row of {}, {heading} {} {cause}", quoted(row.text(0)), quoted(text));
        Error::from(grid.error(row.line(), cause, mend))
    };
    let value: Decimal = text
        .parse()
        .map_err(|_| refuse("is not a number", "Write it as 1234.56, with no grouping"))?;
    step.amount(value).map_err(|error| match error {
        AmountError::Negative => refuse("is negative", "Every amount in a flow is zero or more"),
        AmountError::TooFine => {
            let step = step.decimal(Amount::from(1));
            refuse("has too many decimal places", &format!("This round settles in steps of {step}"))
        }
        _ => refuse("is above the limit", "An amount is at most 2,000,000,000,000,000,000 steps"),
    })
}
