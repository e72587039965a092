//! What the enclave vouches for of a party's history. `docs/queries.md` defines each figure.

use serde::{Deserialize, Serialize};

/// The whole, in the shares of a [`CreditSummary`].
pub const BASIS_POINTS: u32 = 10_000;

/// A party's record in all the clearings that the enclave remembers.
///
/// Amounts are steps, and stop at `u64::MAX`. Shares are in [`BASIS_POINTS`], rounded down, and are
/// `None` where there is nothing to measure.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct CreditSummary {
    /// The first epoch in which it owed or was owed anything.
    pub first_epoch: u32,
    /// The last epoch that had settled when this was worked out.
    pub last_epoch: u32,
    /// In how many settled epochs it owed or was owed anything.
    pub clearings: u32,
    /// Its obligations and loans, each counted once however long it stayed.
    pub declared: u64,
    /// How much of those was cleared.
    pub cleared: u64,
    /// What the last epoch left of them.
    pub owing: u64,
    /// How much of that was past its due date.
    pub overdue: u64,
    /// How much of what it declared had a due date.
    pub dated: u64,
    /// How much of that was in a clearing after the date.
    pub late: u64,
    /// How much was cleared of what others owed it.
    pub received: u64,
    /// `cleared` of `declared`.
    pub share_cleared: Option<u32>,
    /// `late` of `dated`.
    pub share_late: Option<u32>,
    /// The mean, over `dated`, of the days past due at the last clearing that an amount was in.
    pub days_late: Option<u32>,
    /// The mean, over clearings, of its largest creditor's share in what it owed.
    pub supplier_concentration: Option<u32>,
    /// The mean, over clearings, of its largest debtor's share in what it was owed.
    pub customer_concentration: Option<u32>,
}

/// What a query contract reads of a party that has granted its code.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct History {
    /// The party.
    pub party: String,
    /// Its summary, unless it has been in no clearing.
    pub summary: Option<CreditSummary>,
    /// What it owes and is owed now.
    pub debts: Vec<OpenDebt>,
}

/// An obligation or a loan that is live.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct OpenDebt {
    /// The party that owes.
    pub debtor: String,
    /// The party that is owed.
    pub creditor: String,
    /// The steps that are left.
    pub amount: u64,
    /// The day on which it is due.
    pub due: Option<u32>,
    /// Whether a clearing made it from a credit line.
    pub loan: bool,
}

/// The message with which a query contract is run when a party has its result published.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Inquiry {
    /// Gives any JSON of up to 2,048 bytes.
    Assess {
        /// The party, whose history is the only one that the contract can read.
        party: String,
    },
}
