//! gRPC, as a client of plain HTTP/2 sees it.

use axum::body::Bytes;
use axum::http::Request;
use base64::prelude::{BASE64_STANDARD, Engine};
use cycles_client::{Http, Node, ask};
use cycles_ledger::query::GetStatus;
use cycles_ledger::{Coin, Parameters, Transaction, Transfer};
use cycles_node::Embedded;
use ibc_proto::cosmos::bank::v1beta1::{QueryBalanceRequest, QueryBalanceResponse};
use ibc_proto::cosmos::base::node::v1beta1::ConfigResponse;
use ibc_proto::cosmos::base::tendermint::v1beta1::GetNodeInfoResponse;
use ibc_proto::cosmos::staking::v1beta1::QueryParamsResponse;
use ibc_proto::cosmos::tx::v1beta1::{SimulateRequest, SimulateResponse};
use ibc_proto::ibc::core::client::v1::QueryClientStatesResponse;
use prost::Message;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::*;

const BALANCE: &str = "cosmos.bank.v1beta1.Query/Balance";

/// gRPC's status and message.
type Failure = (u32, String);

fn exchange(url: &str, method: &str, height: &str, body: Vec<u8>) -> Result<Vec<u8>, Failure> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    runtime.block_on(async {
        let socket = tokio::net::TcpStream::connect(url.trim_start_matches("http://")).await;
        let (mut client, connection) = h2::client::handshake(socket.unwrap()).await.unwrap();
        tokio::spawn(connection);
        let request = Request::post(format!("{url}/{method}"))
            .header("content-type", "application/grpc")
            .header("x-cosmos-block-height", height);
        let (response, mut sent) = client.send_request(request.body(()).unwrap(), false).unwrap();
        sent.send_data(Bytes::from(body), true).unwrap();

        let (head, mut stream) = response.await.unwrap().into_parts();
        assert_eq!(head.headers["content-type"], "application/grpc");
        let mut bytes = Vec::new();
        while let Some(part) = stream.data().await {
            bytes.extend(part.unwrap());
        }
        let last = stream.trailers().await.unwrap().unwrap_or(head.headers);
        match last["grpc-status"].to_str().unwrap().parse().unwrap() {
            0 => Ok(bytes),
            status => Err((status, last["grpc-message"].to_str().unwrap().to_owned())),
        }
    })
}

fn framed(message: &[u8]) -> Vec<u8> {
    [&[0][..], &(message.len() as u32).to_be_bytes(), message].concat()
}

/// A height of 0 is the latest.
pub(crate) fn grpc<T: Message + Default>(
    url: &str,
    method: &str,
    height: u64,
    request: &impl Message,
) -> Result<T, Failure> {
    let body = exchange(url, method, &height.to_string(), framed(&request.encode_to_vec()))?;
    assert_eq!(body, framed(&body[5..]));
    Ok(T::decode(&body[5..]).unwrap())
}

/// What Hermes's check of a chain's health requires.
pub(crate) fn assert_fit_for_hermes(url: &str) {
    let info: GetNodeInfoResponse =
        grpc(url, "cosmos.base.tendermint.v1beta1.Service/GetNodeInfo", 0, &()).unwrap();
    let modules = info.application_version.unwrap().build_deps;
    for (name, release) in [("cometbft", "v0.38."), ("cosmos-sdk", "v0.50."), ("v8", "v8.")] {
        assert!(
            modules.iter().any(|it| it.path.ends_with(name) && it.version.starts_with(release))
        );
    }
    let staking: QueryParamsResponse =
        grpc(url, "cosmos.staking.v1beta1.Query/Params", 0, &()).unwrap();
    let staking = staking.params.unwrap();
    assert!(staking.historical_entries > 0);
    assert_eq!(staking.unbonding_time.unwrap().seconds, 21 * 86_400);
}

#[test]
fn the_proof_specs_in_the_manual_are_those_of_the_trees() {
    let manual = include_str!("../../../../docs/hermes.md");
    let documented: Value = serde_json::from_str(manual.split("'''").nth(1).unwrap()).unwrap();
    let spec = jmt::ics23_spec();
    let (leaf, inner) = (spec.leaf_spec.unwrap(), spec.inner_spec.unwrap());
    let tree = json!({
        "leaf_spec": {
            "hash": leaf.hash().as_str_name(),
            "prehash_key": leaf.prehash_key().as_str_name(),
            "prehash_value": leaf.prehash_value().as_str_name(),
            "length": leaf.length().as_str_name(),
            "prefix": BASE64_STANDARD.encode(&leaf.prefix),
        },
        "inner_spec": {
            "hash": inner.hash().as_str_name(),
            "child_order": inner.child_order,
            "child_size": inner.child_size,
            "min_prefix_length": inner.min_prefix_length,
            "max_prefix_length": inner.max_prefix_length,
            "empty_child": BASE64_STANDARD.encode(&inner.empty_child),
        },
        "min_depth": spec.min_depth,
        "max_depth": spec.max_depth,
        "prehash_key_before_comparison": spec.prehash_key_before_comparison,
    });
    assert_eq!(documented, json!([tree, tree]));
}

