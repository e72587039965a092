//! Why something was not relayed.

use cycles_client::Rejection;

use crate::ClientStatus;

/// Why something was not relayed. Each names the chain by its id.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error("{chain}: {cause}")]
    Node { chain: String, cause: cycles_client::Error },
    #[error("{chain} refused it: {rejection}")]
    Refused { chain: String, codespace: String, rejection: Rejection },
    #[error("{address} holds too little on {chain}. Send it money for fees")]
    Unfunded { chain: String, address: String },
    #[error(
        "on {chain}, the client {client} is {status}. Nothing can be relayed to that chain until \
         its governance recovers the client: start with `cyclesd relay substitute`"
    )]
    Inactive { chain: String, client: String, status: ClientStatus },
    #[error(
        "{chain}: the node has no event of packet {sequence} on {channel}. Use a node that indexes \
         transactions and still has that block"
    )]
    Unindexed { chain: String, channel: String, sequence: u64 },
    #[error("{chain}: {reason}")]
    Unfit { chain: String, reason: String },
    #[error("write a gas price as a number and an asset, such as 0.025uatom")]
    GasPrice,
}

impl Error {
    /// Whether a chain refused a transaction for what is in it, and so may take it without that.
    /// Any other failure is of the node, the account or the moment.
    pub(crate) fn blames_a_message(&self) -> bool {
        let Self::Refused { codespace, rejection, .. } = self else { return false };
        const FEE: u32 = 13;
        const MEMPOOL_FULL: u32 = 20;
        const SEQUENCE: u32 = 32;
        const BLOCK_FULL: u32 = 11;
        const NO_BLOCK_FUEL: u32 = 123;
        !matches!(
            (codespace.as_str(), rejection.code),
            ("sdk", FEE | MEMPOOL_FULL | SEQUENCE)
                | ("cycles", FEE | SEQUENCE | BLOCK_FULL | NO_BLOCK_FUEL)
        )
    }

    /// Whether ibc-go refused a transaction because another relayer had done all of it.
    pub(crate) fn is_redundant(&self) -> bool {
        matches!(self, Self::Refused { codespace, rejection, .. }
            if codespace == "channel" && rejection.code == 22)
    }
}
