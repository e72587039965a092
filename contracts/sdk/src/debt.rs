//! Simple interest by the second.

use std::ops::{AddAssign, SubAssign};

use cycles_abi::{RATE_PARTS, YEAR_SECONDS};
use serde::{Deserialize, Serialize};

/// One step of interest, as a product of steps, parts of a rate and seconds.
const STEP: u128 = RATE_PARTS as u128 * YEAR_SECONDS as u128;

/// What a borrower owes at one rate, which every call has to be given.
///
/// The interest at a time is `principal × rate × time`, less the part of that which was never due
/// or has been paid. So time passes with nothing written, no fraction of a step is lost between
/// draws, and debts can be added up into a lender's total.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Debt {
    principal: u64,
    not_due: u128,
}

impl Debt {
    /// The steps that were drawn and not repaid. Interest is paid first, so at 0 nothing is owed.
    pub fn principal(self) -> u64 {
        self.principal
    }

    fn accrued(self, rate: u32, time: u64) -> u128 {
        product(self.principal, rate, time).saturating_sub(self.not_due)
    }

    /// Principal and interest at this time, rounded up: what the borrower has to pay.
    pub fn owed(self, rate: u32, time: u64) -> u64 {
        match self.principal {
            0 => 0,
            _ => self.with_interest(self.accrued(rate, time).div_ceil(STEP)),
        }
    }

    /// The same, rounded down: what the lender can count on.
    pub fn earned(self, rate: u32, time: u64) -> u64 {
        self.with_interest(self.accrued(rate, time) / STEP)
    }

    fn with_interest(self, interest: u128) -> u64 {
        (u128::from(self.principal) + interest).try_into().unwrap_or(u64::MAX)
    }

    /// Adds a draw, which bears interest from this time on.
    pub fn draw(&mut self, steps: u64, rate: u32, time: u64) {
        *self += Self { principal: steps, not_due: product(steps, rate, time) };
    }

    /// Takes a payment as of this time, for interest first. Anything beyond the debt is ignored.
    pub fn pay(&mut self, steps: u64, rate: u32, time: u64) {
        let left = self.owed(rate, time).saturating_sub(steps);
        if left > self.principal {
            self.not_due += u128::from(steps) * STEP;
        } else {
            *self = Self { principal: left, not_due: product(left, rate, time) };
        }
    }
}

fn product(steps: u64, rate: u32, time: u64) -> u128 {
    u128::from(steps) * u128::from(rate) * u128::from(time)
}

impl AddAssign for Debt {
    fn add_assign(&mut self, other: Self) {
        self.principal += other.principal;
        self.not_due += other.not_due;
    }
}

/// Takes out of a total a debt that was added to it.
impl SubAssign for Debt {
    fn sub_assign(&mut self, other: Self) {
        self.principal -= other.principal;
        self.not_due -= other.not_due;
    }
}
