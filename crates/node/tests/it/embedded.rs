//! The embedded validator, through the library and the project's own client.

use std::time::Duration;

use cycles_client::{Evidence, Http, Node, Trust, TxHash, await_block};
use cycles_ledger::keys;
use cycles_node::Embedded;
use tempfile::TempDir;

use crate::process::PATIENCE;
use crate::support::*;

#[test]
fn a_balance_is_proven_under_a_header_that_the_genesis_validator_signed() {
    let folder = TempDir::new().unwrap();
    let (_node, client) = start(folder.path(), quiet());
    client.broadcast(&transfer(&key("alice"), 0, "bob", 70)).unwrap();

    let genesis = std::fs::read(folder.path().join("config/genesis.json")).unwrap();
    let (trust, bob) = (Trust::from_genesis(&genesis).unwrap(), keys::account(key("bob").id()));
    // The second comes when the chain is still, so asking has to cause its header.
    for _ in 0..2 {
        let evidence = Evidence::fetch(&client, "bank", &bob.bytes, PATIENCE).unwrap();
        let verified = evidence.verify(&trust, "bank", &bob.bytes).unwrap();
        assert_eq!(bob.decode(verified.value).unwrap().balance(DENOM), 70);
    }
}

#[test]
fn it_goes_on_after_a_stop_with_one_chain_of_headers() {
    let folder = TempDir::new().unwrap();
    let (node, client) = start(folder.path(), quiet());
    let first = transfer(&key("alice"), 0, "bob", 5);
    assert_eq!(broadcast(&node.url(), "async", &first)["result"]["code"], 0);
    node.stop().unwrap();
    assert!(client.status().is_err());

    let node = Embedded::open(folder.path(), quiet()).unwrap();
    let client = Http::new(&node.url()).unwrap();
    assert_eq!(client.transaction(&TxHash::of(&first)).unwrap().unwrap().outcome, Ok(()));
    client.broadcast(&transfer(&key("alice"), 1, "bob", 6)).unwrap();
    assert_eq!(balance(&client, key("bob").id()), 11);

    let (trust, validators) =
        (Trust::on_first_use(&client).unwrap(), client.validators(1).unwrap());
    let heights = 1..=client.status().unwrap().height;
    let signed: Vec<_> = heights.map(|at| client.signed_header(at).unwrap().unwrap()).collect();
    assert!(signed.len() >= 4);
    for pair in signed.windows(2) {
        trust.check(&pair[1], &validators).unwrap();
        assert_eq!(pair[1].header.last_block_id, Some(pair[0].commit.block_id));
        assert!(pair[1].header.time > pair[0].header.time);
    }
}

#[test]
fn a_folder_serves_one_chain_and_one_node() {
    let folder = TempDir::new().unwrap();
    let refusal = |started: Result<Embedded, _>| {
        format!("{:#}", anyhow::Error::new::<cycles_node::Error>(started.err().unwrap()))
    };
    let (node, _) = start(folder.path(), quiet());
    assert!(refusal(Embedded::open(folder.path(), quiet())).contains("in use by another node"));
    drop(node);

    let other = Embedded::start(folder.path(), "other-1", &genesis(), quiet());
    assert!(refusal(other).contains("another genesis"));
    let file = folder.path().join("config/genesis.json");
    let richer = std::fs::read_to_string(&file).unwrap().replace("\"1000000\"", "\"2000000\"");
    std::fs::write(file, richer).unwrap();
    assert!(refusal(Embedded::open(folder.path(), quiet())).contains("not of this genesis"));
}

#[test]
fn old_states_and_blocks_are_pruned_and_say_so() {
    let (folder, mut options) = (TempDir::new().unwrap(), quiet());
    (options.keep_versions, options.keep_blocks) = (3, 4);
    options.idle_block_interval = Duration::from_millis(5);
    let (node, client) = start(folder.path(), options);
    let (url, early) = (node.url(), transfer(&key("alice"), 0, "bob", 5));
    client.broadcast(&early).unwrap();
    await_block(&client, client.status().unwrap().height + 5, PATIENCE).unwrap();

    assert_eq!(client.transaction(&TxHash::of(&early)), Ok(None));
    assert!(text(&get(&url, "block?height=1")["error"]["data"]).contains("is not available"));
    let answer = get(&url, "abci_query?path=%22/store/app/key%22&data=%22chain%22&height=1");
    assert!(text(&answer["result"]["response"]["log"]).contains("has the state of heights"));
    let sync = &get(&url, "status")["result"]["sync_info"];
    let height = |end| text(&sync[format!("{end}_block_height")]).parse::<u64>().unwrap();
    assert_eq!(height("latest") - height("earliest"), 3);

    // The sequence still stops a replay that the index has forgotten.
    assert_eq!(broadcast(&url, "sync", &early)["result"]["code"], 32);
    assert_eq!(balance(&client, key("bob").id()), 5);
}

#[test]
fn metrics_and_health_follow_the_chain() {
    let folder = TempDir::new().unwrap();
    let (node, client) = start(folder.path(), quiet());
    client.broadcast(&transfer(&key("alice"), 0, "bob", 5)).unwrap();
    client.broadcast(b"nonsense").unwrap_err();
    await_block(&client, 3, PATIENCE).unwrap();

    let (_, metrics) = try_get(&format!("{}/metrics", node.url())).unwrap();
    for line in [
        "cycles_checks_total{outcome=\"refused\"} 1",
        "cycles_transactions_total{outcome=\"ok\"} 1",
        "cycles_execute_seconds_count 3",
    ] {
        assert!(metrics.lines().any(|found| found == line), "{line} is not in {metrics}");
    }
    assert_eq!(get(&node.url(), "healthz")["status"], "ok");
}
