//! Quantities of an asset, and what they are worth.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// A rate of 100% a year.
pub const RATE_PARTS: u32 = 100_000_000;

/// The year of a rate: 365 days.
pub const YEAR_SECONDS: u64 = 365 * 24 * 60 * 60;

/// Base units of an asset. They are written as text, as CosmWasm's `Uint128` is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Units(pub u128);

impl fmt::Display for Units {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Serialize for Units {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.0.to_string())
    }
}

impl<'de> Deserialize<'de> for Units {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map(Self).map_err(de::Error::custom)
    }
}

/// An asset's price as an exact fraction: so many base units are worth so many steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Price {
    /// The base units, never fewer than the steps.
    pub units: Units,
    /// The steps, at least 1.
    pub steps: u64,
}

impl Price {
    /// The steps that these units pay for, rounded down. `None` if that overflows.
    pub fn value(self, units: Units) -> Option<u64> {
        units.0.checked_mul(self.steps.into())?.checked_div(self.units.0)?.try_into().ok()
    }

    /// The fewest units that pay for these steps. `None` if that overflows.
    pub fn units_for(self, steps: u64) -> Option<Units> {
        let product = self.units.0.checked_mul(steps.into())?;
        (self.steps > 0).then(|| Units(product.div_ceil(self.steps.into())))
    }
}
