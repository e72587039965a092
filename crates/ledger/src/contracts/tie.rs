//! The ledger's own account of one party with one contract, which bounds what is posted in the
//! party's name whatever the contract's books say.

use cycles_abi::{Bounds, RATE_PARTS, YEAR_SECONDS};
use cycles_seal::Address;
use serde::{Deserialize, Serialize};

use super::keys;
use crate::state::State;
use crate::{AccountId, Fault};

/// What a party has let a contract do, and what each owes the other.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Tie {
    /// The account that speaks for the party, and what is left of its bounds.
    pub consent: Option<(AccountId, Bounds)>,
    /// The most that the contract can collect.
    pub debt: Debt,
    /// The steps that the party has lent to the contract, and has not been repaid.
    pub lent: u64,
}

impl Tie {
    pub(super) fn load(state: &State, contract: AccountId, party: Address) -> Result<Self, Fault> {
        Ok(state.get(&keys::tie(contract, party))?.unwrap_or_default())
    }

    pub(super) fn update(
        state: &mut State,
        contract: AccountId,
        party: Address,
        change: impl FnOnce(&mut Self),
    ) -> Result<(), Fault> {
        let old = Self::load(state, contract, party)?;
        let mut new = old.clone();
        change(&mut new);
        match new {
            new if new == old => {}
            new if new == Self::default() => state.delete(&keys::tie(contract, party)),
            new => state.put(&keys::tie(contract, party), &new),
        }
        Ok(())
    }

    /// Its bounds, if it has a consent that holds in this epoch.
    pub(super) fn bounds(&self, epoch: u32) -> Option<&Bounds> {
        self.consent.as_ref().map(|(_, bounds)| bounds).filter(|it| epoch <= it.last_epoch)
    }
}

/// What was drawn and not repaid. It grows continuously and is rounded up, so that no way of
/// working out interest by the second at its rate comes to more.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Debt {
    /// Its steps when it last changed.
    pub steps: u64,
    /// The mean of its loans' rates, weighted by their amounts.
    pub rate: u32,
    /// When it last changed, in Unix seconds.
    pub since: u64,
}

impl Debt {
    /// Its steps at this time.
    pub fn at(&self, time: u64) -> u64 {
        grown(self.steps, self.rate, time.saturating_sub(self.since))
    }

    fn set(&mut self, steps: u64, rate: u32, since: u64) {
        *self = if steps == 0 { Self::default() } else { Self { steps, rate, since } };
    }

    /// Adds a loan that was made at `time`.
    pub(super) fn add(&mut self, steps: u64, rate: u32, time: u64) {
        let now = time.max(self.since);
        let (old, new) = (self.at(now), grown(steps, rate, now - time));
        let yearly = u128::from(old) * u128::from(self.rate) + u128::from(new) * u128::from(rate);
        let mean = yearly.div_ceil((u128::from(old) + u128::from(new)).max(1));
        self.set(old.saturating_add(new), mean as u32, now);
    }

    /// Takes off what was paid at `time`. A contract gains no interest by hearing of it late.
    pub(super) fn reduce(&mut self, steps: u64, time: u64) {
        let now = time.max(self.since);
        let paid = grown(steps, self.rate, now - time).saturating_sub(1).max(steps);
        self.set(self.at(now).saturating_sub(paid), self.rate, now);
    }

    pub(super) fn lower(&mut self, steps: u64, now: u64) {
        if steps < self.at(now) {
            self.set(steps, self.rate, now);
        }
    }
}

/// `steps` times e to the power of the rate over that time, rounded up. It saturates.
fn grown(steps: u64, rate: u32, seconds: u64) -> u64 {
    /// The fractions in which the sum, and the exponent, are counted.
    const STEP: u128 = 1 << 16;
    const ONE: u128 = 1 << 44;
    let series = || {
        let exponent = (u128::from(rate) * u128::from(seconds)).checked_mul(ONE)?;
        let exponent = exponent.div_ceil(u128::from(RATE_PARTS) * u128::from(YEAR_SECONDS));
        let (mut term, mut sum) = (u128::from(steps) * STEP, 0u128);
        for order in 1.. {
            sum = sum.checked_add(term).filter(|&sum| sum < STEP << 64)?;
            // From here each term is at most half of the one before, so this bounds all the rest.
            if term <= 1 && 2 * exponent <= order * ONE {
                sum += term;
                break;
            }
            term = term.checked_mul(exponent)?.div_ceil(order * ONE);
        }
        u64::try_from(sum.div_ceil(STEP)).ok()
    };
    if steps == 0 { 0 } else { series().unwrap_or(u64::MAX) }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TENTH: u32 = RATE_PARTS / 10;

    #[test]
    fn a_debt_grows_continuously_and_is_rounded_up() {
        // e^0.1 = 1.10517091807…, and e^10 = 22026.4657948…
        assert_eq!(grown(1_000_000_000, TENTH, YEAR_SECONDS), 1_105_170_919);
        assert_eq!(grown(1000, 10 * RATE_PARTS, YEAR_SECONDS), 22_026_466);
        assert_eq!([grown(7, TENTH, 0), grown(7, 0, u64::MAX), grown(7, 1, 1)], [7, 7, 8]);
        assert_eq!([grown(0, u32::MAX, u64::MAX), grown(1, TENTH, u64::MAX)], [0, u64::MAX]);
        assert_eq!(grown(1, 10 * RATE_PARTS, 100 * YEAR_SECONDS), u64::MAX);
    }

    #[test]
    fn a_small_dear_loan_does_not_make_a_large_one_dear() {
        let mut debt = Debt::default();
        debt.add(999_999, 0, 0);
        debt.add(1, 10 * RATE_PARTS, 0);
        assert_eq!(debt.at(YEAR_SECONDS), 1_000_011);
    }

    #[test]
    fn a_payment_that_is_heard_of_late_bears_no_interest() {
        let mut debt = Debt::default();
        debt.add(1_000_000, TENTH, 0);
        debt.lower(1_105_170, YEAR_SECONDS);
        debt.reduce(1_000_000, 0);
        assert_eq!(debt, Debt::default());
    }
}
