//! Why a document cannot be made.

use cycles_model::Decimal;

/// Why a document cannot be made. The message reads well after the firm's name and a colon.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The statement would change the firm's net worth.
    #[error("its statement does not balance: it gains {gains} and gives {gives}")]
    Unbalanced {
        /// Payables settled, assets received and loans made.
        gains: Decimal,
        /// Receivables settled, loans taken and units issued.
        gives: Decimal,
    },
    /// A set-off below zero, or above its invoice.
    #[error("the set-off on invoice {0:?} is not between zero and its amount")]
    SetOff(String),
    /// A sum has more than 38 digits.
    #[error("its amounts are too large to add up")]
    Overflow,
    /// The format needs a currency's code.
    #[error(
        "{0} needs a three-letter currency, and the invoices name none; give it with --currency"
    )]
    Currency(&'static str),
    /// The format cannot hold an amount exactly.
    #[error("{format} cannot hold the amount {amount} of {reference:?}; choose another format")]
    Amount {
        /// The format's name.
        format: &'static str,
        /// The amount.
        amount: Decimal,
        /// The invoice or loan.
        reference: String,
    },
    /// A bookkeeping setting is unknown, or its value is unusable.
    #[error("{value:?} is not {expected}")]
    Setting {
        /// What was given.
        value: String,
        /// What would do.
        expected: &'static str,
    },
    /// The data is no font.
    #[error("not a TrueType or OpenType font with outlines")]
    Font,
    /// The PDF writer refused.
    #[error("the PDF could not be written: {0}")]
    Pdf(String),
}

impl Error {
    pub(crate) fn setting(value: &str, expected: &'static str) -> Self {
        Self::Setting { value: value.to_owned(), expected }
    }
}
