//! One debt, read and not yet numbered.

use std::borrow::Cow;
use std::sync::Arc;

use cycles_model::{Amount, Date, Decimal, Step};
use cycles_tables::quoted;

use crate::Error;
use crate::book::LIMIT;
use crate::parties::Name;

const MAX_TEXT_BYTES: usize = 1000;

/// A debt above zero between two parties.
#[derive(Clone, Debug)]
pub(crate) struct Entry<'t> {
    /// Empty where the row's number is to be used.
    pub(crate) id: Cow<'t, str>,
    pub(crate) debtor: Name<'t>,
    pub(crate) creditor: Name<'t>,
    pub(crate) sum: Sum,
    pub(crate) currency: Option<Arc<str>>,
    pub(crate) due: Option<Date>,
    pub(crate) line: Option<u32>,
}

/// An amount whose step is not yet known: `digits / 10^places`, with no trailing zeros.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sum {
    pub(crate) digits: Amount,
    pub(crate) places: u8,
    pub(crate) written_places: u8,
}

impl Sum {
    /// The size of `value`, whatever its sign.
    #[inline]
    pub(crate) fn new(value: Decimal) -> Result<Self, Error> {
        let (mut digits, mut places) = match u64::try_from(value.digits().unsigned_abs()) {
            Ok(digits) => (digits, value.places()),
            Err(_) => {
                let short = value.trimmed(0);
                (short.digits().unsigned_abs().try_into().unwrap_or(u64::MAX), short.places())
            }
        };
        while places > 0 && digits % 10 == 0 {
            (digits, places) = (digits / 10, places - 1);
        }
        if places > Step::MAX_PLACES {
            let cause = format!("{value} has more than the limit of 18 decimal places");
            return Err(Error::new(cause, "Round it"));
        }
        let digits = Amount::new(digits)
            .ok_or_else(|| Error::new(format!("{value} is above {LIMIT}"), "Check the amount"))?;
        Ok(Self { digits, places, written_places: value.places() })
    }

    /// The amount, with the places that it was written with if they fit.
    pub(crate) fn value(self) -> Decimal {
        let value = Decimal::new(self.digits.steps().into(), self.places).expect("a sum is short");
        value.with_places(self.written_places).unwrap_or(value)
    }
}

/// Refuses a name or id that is too long to be one.
#[inline]
pub(crate) fn check_length(text: &str) -> Result<(), Error> {
    if text.len() <= MAX_TEXT_BYTES {
        return Ok(());
    }
    let cause = format!("{} is longer than the limit of 1,000 bytes", quoted(text));
    Err(Error::new(cause, "Shorten it, or look for a quotation mark that is not closed"))
}
