//! Contracts, and their part in the graph. `docs/contracts.md` has the rules.
//!
//! A contract's records live for one epoch. It posts them in its turn, just before the freeze.
//! When the epoch ends, the ledger reads the contract's notices, takes what is left of its records
//! out of the set, returns its money and tells it. None of that needs the contract's help, and
//! each part takes as many blocks as it needs, with bounded work in each.

mod action;
mod call;
pub(crate) mod code;
mod collect;
mod contract;
pub mod cosmwasm;
pub(crate) mod errands;
mod host;
mod issuance;
pub mod keys;
mod message;
mod notices;
mod parameters;
mod post;
mod posted;
mod query;
mod queue;
mod round;
mod storage;
mod tell;
mod tie;
mod turn;

use cycles_abi::{Bounds, Node};
use cycles_seal::{Address, Record};
use serde::{Deserialize, Serialize};

pub(crate) use action::{has_room, is_left_untried, reserve};
pub use code::{Code, Wasm};
pub(crate) use contract::keyless_account;
pub use contract::{Contract, Failure, party};
pub use message::{Consent, DEFAULT_FUEL, Execute, Instantiate, Prepay, Repay, Upload};
pub(crate) use notices::piece_added;
pub use parameters::Parameters;
pub(crate) use query::answer;
pub use query::{Ask, FindCode, FindContract, GetCode, GetContract, GetContracts, GetFate, GetTie};
pub(crate) use round::{before_freeze, end_block, epoch_ended, have_work};
pub use tie::{Debt, Tie};

use crate::state::State;
use crate::{AccountId, Fault, history};

crate::tx::message::messages! {
    Upload = "/cycles.v1.MsgUpload",
    Instantiate = "/cycles.v1.MsgInstantiate",
    Execute = "/cycles.v1.MsgExecute",
    Prepay = "/cycles.v1.MsgPrepay",
    Consent = "/cycles.v1.MsgConsent",
    Repay = "/cycles.v1.MsgRepay",
}

/// What contracts add to the history.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the fields are those of the messages")]
pub enum Fact {
    /// A contract was made.
    Instantiated { contract: AccountId, code: u64, creator: AccountId, label: String },
    /// A party's consent took the place of any before it.
    Consented { contract: AccountId, party: Address, account: AccountId, bounds: Bounds },
    /// A contract first used one of its nodes. A new loan to or from that party leaves the set
    /// when its epoch settles, as the contract keeps it.
    Joined { contract: AccountId, node: Node, party: Address },
    /// A contract posted these records in others' names. They end with their epoch.
    Posted { contract: AccountId, epoch: u32, records: Vec<Record> },
    /// A contract says that a debtor owes it no more than this, after a payment outside the graph.
    WroteDown { contract: AccountId, debtor: Address, to: u64 },
    /// The open epoch could not freeze after all, and what was posted for it is gone.
    Recalled { epoch: u32 },
}

impl Fact {
    fn record(self, state: &mut State) -> Result<(), Fault> {
        state.record(history::Fact::Contracts(self)).map(drop)
    }
}
