//! CSV that a spreadsheet opens without running anything, and that reads back the same.

use std::io::{self, Write};

use cycles_model::{Date, Decimal};

use crate::text::looks_like_formula;

const FLUSH_BYTES: usize = 64 << 10;
/// Cells are too short for a vector search to pay.
static NEEDS_QUOTES: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0);
    while byte < table.len() {
        table[byte] = matches!(byte as u8, b',' | b';' | b'"' | b'\t' | b'\r' | b'\n');
        byte += 1;
    }
    table
};

/// Writes UTF-8 CSV a cell at a time. It buffers, and [`Writer::finish`] writes the rest.
#[derive(Debug)]
#[must_use = "the last rows are written by `finish`"]
pub struct Writer<W> {
    out: W,
    buffer: Vec<u8>,
    row_is_open: bool,
}

impl<W: Write> Writer<W> {
    /// A writer to `out`.
    pub fn new(out: W) -> Self {
        Self { out, buffer: Vec::with_capacity(FLUSH_BYTES + 1024), row_is_open: false }
    }

    #[inline]
    fn start_cell(&mut self) {
        if std::mem::replace(&mut self.row_is_open, true) {
            self.buffer.push(b',');
        }
    }

    /// A text. If it could be taken for a formula it gets an apostrophe, which readers here drop.
    #[inline]
    pub fn text(&mut self, text: &str) -> &mut Self {
        self.start_cell();
        let needs_quotes = text.bytes().any(|byte| NEEDS_QUOTES[usize::from(byte)]);
        let needs_guard = !text.as_bytes().first().is_some_and(u8::is_ascii_alphanumeric)
            && looks_like_formula(text.trim_start_matches(' '));
        if needs_quotes {
            self.buffer.push(b'"');
        }
        if needs_guard {
            self.buffer.push(b'\'');
        }
        if needs_quotes {
            self.buffer.extend_from_slice(text.replace('"', "\"\"").as_bytes());
            self.buffer.push(b'"');
        } else {
            self.buffer.extend_from_slice(text.as_bytes());
        }
        self
    }

    /// A number with exactly its places.
    #[inline]
    pub fn decimal(&mut self, value: Decimal) -> &mut Self {
        self.start_cell();
        match u64::try_from(value.digits()) {
            Ok(digits) => self.push_digits(digits, value.places().into()),
            Err(_) => self.buffer.extend_from_slice(value.to_string().as_bytes()),
        }
        self
    }

    /// A number that will be input again. `1.234` gets a further zero, lest it be read as 1234.
    #[inline]
    pub fn amount(&mut self, value: Decimal) -> &mut Self {
        self.decimal(value);
        if value.places() == 3 && (1000..1_000_000).contains(&value.digits().unsigned_abs()) {
            self.buffer.push(b'0');
        }
        self
    }

    /// A whole number.
    #[inline]
    pub fn count(&mut self, count: u64) -> &mut Self {
        self.start_cell();
        self.push_digits(count, 0);
        self
    }

    /// A date as `YYYY-MM-DD`, or an empty cell.
    #[inline]
    pub fn date(&mut self, date: Option<Date>) -> &mut Self {
        self.start_cell();
        if let Some((year, month, day)) = date.map(Date::ymd) {
            let pair = |number: u32| [b'0' + (number / 10 % 10) as u8, b'0' + (number % 10) as u8];
            let ([a, b], [c, d], [e, f], [g, h]) =
                (pair(year / 100), pair(year), pair(month), pair(day));
            self.buffer.extend_from_slice(&[a, b, c, d, b'-', e, f, b'-', g, h]);
        }
        self
    }

    /// Ends the row.
    #[inline]
    pub fn end_row(&mut self) -> io::Result<()> {
        self.row_is_open = false;
        self.buffer.push(b'\n');
        if self.buffer.len() >= FLUSH_BYTES {
            self.out.write_all(&self.buffer)?;
            self.buffer.clear();
        }
        Ok(())
    }

    /// A whole row of texts.
    pub fn row(&mut self, cells: &[&str]) -> io::Result<()> {
        for cell in cells {
            self.text(cell);
        }
        self.end_row()
    }

    /// Writes what is left, and gives back what it wrote to.
    pub fn finish(mut self) -> io::Result<W> {
        self.out.write_all(&self.buffer)?;
        self.out.flush()?;
        Ok(self.out)
    }

    #[inline]
    fn push_digits(&mut self, mut digits: u64, places: usize) {
        let mut text = [b'0'; 2 + Decimal::MAX_PLACES as usize];
        let mut start = text.len();
        while digits > 0 {
            start -= 1;
            text[start] = b'0' + (digits % 10) as u8;
            digits /= 10;
        }
        let point = text.len() - places;
        self.buffer.extend_from_slice(&text[start.min(point - 1)..point]);
        if places > 0 {
            self.buffer.push(b'.');
            self.buffer.extend_from_slice(&text[point..]);
        }
    }
}
