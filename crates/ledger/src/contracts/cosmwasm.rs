//! The JSON that `cosmwasm-std` 3 reads and writes, as far as a Cycles host speaks it.
#![expect(missing_docs, reason = "the types and their fields are CosmWasm's own")]

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::Coin;

/// Bytes, written in Base64.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Binary(pub Vec<u8>);

impl Serialize for Binary {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&STANDARD.encode(&self.0))
    }
}

impl<'de> Deserialize<'de> for Binary {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        STANDARD.decode(String::deserialize(deserializer)?).map(Self).map_err(de::Error::custom)
    }
}

/// The first argument of every call.
#[derive(Clone, Debug, Serialize)]
pub struct Env {
    block: BlockInfo,
    transaction: Option<()>,
    contract: ContractInfo,
}

#[derive(Clone, Debug, Serialize)]
struct BlockInfo {
    height: u64,
    /// In nanoseconds.
    time: String,
    chain_id: String,
}

#[derive(Clone, Debug, Serialize)]
struct ContractInfo {
    address: String,
}

impl Env {
    /// That of a contract, in the block with this height and this time in Unix seconds.
    pub fn new(chain: &str, height: u64, time: u64, contract: &str) -> Self {
        let time = time.saturating_mul(1_000_000_000).to_string();
        Self {
            block: BlockInfo { height, time, chain_id: chain.to_owned() },
            transaction: None,
            contract: ContractInfo { address: contract.to_owned() },
        }
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct MessageInfo {
    pub sender: String,
    pub funds: Vec<Coin>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ContractResult<T> {
    Ok(T),
    Error(String),
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct Response {
    pub messages: Vec<SubMsg>,
    pub attributes: Vec<Attribute>,
    pub events: Vec<Event>,
    pub data: Option<Binary>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Attribute {
    pub key: String,
    pub value: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Event {
    #[serde(rename = "type")]
    pub kind: String,
    pub attributes: Vec<Attribute>,
}

#[derive(Clone, Debug, Deserialize)]
pub struct SubMsg {
    pub id: u64,
    #[serde(default)]
    pub payload: Binary,
    pub msg: CosmosMsg,
    /// In fuel.
    pub gas_limit: Option<u64>,
    pub reply_on: ReplyOn,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ReplyOn {
    Always,
    Error,
    Success,
    Never,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum CosmosMsg {
    Bank(BankMsg),
    Custom(cycles_abi::Msg),
    Wasm(WasmMsg),
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BankMsg {
    Send { to_address: String, amount: Vec<Coin> },
    Burn { amount: Vec<Coin> },
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum WasmMsg {
    Execute { contract_addr: String, msg: Binary, funds: Vec<Coin> },
}

#[derive(Serialize)]
pub(super) struct Reply {
    pub(super) id: u64,
    pub(super) payload: Binary,
    pub(super) gas_used: u64,
    pub(super) result: ContractResult<SubMsgResponse>,
}

#[derive(Serialize)]
pub(super) struct SubMsgResponse {
    pub(super) events: Vec<Event>,
    pub(super) data: Option<Binary>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum QueryRequest {
    Bank(BankQuery),
    Custom(cycles_abi::Query),
    Wasm(WasmQuery),
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BankQuery {
    Supply { denom: String },
    Balance { address: String, denom: String },
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum WasmQuery {
    Smart { contract_addr: String, msg: Binary },
    Raw { contract_addr: String, key: Binary },
}

/// The answer to a [`QueryRequest`].
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum SystemResult {
    Ok(ContractResult<Binary>),
    Error(SystemError),
}

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum SystemError {
    UnsupportedRequest { kind: String },
}

impl SystemResult {
    /// An answer with this value in JSON.
    pub fn of(value: &impl Serialize) -> Self {
        Self::Ok(ContractResult::Ok(Binary(json(value))))
    }

    /// The answer to what this host does not know, or cannot read.
    pub fn unsupported() -> Self {
        Self::Error(SystemError::UnsupportedRequest { kind: "not one of this chain's".to_owned() })
    }
}

/// A value in JSON. It is empty for one that has no such form, such as a map with other keys than text.
pub fn json(value: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(value).unwrap_or_default()
}
