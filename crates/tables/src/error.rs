//! Refusals that say where, why, and what to do.

use std::fmt;

use crate::text::printable;

/// Why an input is refused. It prints the file, line and cause, and the mend on a second line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    file: Option<String>,
    line: Option<u32>,
    cause: String,
    mend: String,
}

impl Error {
    /// `cause` is a clause and `mend` a sentence, both without a full stop.
    pub fn new(cause: impl Into<String>, mend: impl Into<String>) -> Self {
        Self(Box::new(Details { file: None, line: None, cause: cause.into(), mend: mend.into() }))
    }

    /// Names the file.
    pub fn in_file(mut self, file: &str) -> Self {
        self.0.file = Some(file.to_owned());
        self
    }

    /// Names the line, counted from 1.
    pub fn at_line(mut self, line: u32) -> Self {
        self.0.line = Some(line);
        self
    }

    pub(crate) fn with_mend(mut self, mend: &str) -> Self {
        mend.clone_into(&mut self.0.mend);
        self
    }

    /// The file at fault.
    pub fn file(&self) -> Option<&str> {
        self.0.file.as_deref()
    }

    /// What to do about it.
    pub fn mend(&self) -> &str {
        &self.0.mend
    }

    /// The line at fault.
    pub fn line(&self) -> Option<u32> {
        self.0.line
    }

    /// What is wrong.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { file, line, cause, mend } = &*self.0;
        match (file, line) {
            (Some(file), Some(line)) => write!(f, "{}, line {line}: ", printable(file))?,
            (Some(file), None) => write!(f, "{}: ", printable(file))?,
            (None, _) => {}
        }
        let stop = if mend.ends_with('?') { "" } else { "." };
        write!(f, "{}.\n{}{stop}", printable(cause), printable(mend))
    }
}

impl std::error::Error for Error {}

/// Users' text for a message: in quotes, cut short, and with nothing that a terminal would obey.
pub fn quoted(text: &str) -> String {
    const MAX_CHARS: usize = 80;
    match text.char_indices().nth(MAX_CHARS) {
        Some((end, _)) => format!("\"{}…\"", printable(&text[..end])),
        None => format!("\"{}\"", printable(text)),
    }
}
