//! The message of an oracle.

use serde::{Deserialize, Serialize};

use crate::Price;

/// Reports an asset's price. Only one of its oracles may.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PostPrice {
    /// The asset.
    pub denom: String,
    /// Its price.
    pub price: Price,
    /// When that held, in Unix seconds.
    pub observed_at: u64,
}
