//! What a contract posts in its turn.

use serde::{Deserialize, Serialize};

use crate::Units;

/// One of a contract's parties in the graph. What flows into each also flows out of it.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Node {
    /// The contract itself.
    #[default]
    Main,
    /// A further party, under a label of up to [`Node::MAX_LABEL_BYTES`]. It needs no setting up.
    Desk(String),
    /// The contract's asset with this symbol. What it lends or owes is issued, and what it is paid
    /// is burnt. It does not borrow, tender, accept or exchange.
    Asset(String),
}

impl Node {
    /// The longest label of a desk.
    pub const MAX_LABEL_BYTES: usize = 160;
}

/// An offer or a debt of a node. It lasts for one epoch.
///
/// What is in a user's name is cut down to what the user's consent or debt leaves, perhaps to
/// nothing, and the turn goes on. These are only ever JSON.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Intent {
    /// A credit line, and the borrower's standing draw on it as far as its consent goes.
    Lend {
        /// The borrower.
        to: String,
        /// The most steps in this epoch.
        limit: u64,
        /// The rate.
        rate: u32,
        /// The day on which a loan is due.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        due: Option<u32>,
    },
    /// A draw, and the lender's standing credit line for it as far as its consent goes.
    Borrow {
        /// The lender.
        from: String,
        /// The most steps in this epoch.
        limit: u64,
        /// The rate of the standing line, and the highest of any other.
        rate: u32,
    },
    /// A loan that is owed to the node, up to what the debtor drew with the interest on it. The
    /// debtor cannot pay it by drawing on the same node.
    Collect {
        /// The debtor.
        from: String,
        /// Its steps.
        amount: u64,
        /// The rate that the debtor's notice shows.
        rate: u32,
    },
    /// A loan that the node owes. The node cannot pay it by drawing on the same creditor.
    Repay {
        /// The creditor.
        to: String,
        /// Its steps.
        amount: u64,
    },
    /// An obligation of the node.
    Owe {
        /// The creditor.
        to: String,
        /// Its steps.
        amount: u64,
        /// What both notices say of it, in up to [`Intent::MAX_REFERENCE_BYTES`] of ASCII.
        reference: String,
    },
    /// A user's standing obligation to the node.
    Charge {
        /// The debtor.
        from: String,
        /// Its steps.
        amount: u64,
        /// As for [`Intent::Owe`].
        reference: String,
    },
    /// An offer to pay with the contract's coins, as far as it has them. They leave its account
    /// now, and what is left of them is back before it is told its results.
    Tender {
        /// The asset.
        denom: String,
        /// Its base units.
        units: Units,
        /// The lowest price of a whole unit, as a decimal.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        min_price: Option<String>,
    },
    /// An offer to be paid in an asset, into the contract's account.
    Accept {
        /// The asset.
        denom: String,
        /// The most steps, if there is a limit.
        limit: Option<u64>,
        /// The highest price of a whole unit, as a decimal.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        max_price: Option<String>,
    },
    /// An offer to swap what the node tenders for what it accepts.
    Exchange {
        /// The most steps, if there is a limit.
        limit: Option<u64>,
    },
    /// A user's standing offer to pay its own debts from its sealed balance. The contract is not
    /// told what came of it.
    TenderFor {
        /// The user.
        party: String,
        /// The asset.
        denom: String,
        /// The most base units, if there is a limit.
        limit: Option<Units>,
    },
    /// A user's standing offer to be paid in an asset. The contract is not told what came of it.
    AcceptFor {
        /// The user.
        party: String,
        /// The asset.
        denom: String,
        /// The most steps, if there is a limit.
        limit: Option<u64>,
    },
}

impl Intent {
    /// The most intents on one page of a turn.
    pub const MAX_PER_PAGE: usize = 1024;

    /// The longest reference. The ledger adds `#` and a number to it.
    pub const MAX_REFERENCE_BYTES: usize = 20;
}
