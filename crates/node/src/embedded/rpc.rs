//! CometBFT's JSON-RPC: a call or a batch by POST to `/`, or a GET of `/method?name=value`.

mod chain;
mod params;
mod render;
mod search;
mod transactions;

use std::collections::HashMap;
use std::sync::Arc;

use anyhow::Result;
use axum::Router;
use axum::body::Bytes;
use axum::extract::rejection::BytesRejection;
use axum::extract::{DefaultBodyLimit, Path, Query, State};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use serde_json::{Value, json};

use self::params::{BadParams, Params};
use super::engine::Engine;
use crate::home::MAX_REQUEST_BYTES;

const MAX_BATCH: usize = 10;

type Handler = fn(&Engine, &Params) -> Result<Value>;

/// Each method with its parameters, in the order in which a call may list them without names.
const METHODS: [(&str, &[&str], Handler); 25] = [
    ("abci_info", &[], chain::abci_info),
    ("abci_query", &["path", "data", "height", "prove"], chain::abci_query),
    ("block", &["height"], chain::block),
    ("block_by_hash", &["hash"], chain::block_by_hash),
    ("block_results", &["height"], chain::block_results),
    ("block_search", &["query", "page", "per_page", "order_by"], chain::block_search),
    ("blockchain", &["minHeight", "maxHeight"], chain::blockchain),
    ("broadcast_tx_async", &["tx"], transactions::broadcast_async),
    ("broadcast_tx_commit", &["tx"], transactions::broadcast_commit),
    ("broadcast_tx_sync", &["tx"], transactions::broadcast_sync),
    ("check_tx", &["tx"], transactions::check),
    ("commit", &["height"], chain::commit),
    ("consensus_params", &["height"], chain::consensus_params),
    ("genesis", &[], chain::genesis),
    ("genesis_chunked", &["chunk"], chain::genesis_chunked),
    ("header", &["height"], chain::header),
    ("header_by_hash", &["hash"], chain::header_by_hash),
    ("health", &[], chain::health),
    ("net_info", &[], chain::net_info),
    ("num_unconfirmed_txs", &[], transactions::count_unconfirmed),
    ("status", &[], chain::status),
    ("tx", &["hash", "prove"], transactions::find),
    ("tx_search", &["query", "prove", "page", "per_page", "order_by"], transactions::search),
    ("unconfirmed_txs", &["limit"], transactions::unconfirmed),
    ("validators", &["height", "page", "per_page"], chain::validators),
];

/// JSON-RPC's code and message, and the reason.
struct Fault(i32, &'static str, String);

impl Fault {
    const NO_METHOD: i32 = -32601;

    fn request(reason: impl ToString) -> Self {
        Self(-32600, "Invalid Request", reason.to_string())
    }
}

pub(super) fn routes(engine: &Arc<Engine>) -> Router {
    Router::new()
        .route("/", get(index).post(post))
        .route("/{method}", get(by_url))
        .layer(DefaultBodyLimit::max(MAX_REQUEST_BYTES))
        .with_state(Arc::clone(engine))
}

async fn index() -> String {
    let methods = METHODS.map(|(name, params, _)| format!("/{name}  {}", params.join(" ")));
    format!("A Cycles node. It serves:\n\n{}\n/metrics\n/healthz\n", methods.join("\n"))
}

async fn post(State(engine): State<Arc<Engine>>, body: Result<Bytes, BytesRejection>) -> Response {
    answer(move || match body {
        Ok(body) => (StatusCode::OK, run_body(&engine, &body)),
        Err(rejection) => {
            let reason = format!("{rejection}. A request has at most {MAX_REQUEST_BYTES} bytes");
            (rejection.status(), reply(Value::Null, Err(Fault::request(reason))))
        }
    })
    .await
}

async fn by_url(
    State(engine): State<Arc<Engine>>,
    Path(method): Path<String>,
    Query(query): Query<HashMap<String, String>>,
) -> Response {
    answer(move || {
        let outcome = call(&engine, &method, |_| Ok(Params::Url(query)));
        let status = match outcome {
            Ok(_) => StatusCode::OK,
            Err(Fault(Fault::NO_METHOD, ..)) => StatusCode::NOT_FOUND,
            Err(_) => StatusCode::INTERNAL_SERVER_ERROR,
        };
        (status, reply(json!(-1), outcome))
    })
    .await
}

/// Calls read the disk, verify proofs and wait for blocks, so each gets a thread.
async fn answer(work: impl FnOnce() -> (StatusCode, Value) + Send + 'static) -> Response {
    let respond = move || {
        let (status, reply) = work();
        (status, [(header::CONTENT_TYPE, "application/json")], reply.to_string()).into_response()
    };
    let response = tokio::task::spawn_blocking(respond).await;
    response.unwrap_or_else(|_| StatusCode::INTERNAL_SERVER_ERROR.into_response())
}

fn run_body(engine: &Engine, body: &[u8]) -> Value {
    let refuse = |fault| reply(Value::Null, Err(fault));
    match serde_json::from_slice(body) {
        Err(error) => refuse(Fault(-32700, "Parse error. Invalid JSON", error.to_string())),
        Ok(Value::Array(calls)) if !(1..=MAX_BATCH).contains(&calls.len()) => {
            refuse(Fault::request(format_args!("a batch has 1 to {MAX_BATCH} calls")))
        }
        Ok(Value::Array(calls)) => calls.into_iter().map(|call| run_call(engine, call)).collect(),
        Ok(call) => run_call(engine, call),
    }
}

fn run_call(engine: &Engine, request: Value) -> Value {
    let Value::Object(mut request) = request else {
        return reply(Value::Null, Err(Fault::request("a call is a JSON object")));
    };
    let mut take = |name| request.remove(name).unwrap_or_default();
    let (id, params) = (take("id"), take("params"));
    let outcome = match take("method") {
        Value::String(method) => call(engine, &method, |names| Params::from_json(params, names)),
        _ => Err(Fault::request("a call names its method")),
    };
    reply(id, outcome)
}

fn call(
    engine: &Engine,
    method: &str,
    params: impl FnOnce(&[&str]) -> Result<Params>,
) -> Result<Value, Fault> {
    let Some((_, names, handler)) = METHODS.iter().find(|(name, ..)| *name == method) else {
        return Err(Fault(Fault::NO_METHOD, "Method not found", "GET / lists the methods".into()));
    };
    params(names).and_then(|params| handler(engine, &params)).map_err(|error| {
        if error.is::<BadParams>() {
            Fault(-32602, "Invalid params", error.to_string())
        } else {
            Fault(-32603, "Internal error", format!("{error:#}"))
        }
    })
}

fn reply(id: Value, outcome: Result<Value, Fault>) -> Value {
    let mut reply = json!({"jsonrpc": "2.0", "id": id});
    match outcome {
        Ok(result) => reply["result"] = result,
        Err(Fault(code, message, data)) => {
            reply["error"] = json!({"code": code, "message": message, "data": data});
        }
    }
    reply
}
