//! ABCI's messages in CometBFT's JSON, which has 64-bit numbers as strings and no bytes as null.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};
use tendermint_proto::v0_38::abci::{Event, ExecTxResult, ResponseCheckTx, ResponseQuery};
use tendermint_proto::v0_38::crypto::ProofOp;

pub(super) fn bytes(bytes: &[u8]) -> Value {
    if bytes.is_empty() { Value::Null } else { BASE64_STANDARD.encode(bytes).into() }
}

pub(super) fn events(events: &[Event]) -> Value {
    let event = |event: &Event| {
        let attributes = event.attributes.iter().map(|attribute| {
            json!({"key": attribute.key, "value": attribute.value, "index": attribute.index})
        });
        json!({"type": event.r#type, "attributes": attributes.collect::<Value>()})
    };
    events.iter().map(event).collect()
}

pub(super) fn result(result: &ExecTxResult) -> Value {
    json!({
        "code": result.code,
        "data": bytes(&result.data),
        "log": result.log,
        "info": result.info,
        "gas_wanted": result.gas_wanted.to_string(),
        "gas_used": result.gas_used.to_string(),
        "events": events(&result.events),
        "codespace": result.codespace,
    })
}

pub(super) fn verdict(verdict: ResponseCheckTx) -> Value {
    let ResponseCheckTx { code, data, log, info, gas_wanted, gas_used, events, codespace } =
        verdict;
    result(&ExecTxResult { code, data, log, info, gas_wanted, gas_used, events, codespace })
}

pub(super) fn answer(answer: &ResponseQuery) -> Value {
    let step =
        |op: &ProofOp| json!({"type": op.r#type, "key": bytes(&op.key), "data": bytes(&op.data)});
    let proof =
        answer.proof_ops.as_ref().map(|proof| proof.ops.iter().map(step).collect::<Value>());
    json!({
        "code": answer.code,
        "log": answer.log,
        "info": answer.info,
        "index": answer.index.to_string(),
        "key": bytes(&answer.key),
        "value": bytes(&answer.value),
        "proofOps": proof.map(|ops| json!({"ops": ops})),
        "height": answer.height.to_string(),
        "codespace": answer.codespace,
    })
}
