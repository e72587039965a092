//! Exact proportions, each of which says which way it rounds.

use cosmwasm_std::{Uint128, Uint256};
use cycles_abi::{Price, RATE_PARTS};

/// `number × over / under`, rounded down, or `u128::MAX` if it is more. `under` is not 0.
pub fn scale_down(number: u128, over: u128, under: u128) -> u128 {
    match number.checked_mul(over) {
        Some(product) => product / under,
        None => narrow(Uint128::new(number).full_mul(over) / Uint256::new(under)),
    }
}

/// The same, rounded up.
pub fn scale_up(number: u128, over: u128, under: u128) -> u128 {
    narrow((Uint128::new(number).full_mul(over) + Uint256::new(under - 1)) / Uint256::new(under))
}

fn narrow(wide: Uint256) -> u128 {
    Uint128::try_from(wide).map_or(u128::MAX, |narrow| narrow.u128())
}

/// The most steps that anything is taken to be worth. It is far within what an intent can hold,
/// so that one user's outlandish balance cannot cost a contract its turn.
pub const MAX_STEPS: u64 = 10u64.pow(15);

/// The steps that these units are worth, rounded down, and at most [`MAX_STEPS`].
pub fn value(price: Price, units: u128) -> u64 {
    scale_down(units, price.steps.into(), price.units.0).min(MAX_STEPS.into()) as u64
}

/// The fewest units that are worth these steps.
pub fn cost(price: Price, steps: u64) -> u128 {
    scale_up(steps.into(), price.units.0, price.steps.into())
}

/// The most units that these steps are worth.
pub fn worth(price: Price, steps: u64) -> u128 {
    scale_down(steps.into(), price.units.0, price.steps.into())
}

/// A share of an amount, rounded down. It is in parts of [`RATE_PARTS`], and at most the whole.
pub fn share(steps: u64, parts: u32) -> u64 {
    scale_down(steps.into(), parts.min(RATE_PARTS).into(), RATE_PARTS.into()) as u64
}
