//! Exact decimal numbers, as they stand in files.

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

/// An exact signed decimal. It remembers how many places it was written with, and compares by value.
#[derive(Clone, Copy, Debug, Default)]
pub struct Decimal {
    digits: i128,
    places: u8,
}

/// Why a text or a result is not a [`Decimal`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DecimalError {
    /// Not of the form `-123.45`.
    #[error("not a number: write digits with \".\" as the decimal mark, such as 1234.56")]
    Malformed,
    /// More digits than a decimal holds.
    #[error("too many digits: a number has at most 38, and 30 after the decimal mark")]
    TooLong,
}

impl Decimal {
    /// The most places after the decimal mark.
    pub const MAX_PLACES: u8 = 30;
    /// Zero.
    pub const ZERO: Self = Self { digits: 0, places: 0 };
    /// One.
    pub const ONE: Self = Self { digits: 1, places: 0 };

    const DIGITS_BOUND: u128 = 10u128.pow(38);

    /// The number `digits / 10^places`.
    pub const fn new(digits: i128, places: u8) -> Result<Self, DecimalError> {
        if places > Self::MAX_PLACES || digits.unsigned_abs() >= Self::DIGITS_BOUND {
            return Err(DecimalError::TooLong);
        }
        Ok(Self { digits, places })
    }

    /// For callers in this crate whose types already bound `places`.
    pub(crate) fn from_small(digits: i64, places: u8) -> Self {
        debug_assert!(places <= Self::MAX_PLACES);
        Self { digits: digits.into(), places }
    }

    /// The number with its decimal mark taken out.
    pub const fn digits(self) -> i128 {
        self.digits
    }

    /// How many places it is written with.
    pub const fn places(self) -> u8 {
        self.places
    }

    /// Whether it is zero.
    pub const fn is_zero(self) -> bool {
        self.digits == 0
    }

    /// Whether it is below zero.
    pub const fn is_negative(self) -> bool {
        self.digits < 0
    }

    /// The same size, with no sign.
    pub const fn abs(self) -> Self {
        Self { digits: self.digits.abs(), ..self }
    }

    /// The same number without trailing zeros, except within the first `keep_places`.
    pub const fn trimmed(mut self, keep_places: u8) -> Self {
        while self.places > keep_places && self.digits % 10 == 0 {
            self.digits /= 10;
            self.places -= 1;
        }
        self
    }

    /// The same number written with exactly `places`, unless that loses a digit or is too long.
    pub fn with_places(self, places: u8) -> Option<Self> {
        let short = self.trimmed(places);
        let factor = 10i128.checked_pow(places.checked_sub(short.places)?.into())?;
        Self::new(short.digits.checked_mul(factor)?, places).ok()
    }

    /// The same number with the digits past `places` dropped.
    pub fn truncated(self, places: u8) -> Self {
        match self.places.checked_sub(places) {
            Some(extra) => Self { digits: self.digits / 10i128.pow(extra.into()), places },
            None => self,
        }
    }

    /// The exact sum.
    pub fn checked_add(self, other: Self) -> Option<Self> {
        let places = self.places.max(other.places);
        let (left, right) = (self.with_places(places)?, other.with_places(places)?);
        Self::new(left.digits.checked_add(right.digits)?, places).ok()
    }

    /// The exact difference.
    pub fn checked_sub(self, other: Self) -> Option<Self> {
        self.checked_add(-other)
    }

    /// The exact product.
    pub fn checked_mul(self, other: Self) -> Option<Self> {
        Self::new(self.digits.checked_mul(other.digits)?, self.places + other.places).ok()
    }

    fn whole_and_fraction(self) -> (i128, i128) {
        let unit = 10i128.pow(self.places.into());
        let widen = 10i128.pow((Self::MAX_PLACES - self.places).into());
        (self.digits / unit, self.digits % unit * widen)
    }
}

impl std::ops::Neg for Decimal {
    type Output = Self;

    fn neg(self) -> Self {
        Self { digits: -self.digits, ..self }
    }
}

impl From<i64> for Decimal {
    fn from(whole: i64) -> Self {
        Self::from_small(whole, 0)
    }
}

impl Ord for Decimal {
    fn cmp(&self, other: &Self) -> Ordering {
        self.whole_and_fraction().cmp(&other.whole_and_fraction())
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Decimal {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Decimal {}

impl FromStr for Decimal {
    type Err = DecimalError;

    /// Reads the plain form only: an optional sign, digits, and at most one `.`.
    fn from_str(text: &str) -> Result<Self, DecimalError> {
        let (negative, unsigned) = match text.strip_prefix('-') {
            Some(rest) => (true, rest),
            None => (false, text.strip_prefix('+').unwrap_or(text)),
        };
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let all = || whole.bytes().chain(fraction.bytes());
        if all().next().is_none() || !all().all(|byte| byte.is_ascii_digit()) {
            return Err(DecimalError::Malformed);
        }
        let digits = all()
            .try_fold(0i128, |sum, byte| sum.checked_mul(10)?.checked_add((byte - b'0').into()))
            .ok_or(DecimalError::TooLong)?;
        let places = u8::try_from(fraction.len()).map_err(|_| DecimalError::TooLong)?;
        Self::new(if negative { -digits } else { digits }, places)
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let places = usize::from(self.places);
        let mut text = format!("{:0width$}", self.digits.unsigned_abs(), width = places + 1);
        if places > 0 {
            text.insert(text.len() - places, '.');
        }
        f.pad_integral(self.digits >= 0, "", &text)
    }
}