#[test]
fn a_query_is_answered_at_the_height_that_it_names() {
    let folder = TempDir::new().unwrap();
    let (node, client) = start(folder.path(), quiet());
    client.broadcast(&transfer(&key("alice"), 0, "bob", 5)).unwrap();
    let request = QueryBalanceRequest { address: key("bob").id().to_string(), denom: DENOM.into() };
    let at = |height| grpc::<QueryBalanceResponse>(&node.url(), BALANCE, height, &request);
    assert_eq!(
        [1, 2, 0].map(|height| at(height).unwrap().balance.unwrap().amount),
        ["0", "5", "5"]
    );
    assert_fit_for_hermes(&node.url());
    assert!(at(99).unwrap_err().1.contains("not 99"));

    let clients = grpc(&node.url(), "ibc.core.client.v1.Query/ClientStates", 0, &());
    let QueryClientStatesResponse { client_states, pagination } = clients.unwrap();
    assert_eq!((client_states, pagination), (vec![], Some(Default::default())));
}

#[test]
fn bad_calls_get_a_status_and_a_reason() {
    let folder = TempDir::new().unwrap();
    let (node, _) = start(folder.path(), quiet());
    let named = |name: &str| framed(&name.to_owned().encode_to_vec());
    let connection = "ibc.core.connection.v1.Query/Connection";
    for (method, height, body, status, reason) in [
        (connection, "0", named("connection-0"), 5, "connections/connection-0 not found"),
        (connection, "0", named("100%é"), 3, "100%25%C3%A9"),
        (connection, "soon", framed(&[]), 3, "whole number"),
        (connection, "-1", framed(&[]), 3, "not negative"),
        (connection, "0", framed(&[0xff]), 3, "decode"),
        (connection, "0", Vec::new(), 3, "one message"),
        (connection, "0", [framed(&[]), framed(&[])].concat(), 3, "one message"),
        (connection, "0", vec![1, 0, 0, 0, 0], 12, "uncompressed"),
        ("cosmos.gov.v1.Query/Params", "0", framed(&[]), 12, "no query"),
        ("cycles.v1.Query/Status", "0", framed(&[]), 12, "only"),
    ] {
        let failure = exchange(&node.url(), method, height, body).unwrap_err();
        assert!(failure.0 == status && failure.1.contains(reason), "{reason}: {failure:?}");
    }
}

#[test]
fn simulated_gas_times_its_price_is_the_least_fee() {
    let (folder, mut genesis) = (TempDir::new().unwrap(), genesis());
    genesis.parameters.fees = Parameters::default().fees;
    let node = Embedded::start(folder.path(), CHAIN, &genesis, quiet()).unwrap();
    let (url, client) = (node.url(), Http::new(&node.url()).unwrap());
    let sign = |sequence, amount, fee| {
        let (from, to) = (key("alice").id(), key("bob").id());
        let transfer = Transfer { from, to, coins: vec![Coin::new(amount, DENOM)] };
        let mut transaction = Transaction::new(vec![transfer.into()], sequence);
        transaction.fee = Some(Coin::new(fee, DENOM));
        transaction.sign(CHAIN, &key("alice"))
    };
    let simulate = |tx_bytes| {
        let request = SimulateRequest { tx_bytes, ..Default::default() };
        grpc::<SimulateResponse>(&url, "cosmos.tx.v1beta1.Service/Simulate", 0, &request)
    };
    let config: ConfigResponse =
        grpc(&url, "cosmos.base.node.v1beta1.Service/Config", 0, &()).unwrap();
    assert_eq!(config.minimum_gas_price, "1ucycle");

    let tried = simulate(sign(0, 5, 400_000)).unwrap();
    assert!(tried.result.unwrap().events.iter().any(|event| event.r#type == "transfer"));
    let fee = u128::from(tried.gas_info.unwrap().gas_used);
    assert!(simulate(sign(0, 5, fee - 1)).unwrap_err().1.contains("needs 1010ucycle"));
    assert!(simulate(sign(0, 1_000_000, fee)).unwrap_err().1.contains("and has 998990"));
    // Hermes knows by these words that its earlier transaction still waits.
    let early = simulate(sign(1, 5, fee)).unwrap_err().1;
    assert!(early.contains("account sequence mismatch, expected 0, got 1"));
    assert_eq!(ask(&client, &GetStatus).unwrap().height, 1);

    client.broadcast(&sign(0, 5, fee)).unwrap();
    assert_eq!(balance(&client, key("alice").id()), 1_000_000 - 5 - fee);
}
