//! Why a file gives no documents.

/// Why a file gives no documents. The message reads well after the file's name and a colon.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Neither XML, nor a PDF, nor a signed file.
    #[error("not an e-invoice: expected XML, a Factur-X or ZUGFeRD PDF, or a signed .p7m file")]
    UnknownFormat,
    /// Sound XML of another kind.
    #[error("this XML is a <{root}>, and holds no UBL, CII or FatturaPA invoice or credit note")]
    NotAnInvoice {
        /// The name of its outermost element.
        root: String,
    },
    /// A PDF with no invoice attached.
    #[error(
        "this PDF has no embedded invoice data: it is a scan or a plain printout. Ask its sender \
         for the e-invoice (Factur-X, ZUGFeRD or XML), or enter it in a CSV file"
    )]
    NoInvoiceData,
    /// A PDF that needs a password.
    #[error("this PDF is locked with a password. Ask its sender for an unlocked copy or the XML")]
    Locked,
    /// XML with a document type declaration.
    #[error(
        "this XML has a DOCTYPE, which no e-invoice needs; entities are never expanded. \
         Ask its sender for a copy without one"
    )]
    Doctype,
    /// The file breaks the rules of its own format.
    #[error("damaged {format}: {cause}. Export it again, or ask its sender for a new copy")]
    Damaged {
        /// `XML`, `PDF` or `signed file`.
        format: &'static str,
        /// What is wrong, and where.
        cause: String,
    },
    /// One of the [`crate::limits`] is passed.
    #[error("over the limit of {limit} {what}. Ask its sender for a plain, smaller file")]
    Limit {
        /// What was counted.
        what: &'static str,
        /// The most that is read.
        limit: usize,
    },
    /// A field that the debt depends on is missing or unreadable.
    #[error("line {line}: {cause}. Ask its sender for a corrected invoice")]
    Field {
        /// The line of the XML.
        line: u32,
        /// What is wrong.
        cause: String,
    },
}

impl Error {
    /// Whether the file is sound but holds no invoice, as opposed to an invoice that is broken.
    pub fn is_no_invoice(&self) -> bool {
        matches!(self, Self::UnknownFormat | Self::NotAnInvoice { .. } | Self::NoInvoiceData)
    }

    pub(crate) fn limit(what: &'static str, limit: usize) -> Self {
        Self::Limit { what, limit }
    }

    pub(crate) fn damaged(format: &'static str, cause: impl ToString) -> Self {
        Self::Damaged { format, cause: excerpt(&cause.to_string()) }
    }
}

/// A file's own text, made short and safe enough to print in a terminal.
pub(crate) fn excerpt(text: &str) -> String {
    text.chars().take(160).map(|c| if c.is_control() { ' ' } else { c }).collect()
}
