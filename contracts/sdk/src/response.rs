//! What a contract gives back.

use cosmwasm_std::{Binary, CosmosMsg, CustomMsg, to_json_binary};
use cycles_abi::{Intent, Msg, Node};
use serde::Serialize;

use crate::Result;

/// The ledger's own messages, as CosmWasm wants them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(transparent)]
pub struct Custom(pub Msg);

impl CustomMsg for Custom {}

/// Something for the ledger to do once the call has returned.
pub type Message = CosmosMsg<Custom>;

/// What `instantiate`, `execute` and `sudo` return.
pub type Response = cosmwasm_std::Response<Custom>;

/// One of the ledger's own messages.
pub fn custom(message: Msg) -> Message {
    CosmosMsg::Custom(Custom(message))
}

/// Posts a node's intents in the coming epoch, if there are any.
pub fn post(node: Node, intents: Vec<Intent>) -> Option<Message> {
    (!intents.is_empty()).then(|| custom(Msg::Post { node, intents }))
}

/// Asks for another page of the turn, if a [`Page`](crate::Page) has a `next`.
pub fn more(next: Option<String>) -> Option<Message> {
    next.map(|cursor| custom(Msg::More { cursor }))
}

/// What `query` returns.
pub fn answer(value: &impl Serialize) -> Result<Binary> {
    Ok(to_json_binary(value)?)
}
