//! The numbers that the validators set.

use cycles_model::Amount;
use cycles_seal::Head;
use serde::{Deserialize, Serialize};

use crate::error::ensure;
use crate::{AccountId, Rejection, text};

const HOUR: u64 = 60 * 60;
const YEAR: u64 = 366 * 24 * HOUR;

/// The chain's rules, as far as a vote can change them. The default clears once a day.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Parameters {
    /// How long an epoch is open.
    pub epoch_seconds: u64,
    /// Whether an epoch stays open past its time while nothing has happened since the last froze.
    pub skip_idle_epochs: bool,
    /// How long a frozen epoch waits for its result before it lapses.
    pub deadline_seconds: u64,
    /// After a settlement or a lapse, nothing freezes for this long, so that owners can withdraw.
    pub window_seconds: u64,
    /// Nor for this many blocks, at least 1, in case the chain stood still.
    pub window_blocks: u64,
    /// For this long after a new key, and until the next freeze, the one before it is still taken.
    pub grace_seconds: u64,
    /// How long the enclave that works on an epoch is silent before a backup takes over.
    pub takeover_seconds: u64,
    /// How long an enclave waits for a key before it gives it up. Twice that, if a holder speaks.
    pub reset_seconds: u64,
    /// No record is admitted into a sealed set of this many, frozen and open together.
    pub max_records: u64,
    /// The most steps in one obligation.
    #[serde(with = "text")]
    pub max_obligation: u64,
    /// How many epochs past the open one a record's expiry may be, at least 1.
    pub max_lifetime_epochs: u32,
    /// Clients round expiries to a multiple of this, since a rare one shows how much of its batch
    /// was never used. It is at most the longest lifetime.
    pub rent_period_epochs: u32,
    /// An oracle's report counts for this long.
    pub max_price_age_seconds: u64,
    /// How the solver chooses among equally good settlements.
    pub ties: Ties,
    /// What transactions cost.
    pub fees: Fees,
    /// The limits and prices of contracts.
    pub contracts: crate::contracts::Parameters,
    /// The limits and prices of sealed requests.
    pub requests: crate::requests::Parameters,
}

/// How the solver chooses among equally good settlements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Ties {
    /// As it happens to.
    Any,
    /// The debts that are due first.
    EarliestDue,
    /// By lot, from a seed that the freeze fixes.
    Draw,
}

/// What transactions cost, in base units of one asset.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Fees {
    /// The asset.
    pub denom: String,
    /// For each transaction.
    pub base: u64,
    /// For each 1,000 bytes of its body, or part of them.
    pub per_kilobyte: u64,
    /// For each record that it adds, and each epoch from the open one to the record's expiry.
    pub rent: u64,
    /// Who gets them. With nobody, they are burnt.
    pub recipient: Option<AccountId>,
}

impl Default for Parameters {
    fn default() -> Self {
        let denom = "ucycle".to_owned();
        Self {
            epoch_seconds: 24 * HOUR,
            skip_idle_epochs: false,
            deadline_seconds: 4 * HOUR,
            window_seconds: HOUR,
            window_blocks: 100,
            grace_seconds: 10 * 60,
            takeover_seconds: 15 * 60,
            reset_seconds: 6 * HOUR,
            max_records: 200_000,
            // So that a full set of the largest debts is within the model's total.
            max_obligation: 10_000_000_000_000,
            max_lifetime_epochs: 400,
            rent_period_epochs: 32,
            max_price_age_seconds: HOUR,
            ties: Ties::Any,
            fees: Fees { denom, base: 1000, per_kilobyte: 10, rent: 1, recipient: None },
            contracts: Default::default(),
            requests: Default::default(),
        }
    }
}

impl Parameters {
    /// The highest [`max_records`](Self::max_records).
    pub const MAX_RECORDS: u64 = 1 << 20;

    /// No fees, the widest limits and a window of one block. An epoch is open for a year, so in
    /// effect until the closer closes it.
    pub fn development() -> Self {
        let usual = Self::default();
        Self {
            epoch_seconds: YEAR,
            skip_idle_epochs: true,
            window_seconds: 0,
            window_blocks: 1,
            takeover_seconds: 20,
            reset_seconds: 30,
            max_records: Self::MAX_RECORDS,
            max_obligation: Amount::MAX.steps(),
            max_lifetime_epochs: 100_000,
            rent_period_epochs: 1,
            fees: Fees { base: 0, per_kilobyte: 0, rent: 0, ..usual.fees.clone() },
            contracts: crate::contracts::Parameters::development(),
            requests: crate::requests::Parameters::development(),
            ..usual
        }
    }

    pub(crate) fn check(&self) -> Result<(), Rejection> {
        let lifetime = self.max_lifetime_epochs.into();
        let ranges = [
            ("epoch_seconds", self.epoch_seconds, 1, YEAR),
            ("deadline_seconds", self.deadline_seconds, 1, YEAR),
            ("window_seconds", self.window_seconds, 0, YEAR),
            ("window_blocks", self.window_blocks, 1, 1_000_000),
            ("grace_seconds", self.grace_seconds, 0, YEAR),
            ("takeover_seconds", self.takeover_seconds, 1, YEAR),
            ("reset_seconds", self.reset_seconds, 1, YEAR),
            ("max_records", self.max_records, 32, Self::MAX_RECORDS),
            ("max_obligation", self.max_obligation, 1, Amount::MAX.steps()),
            ("max_lifetime_epochs", lifetime, 1, Head::LAST_EPOCH.into()),
            ("rent_period_epochs", self.rent_period_epochs.into(), 1, lifetime),
            ("max_price_age_seconds", self.max_price_age_seconds, 1, YEAR),
        ];
        for (name, value, least, most) in ranges {
            ensure!(
                (least..=most).contains(&value),
                Malformed,
                "{name} is {value}, and has to be from {least} to {most}"
            );
        }
        self.contracts.check()?;
        self.requests.check()
    }
}
