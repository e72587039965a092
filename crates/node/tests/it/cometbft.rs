//! The real CometBFT: as the engine, and as the model for the embedded one.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use cycles_client::{Evidence, Http, Node, Trust, ask, await_block, deliver};
use cycles_ledger::query::{GetHistory, GetStatus};
use cycles_ledger::{AccountKey, keys};
use serde_json::Value;
use tempfile::TempDir;

use crate::process::{PATIENCE, Process, cyclesd, eventually, provide, succeed};
use crate::support::*;

static COMETBFT: LazyLock<PathBuf> = LazyLock::new(|| provide("build-cometbft"));

fn edit(folder: &Path, file: &str, from: &str, to: &str) {
    let path = folder.join("node0/config").join(file);
    let text = fs::read_to_string(&path).unwrap();
    assert!(text.contains(from), "{file} lacks {from}");
    fs::write(&path, text.replace(from, to)).unwrap();
}

/// Writes a network of one quick validator, and describes that node.
fn testnet(folder: &Path, flags: &str) -> Value {
    let arguments = format!("testnet --out . --validators 1 --first-port 0 --json {flags}");
    let net: Value = serde_json::from_str(&succeed(&mut cyclesd(folder, &arguments))).unwrap();
    edit(folder, "config.toml", "timeout_commit = \"1s\"", "timeout_commit = \"200ms\"");
    net["nodes"][0].clone()
}

fn launch(folder: &Path, home: &str, node: &Value) -> (Process, Http) {
    let mut process = Process::node(folder, home, &COMETBFT);
    let client = Http::new(text(&node["rpc"])).unwrap();
    process.until("a block", || client.status().ok().filter(|status| status.height > 0));
    (process, client)
}

fn read_key(path: PathBuf) -> AccountKey {
    cycles_enclave::read_operator_key(&path).unwrap()
}

#[test]
fn a_validator_outlives_a_kill_and_a_follower_joins_from_its_snapshot() {
    let folder = TempDir::new().unwrap();
    let (folder, node) = (folder.path(), testnet(folder.path(), "--chain-id test-1"));
    edit(folder, "cyclesd.json", "\"snapshot_interval\": 10000", "\"snapshot_interval\": 5");
    let (mut validator, client) = launch(folder, "node0", &node);

    announce_a_key(&client, read_key(folder.join("enclave/operator.key")));
    let debts = crate::firms::owing(&ask(&client, &GetStatus).unwrap(), 0, &[(1, 5), (2, 6)]);
    deliver(&client, &debts, PATIENCE).unwrap();
    // The later ones pass their check while the earlier wait in the mempool.
    let admin = read_key(folder.join("admin.key"));
    (0..3).for_each(|sequence| client.broadcast(&transfer(&admin, sequence, "bob", 10)).unwrap());
    let height = deliver(&client, &transfer(&admin, 3, "bob", 10), PATIENCE).unwrap();

    validator.until("a snapshot with all of that", || {
        let (_, metrics) = try_get(&format!("{}/metrics", text(&node["monitor"])))?;
        let latest =
            metrics.lines().find_map(|line| line.strip_prefix("cycles_snapshot_height "))?;
        (latest.parse::<u64>().ok()? > height).then_some(())
    });
    drop(validator);
    // At that pace a snapshot would be gone before the follower asked for its chunks.
    edit(folder, "cyclesd.json", "\"snapshot_interval\": 5", "\"snapshot_interval\": 0");
    let genesis = fs::read(folder.join("node0/config/genesis.json")).unwrap();
    let mut validator = eventually("a start that the orphaned CometBFT does not block", || {
        let process = Process::node(folder, "node0", &COMETBFT);
        let health = format!("{}/healthz", text(&node["monitor"]));
        let is_up = eventually("a verdict", || match try_get(&health) {
            Some((200, _)) => Some(true),
            _ => process.log().contains("CometBFT ended").then_some(false),
        });
        is_up.then_some(process)
    });
    await_block(&client, height, PATIENCE).unwrap();

    let (peer, rpc) = (text(&node["peer"]), text(&node["rpc"]));
    let join = format!(
        "join --home late --genesis node0/config/genesis.json --peers {peer} --snapshot-from {rpc} \
         --first-port 0 --json"
    );
    let late: Value = serde_json::from_str(&succeed(&mut cyclesd(folder, &join))).unwrap();
    let (mut follower, late_client) = launch(folder, "late", &late);
    assert!(follower.log().contains("restored a snapshot"), "{}", follower.log());
    assert!(late_client.signed_header(height).is_err(), "it ran the early blocks");

    let (trust, bob) = (Trust::from_genesis(&genesis).unwrap(), keys::account(key("bob").id()));
    let evidence = Evidence::fetch(&late_client, "bank", &bob.bytes, PATIENCE).unwrap();
    let proven = evidence.verify(&trust, "bank", &bob.bytes).unwrap().value;
    assert_eq!(bob.decode(proven).unwrap().balance(DENOM), 40);
    let history = |node| ask(node, &GetHistory { from: 0 }).unwrap().entries[..2].to_vec();
    assert_eq!(history(&late_client), history(&client));

    assert!(follower.terminate().success() && validator.terminate().success());
    assert!(client.status().is_err(), "CometBFT outlived its node");
    for line in follower.log().lines() {
        assert!(serde_json::from_str::<Value>(line).is_ok_and(|line| line.is_object()), "{line}");
    }
}

