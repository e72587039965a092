//! A decoded table, and the rows that could be its header.

use std::path::Path;

use crate::rows::{Dialect, Rows};
use crate::text::{is_blank, keyword};
use crate::{Error, Format, Grid, Options, Source, decode, workbook};

const DELIMITERS: [u8; 4] = *b",;\t|";
const MAX_TITLE_ROWS: usize = 60;
const MAX_HEADER_BYTES: usize = 1 << 16;

/// A text file or one sheet of a workbook.
#[derive(Clone, Debug)]
pub struct Table {
    name: String,
    text: String,
    is_sheet: bool,
    counts_from_1904: bool,
    warning: Option<String>,
}

/// A row near the top of a table, read with one of the possible delimiters.
#[derive(Clone, Debug)]
pub struct Header {
    pub(crate) cells: Vec<String>,
    pub(crate) keywords: Vec<String>,
    pub(crate) line: u32,
    pub(crate) dialect: Dialect,
    body_start: usize,
    body_line: u32,
}

impl Header {
    /// Its line.
    pub fn line(&self) -> u32 {
        self.line
    }

    /// Its cells as written.
    pub fn cells(&self) -> &[String] {
        &self.cells
    }

    /// Its cells as [`keyword`]s.
    pub fn keywords(&self) -> &[String] {
        &self.keywords
    }

    /// The column of the first of these space-separated keywords that it has.
    pub fn find(&self, keywords: &str) -> Option<usize> {
        keywords
            .split_whitespace()
            .find_map(|wanted| self.keywords.iter().position(|word| word == wanted))
    }
}

impl Table {
    /// The one table of a text file, or the visible sheets of a workbook.
    pub fn decode(source: Source, options: &Options) -> Result<Vec<Self>, Error> {
        let name = source.name.clone();
        let refuse =
            |what| Err(Error::new(format!("this is {what}"), "Save the table as CSV or xlsx"));
        let tables = match source.format() {
            Format::Text => Self::of_text(source, options).map(|table| vec![table]),
            Format::Workbook => workbook::sheets(&source, options.sheet.as_deref()),
            Format::Archive => refuse("an archive, not a table"),
            Format::Document => refuse("a document, not a table"),
            Format::Image => refuse("a picture, not a table"),
            Format::Other(what) => refuse(what),
        };
        tables.map_err(|error| error.in_file(&name))
    }

    /// Opens a file that a [`Writer`](crate::Writer) wrote.
    pub fn open_written(path: &Path) -> Result<Self, Error> {
        let source = Source::open(path)?;
        let name = source.name.clone();
        let options =
            Options { encoding: Some(crate::Encoding(encoding_rs::UTF_8)), ..Options::default() };
        // No flag names the encoding of such a file.
        let mend = "Use the file as it was written, or save it as UTF-8";
        Self::of_text(source, &options).map_err(|error| error.with_mend(mend).in_file(&name))
    }

    fn of_text(source: Source, options: &Options) -> Result<Self, Error> {
        let (text, warning) =
            decode::decode(source.bytes, options.encoding.map(|stated| stated.0))?;
        Ok(Self { name: source.name, text, is_sheet: false, counts_from_1904: false, warning })
    }

    pub(crate) fn of_sheet(name: String, text: String, counts_from_1904: bool) -> Self {
        Self { name, text, is_sheet: true, counts_from_1904, warning: None }
    }

    /// Its name in messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// All its text, decoded.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Whether it holds nothing at all.
    pub fn is_empty(&self) -> bool {
        self.text.chars().all(is_blank)
    }

    /// What was inferred about its encoding, for its reader to check.
    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
    }

    /// The rows that could be its header, from the top, each with every delimiter that splits it.
    pub fn headers(&self) -> impl Iterator<Item = Header> + '_ {
        let starts = self
            .text
            .split_inclusive('\n')
            .scan(0, |next, line| Some((std::mem::replace(next, *next + line.len()), line)));
        let delimiters = match self.text.as_bytes() {
            _ if self.is_sheet => &DELIMITERS[..1],
            [b's', b'e', b'p', b'=', stated, b'\r' | b'\n', ..] if b",;|:^~".contains(stated) => {
                std::slice::from_ref(stated)
            }
            _ => &DELIMITERS,
        };
        let filled = starts.zip(1..).filter(|((_, line), _)| line.contains(char::is_alphanumeric));
        filled
            .take(MAX_TITLE_ROWS)
            .flat_map(move |((start, _), line)| {
                delimiters
                    .iter()
                    .filter_map(move |&delimiter| self.header_at(start, line, delimiter))
            })
            .filter(|header| header.cells.len() > 1)
    }

    /// The first row, if it is one cell: the header of a plain list, whose rows may hold commas.
    pub fn lone_header(&self) -> Option<Header> {
        self.header_at(0, 1, b'\t').filter(|header| header.cells.len() == 1)
    }

    fn header_at(&self, start: usize, line: u32, delimiter: u8) -> Option<Header> {
        let dialect = Dialect { delimiter, is_sheet: self.is_sheet };
        let end = self.text.floor_char_boundary(start + MAX_HEADER_BYTES);
        let mut rows = Rows::new(&self.name, &self.text[start..end], dialect, line);
        let row = rows.next_row().ok()??;
        let cells: Vec<String> = (0..row.width()).map(|column| row.text(column).into()).collect();
        let keywords = cells.iter().map(|cell| keyword(cell)).collect();
        let (read_bytes, body_line) = rows.position();
        let is_whole = start + read_bytes < end || end == self.text.len();
        let body_start = start + read_bytes;
        is_whole.then_some(Header { cells, keywords, line, dialect, body_start, body_line })
    }

    /// The rows below one of its [`Table::headers`].
    pub fn grid(&self, header: Header) -> Grid<'_> {
        Grid {
            name: &self.name,
            above: &self.text[..header.body_start],
            body: &self.text[header.body_start..],
            body_line: header.body_line,
            counts_from_1904: self.counts_from_1904,
            header,
        }
    }

    /// The rows of a table whose first line starts with exactly these columns.
    pub fn with_columns(&self, columns: &[&str]) -> Result<Grid<'_>, Error> {
        let fits = |header: &Header| header.cells.iter().take(columns.len()).eq(columns);
        let header = self.header_at(0, 1, b',').filter(fits).ok_or_else(|| {
            let cause = format!("the columns are not {}", columns.join(","));
            Error::new(cause, "Use the file as it was written").in_file(&self.name).at_line(1)
        })?;
        Ok(self.grid(header))
    }
}
