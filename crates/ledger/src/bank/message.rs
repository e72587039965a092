//! The message that moves public coins.

use crate::{AccountId, Coin};

/// Pays public coins. On the wire it is the Cosmos SDK's `MsgSend`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Transfer {
    /// The signer.
    pub from: AccountId,
    /// Who is paid.
    pub to: AccountId,
    /// What is paid.
    pub coins: Vec<Coin>,
}