/// Fails where `ours` lacks a field of `theirs`, or has another kind of value there.
fn assert_same_shape(place: &str, ours: &Value, theirs: &Value) {
    match (ours, theirs) {
        (Value::Object(ours), Value::Object(theirs)) => {
            for (name, theirs) in theirs {
                let ours = ours.get(name).unwrap_or_else(|| panic!("{place} lacks {name}"));
                assert_same_shape(&format!("{place}.{name}"), ours, theirs);
            }
        }
        (Value::Array(ours), Value::Array(theirs)) => {
            let pairs = ours.iter().zip(theirs);
            pairs.for_each(|(ours, theirs)| assert_same_shape(place, ours, theirs));
        }
        _ => {
            let kind = std::mem::discriminant;
            assert_eq!(kind(ours), kind(theirs), "{place}: {ours} and {theirs}");
        }
    }
}

#[test]
fn both_engines_serve_cosmjs_and_answer_alike() {
    let folder = TempDir::new().unwrap();
    let (folder, node) = (folder.path(), testnet(folder.path(), "--fees"));
    let (_validator, _) = launch(folder, "node0", &node);
    crate::cosmjs::transfer(text(&node["rpc"]), folder);
    crate::grpc::assert_fit_for_hermes(text(&node["grpc"]));
    let (_dev, embedded) = Process::dev(folder, "--fees");
    crate::cosmjs::transfer(&embedded, &folder.join("cycles-dev"));

    let search = "tx_search?query=%22transfer.amount='1234EURC'%22&prove=true";
    let answers = |url: &str| {
        let found = get(url, search)["result"]["txs"][0].take();
        let (height, hash) = (text(&found["height"]), text(&found["hash"]));
        let plain = [
            "health",
            "status",
            "genesis",
            "genesis_chunked?chunk=0",
            "abci_info",
            "abci_query?path=%22/store/app/key%22&data=%22chain%22&prove=true",
            "abci_query?path=%22/store/tags/key%22&data=0x01&prove=true",
            "abci_query?path=%22/nothing%22",
            "block?height=1",
            "block_results?height=1",
            "block?height=999999",
            "block_search?query=%22block.height=1%22",
            "blockchain?minHeight=1&maxHeight=2",
            "broadcast_tx_sync?tx=0x01",
            "broadcast_tx_commit?tx=0x02",
            "check_tx?tx=0x03",
            "tx?hash=0x04",
            "unconfirmed_txs",
            search,
        ];
        let at_height =
            ["block", "block_results", "commit", "header", "validators", "consensus_params"];
        let at_height = at_height.map(|method| format!("{method}?height={height}"));
        let calls = plain.map(String::from).into_iter().chain(at_height);
        let calls = calls.chain([format!("tx?hash=0x{hash}&prove=true")]);
        calls.map(|call| (get(url, &call), call)).collect::<Vec<_>>()
    };
    for ((ours, call), (theirs, _)) in answers(&embedded).iter().zip(&answers(text(&node["rpc"]))) {
        assert_same_shape(call, ours, theirs);
    }
}
