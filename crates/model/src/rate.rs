//! Yearly interest rates.

use std::fmt;

use crate::{Amount, Decimal};

/// A yearly rate of simple interest, from 0% to 1000%, in steps of 0.000001%.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Rate(u32);

/// A number that is not a [`Rate`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a yearly rate lies between 0% and 1000%, with at most six decimal places")]
#[non_exhaustive]
pub struct RateError;

impl Rate {
    /// No interest.
    pub const ZERO: Self = Self(0);
    /// The number of [`Rate::parts`] in 100%.
    pub const PARTS_PER_WHOLE: u32 = 100_000_000;
    /// 1000%.
    pub const MAX: Self = Self(10 * Self::PARTS_PER_WHOLE);

    const PERCENT_PLACES: u8 = 6;
    const DAYS_PER_YEAR: u128 = 365;

    /// That many hundred-millionths.
    pub const fn from_parts(parts: u32) -> Result<Self, RateError> {
        if parts <= Self::MAX.0 { Ok(Self(parts)) } else { Err(RateError) }
    }

    /// The rate of that many percent.
    pub fn from_percent(percent: Decimal) -> Result<Self, RateError> {
        let scaled = percent.with_places(Self::PERCENT_PLACES).ok_or(RateError)?;
        Self::from_parts(scaled.digits().try_into().map_err(|_| RateError)?)
    }

    /// The rate in hundred-millionths.
    pub const fn parts(self) -> u32 {
        self.0
    }

    /// The rate in percent.
    pub fn percent(self) -> Decimal {
        Decimal::from_small(self.0.into(), Self::PERCENT_PLACES).trimmed(0)
    }

    /// Simple interest for `days` of a 365-day year, rounded half up, unless above [`Amount::MAX`].
    pub fn interest(self, principal: Amount, days: u32) -> Option<Amount> {
        let exact = u128::from(principal.steps()) * u128::from(self.0) * u128::from(days);
        let divisor = u128::from(Self::PARTS_PER_WHOLE) * Self::DAYS_PER_YEAR;
        Amount::new(((exact + divisor / 2) / divisor).try_into().ok()?)
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}%", self.percent())
    }
}
