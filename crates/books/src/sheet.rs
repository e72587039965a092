//! Finds the sheet and the header that a reader is after, or says what is missing.

use cycles_tables::{Header, Table, quoted};

use crate::{Error, Note, NoteKind};

/// The columns that a kind of table needs.
pub(crate) struct Needs<'a> {
    /// The columns that a header lacks.
    pub(crate) missing: &'a dyn Fn(&Header) -> Vec<&'static str>,
    /// A header that would do.
    pub(crate) example: &'static str,
    /// Whether `--column` applies.
    pub(crate) can_be_mapped: bool,
}

/// A table and its header.
pub(crate) struct Sheet {
    pub(crate) table: Table,
    pub(crate) header: Header,
}

impl Needs<'_> {
    /// The one table that has these columns, or `None`. Other sheets are noted as left out.
    pub(crate) fn find(
        &self,
        tables: &mut Vec<Table>,
        notes: &mut Vec<Note>,
    ) -> Result<Option<Sheet>, Error> {
        let header =
            |table: &Table| table.headers().find(|header| (self.missing)(header).is_empty());
        let mut found =
            tables.iter().enumerate().filter_map(|(at, table)| Some((at, header(table)?)));
        let Some((at, header)) = found.next() else { return Ok(None) };
        if let Some((other, _)) = found.next() {
            let cause = format!("{} has such a table too", tables[other].name());
            return Err(
                Error::new(cause, "Choose one with --sheet NAME").in_file(tables[at].name())
            );
        }
        let table = tables.remove(at);
        notes.extend(
            table.warning().map(|text| Note::new(NoteKind::Warning, table.name(), None, text)),
        );
        for other in tables.iter().filter(|other| !other.is_empty()) {
            notes.push(Note::new(
                NoteKind::LeftOut,
                other.name(),
                None,
                "the sheet lacks the columns",
            ));
        }
        Ok(Some(Sheet { table, header }))
    }

    /// As [`Needs::find`], for a file that has to be such a table.
    pub(crate) fn require(
        &self,
        mut tables: Vec<Table>,
        notes: &mut Vec<Note>,
    ) -> Result<Sheet, Error> {
        self.find(&mut tables, notes)?.ok_or_else(|| self.refusal(&tables))
    }

    /// Why none of a file's tables will do, going by the row that comes nearest to a header.
    pub(crate) fn refusal(&self, tables: &[Table]) -> Error {
        let example = self.example;
        let headers =
            tables.iter().flat_map(|table| table.headers().map(move |header| (table, header)));
        let filled =
            |header: &Header| header.cells().iter().filter(|cell| !cell.is_empty()).count();
        let nearest =
            headers.min_by_key(|(_, header)| ((self.missing)(header).len(), filled(header) < 3));
        let Some((table, header)) = nearest else {
            let is_empty = tables.iter().all(Table::is_empty);
            let cause = if is_empty { "the file is empty" } else { "the file holds no table" };
            let mend = format!(
                "Save or export it again; its first row names the columns, such as {example}"
            );
            return Error::new(cause, mend).in_file(tables.first().map_or("", Table::name));
        };
        let missing = (self.missing)(&header);
        let cells = header.cells().iter().filter(|cell| !cell.is_empty());
        let shown: Vec<String> = cells.take(12).map(|cell| quoted(cell)).collect();
        let more = if filled(&header) > shown.len() { ", …" } else { "" };
        let cause = format!(
            "there is no column for {} among {}{more}",
            missing.join(" or "),
            shown.join(", ")
        );
        let mut mend = format!("Name the columns in a row such as {example}");
        if let Some(first) = missing.first().filter(|_| self.can_be_mapped) {
            mend += &format!(", or say which it is with --column {first}=HEADING");
        }
        Error::new(cause, mend).in_file(table.name()).at_line(header.line())
    }
}
