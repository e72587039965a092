//! What a virtual tender's provider says to a lender on another Cycles network.
//!
//! `docs/virtual-tenders.md` has the protocol, and its form on Ethereum.

use serde::{Deserialize, Serialize};

use crate::Units;

/// What a lender's entry point `execute` has to take.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Msg {
    /// The answer's data is a [`Lock`].
    Settle(Settle),
}

/// Borrows from a line's lock for the sender, releases the rest, and locks the line anew.
///
/// It does all of that or nothing. A lender that can lock less, or nothing, says so and succeeds.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Settle {
    /// The borrower's account at the lender.
    pub owner: String,
    /// The borrower's party, which the owner has to have named in its grant to the sender.
    pub party: String,
    /// What the lender calls the asset.
    pub asset: String,
    /// Above that of every earlier message for this line.
    pub serial: u64,
    /// What to borrow from the lock that stands.
    pub draw: Units,
    /// The most to lock afterwards.
    pub lock: Units,
    /// The time at which the new lock is to end by itself.
    pub until: u64,
}

/// Credit that a lender keeps for one provider. It bears no interest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Lock {
    /// How much.
    pub units: Units,
    /// The first time at which it can no longer be drawn.
    pub until: u64,
}
