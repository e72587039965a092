//! `cyclesd testnet`, `join`, `start` and `close`, as far as they need no CometBFT.

use std::fs;
use std::path::Path;

use cycles_client::Http;
use cycles_ledger::Genesis;
use cycles_node::{Embedded, Options};
use serde_json::Value;
use tempfile::TempDir;

use crate::process::{Process, cyclesd, succeed};
use crate::support::{announce_a_key, quiet, start, text, try_get};

/// The message of a command that has to fail.
pub(crate) fn refusal(folder: &Path, arguments: &str) -> String {
    let output = cyclesd(folder, arguments).output().unwrap();
    assert_eq!(output.status.code(), Some(1), "{arguments}");
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn a_testnet_has_one_genesis_and_listens_on_loopback() {
    let folder = TempDir::new().unwrap();
    let written = succeed(&mut cyclesd(folder.path(), "testnet --out net --json"));
    let nodes = serde_json::from_str::<Value>(&written).unwrap()["nodes"].take();
    let file = |node, name| folder.path().join(format!("net/node{node}/config/{name}"));
    let read = |node, name| fs::read_to_string(file(node, name)).unwrap();
    for node in 0..4 {
        assert_eq!(read(node, "genesis.json"), read(0, "genesis.json"));
        let config = read(node, "config.toml");
        assert_eq!(config.matches("tcp://").count(), config.matches("tcp://127.0.0.1:").count());
        for other in 0..4 {
            assert_eq!(config.contains(text(&nodes[other]["peer"])), other != node);
        }
        #[cfg(unix)]
        for secret in ["priv_validator_key.json", "node_key.json", "voter.key"] {
            let mode =
                std::os::unix::fs::MetadataExt::mode(&file(node, secret).metadata().unwrap());
            assert_eq!(mode & 0o077, 0, "{secret}");
        }
    }
    let genesis: Value = serde_json::from_str(&read(0, "genesis.json")).unwrap();
    assert_eq!(genesis["app_state"]["parameters"]["window_seconds"], 60);
    let operators = ["enclave", "backup"].map(|name| {
        let key = folder.path().join(format!("net/{name}/operator.key"));
        cycles_enclave::read_operator_key(&key).unwrap().id()
    });
    assert_eq!(genesis["app_state"]["operators"], serde_json::json!(operators));
    assert_eq!(nodes[3]["rpc"], "http://127.0.0.1:26687");

    let key = read(0, "priv_validator_key.json");
    assert!(refusal(folder.path(), "testnet --out net").contains("not empty"));
    assert_eq!(read(0, "priv_validator_key.json"), key);
}

#[test]
fn a_refused_command_says_why_and_leaves_nothing() {
    let folder = TempDir::new().unwrap();
    let refusal = |arguments: &str| refusal(folder.path(), arguments);
    assert!(refusal("testnet --out net --chain-id a/b").contains("a chain's id"));
    assert!(refusal("testnet --out net --first-port 65530").contains("--first-port"));
    assert!(refusal("start --home net").contains("cyclesd testnet"));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);

    succeed(&mut cyclesd(folder.path(), "testnet --out net --validators 1 --first-port 0"));
    assert!(refusal("start --home net/node0 --cometbft ./none").contains("scripts/build-cometbft"));
    assert!(refusal("dev --home net/node0 --listen 127.0.0.1:0").contains("cyclesd start"));

    let (stranger, _) = start(&folder.path().join("stranger"), quiet());
    let (genesis, peer) = ("net/node0/config/genesis.json", "ab".repeat(20));
    let join = format!("join --home new --genesis {genesis} --peers {peer}@127.0.0.1:1");
    let error = refusal(&format!("{join} --snapshot-from {}", stranger.url()));
    assert!(error.contains("does not follow the chain"), "{error}");
    assert!(!folder.path().join("new").exists());
}

#[test]
fn joining_a_young_chain_by_snapshot_warns_of_the_wait() {
    let folder = TempDir::new().unwrap();
    let (node, _) = start(&folder.path().join("young"), quiet());
    let said = |flags: &str| {
        let peer = "ab".repeat(20);
        let join = format!("join --genesis young/config/genesis.json --peers {peer}@127.0.0.1:1");
        let output = cyclesd(folder.path(), &format!("{join} {flags}")).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stderr).unwrap()
    };
    let warning = said(&format!("--home waiting --snapshot-from {}", node.url()));
    assert!(warning.contains("first snapshot is at block 10000"), "{warning}");
    assert_eq!(said("--home replaying"), "");
}

#[test]
fn closing_an_epoch_with_no_enclave_reports_its_lapse() {
    let folder = TempDir::new().unwrap();
    let admin = cycles_enclave::create_operator_key(&folder.path().join("admin.key")).unwrap();
    let mut genesis = Genesis::development("EUR", admin.id());
    genesis.parameters.deadline_seconds = 1;
    let node = Embedded::start(folder.path(), "test-1", &genesis, Options::default()).unwrap();
    announce_a_key(&Http::new(&node.url()).unwrap(), admin);
    let error = refusal(folder.path(), &format!("close --home . --node {}", node.url()));
    assert!(error.contains("epoch 0 lapsed"), "{error}");
}

#[test]
fn a_replica_with_no_blocks_is_not_healthy() {
    let folder = TempDir::new().unwrap();
    let testnet = "testnet --out . --validators 1 --first-port 0 --json";
    let net: Value = serde_json::from_str(&succeed(&mut cyclesd(folder.path(), testnet))).unwrap();
    let mut command = cyclesd(folder.path(), "start --home node0 --abci-only");
    let mut node = Process::spawn(&mut command, folder.path(), "node");
    let health = format!("{}/healthz", text(&net["nodes"][0]["monitor"]));
    let (status, report) = node.until("the health check", || try_get(&health));
    assert!(status == 503 && report.contains("starting"));
    assert!(node.terminate().success());
}
