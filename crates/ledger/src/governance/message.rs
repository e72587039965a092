//! The message of a validator.

use serde::{Deserialize, Serialize};

use crate::Decision;

/// Votes for a decision, in place of the signer's earlier vote. The decision takes effect once more
/// than two thirds of the power stands for exactly it, and all standing votes then fall.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Vote {
    /// [`Governance::revision`](crate::Governance::revision) as the voter saw it.
    pub revision: u64,
    /// The decision.
    pub decision: Decision,
}
