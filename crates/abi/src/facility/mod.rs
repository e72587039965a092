//! The interface by which a wallet handles any facility.
//!
//! A facility's own execute and query enums each have a variant `Facility`, which holds a [`Msg`]
//! or a [`Query`]. A wallet sends those inside [`Standard`].

pub mod lender;

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::Units;

/// `{"facility": …}`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Standard<T> {
    /// A [`Msg`] or a [`Query`].
    Facility(T),
}

/// What a user does. The sender has to be the account in the party's consent, but anyone may repay.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Msg {
    /// Opens a position, with any collateral as the funds. Sent again, it adds collateral.
    Open {
        /// The user.
        party: String,
    },
    /// Opens a position on a line at an [`Outside`] lender, in place of [`Msg::Open`].
    Link {
        /// The user.
        party: String,
        /// The user's address at the lender, which has to grant the line for this party.
        owner: String,
    },
    /// Sets how far clearing may draw on it.
    Draw {
        /// The user.
        party: String,
        /// The most steps to owe. `None` is all that the facility allows, and 0 pauses it.
        limit: Option<u64>,
    },
    /// Pays debt with the funds. What is over goes back.
    Repay {
        /// The debtor.
        party: String,
    },
    /// Ends a position that owes nothing, and returns its collateral.
    Close {
        /// The user.
        party: String,
    },
}

/// What a wallet asks.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Query {
    /// Gives the [`Terms`].
    Terms {},
    /// Gives an `Option` of a [`Position`].
    Position {
        /// The user.
        party: String,
    },
}

/// What a facility offers, in its own words. Only its code and the consent bind it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Terms {
    /// What it calls itself.
    pub name: String,
    /// Such as `overdraft`, `stablecoin`, `mutual-credit`, `trust-network` or `virtual-tender`.
    pub kind: String,
    /// The rate on what is drawn.
    pub rate: u32,
    /// The asset that it lends or issues, and in which [`Msg::Repay`] pays.
    pub denom: Option<String>,
    /// What it lends against.
    pub collateral: Option<Collateral>,
    /// What a consent has to allow for it to work.
    pub needs: Needs,
    /// The lender on another chain, if the facility only fronts that lender's money.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub outside: Option<Outside>,
}

/// A lender on another chain. What a clearing uses is borrowed there, and repaid there.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Outside {
    /// `ethereum`, or the id of an IBC connection.
    pub network: String,
    /// The lender's address there.
    pub lender: String,
    /// What the asset is called there.
    pub asset: String,
    /// To whom a user grants its line there. `None` until the facility has an account there.
    pub provider: Option<String>,
}

/// What a facility lends against. Shares are in parts of [`RATE_PARTS`](crate::RATE_PARTS).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Collateral {
    /// The asset.
    pub denom: String,
    /// The share of its value that can be drawn.
    pub loan_to_value: u32,
    /// The share of its value past which a debt can be liquidated.
    pub liquidation: u32,
}

/// The kinds of standing intent that a facility posts for its users.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Needs {
    /// Users draw on it.
    pub borrow: bool,
    /// Users lend to it.
    pub lend: bool,
    /// The assets that it tenders for users.
    pub tender: Vec<String>,
    /// The assets that it accepts for users.
    pub accept: Vec<String>,
}

/// How one user stands with a facility. Amounts are steps.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Position {
    /// The most that it may owe now.
    pub limit: u64,
    /// What the next epoch could draw.
    pub available: u64,
    /// What it has drawn and not repaid.
    pub principal: u64,
    /// The interest that it owes on that.
    pub interest: u64,
    /// What it is owed, as a member with a positive balance is.
    pub credit: u64,
    /// The base units of its collateral.
    pub collateral: Units,
    /// Whether anyone may liquidate it.
    pub liquidatable: bool,
    /// Its line at an [`Outside`] lender. Principal and interest are then only what that lender
    /// failed to lend.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub outside: Option<OutsideLine>,
}

/// What a facility knows of a user's line at an [`Outside`] lender.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct OutsideLine {
    /// The user's address at the lender.
    pub owner: String,
    /// Where the line is in its round.
    pub state: LineState,
    /// What the lender has locked.
    pub locked: Units,
    /// The time at which that lock ends by itself.
    pub locked_until: Option<u64>,
    /// What a clearing used, and the lender has not yet confirmed as borrowed.
    pub drawing: Units,
    /// All that was ever borrowed. Repayments at the lender do not lower it.
    pub borrowed: Units,
}

/// Where an [`OutsideLine`] is in its round.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum LineState {
    /// Nothing is locked.
    #[default]
    Idle,
    /// A lock or its release is on its way to the lender.
    Locking,
    /// The lender has locked it.
    Locked,
    /// It is offered in the epoch that is being cleared.
    Clearing,
    /// What a clearing used is being borrowed.
    Drawing,
    /// The lender would lock nothing, or could not be reached.
    Refused,
    /// A state that is newer than this library.
    #[serde(other)]
    Unknown,
}

impl fmt::Display for LineState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Idle => "not locked",
            Self::Locking => "waiting for the lender",
            Self::Locked => "locked",
            Self::Clearing => "in a clearing",
            Self::Drawing => "borrowing what was used",
            Self::Refused => "not granted by the lender",
            Self::Unknown => "unknown",
        })
    }
}
