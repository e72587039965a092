//! The parts of CometBFT 0.38's answers that a client reads.

use serde::de::{self, DeserializeOwned};
use serde::{Deserialize, Deserializer};
use serde_json::Value;
use tendermint::block::Height;
use tendermint::{Time, chain};
use tendermint_proto::serializers::bytes::base64string;

use crate::error::quote;
use crate::{Error, Rejection, SignedHeader, Validator};

/// Reads a value that has times in it. `tendermint` panics on one whose zone takes it past the
/// year 9999, so that year's last day is refused first.
pub(crate) fn with_times<'de, D: Deserializer<'de>, T: DeserializeOwned>(
    from: D,
) -> Result<T, D::Error> {
    fn is_too_late(value: &Value) -> bool {
        match value {
            Value::String(text) => text.starts_with("9999-12-31"),
            Value::Array(items) => items.iter().any(is_too_late),
            Value::Object(fields) => fields.values().any(is_too_late),
            _ => false,
        }
    }
    let value = Value::deserialize(from)?;
    if is_too_late(&value) {
        return Err(de::Error::custom("a time is out of range"));
    }
    serde_json::from_value(value).map_err(de::Error::custom)
}

#[derive(Deserialize)]
pub(crate) struct Reply<T> {
    pub(crate) result: Option<T>,
    pub(crate) error: Option<Fault>,
}

/// CometBFT gives all its failures one code, so only their words tell them apart.
#[derive(Deserialize)]
pub(crate) struct Fault {
    #[serde(default)]
    message: String,
    data: Option<String>,
}

impl Fault {
    fn words(&self) -> &str {
        self.data.as_deref().filter(|data| !data.is_empty()).unwrap_or(&self.message)
    }

    pub(crate) fn says(&self, words: &str) -> bool {
        self.words().contains(words)
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        let passing = ["mempool is", "confirmation not received", "catching up", "shutting down"];
        match passing.into_iter().any(|words| fault.says(words)) {
            true => Self::Busy(quote(fault.words())),
            false => Self::Failed(quote(fault.words())),
        }
    }
}

#[derive(Deserialize)]
pub(crate) struct Status {
    pub(crate) node_info: NodeInfo,
    pub(crate) sync_info: SyncInfo,
}

#[derive(Deserialize)]
pub(crate) struct NodeInfo {
    pub(crate) network: chain::Id,
}

#[derive(Deserialize)]
pub(crate) struct SyncInfo {
    pub(crate) latest_block_height: Height,
    #[serde(deserialize_with = "with_times")]
    pub(crate) latest_block_time: Time,
    pub(crate) catching_up: bool,
}

#[derive(Deserialize)]
pub(crate) struct Verdict {
    code: u32,
    #[serde(default)]
    log: String,
}

impl Verdict {
    pub(crate) fn outcome(&self) -> Result<(), Rejection> {
        if self.code == 0 { Ok(()) } else { Err(Rejection::new(self.code, &self.log)) }
    }
}

#[derive(Deserialize)]
pub(crate) struct Queried {
    pub(crate) response: Query,
}

/// It spells out the verdict's fields: flattening would build a tree of all that a node adds.
#[derive(Deserialize)]
pub(crate) struct Query {
    code: u32,
    #[serde(default)]
    log: String,
    pub(crate) height: Height,
    #[serde(default, with = "base64string")]
    pub(crate) value: Vec<u8>,
    #[serde(rename = "proofOps")]
    pub(crate) proof_ops: Option<ProofOps>,
}

impl Query {
    pub(crate) fn outcome(&self) -> Result<(), Rejection> {
        if self.code == 0 { Ok(()) } else { Err(Rejection::new(self.code, &self.log)) }
    }
}

#[derive(Deserialize)]
pub(crate) struct ProofOps {
    pub(crate) ops: Vec<ProofOp>,
}

#[derive(Deserialize)]
pub(crate) struct ProofOp {
    #[serde(with = "base64string")]
    pub(crate) data: Vec<u8>,
}

#[derive(Deserialize)]
pub(crate) struct Transaction {
    pub(crate) height: Height,
    pub(crate) tx_result: Verdict,
}

#[derive(Deserialize)]
pub(crate) struct Commit {
    #[serde(deserialize_with = "with_times")]
    pub(crate) signed_header: SignedHeader,
}

#[derive(Deserialize)]
pub(crate) struct Validators {
    pub(crate) validators: Vec<Validator>,
    pub(crate) total: String,
}
