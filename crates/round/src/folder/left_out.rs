//! `left-out.csv`: what was read but gave no obligation, and the names that were kept apart.

use std::fs::File;
use std::io;
use std::path::Path;

use cycles_books::{Note, NoteKind};
use cycles_model::Decimal;
use cycles_tables::{Table, Writer, quoted};

use crate::Error;

const COLUMNS: [&str; 10] = [
    "kind",
    "id",
    "debtor",
    "creditor",
    "amount",
    "other_amount",
    "currency",
    "reason",
    "file",
    "line",
];
const KINDS: [NoteKind; 3] = [NoteKind::Disputed, NoteKind::LeftOut, NoteKind::LikelyMatch];

/// An invoice or file that took no part, or a likely match of two names that was not made.
/// Texts that do not apply are empty.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LeftOut {
    /// Which of these it is.
    pub kind: NoteKind,
    /// The invoice's number.
    pub id: String,
    /// Who would owe.
    pub debtor: String,
    /// Who would be owed.
    pub creditor: String,
    /// What `file` says is due.
    pub amount: Option<Decimal>,
    /// In a dispute, what the other side says is due.
    pub other_amount: Option<Decimal>,
    /// The currency of `amount`.
    pub currency: String,
    /// Why, as a clause.
    pub reason: String,
    /// Where it was read.
    pub file: String,
    /// The line in that file.
    pub line: Option<u32>,
}

impl LeftOut {
    /// Mere warnings are not kept.
    pub(crate) fn of(note: Note) -> Option<Self> {
        let item = note.item.map(|item| *item).unwrap_or_default();
        KINDS.contains(&note.kind).then(|| Self {
            kind: note.kind,
            id: item.id,
            debtor: item.debtor,
            creditor: item.creditor,
            amount: item.amount,
            other_amount: item.other_amount,
            currency: item.currency.unwrap_or_default(),
            reason: note.reason,
            file: note.file,
            line: note.line,
        })
    }
}

pub(super) fn write(all: &[LeftOut], out: &mut Writer<File>) -> io::Result<()> {
    out.row(&COLUMNS)?;
    for item in all {
        out.text(item.kind.label()).text(&item.id).text(&item.debtor).text(&item.creditor);
        for amount in [item.amount, item.other_amount] {
            match amount {
                Some(amount) => out.decimal(amount),
                None => out.text(""),
            };
        }
        let line = item.line.map(|line| line.to_string()).unwrap_or_default();
        out.row(&[&item.currency, &item.reason, &item.file, &line])?;
    }
    Ok(())
}

pub(super) fn read(path: &Path) -> Result<Vec<LeftOut>, Error> {
    let table = Table::open_written(path)?;
    let grid = table.with_columns(&COLUMNS)?;
    let (mut rows, mut all) = (grid.rows(), Vec::new());
    while let Some(row) = rows.next_row()? {
        let refuse = |column: usize| {
            let cause = format!("{} cannot be {}", COLUMNS[column], quoted(row.text(column)));
            grid.error(row.line(), cause, "Use the file as it was written")
        };
        let text = |column| row.text(column).to_owned();
        let filled = |column| Some(row.text(column)).filter(|text| !text.is_empty());
        let amount =
            |column| filled(column).map(str::parse).transpose().map_err(|_| refuse(column));
        all.push(LeftOut {
            kind: KINDS
                .into_iter()
                .find(|kind| kind.label() == row.text(0))
                .ok_or_else(|| refuse(0))?,
            id: text(1),
            debtor: text(2),
            creditor: text(3),
            amount: amount(4)?,
            other_amount: amount(5)?,
            currency: text(6),
            reason: text(7),
            file: text(8),
            line: filled(9).map(str::parse).transpose().map_err(|_| refuse(9))?,
        });
    }
    Ok(all)
}
