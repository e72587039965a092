//! The calls to a node, and the parts of their answers that a relayer reads.

use cycles_client::Rejection;
use prost::Message;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tendermint::block::Height;
use tendermint_proto::serializers::bytes::base64string;

use super::Chain;
use crate::Error;

/// The height that stands for the latest.
pub(super) const LATEST: u64 = 0;

#[derive(Deserialize)]
struct Queried {
    response: Answer,
}

#[derive(Deserialize)]
pub(super) struct Answer {
    code: u32,
    #[serde(default)]
    codespace: String,
    #[serde(default)]
    log: String,
    #[serde(default, with = "base64string")]
    pub(super) value: Vec<u8>,
    #[serde(rename = "proofOps")]
    pub(super) proof: Option<Proof>,
}

#[derive(Deserialize)]
pub(super) struct Proof {
    pub(super) ops: Vec<ProofOp>,
}

#[derive(Deserialize)]
pub(super) struct ProofOp {
    #[serde(with = "base64string")]
    pub(super) data: Vec<u8>,
}

/// What the mempool or a block made of a transaction.
#[derive(Deserialize)]
pub(super) struct Verdict {
    #[serde(default)]
    code: u32,
    #[serde(default)]
    codespace: String,
    #[serde(default)]
    log: String,
    pub(super) events: Option<Vec<Event>>,
}

#[derive(Deserialize)]
pub(super) struct Executed {
    pub(super) height: Height,
    pub(super) tx_result: Verdict,
}

#[derive(Clone, Debug, Deserialize)]
pub(super) struct Event {
    #[serde(rename = "type", default)]
    pub(super) kind: String,
    attributes: Option<Vec<Attribute>>,
}

#[derive(Clone, Debug, Deserialize)]
struct Attribute {
    key: Option<String>,
    value: Option<String>,
}

impl Event {
    pub(super) fn get(&self, key: &str) -> Option<&str> {
        let found = self.attributes.iter().flatten().find(|it| it.key.as_deref() == Some(key));
        Some(found?.value.as_deref().unwrap_or_default())
    }
}

impl Chain {
    /// Asks one of the chain's gRPC queries, such as `/cosmos.bank.v1beta1.Query/Balance`.
    pub fn query<A: Message + Default>(
        &self,
        path: &str,
        request: &impl Message,
    ) -> Result<A, Error> {
        self.query_at(LATEST, path, request)
    }

    pub(super) fn query_at<A: Message + Default>(
        &self,
        height: u64,
        path: &str,
        request: &impl Message,
    ) -> Result<A, Error> {
        self.decode(&self.abci_query(height, path, &request.encode_to_vec(), false)?.value)
    }

    pub(super) fn abci_query(
        &self,
        height: u64,
        path: &str,
        data: &[u8],
        prove: bool,
    ) -> Result<Answer, Error> {
        let (data, height) = (hex::encode(data), height.to_string());
        let params = json!({"path": path, "data": data, "height": height, "prove": prove});
        let Queried { response } = self.call("abci_query", params)?;
        self.outcome(response.code, &response.codespace, &response.log)?;
        Ok(response)
    }

    pub(super) fn call<T: DeserializeOwned>(
        &self,
        method: &str,
        params: Value,
    ) -> Result<T, Error> {
        self.node.request(method, params).map_err(|cause| self.failed(cause))
    }

    pub(crate) fn decode<M: Message + Default>(&self, bytes: &[u8]) -> Result<M, Error> {
        M::decode(bytes).map_err(|error| self.unfit(format_args!("the node's answer: {error}")))
    }

    pub(super) fn accepted(&self, verdict: &Verdict) -> Result<(), Error> {
        self.outcome(verdict.code, &verdict.codespace, &verdict.log)
    }

    fn outcome(&self, code: u32, codespace: &str, log: &str) -> Result<(), Error> {
        if code == 0 {
            return Ok(());
        }
        let (chain, codespace) = (self.id.clone(), codespace.to_owned());
        Err(Error::Refused { chain, codespace, rejection: Rejection::new(code, log) })
    }
}

/// CometBFT gives all its failures one code, so only their words tell them apart.
pub(super) fn says(error: &Error, words: &str) -> bool {
    matches!(error, Error::Node { cause: cycles_client::Error::Failed(said), .. } if said.contains(words))
}
