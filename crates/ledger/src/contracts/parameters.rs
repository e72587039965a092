//! The limits and prices of contracts.

use serde::{Deserialize, Serialize};

use crate::Rejection;
use crate::error::ensure;

const MILLION: u64 = 1_000_000;

/// The chain's parameters for contracts. Prices are in base units of the fees' asset.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Parameters {
    /// The most fuel for one message, one page of a turn or of results, or one query.
    pub call_fuel: u64,
    /// The fuel of a block's transactions. Its turns and results have as much again.
    pub block_fuel: u64,
    /// The most blocks for which contracts hold a freeze back.
    pub turn_blocks: u64,
    /// The most records that all contracts together post in an epoch.
    pub max_posted: u64,
    /// The most bytes of keys and values that one contract stores. `sudo` may go to twice that.
    pub max_stored_bytes: u64,
    /// The price of a million units of fuel.
    pub fuel_price: u64,
    /// The price of an asset.
    pub asset_price: u64,
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            call_fuel: 250 * MILLION,
            block_fuel: 1000 * MILLION,
            turn_blocks: 64,
            max_posted: 100_000,
            max_stored_bytes: 64 << 20,
            fuel_price: 10,
            asset_price: 1000 * MILLION,
        }
    }
}

impl Parameters {
    pub(crate) fn development() -> Self {
        Self { fuel_price: 0, asset_price: 0, ..Self::default() }
    }

    pub(crate) fn check(&self) -> Result<(), Rejection> {
        let ranges = [
            ("block_fuel", self.block_fuel, MILLION, 20_000 * MILLION),
            ("call_fuel", self.call_fuel, MILLION, self.block_fuel),
            ("turn_blocks", self.turn_blocks, 2, 10_000),
            ("max_posted", self.max_posted, 0, 1 << 18),
        ];
        for (name, value, least, most) in ranges {
            ensure!(
                (least..=most).contains(&value),
                Malformed,
                "contracts.{name} is {value}, and has to be from {least} to {most}"
            );
        }
        Ok(())
    }

    pub(crate) fn price_of(&self, fuel: u64) -> u128 {
        (u128::from(fuel) * u128::from(self.fuel_price)).div_ceil(MILLION.into())
    }

    /// The fuel of a call for which there are these funds.
    pub(super) fn fuel_for(&self, funds: u128) -> u64 {
        let bought = funds.saturating_mul(MILLION.into()).checked_div(self.fuel_price.into());
        bought.map_or(self.call_fuel, |fuel| fuel.min(self.call_fuel.into()) as u64)
    }
}
