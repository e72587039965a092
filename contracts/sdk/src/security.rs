//! Lending against collateral: limits and liquidation. Every rounding favours the lender.

use cycles_abi::{Price, RATE_PARTS, facility};
use serde::{Deserialize, Serialize};

use crate::{Result, ensure, math};

/// What a facility lends against. Shares are in parts of [`RATE_PARTS`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Security {
    /// The asset.
    pub denom: String,
    /// The share of its value that can be drawn.
    pub loan_to_value: u32,
    /// The share of its value past which a debt can be liquidated.
    pub liquidation: u32,
    /// What a liquidator gets beyond the value that it pays.
    pub bonus: u32,
}

/// What a liquidation exchanges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sale {
    /// The steps of debt that the liquidator pays.
    pub steps: u64,
    /// The units of collateral that it gets.
    pub units: u128,
}

impl Security {
    /// Refuses shares under which a fresh loan could be liquidated, or a timely liquidation would
    /// leave the borrower less safe than before.
    pub fn check(&self) -> Result {
        ensure!(
            0 < self.loan_to_value && self.loan_to_value <= self.liquidation,
            "loan_to_value has to be above 0, and no more than liquidation"
        );
        ensure!(
            u128::from(self.liquidation) * self.premium() < u128::from(RATE_PARTS).pow(2),
            "liquidation, with the bonus on it, has to be below 100%, which is {RATE_PARTS}"
        );
        Ok(())
    }

    fn premium(&self) -> u128 {
        u128::from(RATE_PARTS) + u128::from(self.bonus)
    }

    /// The most that may be owed against these units. With no price, that is nothing.
    pub fn limit(&self, units: u128, price: Option<Price>) -> u64 {
        price.map_or(0, |price| math::share(math::value(price, units), self.loan_to_value))
    }

    /// Whether there is collateral to sell, and too little of it for this debt.
    pub fn is_unsafe(&self, units: u128, price: Price, owed: u64) -> bool {
        units > 0 && owed > math::share(math::value(price, units), self.liquidation)
    }

    /// Sells collateral to whoever offers to pay so many steps of an unsafe debt.
    ///
    /// It takes no more than the debt, nor than buys all the collateral.
    pub fn sell(&self, units: u128, price: Price, owed: u64, offered: u64) -> Result<Sale> {
        ensure!(self.is_unsafe(units, price, owed), "this position cannot be liquidated");
        let (value, whole) = (math::value(price, units).into(), RATE_PARTS.into());
        let for_all = math::scale_up(value, whole, self.premium()) as u64;
        let steps = offered.min(owed);
        if steps >= for_all {
            return Ok(Sale { steps: for_all, units });
        }
        ensure!(steps > 0, "send coins with which to pay the debt");
        let units = math::scale_down(math::worth(price, steps), self.premium(), whole);
        Ok(Sale { steps, units })
    }

    /// As a wallet is told of it.
    pub fn terms(&self) -> facility::Collateral {
        let Self { denom, loan_to_value, liquidation, .. } = self.clone();
        facility::Collateral { denom, loan_to_value, liquidation }
    }
}
