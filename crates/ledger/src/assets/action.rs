//! Oracles' reports.

use super::state::{by_denom, check_price, save};
use crate::app::{Action, Context};
use crate::error::{Stop, ensure};
use crate::state::State;
use crate::{AccountId, PostPrice, Report, epoch};

/// How far an oracle's clock may be ahead of the chain's, which lags by a block.
const CLOCK_DRIFT_SECONDS: u64 = 60;

impl Action for PostPrice {
    fn authorize(&self, state: &State, signer: AccountId) -> Result<(), Stop> {
        let is_oracle = by_denom(state, &self.denom)?.asset.has_oracle(signer);
        ensure!(is_oracle, Unauthorized, "{signer} is no oracle of {}", self.denom);
        Ok(())
    }

    fn is_duty(&self) -> bool {
        true
    }

    fn check_stateful(&self, state: &State, context: &Context) -> Result<(), Stop> {
        let (now, max_age) = (state.clock.time, context.parameters.max_price_age_seconds);
        let (from, to) = (now.saturating_sub(max_age), now.saturating_add(CLOCK_DRIFT_SECONDS));
        let observed = self.observed_at;
        ensure!(
            (from..=to).contains(&observed),
            StalePrice,
            "the price is of time {observed}, and has to be from {from} to {to}"
        );
        let known = by_denom(state, &self.denom)?;
        let last = known.reports.iter().find(|report| report.oracle == context.signer);
        ensure!(
            last.is_none_or(|last| last.observed_at < observed),
            StalePrice,
            "this oracle has reported a price of that time or later"
        );
        check_price(state, &known.asset, self.price)
    }

    fn execute(&self, state: &mut State, context: &Context) -> Result<(), Stop> {
        let (mut known, oracle) = (by_denom(state, &self.denom)?, context.signer);
        known.reports.retain(|report| report.oracle != oracle);
        known.reports.push(Report { oracle, price: self.price, observed_at: self.observed_at });
        save(state, &known);
        state.emit("price", [("denom", &self.denom), ("price", &self.price.0)]);
        Ok(epoch::clock::stir(state)?)
    }
}
