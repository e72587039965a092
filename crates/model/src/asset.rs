//! Liquidity sources, and the exact conversion between their units and the unit of account.

use crate::{Amount, Decimal, PartyId, Step};

/// A quantity of an asset, in its base units.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Units(pub u128);

/// A liquidity source with its price for one epoch. It is a party too: it can be owed, and lend.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Asset {
    party: PartyId,
    price: Decimal,
    decimals: u8,
    // One step buys `units / steps` base units, in lowest terms, and never less than one.
    units: u128,
    steps: u64,
}

/// Why an asset, or a quantity of it, is refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum AssetError {
    /// The price is not positive, or too long.
    #[error("a price is above zero and has at most 18 digits")]
    Price,
    /// More than [`Asset::MAX_DECIMALS`].
    #[error("an asset has at most 18 decimals")]
    Decimals,
    /// Rounding to a base unit could move a party by more than a step.
    #[error(
        "its smallest unit is worth more than one step of the settlement; give it more decimals"
    )]
    CoarseUnit,
    /// A quantity is negative, or not a whole number of base units.
    #[error("a quantity is not negative, and has no more decimal places than its asset")]
    Quantity,
    /// A quantity does not fit.
    #[error("the quantity has more than 38 digits; give the asset fewer decimals")]
    TooManyUnits,
}

impl Asset {
    /// The most decimals that an asset has.
    pub const MAX_DECIMALS: u8 = 18;

    /// An asset of which one whole unit is worth `price`, in a settlement that counts in `step`s.
    pub fn new(
        party: PartyId,
        price: Decimal,
        decimals: u8,
        step: Step,
    ) -> Result<Self, AssetError> {
        if decimals > Self::MAX_DECIMALS {
            return Err(AssetError::Decimals);
        }
        let price = price.trimmed(0);
        if !(1..10i128.pow(18)).contains(&price.digits()) {
            return Err(AssetError::Price);
        }
        let exponent = (decimals + price.places()).checked_sub(step.places());
        let exponent = exponent.ok_or(AssetError::CoarseUnit)?;
        let units = 10u128.checked_pow(exponent.into()).ok_or(AssetError::TooManyUnits)?;
        let steps = price.digits().unsigned_abs();
        if units < steps {
            return Err(AssetError::CoarseUnit);
        }
        let common = greatest_common_divisor(units, steps);
        Ok(Self { party, price, decimals, units: units / common, steps: (steps / common) as u64 })
    }

    /// The asset as a party.
    pub const fn party(&self) -> PartyId {
        self.party
    }

    /// What one whole unit is worth in the unit of account.
    pub const fn price(&self) -> Decimal {
        self.price
    }

    /// The decimal places of its base unit.
    pub const fn decimals(&self) -> u8 {
        self.decimals
    }

    /// The price as a fraction in lowest terms: so many base units are worth so many steps.
    pub const fn units_per_steps(&self) -> (Units, u64) {
        (Units(self.units), self.steps)
    }

    /// Counts a quantity in base units, exactly.
    pub fn units(&self, quantity: Decimal) -> Result<Units, AssetError> {
        if quantity.is_negative() || quantity.trimmed(0).places() > self.decimals {
            return Err(AssetError::Quantity);
        }
        let scaled = quantity.with_places(self.decimals).ok_or(AssetError::TooManyUnits)?;
        Ok(Units(scaled.digits().unsigned_abs()))
    }

    /// Base units as a quantity with no trailing zeros.
    pub fn quantity(&self, units: Units) -> Result<Decimal, AssetError> {
        let digits = i128::try_from(units.0).map_err(|_| AssetError::TooManyUnits)?;
        let quantity = Decimal::new(digits, self.decimals).map_err(|_| AssetError::TooManyUnits)?;
        Ok(quantity.trimmed(0))
    }

    /// The most steps that `units` pay for, up to [`Amount::MAX`].
    pub fn value(&self, units: Units) -> Amount {
        let steps = match units.0.checked_mul(self.steps.into()) {
            Some(product) => product / self.units,
            None => self.value_by_search(units).into(),
        };
        steps.try_into().ok().and_then(Amount::new).unwrap_or(Amount::MAX)
    }

    /// Avoids a product wider than 128 bits by bisecting on the inverse conversion.
    fn value_by_search(&self, units: Units) -> u64 {
        let affordable = |steps: u64| {
            self.exact_units(steps).is_some_and(|(whole, rest)| (whole, rest) <= (units.0, 0))
        };
        (0..62)
            .rev()
            .fold(0, |best, bit| if affordable(best | 1 << bit) { best | 1 << bit } else { best })
    }

    /// What `steps` are worth: whole base units, and a rest in `1 / self.steps` of one.
    pub(crate) fn exact_units(&self, steps: u64) -> Option<(u128, u64)> {
        let (steps, divisor) = (u128::from(steps), u128::from(self.steps));
        let spare = steps * (self.units % divisor);
        let whole = steps.checked_mul(self.units / divisor)?.checked_add(spare / divisor)?;
        Some((whole, (spare % divisor) as u64))
    }
}

fn greatest_common_divisor(mut a: u128, mut b: u128) -> u128 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}
