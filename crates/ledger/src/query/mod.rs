//! What a node can be asked through `abci_query`, and what it answers.
//!
//! A client sends [`Query::to_bytes`] to [`Query::PATH`] and reads the value with
//! [`Query::read_answer`]. Answers carry no proof: what has to be proven is read by its key.

mod cosmos;
mod ibc;
mod relaying;
mod scan;
pub(crate) mod serve;

use cycles_seal::{Commitment, Live};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub use scan::Scan;
pub use serve::{answer, answer_scanning};

use crate::history::Stored;
use crate::{
    Account, AccountId, AssetState, Enclaves, Governance, Location, Progress, Rejection,
    Settlement, Status,
};

/// A question, with the type of its answer.
pub trait Query: Serialize + DeserializeOwned {
    /// Its path.
    const PATH: &'static str;
    /// What comes back.
    type Answer: Serialize + DeserializeOwned;

    /// The request's data.
    fn to_bytes(&self) -> Vec<u8> {
        cycles_proof::encode(self)
    }

    /// Reads the response's value.
    fn read_answer(value: &[u8]) -> Result<Self::Answer, Rejection> {
        cycles_proof::decode(value).map_err(Rejection::unreadable)
    }
}

/// The height, the parameters, the epochs and the enclave's key.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GetStatus;

/// An account's next sequence and its balances. One that was never seen is empty.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GetAccount(pub AccountId);

/// Every asset, in the order in which they were added.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GetAssets;

/// The roles and the standing votes.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GetGovernance;

/// The enrolled enclaves and the keys in use.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GetEnclaves;

/// About 2 MB of the history. It is refused as not found by a node that lacks the first entry.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GetHistory {
    /// The number of the first entry.
    pub from: u64,
}

/// A run of entries. It is empty only at the history's end.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HistoryPage {
    /// The entries, from the one asked for.
    pub entries: Vec<Stored>,
    /// The length of the whole history.
    pub length: u64,
}

/// About 2 MB of the frozen epoch's records, in the order that its proof has to use.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GetFrozen {
    /// The frozen epoch's number. Any other is refused.
    pub epoch: u32,
    /// 0, and then each answer's [`next`](FrozenPage::next).
    pub cursor: u64,
}

/// A run of frozen records.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FrozenPage {
    /// The records. There may be none, even before the end.
    pub records: Vec<Live>,
    /// The cursor of the rest, if there is any.
    pub next: Option<u64>,
}

/// How far this operator's attempt at the frozen epoch has got, if it has one.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GetAttempt(pub AccountId);

/// The settlement of the epoch with this number, if it settled.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GetSettlement(pub u32);

/// Where a record is, if it is in the set. Of several alike, one that is not frozen comes first.
/// The node learns that the asker cares about it, so ask only just before changing it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Locate(pub Commitment);

macro_rules! queries {
    ($($query:ty, $name:literal => $answer:ty;)*) => {
        $(impl $crate::query::Query for $query {
            const PATH: &'static str = concat!("/cycles.v1.Query/", $name);
            type Answer = $answer;
        })*
    };
}
pub(crate) use queries;

queries! {
    GetStatus, "Status" => Status;
    GetAccount, "Account" => Account;
    GetAssets, "Assets" => Vec<AssetState>;
    GetGovernance, "Governance" => Governance;
    GetEnclaves, "Enclaves" => Enclaves;
    GetHistory, "History" => HistoryPage;
    GetFrozen, "Frozen" => FrozenPage;
    GetAttempt, "Attempt" => Option<Progress>;
    GetSettlement, "Settlement" => Option<Settlement>;
    Locate, "Locate" => Option<Location>;
}
