//! What a contract asks the ledger.

use serde::{Deserialize, Serialize};

/// A contract's custom query.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Query {
    /// Gives a [`Status`].
    Status {},
    /// Gives an `Option` of the [`Price`](crate::Price) that a freeze would use now.
    Price {
        /// The asset.
        denom: String,
    },
    /// Gives an `Option` of a party's [`Consent`](crate::Consent) to this contract.
    Consent {
        /// The party.
        party: String,
    },
    /// Gives the most steps that this contract could collect from a party now.
    Debt {
        /// The party.
        party: String,
    },
    /// Gives the party that one of this contract's nodes is.
    Party {
        /// The node.
        node: crate::Node,
    },
    /// Gives an `Option` of the [`CreditSummary`](crate::CreditSummary) that a party has granted
    /// this contract. On the chain that is the one published with the grant, so check its age.
    Summary {
        /// The party.
        party: String,
    },
    /// Gives an `Option` of what a query contract made of a party's history, if the party has had
    /// that published for this contract. Only on the chain.
    Assessment {
        /// The party.
        party: String,
        /// The query contract's code.
        code: u64,
    },
    /// Gives a list of the [`History`](crate::History) of each party that has granted this code to
    /// the lender that runs it, always in the same order. Only in the enclave.
    Histories {
        /// The last party of the page before.
        after: Option<String>,
        /// The most parties on this page.
        limit: u32,
    },
    /// Gives an `Option` of this contract's [`RemoteAccount`](crate::RemoteAccount), once the other
    /// chain has made it. Only on the chain.
    RemoteAccount {
        /// This chain's end of the connection.
        connection: String,
    },
    /// Gives an `Option` of the [`Fate`](crate::Fate) of one of this contract's errands. Only on
    /// the chain.
    Fate {
        /// The errand.
        id: u64,
    },
    /// Gives an `Option` of an asset's [`Origin`](crate::Origin), if it came from another chain.
    /// Only on the chain.
    Origin {
        /// The asset.
        denom: String,
    },
    /// Gives the seconds from a freeze after which its epoch lapses, unless it has settled. Only on
    /// the chain.
    ResultSeconds {},
}

/// Where the chain and the asking contract are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Status {
    /// The open epoch.
    pub epoch: u32,
    /// Whether the contract has had a turn whose last results it has not yet taken. Until then its
    /// lines may have been drawn and its loans repaid without its knowing.
    pub in_play: bool,
    /// The decimal places of a step in the unit of account.
    pub step_decimals: u8,
}
