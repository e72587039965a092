//! `cyclesd vote`.

use std::fs;

use cycles_client::{Http, ask};
use cycles_enclave::create_operator_key;
use cycles_ledger::query::{GetAssets, GetGovernance, GetStatus};
use cycles_ledger::{Asset, Price, Pricing};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::process::{Process, cyclesd, succeed};
use crate::setup::refusal;
use crate::support::key;

#[test]
fn validators_price_an_asset_and_take_any_decision() {
    let home = TempDir::new().unwrap();
    let folder = home.path();
    let (_dev, url) = Process::dev(folder, "--no-enclave");
    let node = Http::new(&url).unwrap();
    let vote = |arguments: &str| succeed(&mut cyclesd(folder, &format!("vote {arguments}")));
    let write = |decision: Value| fs::write(folder.join("it.json"), decision.to_string()).unwrap();
    let gold = || ask(&node, &GetAssets).unwrap().pop().unwrap().asset;
    let priced = |price: &str| Asset::new("GOLD", 6, Pricing::Fixed(Price(price.parse().unwrap())));

    assert!(refusal(folder, "vote asset GOLD --price 75").contains("--decimals"));
    assert!(vote("asset GOLD --price 75 --decimals 6").starts_with("Decided"));
    assert_eq!(gold(), priced("75"));
    assert!(refusal(folder, "vote asset GOLD --decimals 7").contains("keeps its 6 decimals"));
    let given = succeed(&mut cyclesd(folder, &format!("faucet {}", key("newcomer").id())));
    assert!(given.contains("USDC") && !given.contains("GOLD"));

    let mut parameters = serde_json::from_str::<Value>(&vote("list --json")).unwrap();
    parameters["parameters"]["epoch_seconds"] = 77.into();
    write(json!({"parameters": parameters["parameters"]}));
    vote("decision it.json");
    assert_eq!(ask(&node, &GetStatus).unwrap().parameters.epoch_seconds, 77);
    write(json!({"price": 1}));
    assert!(refusal(folder, "vote decision it.json").contains("expected one of `parameters`"));

    let second = create_operator_key(&folder.join("second.key")).unwrap().id();
    assert!(refusal(folder, "vote asset GOLD --key second.key").contains("is no validator"));
    let first = ask(&node, &GetGovernance).unwrap().validators[0].account;
    write(json!({"validators": [{"account": first, "power": 2}, {"account": second, "power": 1}]}));
    vote("decision it.json");
    assert!(vote("asset GOLD --price 80").ends_with("has 2 of 3 votes needed."));
    assert!(vote("list").starts_with(r#"2 of 3 needed: {"asset":{"denom":"GOLD""#));
    assert_eq!(gold(), priced("75"));
    assert!(vote("asset GOLD --price 80.00 --key second.key").starts_with("Decided"));
    assert_eq!((gold(), &*vote("list")), (priced("80"), "No vote is standing."));
}
