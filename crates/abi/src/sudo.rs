//! The ledger's calls to a contract, before and after an epoch.

use serde::{Deserialize, Serialize};

use crate::{Node, Units};

/// What the entry point `sudo` is given. A contract that has one takes turns.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Sudo {
    /// An epoch is about to freeze. The answer has [`Msg::Post`](crate::Msg::Post)s.
    Turn(Turn),
    /// What came of a turn. Every turn has its results, and the next waits until they are taken.
    Results(Results),
}

/// One page of a turn.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Turn {
    /// The epoch.
    pub epoch: u32,
    /// `None` at first, and then what the page before asked for with [`Msg::More`](crate::Msg::More).
    pub cursor: Option<String>,
}

/// One page of results. If the call fails, the same notices come again, fewer at a time.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Results {
    /// The epoch.
    pub epoch: u32,
    /// Whether it settled. If it lapsed, there are no notices.
    pub settled: bool,
    /// When it did either. Interest on new loans runs from then.
    pub time: u64,
    /// All that moved, in no order that a contract may rely on.
    pub notices: Vec<Notice>,
    /// Whether this is the last page.
    pub last: bool,
}

/// One thing that an epoch did at a node.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Notice {
    /// The node.
    pub node: Node,
    /// What happened.
    pub outcome: Outcome,
}

/// What happened at a node. Amounts are steps.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
#[expect(missing_docs, reason = "the fields are those of the intents")]
pub enum Outcome {
    /// A party drew on its credit line. The loan is the contract's to keep and to collect.
    Lent { to: String, amount: u64, rate: u32 },
    /// It drew on a party's credit line. The loan is the contract's to keep and to repay.
    Borrowed { from: String, amount: u64, rate: u32 },
    /// A loan that was owed to it fell.
    Collected { from: String, amount: u64 },
    /// A loan that it owed fell.
    Repaid { to: String, amount: u64 },
    /// An obligation to it fell: a charge, or a debt that anyone declared.
    Received { from: String, amount: u64, reference: String },
    /// Its obligation fell.
    Paid { to: String, amount: u64, reference: String },
    /// It accepted more of an asset than it paid with. The units are in the contract's account.
    Gained { denom: String, units: Units, amount: u64 },
    /// It paid with more of an asset than it accepted.
    Spent { denom: String, units: Units, amount: u64 },
    /// It is an asset, whose supply rose.
    Issued { units: Units },
    /// It is an asset, whose supply fell.
    Burnt { units: Units },
}
