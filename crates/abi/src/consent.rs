//! What a user lets a contract post in the user's name.

use serde::{Deserialize, Serialize};

use crate::Units;

/// The bounds of a consent. The default allows nothing, and so revokes an earlier one.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Bounds {
    /// The last epoch in which the contract may use it.
    pub last_epoch: u32,
    /// The user draws on the contract until it owes this many steps.
    pub borrow: u64,
    /// The highest rate at which it does.
    pub max_rate: u32,
    /// The user lends to the contract until it is owed this many steps.
    pub lend: u64,
    /// The contract may charge the user this many steps in all.
    pub charge: u64,
    /// The assets in which the user pays and is paid, at most [`Bounds::MAX_ASSETS`].
    pub assets: Vec<AssetBound>,
}

impl Bounds {
    /// The most assets in one consent.
    pub const MAX_ASSETS: usize = 8;
}

/// How much of one asset a contract may tender and accept for a user, in all.
///
/// The ledger cannot tell how far such an offer was used, so one that is used at all counts in full.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AssetBound {
    /// The asset.
    pub denom: String,
    /// The base units that may be tendered. `None` is no limit.
    pub tender: Option<Units>,
    /// The steps that may be accepted. `None` is no limit.
    pub accept: Option<u64>,
}

/// A consent as it stands.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Consent {
    /// The account that speaks for the party to this contract.
    pub account: String,
    /// Its bounds, with what is left of those on charges and assets.
    pub bounds: Bounds,
}
