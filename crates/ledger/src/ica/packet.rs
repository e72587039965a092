//! A transaction in a packet, and the responses in its acknowledgement.

use prost::Message;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::Rejection;
use crate::contracts::cosmwasm::{self, Binary};
use crate::error::ensure;
use crate::tx::proto::{self, Any};

const EXECUTE_TX: &str = "TYPE_EXECUTE_TX";
/// The number of the same in protobuf.
pub(super) const EXECUTE_TX_NUMBER: i32 = 1;
pub(super) const EXECUTE_CONTRACT: &str = "/cosmwasm.wasm.v1.MsgExecuteContract";

#[derive(Message)]
pub(super) struct CosmosTx {
    #[prost(message, repeated, tag = "1")]
    pub(super) messages: Vec<Any>,
}

#[derive(Message)]
pub(super) struct TxMsgData {
    /// What the Cosmos SDK gave before 0.46. Its `MsgData` has the shape of an `Any`.
    #[prost(message, repeated, tag = "1")]
    pub(super) data: Vec<Any>,
    #[prost(message, repeated, tag = "2")]
    pub(super) msg_responses: Vec<Any>,
}

#[derive(Message)]
pub(super) struct MsgExecuteContract {
    #[prost(string, tag = "1")]
    pub(super) sender: String,
    #[prost(string, tag = "2")]
    pub(super) contract: String,
    #[prost(bytes = "vec", tag = "3")]
    pub(super) msg: Vec<u8>,
    #[prost(message, repeated, tag = "5")]
    pub(super) funds: Vec<proto::Coin>,
}

#[derive(Message)]
pub(super) struct MsgExecuteContractResponse {
    #[prost(bytes = "vec", tag = "1")]
    pub(super) data: Vec<u8>,
}

/// A packet's data, with its keys in order, as ibc-go writes it.
pub(super) fn write(tx: Vec<u8>, memo: &str) -> Vec<u8> {
    cosmwasm::json(&json!({ "data": Binary(tx), "memo": memo, "type": EXECUTE_TX }))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Data {
    #[serde(rename = "type")]
    kind: Value,
    data: Tx,
    #[serde(rename = "memo")]
    _memo: Option<String>,
}

/// ibc-go reads both, and contracts that are controllers send the second.
#[derive(Deserialize)]
#[serde(untagged)]
enum Tx {
    Base64(Binary),
    Numbers(Vec<u8>),
}

/// The messages in a packet's data.
pub(super) fn read(data: &[u8]) -> Result<Vec<Any>, Rejection> {
    let wrong = |_| Rejection::malformed("the packet's data is not that of ICS-27");
    let Data { kind, data: Tx::Base64(Binary(tx)) | Tx::Numbers(tx), .. } =
        serde_json::from_slice(data).map_err(wrong)?;
    let is_known = kind == EXECUTE_TX || kind == EXECUTE_TX_NUMBER;
    ensure!(is_known, Unsupported, "the packet's type has to be {EXECUTE_TX}");
    Ok(proto::read::<CosmosTx>(&tx[..])?.messages)
}
