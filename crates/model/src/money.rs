//! Amounts in the unit of account: whole numbers of steps.

use crate::Decimal;

/// A sum of money that is never negative, in [`Step`]s.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Amount(u64);

/// A signed sum of money, in [`Step`]s: a net position or a change.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Net(i64);

/// The smallest amount that is settled: `10^-places` of the unit of account.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    places: u8,
}

/// Why a decimal is not an [`Amount`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum AmountError {
    /// Below zero.
    #[error("the amount is negative")]
    Negative,
    /// Not a whole number of steps.
    #[error("the amount has more decimal places than are settled")]
    TooFine,
    /// Above [`Amount::MAX`].
    #[error("the amount is above the limit of 2,000,000,000,000,000,000 steps")]
    TooLarge,
}

impl Amount {
    /// Nothing.
    pub const ZERO: Self = Self(0);
    /// The limit on one amount, and on all the debt in one graph. Four of them fit in an `i64`.
    pub const MAX: Self = Self(2_000_000_000_000_000_000);

    /// That many steps, unless above [`Amount::MAX`].
    #[inline]
    pub const fn new(steps: u64) -> Option<Self> {
        if steps <= Self::MAX.0 { Some(Self(steps)) } else { None }
    }

    /// The number of steps.
    #[inline]
    pub const fn steps(self) -> u64 {
        self.0
    }

    /// Whether it is nothing.
    #[inline]
    pub const fn is_zero(self) -> bool {
        self.0 == 0
    }

    /// The sum, unless above [`Amount::MAX`].
    #[inline]
    pub const fn checked_add(self, other: Self) -> Option<Self> {
        Self::new(self.0 + other.0)
    }

    /// The difference, unless below zero.
    #[inline]
    pub fn checked_sub(self, other: Self) -> Option<Self> {
        self.0.checked_sub(other.0).map(Self)
    }

    /// The sum of many, unless above [`Amount::MAX`].
    pub fn checked_sum(amounts: impl IntoIterator<Item = Self>) -> Option<Self> {
        amounts.into_iter().try_fold(Self::ZERO, Self::checked_add)
    }

    /// By how much it exceeds `other`, which may be the greater.
    #[inline]
    pub const fn minus(self, other: Self) -> Net {
        Net(self.0 as i64 - other.0 as i64)
    }
}

impl From<u32> for Amount {
    fn from(steps: u32) -> Self {
        Self(steps.into())
    }
}

impl Net {
    /// No change.
    pub const ZERO: Self = Self(0);

    /// That many steps, unless its size is above [`Amount::MAX`].
    pub const fn new(steps: i64) -> Option<Self> {
        if steps.unsigned_abs() <= Amount::MAX.0 { Some(Self(steps)) } else { None }
    }

    /// The number of steps.
    pub const fn steps(self) -> i64 {
        self.0
    }

    /// Its size, without the sign.
    pub const fn abs(self) -> Amount {
        Amount(self.0.unsigned_abs())
    }

    /// The sum, unless its size is above [`Amount::MAX`].
    pub const fn checked_add(self, other: Self) -> Option<Self> {
        Self::new(self.0 + other.0)
    }
}

impl From<Amount> for Net {
    fn from(amount: Amount) -> Self {
        amount.minus(Amount::ZERO)
    }
}

impl std::ops::Neg for Net {
    type Output = Self;

    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl Step {
    /// The most decimal places that a step has.
    pub const MAX_PLACES: u8 = 18;
    /// Whole units.
    pub const WHOLE: Self = Self { places: 0 };
    /// Hundredths.
    pub const CENT: Self = Self { places: 2 };

    /// The step `10^-places`, up to [`Step::MAX_PLACES`].
    pub const fn new(places: u8) -> Option<Self> {
        if places <= Self::MAX_PLACES { Some(Self { places }) } else { None }
    }

    /// Its number of decimal places.
    pub const fn places(self) -> u8 {
        self.places
    }

    /// The smaller of two steps.
    pub fn finer(self, other: Self) -> Self {
        Self { places: self.places.max(other.places) }
    }

    /// Counts a decimal in these steps, exactly.
    pub fn amount(self, value: Decimal) -> Result<Amount, AmountError> {
        if value.is_negative() {
            return Err(AmountError::Negative);
        }
        if value.trimmed(self.places).places() > self.places {
            return Err(AmountError::TooFine);
        }
        value
            .with_places(self.places)
            .and_then(|scaled| u64::try_from(scaled.digits()).ok())
            .and_then(Amount::new)
            .ok_or(AmountError::TooLarge)
    }

    /// An amount or a net sum as a decimal with this step's places.
    pub fn decimal(self, value: impl Into<Net>) -> Decimal {
        Decimal::from_small(value.into().0, self.places)
    }
}
