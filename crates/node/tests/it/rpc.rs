//! The embedded engine's JSON-RPC, as any HTTP client sees it.

use base64::prelude::{BASE64_STANDARD, Engine};
use cycles_client::{Node, ask, send};
use cycles_ledger::query::GetStatus;
use cycles_ledger::{Close, Code, MAX_TX_BYTES, Parameters, keys, tx_hash};
use cycles_node::Embedded;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::process::{PATIENCE, eventually};
use crate::support::*;

#[test]
fn get_and_post_spell_the_same_call() {
    let folder = TempDir::new().unwrap();
    let (node, _) = start(folder.path(), quiet());
    let (url, bytes) = (node.url(), transfer(&key("alice"), 0, "bob", 5));
    let sent = &get(&url, &format!("broadcast_tx_commit?tx=0x{}", hex::encode(&bytes)))["result"];
    assert_eq!((&sent["tx_result"]["code"], &sent["height"]), (&json!(0), &json!("2")));

    let hash = BASE64_STANDARD.encode(tx_hash(&bytes));
    let found = get(&url, &format!("tx?hash=0x{}", text(&sent["hash"])))["result"].take();
    assert_eq!(found["tx"], BASE64_STANDARD.encode(&bytes));
    assert_eq!(call(&url, "tx", json!({"hash": hash}))["result"], found);
    assert_eq!(call(&url, "tx", json!([hash, false]))["result"], found);

    let header = |id, height| json!({"id": id, "method": "header", "params": {"height": height}});
    let batch = post(&url, &json!([header("a", json!("1")), header("b", json!(2))]).to_string());
    assert_eq!((&batch[0]["id"], &batch[1]["id"]), (&json!("a"), &json!("b")));
    assert_eq!(batch[1]["result"], get(&url, "header?height=2")["result"]);
    let block = get(&url, "block?height=2")["result"].take();
    let by_hash = get(&url, &format!("block_by_hash?hash=0x{}", text(&block["block_id"]["hash"])));
    assert_eq!(by_hash["result"], block);
}

#[test]
fn a_past_height_answers_as_it_was() {
    let folder = TempDir::new().unwrap();
    let (node, client) = start(folder.path(), quiet());
    client.broadcast(&transfer(&key("alice"), 0, "bob", 5)).unwrap();
    let alice = keys::account(key("alice").id());
    let balance_at = |height: u64| {
        let params =
            json!({"path": "/store/bank/key", "data": hex::encode(&alice.bytes), "height": height});
        let answer = call(&node.url(), "abci_query", params);
        let value = BASE64_STANDARD.decode(text(&answer["result"]["response"]["value"])).unwrap();
        alice.decode(&value).unwrap().balance(DENOM)
    };
    assert_eq!([1, 2, 0].map(balance_at), [1_000_000, 999_995, 999_995]);
}

#[test]
fn transactions_are_found_by_their_events_in_pages() {
    let folder = TempDir::new().unwrap();
    let (node, _) = start(folder.path(), quiet());
    let send = |(sequence, to)| {
        let sent = broadcast(&node.url(), "commit", &transfer(&key("alice"), sequence, to, 1));
        text(&sent["result"]["height"]).to_owned()
    };
    let heights: Vec<_> = (0..).zip(["bob", "carol", "bob", "bob"]).map(send).collect();
    let search = |query: String, page: u32, order: &str| {
        let params = json!({"query": query, "page": page, "per_page": "2", "order_by": order});
        let found = call(&node.url(), "tx_search", params)["result"].take();
        let position = |tx: &Value| heights.iter().position(|at| tx["height"] == **at).unwrap();
        let positions: Vec<_> = found["txs"].as_array().unwrap().iter().map(position).collect();
        (positions, text(&found["total_count"]).parse::<u32>().unwrap())
    };
    let to_bob = format!("transfer.recipient='{}'", key("bob").id());
    assert_eq!(search(to_bob.clone(), 1, "asc"), (vec![0, 2], 3));
    assert_eq!(search(to_bob.clone(), 2, "desc"), (vec![0], 3));
    assert_eq!(search(format!("{to_bob} AND tx.height>{}", heights[2]), 1, ""), (vec![3], 1));
    assert_eq!(search(format!("tx.height={}", heights[1]), 1, ""), (vec![1], 1));
    assert_eq!(search(format!("{to_bob} AND transfer.amount='2ucycle'"), 1, ""), (vec![], 0));
}

