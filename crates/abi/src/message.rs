//! What a contract has the ledger do.

use serde::{Deserialize, Serialize};

use crate::{Errand, Intent, Node, Units};

/// The name of the asset with this symbol, of the contract with this account.
pub fn denom(contract: &str, symbol: &str) -> String {
    format!("contract/{contract}/{symbol}")
}

/// A contract's custom message.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Msg {
    /// Posts intents in the coming epoch. Only the answer to [`Sudo::Turn`](crate::Sudo::Turn) may.
    Post {
        /// Whose they are.
        node: Node,
        /// The intents, the most preferred first.
        intents: Vec<Intent>,
    },
    /// Asks for another page of this turn. Only the answer to a turn may.
    More {
        /// What that page's [`Turn::cursor`](crate::Turn::cursor) is, in up to 512 bytes.
        cursor: String,
    },
    /// Lowers what the ledger holds a debtor to owe, after a payment outside the graph or a
    /// liquidation. That frees as much of the debtor's consent.
    WriteDown {
        /// The debtor.
        debtor: String,
        /// The steps that it still owes. More than the ledger's figure changes nothing.
        to: u64,
    },
    /// Creates the asset named by [`denom`], for a fee from the contract's account.
    CreateAsset {
        /// From 1 to 16 letters and digits.
        symbol: String,
        /// The decimal places of its base unit.
        decimals: u8,
        /// What a whole unit is worth for ever, as a decimal.
        price: String,
    },
    /// Issues the contract's own asset to an account. `BankMsg::Burn` takes it back.
    Mint {
        /// The asset's full name.
        denom: String,
        /// Its base units.
        units: Units,
        /// The account.
        to: String,
    },
    /// Asks another chain for an interchain account, unless one is open or opening there. A relayer
    /// does the rest, and then [`Query::RemoteAccount`](crate::Query::RemoteAccount) gives it.
    OpenAccount {
        /// This chain's end of the connection, such as `connection-0`.
        connection: String,
    },
    /// Sends an errand on its way. [`Query::Fate`](crate::Query::Fate) gives what comes of it.
    Dispatch {
        /// Any number that no other errand of this contract has.
        id: u64,
        /// The time, by the other chain's clock, from which it can no longer take effect.
        deadline: u64,
        /// What to do.
        errand: Errand,
    },
    /// Erases an errand that is no longer pending, which frees its id.
    Forget {
        /// The errand.
        id: u64,
    },
}
