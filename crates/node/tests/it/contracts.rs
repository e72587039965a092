//! A contract on a node's own storage.

use cycles_client::{Http, Trust, ask};
use cycles_enclave::{Enclave, Step};
use cycles_ledger::contracts::{Execute, GetContracts, Instantiate, Upload};
use cycles_ledger::query::{GetAccount, GetStatus};
use cycles_ledger::{Close, Coin, Message, Transaction};
use cycles_node::{Embedded, Options};
use serde_json::json;
use tempfile::TempDir;

use crate::process::eventually;
use crate::support::*;

const FUEL: u64 = 10_000_000;

/// Sends it as Alice, and gives the fuel that its call used.
fn send(node: &Embedded, client: &Http, message: impl Into<Message>) -> Option<String> {
    let sequence = ask(client, &GetAccount(key("alice").id())).unwrap().sequence;
    let tx = Transaction::new(vec![message.into()], sequence).sign(CHAIN, &key("alice"));
    let result = &broadcast(&node.url(), "commit", &tx)["result"];
    assert!(result["check_tx"]["code"] == 0 && result["tx_result"]["code"] == 0, "{result}");
    let events = result["tx_result"]["events"].as_array().unwrap().iter();
    let mut attributes = events.flat_map(|event| event["attributes"].as_array().unwrap());
    attributes.find(|it| it["key"] == "fuel").map(|it| text(&it["value"]).to_owned())
}

#[test]
fn a_restart_in_the_middle_of_an_epoch_changes_neither_a_contracts_fuel_nor_its_money() {
    let folder = TempDir::new().unwrap();
    let (node, client) = start(folder.path(), Options::default());
    let mut enclave = Enclave::simulated(Trust::on_first_use(&client).unwrap(), key("alice"));
    eventually("the enclave's key", || {
        (enclave.step(&client).unwrap() == Step::Idle).then_some(())
    });

    let wasm = include_str!("../../../ledger/tests/it/contracts/puppet.wat");
    send(&node, &client, Upload { wasm: wat::parse_str(wasm).unwrap() });
    let tender = json!({"tender": {"denom": DENOM, "units": "70"}});
    let post = json!({"custom": {"post": {"node": "main", "intents": [tender]}}});
    let turn = json!({"ok": {"messages": [{"id": 0, "msg": post, "reply_on": "never"}]}});
    let (msg, funds) = (format!("Sl{turn}").into_bytes(), vec![Coin::new(100, DENOM)]);
    send(&node, &client, Instantiate { code: 1, label: "puppet".into(), msg, funds, fuel: FUEL });
    let info = |client: &Http| ask(client, &GetContracts { from: 0 }).unwrap().remove(0);
    let contract = info(&client).account;
    send(&node, &client, Close { epoch: 0 });
    assert_eq!((info(&client).in_play(), balance(&client, contract)), (true, 30));

    let read = || Execute { contract, msg: "Rx".into(), funds: Vec::new(), fuel: FUEL };
    let warm = send(&node, &client, read()).unwrap();
    node.stop().unwrap();
    cycles_vm::Module::forget_all();
    let node = Embedded::open(folder.path(), Options::default()).unwrap();
    let client = Http::new(&node.url()).unwrap();
    assert_eq!(send(&node, &client, read()), Some(warm));

    eventually("the contract's results", || {
        enclave.step(&client).unwrap();
        (!info(&client).in_play()).then_some(())
    });
    assert_eq!(ask(&client, &GetStatus).unwrap().epochs.last_settled, Some(0));
    assert_eq!((balance(&client, contract), info(&client).last_failure), (100, None));
}