#[test]
fn blocks_are_found_by_the_events_at_their_ends() {
    let folder = TempDir::new().unwrap();
    let (node, client) = start(folder.path(), Default::default());
    announce_a_key(&client, key("alice"));
    send(&client, &key("alice"), vec![Close { epoch: 0 }.into()], PATIENCE).unwrap();
    let frozen = eventually("the freeze", || ask(&client, &GetStatus).unwrap().epochs.frozen);
    let search = |method, query: &str| call(&node.url(), method, json!([query]))["result"].take();
    let heights = |query: &str| -> Vec<u64> {
        let found = search("block_search", query);
        let height = |it: &Value| text(&it["block"]["header"]["height"]).parse().unwrap();
        found["blocks"].as_array().unwrap().iter().map(height).collect()
    };
    assert_eq!(heights("frozen.epoch = '0'"), [frozen.height]);
    assert_eq!(heights("block.height <= 2"), [2, 1]);
    let later = format!("frozen.epoch='0' AND block.height>{}", frozen.height);
    let of_transaction = format!("message.sender='{}'", key("alice").id());
    for query in ["frozen.epoch='1'", &later, &of_transaction] {
        assert!(heights(query).is_empty(), "{query}");
    }
    assert_eq!(search("tx_search", "frozen.epoch='0'")["total_count"], "0");
}

#[test]
fn bad_transactions_are_refused_with_a_reason_and_make_no_block() {
    let (folder, mut genesis) = (TempDir::new().unwrap(), genesis());
    genesis.parameters.fees = Parameters::default().fees;
    let node = Embedded::start(folder.path(), CHAIN, &genesis, quiet()).unwrap();
    for (bytes, code) in [
        (Vec::new(), Code::Malformed),
        (b"\xff\xff\xff".to_vec(), Code::Malformed),
        (vec![1; MAX_TX_BYTES + 1], Code::TooLarge),
        (transfer(&key("alice"), 0, "bob", 5), Code::InsufficientFee),
    ] {
        let verdict = broadcast(&node.url(), "sync", &bytes)["result"].take();
        assert_eq!(verdict["code"], code.number(), "{verdict}");
        assert_ne!(text(&verdict["log"]), "");
    }
    assert_eq!(get(&node.url(), "status")["result"]["sync_info"]["latest_block_height"], "1");
}

#[test]
fn a_repeat_takes_effect_once() {
    let folder = TempDir::new().unwrap();
    let (node, client) = start(folder.path(), quiet());
    let (url, bytes) = (node.url(), transfer(&key("alice"), 0, "bob", 5));
    let replies = std::thread::scope(|scope| {
        [(); 6]
            .map(|()| scope.spawn(|| broadcast(&url, "sync", &bytes)))
            .map(|it| it.join().unwrap())
    });
    let repeats = replies.iter().filter(|it| it["error"]["data"] == "tx already exists in cache");
    assert_eq!(repeats.count(), 5);
    let replay = broadcast(&url, "sync", &transfer(&key("alice"), 0, "bob", 6));
    assert_eq!(replay["result"]["code"], Code::WrongSequence.number());
    assert_eq!(balance(&client, key("bob").id()), 5);
}

#[test]
fn bad_calls_get_json_rpc_errors() {
    let folder = TempDir::new().unwrap();
    let (node, _) = start(folder.path(), quiet());
    let url = node.url();
    let too_many = json!(vec![json!({"method": "health"}); 11]).to_string();
    for (body, code) in [
        ("{", -32700),
        (&*"[".repeat(100_000), -32700),
        ("7", -32600),
        ("[]", -32600),
        (&too_many, -32600),
        (&" ".repeat(2 * MAX_TX_BYTES + 1), -32600),
        (r#"{"method": "dial_peers"}"#, -32601),
        (r#"{"method": "block", "params": [1, 2]}"#, -32602),
        (r#"{"method": "block", "params": {"height": "-1"}}"#, -32602),
        (r#"{"method": "block", "params": {"height": "18446744073709551615"}}"#, -32602),
        (r#"{"method": "broadcast_tx_sync", "params": {"tx": "%"}}"#, -32602),
        (r#"{"method": "block", "params": {"height": "9"}}"#, -32603),
        (r#"{"method": "validators", "params": {"page": "0"}}"#, -32603),
        (r#"{"method": "tx_search", "params": {"query": "tx.height"}}"#, -32603),
    ] {
        assert_eq!(post(&url, body)["error"]["code"], code, "{body:.60}");
    }
    assert_eq!(get(&url, "tx?hash=%C3%A9x")["error"]["code"], -32602);
    for (path, data, prove, code) in [
        ("/store/nothing/key", "00", true, Code::Unsupported),
        ("/store/bank/key", "", true, Code::Malformed),
        ("/cycles.v1.Query/Status", "01", true, Code::Unsupported),
        ("/cycles.v1.Query/History", "", false, Code::Malformed),
    ] {
        let answer = call(&url, "abci_query", json!({"path": path, "data": data, "prove": prove}));
        assert_eq!(answer["result"]["response"]["code"], code.number(), "{answer}");
    }
}
