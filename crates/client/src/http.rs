//! A node behind CometBFT's JSON-RPC, which both engines serve.

use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use cycles_ledger::Code;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use ureq::http::Uri;

use crate::error::quote;
use crate::rpc::{self, Fault, Reply};
use crate::trust::MAX_VALIDATORS;
use crate::{
    Answer, Error, Executed, Membership, Node, Rejection, SignedHeader, Status, TxHash, Validator,
};

/// The most bytes of an answer that can hold a page of the ledger's, or a whole transaction.
const LARGE_ANSWER_BYTES: u64 = 64 << 20;
/// The most bytes of any other answer.
const SMALL_ANSWER_BYTES: u64 = 4 << 20;
const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// The height that stands for the latest.
const LATEST: u64 = 0;
/// The most that CometBFT lists at once.
const VALIDATORS_PER_PAGE: usize = 100;

/// A node at an `http` or `https` address. Clones share their connections.
#[derive(Clone, Debug)]
pub struct Http {
    url: Uri,
    agent: ureq::Agent,
    timeout: Duration,
}

impl Http {
    /// Checks the address, and calls nothing yet. With no scheme, or CometBFT's `tcp`, it is `http`.
    pub fn new(url: &str) -> Result<Self, Error> {
        let whole = match url.split_once("://") {
            None => format!("http://{url}"),
            Some(("tcp", rest)) => format!("http://{rest}"),
            Some(_) => url.to_owned(),
        };
        let is_usable = |url: &Uri| {
            matches!(url.scheme_str(), Some("http" | "https"))
                && url.host().is_some_and(|host| !host.is_empty())
        };
        let parsed = whole.parse().ok().filter(is_usable);
        let url = parsed.ok_or_else(|| Error::Url(format!("\"{}\"", quote(url))))?;
        // A node must not be able to point its client at another machine.
        let mut config = ureq::Agent::config_builder()
            .max_redirects(0)
            .http_status_as_error(false)
            .timeout_connect(Some(CONNECT_TIMEOUT))
            .user_agent("cycles");
        if is_loopback(&url) {
            config = config.proxy(None);
        }
        Ok(Self { url, agent: config.build().into(), timeout: Duration::from_secs(120) })
    }

    /// The same, with this much time for each call in the place of two minutes.
    pub fn with_timeout(self, timeout: Duration) -> Self {
        Self { timeout, ..self }
    }

    /// Whether the address is this machine's own.
    pub fn is_local(&self) -> bool {
        is_loopback(&self.url)
    }

    /// Calls any method of CometBFT's RPC, for what [`Node`] leaves out.
    pub fn request<T: DeserializeOwned>(&self, method: &str, params: Value) -> Result<T, Error> {
        Ok(self.call(method, params, LARGE_ANSWER_BYTES)??)
    }

    fn call<T: DeserializeOwned>(
        &self,
        method: &str,
        params: Value,
        limit_bytes: u64,
    ) -> Result<Result<T, Fault>, Error> {
        let request = json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params});
        let failed = |error| match error {
            ureq::Error::BodyExceedsLimit(_) => {
                Error::malformed(format_args!("it is longer than {limit_bytes} bytes"))
            }
            error => Error::Unreachable(format!("{}: {}", self.place(), quote(error))),
        };
        let post = self.agent.post(&self.url).config().timeout_global(Some(self.timeout)).build();
        let sent = post.content_type("application/json").send(request.to_string());
        let mut response = sent.map_err(failed)?;
        let body = response.body_mut().with_config().limit(limit_bytes).read_to_vec();
        let status = response.status();
        match serde_json::from_slice(&body.map_err(failed)?) {
            Ok(Reply { error: Some(fault), .. }) => Ok(Err(fault)),
            Ok(Reply { result: Some(result), .. }) => Ok(Ok(result)),
            _ if matches!(status.as_u16(), 408 | 429 | 502..=504) => {
                Err(Error::Busy(format!("HTTP {status}")))
            }
            _ if !status.is_success() => Err(Error::Failed(format!("HTTP {status}"))),
            Ok(_) => Err(Error::malformed("it has no result")),
            Err(error) => Err(Error::malformed(error)),
        }
    }

    /// The host and port, without any password that the address holds.
    fn place(&self) -> &str {
        let authority = self.url.authority().map_or("", |authority| authority.as_str());
        authority.rsplit('@').next().unwrap_or_default()
    }

    fn abci_query(
        &self,
        path: &str,
        data: &[u8],
        prove_at: Option<u64>,
    ) -> Result<rpc::Query, Error> {
        let (height, prove) = (prove_at.unwrap_or(LATEST).to_string(), prove_at.is_some());
        let params =
            json!({"path": path, "data": hex::encode(data), "height": height, "prove": prove});
        let rpc::Queried { response } = self.call("abci_query", params, LARGE_ANSWER_BYTES)??;
        response.outcome().map_err(Error::Refused)?;
        Ok(response)
    }
}

