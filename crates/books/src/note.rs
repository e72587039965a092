//! What a reader has to tell, short of refusing.

use std::fmt;

use cycles_model::{Date, Decimal};
use cycles_tables::text::printable;
use cycles_tables::{Error, quoted};

/// What a [`Note`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum NoteKind {
    /// Something was read, and deserves a look.
    Warning,
    /// Rows with one id, or parties that are no members. In a round, their debts count all the same.
    Counted,
    /// An invoice on which its two sides disagree. It is left out.
    Disputed,
    /// Two parties that may be one. They were kept apart.
    LikelyMatch,
    /// A file, row or invoice that gave no obligation.
    LeftOut,
}

/// A remark on the input. It prints as one line that is safe for a terminal.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Note {
    /// What it is about.
    pub kind: NoteKind,
    /// The file, or nothing for a remark on the whole input.
    pub file: String,
    /// The line in that file.
    pub line: Option<u32>,
    /// What was found, as a clause.
    pub reason: String,
    /// For a file that could not be read, what to do about it.
    pub mend: Option<String>,
    /// The invoice that was left out or disputed.
    pub item: Option<Box<Item>>,
}

/// An invoice that is not among the obligations.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Item {
    /// Its number.
    pub id: String,
    /// Who would owe, named as in the obligations.
    pub debtor: String,
    /// Who would be owed.
    pub creditor: String,
    /// What the note's file says is due.
    pub amount: Option<Decimal>,
    /// In a dispute, what the other side says is due. Negative if it runs the other way.
    pub other_amount: Option<Decimal>,
    /// The currency of `amount`.
    pub currency: Option<String>,
    /// When it falls due.
    pub due: Option<Date>,
    /// Whether it is a sound debt between two firms that have one VAT id, as in a VAT group.
    pub is_within_vat_group: bool,
}

impl NoteKind {
    /// Its name in files and messages.
    pub fn label(self) -> &'static str {
        match self {
            Self::Warning | Self::Counted => "warning",
            Self::Disputed => "disputed",
            Self::LikelyMatch => "likely match",
            Self::LeftOut => "left out",
        }
    }
}

impl Note {
    pub(crate) fn new(
        kind: NoteKind,
        file: &str,
        line: impl Into<Option<u32>>,
        reason: impl Into<String>,
    ) -> Self {
        let (file, line, reason) = (file.into(), line.into(), reason.into());
        Self { kind, file, line, reason, mend: None, item: None }
    }

    /// The refusal that it stands for, if it is of a file that was skipped.
    pub(crate) fn refusal(&self) -> Option<Error> {
        let refusal = Error::new(&self.reason, self.mend.as_ref()?).in_file(&self.file);
        Some(self.line.into_iter().fold(refusal, Error::at_line))
    }

    pub(crate) fn about(self, item: Item) -> Self {
        Self { item: Some(Box::new(item)), ..self }
    }
}

/// A file and line, as messages give them.
pub(crate) fn place(file: &str, line: Option<u32>) -> String {
    line.map_or_else(|| file.to_owned(), |line| format!("{file}, line {line}"))
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.file.is_empty() {
            write!(f, "{}: ", printable(&place(&self.file, self.line)))?;
        }
        match (self.kind, self.item.as_ref().filter(|item| !item.id.is_empty())) {
            (NoteKind::Disputed, Some(item)) => {
                write!(f, "invoice {} is disputed and stays out: ", quoted(&item.id))?;
            }
            (NoteKind::LeftOut, Some(item)) => write!(f, "{} is left out: ", quoted(&item.id))?,
            (NoteKind::LeftOut, None) => f.write_str("left out: ")?,
            _ => {}
        }
        write!(f, "{}.", printable(&self.reason))
    }
}
