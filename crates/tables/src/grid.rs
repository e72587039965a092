//! The rows of a table whose header is known.

use memchr::{memchr, memchr_iter};

use crate::rows::closing_quote;
use crate::text::keyword;
use crate::{Error, Header, Row, Rows};

/// Small enough that a chunk and what is parsed from it stay in a core's cache.
const CHUNK_BYTES: usize = 128 << 10;

const TOTAL_WORDS: &str = "total totals subtotal grandtotal sum summe gesamt gesamtsumme \
    zwischensumme totale totaal totales totalt suma somme skupaj ukupno razem celkem итого всего \
    合计 合計 总计";

/// A table's header, and the rows below it.
#[derive(Clone, Debug)]
pub struct Grid<'t> {
    pub(crate) name: &'t str,
    pub(crate) above: &'t str,
    pub(crate) body: &'t str,
    pub(crate) body_line: u32,
    pub(crate) counts_from_1904: bool,
    pub(crate) header: Header,
}

impl<'t> Grid<'t> {
    /// The table's name in messages.
    pub fn name(&self) -> &'t str {
        self.name
    }

    /// Its header.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The filled cells of each row above the header.
    pub fn titles(&self) -> Vec<Vec<String>> {
        let mut rows = Rows::new(self.name, self.above, self.header.dialect, 1);
        let mut titles = Vec::new();
        while let Ok(Some(row)) = rows.next_row() {
            if row.line() < self.header.line {
                titles.push(row.filled().map(String::from).collect());
            }
        }
        titles
    }

    /// No fewer than its rows.
    pub fn count_lines(&self) -> usize {
        memchr_iter(b'\n', self.body.as_bytes()).count() + 1
    }

    /// All its rows.
    pub fn rows(&self) -> Rows<'t> {
        Rows::new(self.name, self.body, self.header.dialect, self.body_line)
    }

    /// The same rows in runs that can be read independently. The cuts depend on the text alone.
    pub fn chunks(&self) -> Vec<Rows<'t>> {
        let (mut rest, mut line, mut chunks) = (self.body, self.body_line, Vec::new());
        while !rest.is_empty() {
            let (chunk, after) = rest.split_at(self.chunk_end(rest.as_bytes()));
            chunks.push(Rows::new(self.name, chunk, self.header.dialect, line));
            line += memchr_iter(b'\n', chunk.as_bytes()).count() as u32;
            rest = after;
        }
        chunks
    }

    /// The first line end past the chunk size that is outside quotes.
    fn chunk_end(&self, bytes: &[u8]) -> usize {
        let dialect = self.header.dialect;
        let line_end = |from: usize| {
            let found = bytes.get(from..).and_then(|rest| memchr(b'\n', rest));
            found.map_or(bytes.len(), |found| from + found + 1)
        };
        let (mut at, mut end) = (0, line_end(CHUNK_BYTES));
        while let Some(found) = memchr(b'"', &bytes[at..end]) {
            let before = bytes[..at + found].iter().rfind(|&&byte| byte != b' ');
            at += found + 1;
            if before.is_none_or(|&b| b == dialect.delimiter || b == b'\n') {
                at = closing_quote(bytes, at).map_or(bytes.len(), |(quote, _)| quote + 1);
                if at >= end {
                    end = line_end(at);
                }
            }
        }
        end
    }

    /// An error on a line of this table.
    pub fn error(&self, line: u32, cause: impl Into<String>, mend: impl Into<String>) -> Error {
        Error::new(cause, mend).in_file(self.name).at_line(line)
    }

    /// Whether a row is the header again, as on a new page or where files were joined.
    pub fn repeats_header(&self, row: &Row) -> bool {
        self.header.keywords.iter().enumerate().all(|(at, word)| keyword(row.text(at)) == *word)
    }

    /// Whether the first of these cells that is filled calls its row a total.
    pub fn is_labelled_total(&self, cells: &[&str]) -> bool {
        let is_total = |word: &str| {
            let word = keyword(word);
            TOTAL_WORDS.split(' ').any(|total| total == word)
        };
        cells
            .iter()
            .find(|cell| !cell.is_empty())
            .is_some_and(|label| label.split(' ').any(is_total))
    }

    /// Whether a row is a lone comment or line of prose, and not data that lost its delimiters.
    pub fn is_remark(&self, row: &Row) -> bool {
        let mut filled = row.filled();
        let Some(first) = filled.next() else { return true };
        let is_alone = filled.next().is_none();
        let is_prose = first.contains(' ')
            && !first.contains([';', '\t', '|'])
            && first.matches(',').count() == first.matches(", ").count();
        let is_rule = !first.contains(char::is_alphanumeric);
        first.starts_with("# ") || (is_alone && (is_prose || is_rule || first.starts_with('#')))
    }

    /// Refuses a row that has more cells than the header, since its values may have slid sideways.
    #[inline]
    pub fn check_width(&self, row: &Row, amount_column: usize) -> Result<(), Error> {
        let width = self.header.cells.len();
        if row.width() <= width {
            return Ok(());
        }
        let named =
            self.header.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |at| at + 1);
        let after_amount = row.text(amount_column + 1);
        let amount_is_split = self.header.dialect.delimiter == b','
            && !after_amount.is_empty()
            && after_amount.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
        let has_extra = (named..row.width()).any(|column| !row.text(column).is_empty());
        if self.header.dialect.is_sheet || !(has_extra || amount_is_split) {
            return Ok(());
        }
        let delimiter = char::from(self.header.dialect.delimiter);
        Err(self.error(
            row.line(),
            format!("the row has {} cells, and the header only {width}", row.width()),
            format!("Put quotes round any name or amount that has {delimiter:?} in it"),
        ))
    }

    /// The first thing that `find` makes of a cell in these columns, with that cell and its line.
    pub(crate) fn first_evidence<T>(
        &self,
        columns: &[usize],
        find: impl Fn(&str) -> Option<T>,
    ) -> Option<Evidence<T>> {
        let mut rows = self.rows();
        while let Ok(Some(row)) = rows.next_row() {
            for &column in columns.iter().filter(|&&column| !row.is_number(column)) {
                if let Some(shows) = find(row.text(column)) {
                    return Some(Evidence {
                        shows,
                        cell: row.text(column).into(),
                        line: row.line(),
                    });
                }
            }
        }
        None
    }
}

/// A cell that can be read in only one way, and so settles how its column is read.
#[derive(Clone, Debug)]
pub(crate) struct Evidence<T> {
    pub(crate) shows: T,
    pub(crate) cell: String,
    pub(crate) line: u32,
}
