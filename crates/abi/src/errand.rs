//! What a contract has done on another chain, and what comes of it.

use serde::{Deserialize, Serialize};

use crate::{Bytes, Units};

/// Something to do elsewhere, which [`Msg::Dispatch`](crate::Msg::Dispatch) sends on its way.
/// Errands can overtake each other, so wait for one's [`Fate`] before sending what depends on it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Errand {
    /// A transaction by the contract's interchain account, which has to be open.
    Transact {
        /// This chain's end of the connection, such as `connection-0`.
        connection: String,
        /// From 1 to [`MAX_MESSAGES`](Self::MAX_MESSAGES). They take effect together or not at all.
        messages: Vec<RemoteMsg>,
    },
    /// Sends the contract's coins over IBC. They are back in its account when it fails.
    Transfer {
        /// This chain's end of the channel, such as `channel-0`.
        channel: String,
        /// An account on the other chain.
        to: String,
        /// The asset's name here.
        denom: String,
        /// Its base units.
        units: Units,
        /// Public text for the other chain.
        memo: String,
    },
    /// A call on Ethereum, which the escrow there makes and in which it names this contract.
    Ethereum {
        /// The contract that is called, as `0x…`.
        to: String,
        /// What it is told, in Solidity's ABI.
        data: Bytes,
        /// The gas that the call is sure to have.
        gas: u64,
    },
}

impl Errand {
    /// The most messages in one transaction.
    pub const MAX_MESSAGES: usize = 16;
}

/// A message from an interchain account. The ledger fills in the sender and writes the protobuf.
/// Accounts, assets and channels are named as the other chain names them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum RemoteMsg {
    /// Pays an account there: the Cosmos SDK's `MsgSend`.
    Send {
        /// The account.
        to: String,
        /// The asset.
        denom: String,
        /// Its base units.
        units: Units,
    },
    /// Sends coins on from there, or home: IBC's `MsgTransfer`. It is done once they have left. If
    /// they do not arrive, they go back to the interchain account, and the contract is not told.
    Transfer {
        /// That chain's end of the channel.
        channel: String,
        /// An account at the channel's other end.
        to: String,
        /// The asset.
        denom: String,
        /// Its base units.
        units: Units,
        /// The time from which they can no longer arrive.
        deadline: u64,
        /// Public text.
        memo: String,
    },
    /// Calls a contract there: CosmWasm's `MsgExecuteContract`, which a Cycles chain takes too.
    Execute {
        /// The contract.
        contract: String,
        /// The JSON for its entry point `execute`.
        msg: String,
        /// Each asset that it is paid first, with its base units, in the order of their names.
        funds: Vec<(String, Units)>,
    },
    /// Any other message. Its sender has to be the interchain account.
    Any {
        /// Its type, which starts with `/`.
        type_url: String,
        /// Its protobuf.
        value: Bytes,
    },
}

/// What has come of an errand. It changes once, on the other chain's proof.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Fate {
    /// Nothing is proven yet. It may have been done, even if its deadline has passed.
    Pending,
    /// It took effect.
    Done {
        /// For a transaction, each message's response in protobuf, but a called contract's own
        /// `data` bare. For a call on Ethereum, what it returned. It is empty for a transfer, and
        /// if there were more than [`MAX_DATA_BYTES`](Self::MAX_DATA_BYTES) in all.
        data: Vec<Bytes>,
    },
    /// The other chain refused it, and it had no effect.
    Refused {
        /// That chain's words, cut short. They are for people.
        reason: String,
    },
    /// It did not arrive before its deadline, and never can.
    TimedOut,
}

impl Fate {
    /// The most bytes of data that are kept.
    pub const MAX_DATA_BYTES: usize = 2048;
}

/// A contract's interchain account.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RemoteAccount {
    /// Its address on the other chain. It never changes.
    pub address: String,
    /// Whether its channel is open. If not, [`Msg::OpenAccount`](crate::Msg::OpenAccount) opens another.
    pub is_open: bool,
}

/// The chain from which an asset came to this one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Origin {
    /// It came over IBC.
    Ibc {
        /// This chain's end of the connection.
        connection: String,
        /// This chain's end of the channel.
        channel: String,
        /// The other chain's end of it.
        remote_channel: String,
        /// What that chain's packets call it. That is its name there, if it is that chain's own.
        remote_denom: String,
    },
    /// It is held by the escrow on Ethereum.
    Ethereum {
        /// The token, as `0x…` in lower case.
        token: String,
    },
}