fn is_loopback(url: &Uri) -> bool {
    let host = url.host().unwrap_or_default().trim_matches(['[', ']']);
    host == "localhost" || host.parse().is_ok_and(|address: std::net::IpAddr| address.is_loopback())
}

impl Node for Http {
    fn status(&self) -> Result<Status, Error> {
        let rpc::Status { node_info, sync_info } =
            self.call("status", json!({}), SMALL_ANSWER_BYTES)??;
        Ok(Status {
            chain: node_info.network.into(),
            height: sync_info.latest_block_height.value(),
            time_seconds: sync_info.latest_block_time.unix_timestamp(),
            catching_up: sync_info.catching_up,
        })
    }

    fn query(&self, path: &str, data: &[u8]) -> Result<Answer, Error> {
        let answer = self.abci_query(path, data, None)?;
        Ok(Answer { height: answer.height.value(), value: answer.value })
    }

    fn broadcast(&self, transaction: &[u8]) -> Result<(), Error> {
        let params = json!({"tx": BASE64_STANDARD.encode(transaction)});
        match self.call::<rpc::Verdict>("broadcast_tx_sync", params, SMALL_ANSWER_BYTES)? {
            Ok(verdict) => verdict.outcome().map_err(Error::Refused),
            Err(fault) if fault.says("already exists in cache") => Ok(()),
            Err(fault) => Err(fault.into()),
        }
    }

    fn transaction(&self, hash: &TxHash) -> Result<Option<Executed>, Error> {
        let params = json!({"hash": BASE64_STANDARD.encode(hash.0), "prove": false});
        match self.call("tx", params, LARGE_ANSWER_BYTES)? {
            Ok(rpc::Transaction { height, tx_result }) => {
                let outcome = tx_result.outcome();
                // Any proposer can put a transaction in a second block, and CometBFT's index then
                // keeps only that refusal, which says nothing of the first time.
                let says_nothing = matches!(
                    outcome.as_ref().err().and_then(Rejection::kind),
                    Some(Code::WrongSequence | Code::BlockFull | Code::TimedOut)
                );
                Ok((!says_nothing).then_some(Executed { height: height.value(), outcome }))
            }
            Err(fault) if fault.says(") not found") => Ok(None),
            Err(fault) => Err(fault.into()),
        }
    }

    fn prove(&self, store: &str, key: &[u8], at: Option<u64>) -> Result<(u64, Membership), Error> {
        let answer = self.abci_query(&format!("/store/{store}/key"), key, at.or(Some(LATEST)))?;
        let mut ops = answer.proof_ops.map_or(Vec::new(), |proof| proof.ops);
        if answer.value.is_empty() && ops.len() == 1 {
            ops.insert(0, rpc::ProofOp { data: Vec::new() });
        }
        let [in_store, in_state]: [rpc::ProofOp; 2] =
            ops.try_into().map_err(|_| Error::malformed("a proof has two parts"))?;
        Ok((answer.height.value(), Membership::new(answer.value, in_store.data, in_state.data)))
    }

    fn signed_header(&self, height: u64) -> Result<Option<SignedHeader>, Error> {
        match self.call("commit", json!({"height": height.to_string()}), SMALL_ANSWER_BYTES)? {
            Ok(rpc::Commit { signed_header }) if signed_header.header.height.value() == height => {
                Ok(Some(signed_header))
            }
            Ok(_) => Err(Error::malformed("it is the header of another block")),
            Err(fault) if fault.says("must be less than or equal to") => Ok(None),
            Err(fault) => Err(fault.into()),
        }
    }

    fn validators(&self, height: u64) -> Result<Vec<Validator>, Error> {
        let mut all = Vec::new();
        for page in 1..=MAX_VALIDATORS / VALIDATORS_PER_PAGE {
            let params = json!({
                "height": height.to_string(),
                "page": page.to_string(),
                "per_page": VALIDATORS_PER_PAGE.to_string(),
            });
            let rpc::Validators { validators, total } =
                self.call("validators", params, SMALL_ANSWER_BYTES)??;
            let is_full = validators.len() == VALIDATORS_PER_PAGE;
            all.extend(validators);
            if total == all.len().to_string() {
                return Ok(all);
            } else if !is_full {
                break;
            }
        }
        Err(Error::malformed("the validators are too many, or not as many as it says"))
    }
}
