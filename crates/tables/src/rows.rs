//! Delimited text, split into rows and cells without copying.

use std::borrow::Cow;

use memchr::{memchr, memchr_iter};

use crate::Error;
use crate::text::{is_blank, looks_like_formula, tidy};

const MAX_COLUMNS: usize = 1 << 14;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Dialect {
    pub(crate) delimiter: u8,
    pub(crate) is_sheet: bool,
}

#[derive(Clone, Debug)]
struct Cell<'t> {
    text: Cow<'t, str>,
    is_number: bool,
}

/// One row. Its cells are trimmed, and free of the apostrophe that guards a formula.
#[derive(Clone, Debug)]
pub struct Row<'t> {
    cells: Vec<Cell<'t>>,
    line: u32,
}

impl<'t> Row<'t> {
    /// The line on which it starts.
    #[inline]
    pub fn line(&self) -> u32 {
        self.line
    }

    /// How many cells it has.
    #[inline]
    pub fn width(&self) -> usize {
        self.cells.len()
    }

    /// A cell, which is empty past the row's end or where there is no such column.
    #[inline]
    pub fn text(&self, column: impl Into<Option<usize>>) -> &str {
        column.into().and_then(|column| self.cells.get(column)).map_or("", |cell| &cell.text)
    }

    /// A cell as a [`tidy`] name, which outlives the row.
    #[inline]
    pub fn name(&self, column: impl Into<Option<usize>>) -> Cow<'t, str> {
        match column.into().and_then(|column| self.cells.get(column)).map(|cell| &cell.text) {
            Some(Cow::Borrowed(text)) => tidy(text),
            Some(Cow::Owned(text)) => Cow::Owned(tidy(text).into_owned()),
            None => Cow::Borrowed(""),
        }
    }

    /// The cells that are not empty.
    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(|cell| &*cell.text).filter(|text| !text.is_empty())
    }

    /// Whether a workbook stores the cell as a number.
    pub(crate) fn is_number(&self, column: usize) -> bool {
        self.cells.get(column).is_some_and(|cell| cell.is_number)
    }
}

/// Reads rows one after another, passing over empty ones.
#[derive(Clone, Debug)]
pub struct Rows<'t> {
    name: &'t str,
    text: &'t str,
    dialect: Dialect,
    at: usize,
    line: u32,
    row: Row<'t>,
}

impl<'t> Rows<'t> {
    pub(crate) fn new(name: &'t str, text: &'t str, dialect: Dialect, line: u32) -> Self {
        Self { name, text, dialect, at: 0, line, row: Row { cells: Vec::new(), line } }
    }

    /// The bytes read so far, and the line that comes next.
    pub(crate) fn position(&self) -> (usize, u32) {
        (self.at.min(self.text.len()), self.line)
    }

    /// The next row that has anything in it.
    pub fn next_row(&mut self) -> Result<Option<&Row<'t>>, Error> {
        while self.at < self.text.len() {
            self.row.cells.clear();
            self.row.line = self.line;
            while self.read_cell()? {
                if self.row.cells.len() > MAX_COLUMNS {
                    return Err(
                        self.error("the row has over 16,384 cells", "Put each row on its own line")
                    );
                }
            }
            self.line += 1;
            if self.row.filled().next().is_some() {
                return Ok(Some(&self.row));
            }
        }
        Ok(None)
    }

    /// Returns whether the row goes on.
    #[inline]
    fn read_cell(&mut self) -> Result<bool, Error> {
        let bytes = self.text.as_bytes();
        let mut start = self.at;
        while bytes.get(start) == Some(&b' ') {
            start += 1;
        }
        let is_quoted = bytes.get(start) == Some(&b'"');
        let (text, end) = if is_quoted {
            self.quoted_cell(start)?
        } else {
            let end = self.cell_end(start);
            (Cow::Borrowed(bare(&self.text[start..end])), end)
        };
        self.row.cells.push(Cell { text, is_number: self.dialect.is_sheet && !is_quoted });
        self.at = end + 1;
        Ok(bytes.get(end) == Some(&self.dialect.delimiter))
    }

    /// Cells are too short for a vector search to pay, so this tests eight bytes in one word.
    #[inline]
    fn cell_end(&self, mut at: usize) -> usize {
        const ONES: u64 = u64::MAX / 255;
        let (bytes, delimiter) = (self.text.as_bytes(), self.dialect.delimiter);
        while let Some(word) = bytes[at..].first_chunk().copied().map(u64::from_le_bytes) {
            let zeros = |word: u64| word.wrapping_sub(ONES) & !word & (ONES << 7);
            let found = zeros(word ^ (ONES * u64::from(delimiter))) | zeros(word ^ (ONES * 0x0a));
            if found != 0 {
                return at + found.trailing_zeros() as usize / 8;
            }
            at += 8;
        }
        at + bytes[at..].iter().take_while(|&&byte| byte != delimiter && byte != b'\n').count()
    }

    fn quoted_cell(&mut self, start: usize) -> Result<(Cow<'t, str>, usize), Error> {
        let unclosed = |rows: &Self| {
            rows.error(
                "a quotation mark opens a cell and none closes it",
                "Close it, and write a quotation mark inside a quoted cell twice",
            )
        };
        let (close, has_doubled) =
            closing_quote(self.text.as_bytes(), start + 1).ok_or_else(|| unclosed(self))?;
        let inner = &self.text[start + 1..close];
        let end = self.cell_end(close + 1);
        let line_ends = memchr_iter(b'\n', inner.as_bytes()).count() as u32;
        let text = if !bare(&self.text[close + 1..end]).is_empty() {
            // As in `"Big" Joe's`, where the marks are part of the name.
            if line_ends > 0 || inner.as_bytes().contains(&self.dialect.delimiter) {
                return Err(unclosed(self));
            }
            Cow::Borrowed(bare(&self.text[start..end]))
        } else if has_doubled {
            Cow::Owned(bare(inner).replace("\"\"", "\""))
        } else {
            Cow::Borrowed(bare(inner))
        };
        self.line += line_ends;
        Ok((text, end))
    }

    fn error(&self, cause: &str, mend: &str) -> Error {
        Error::new(cause, mend).in_file(self.name).at_line(self.line)
    }
}

/// Where the quoted text that starts at `at` ends, and whether it has doubled quotes.
pub(crate) fn closing_quote(bytes: &[u8], mut at: usize) -> Option<(usize, bool)> {
    let mut has_doubled = false;
    loop {
        at += memchr(b'"', &bytes[at..])?;
        if bytes.get(at + 1) != Some(&b'"') {
            return Some((at, has_doubled));
        }
        (at, has_doubled) = (at + 2, true);
    }
}

#[inline]
fn bare(cell: &str) -> &str {
    let is_plain = |byte: u8| byte.is_ascii_graphic() && byte != b'\'';
    match *cell.as_bytes() {
        [first, .., last] if is_plain(first) && is_plain(last) => cell,
        _ => {
            let cell = cell.trim_matches(is_blank);
            cell.strip_prefix('\'').filter(|rest| looks_like_formula(rest)).unwrap_or(cell)
        }
    }
}
