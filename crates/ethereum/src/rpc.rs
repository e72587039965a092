//! An Ethereum node behind its JSON-RPC.

use std::time::Duration;

use alloy_primitives::{Address, B256, Bytes, U64, U128};
use alloy_sol_types::SolCall;
use cycles_ledger::ethereum::Escrow;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use ureq::http::Uri;

use crate::error::{Error, quote};

const MAX_ANSWER_BYTES: u64 = 64 << 20;
const TIMEOUT: Duration = Duration::from_secs(60);

/// An Ethereum node at an `http` or `https` address. Clones share their connections.
#[derive(Clone)]
pub struct Ethereum {
    url: Uri,
    agent: ureq::Agent,
}

/// The parts of a block's header that the bridge uses.
#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Header {
    pub(crate) number: U64,
    pub(crate) hash: B256,
    pub(crate) timestamp: U64,
    pub(crate) receipts_root: B256,
    pub(crate) base_fee_per_gas: U128,
}

/// Which block a question is about.
#[derive(Clone, Copy, Debug)]
pub(crate) enum At {
    Latest,
    Finalized,
    Number(u64),
}

impl At {
    pub(crate) fn json(self) -> Value {
        match self {
            Self::Latest => json!("latest"),
            Self::Finalized => json!("finalized"),
            Self::Number(number) => json!(U64::from(number)),
        }
    }
}

#[derive(Deserialize)]
struct Reply {
    #[serde(default)]
    result: Value,
    error: Option<Fault>,
}

#[derive(Deserialize)]
struct Fault {
    message: String,
    #[serde(default)]
    data: Value,
}

impl Ethereum {
    /// Checks the address, and calls nothing yet.
    pub fn new(url: &str) -> Result<Self, Error> {
        let is_usable = |url: &Uri| {
            matches!(url.scheme_str(), Some("http" | "https"))
                && url.host().is_some_and(|host| !host.is_empty())
        };
        let url: Uri = url.parse().ok().filter(is_usable).ok_or(Error::Url)?;
        let mut config = ureq::Agent::config_builder()
            .max_redirects(0)
            .http_status_as_error(false)
            .timeout_global(Some(TIMEOUT))
            .user_agent("cycles");
        let host = url.host().unwrap_or_default().trim_matches(['[', ']']);
        if host == "localhost" || host.parse().is_ok_and(|ip: std::net::IpAddr| ip.is_loopback()) {
            config = config.proxy(None);
        }
        Ok(Self { url, agent: config.build().into() })
    }

    /// Calls any method of the JSON-RPC.
    pub fn request<T: DeserializeOwned>(&self, method: &str, params: Value) -> Result<T, Error> {
        // Only the host is named, since a provider's access key is often in the path.
        let host = self.url.host().unwrap_or_default();
        let silent = |cause: String| Error::Unreachable(format!("{host}: {}", quote(cause)));
        let request = json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params});
        let post = self.agent.post(&self.url).content_type("application/json");
        let mut response = post.send(request.to_string()).map_err(|e| silent(e.to_string()))?;
        let body = response.body_mut().with_config().limit(MAX_ANSWER_BYTES).read_to_vec();
        let body = body.map_err(|error| match error {
            ureq::Error::BodyExceedsLimit(_) => Error::TooLong,
            error => silent(error.to_string()),
        })?;
        match serde_json::from_slice(&body) {
            Ok(Reply { error: Some(fault), .. }) => Err(fault.into()),
            _ if !response.status().is_success() => {
                Err(silent(format!("HTTP {}", response.status())))
            }
            reply => reply
                .and_then(|reply| serde_json::from_value(reply.result))
                .map_err(|error| Error::malformed(format_args!("{method}: {error}"))),
        }
    }

    /// The number that names this chain, which is 1 for Ethereum's main network.
    pub fn chain_id(&self) -> Result<u64, Error> {
        Ok(self.request::<U64>("eth_chainId", json!([]))?.to())
    }

    /// Refuses unless the node follows the escrow's chain.
    pub fn check_chain(&self, escrow: &Escrow) -> Result<(), Error> {
        let (expected, found) = (escrow.chain_id, self.chain_id()?);
        if expected == found { Ok(()) } else { Err(Error::WrongChain { expected, found }) }
    }

    /// Calls a contract in the latest state, and changes nothing.
    pub(crate) fn view<C: SolCall>(&self, contract: Address, call: &C) -> Result<C::Return, Error> {
        self.view_at(At::Latest, contract, call)
    }

    pub(crate) fn view_at<C: SolCall>(
        &self,
        at: At,
        contract: Address,
        call: &C,
    ) -> Result<C::Return, Error> {
        let call = json!({"to": contract, "data": Bytes::from(call.abi_encode())});
        let answer: Bytes = self.request("eth_call", json!([call, at.json()]))?;
        C::abi_decode_returns(&answer)
            .map_err(|_| Error::WrongContract { contract, function: C::SIGNATURE })
    }

    pub(crate) fn header(&self, at: At) -> Result<Header, Error> {
        let header: Option<_> = self.request("eth_getBlockByNumber", json!([at.json(), false]))?;
        header.ok_or(Error::Behind)
    }
}

impl From<Fault> for Error {
    fn from(Fault { message, data }: Fault) -> Self {
        if !message.to_lowercase().contains("revert") {
            return Self::Refused(quote(message));
        }
        let data = data.as_str().and_then(|data| data.parse::<Bytes>().ok());
        let reason = data.and_then(|data| alloy_sol_types::decode_revert_reason(&data));
        let reason = reason.filter(|reason| !reason.is_empty()).unwrap_or(message);
        Self::Reverted(quote(reason.trim_start_matches("revert: ")))
    }
}
