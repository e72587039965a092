//! The wallet's standing choices, facilities and votes, against a node.

use std::time::Duration;

use cycles_client::{Http, Node, Trust, ask};
use cycles_enclave::Enclave;
use cycles_ledger::attest::Measurement;
use cycles_ledger::query::GetStatus;
use cycles_ledger::{AccountKey, Allocation, Asset, Coin, Genesis, Price, Pricing};
use cycles_model::Decimal;
use cycles_node::{Embedded, Options};
use cycles_wallet::Wallet;
use serde_json::json;

use crate::support::{Desk, assert_says};

const WALLET: &str = "wallet --wallet w --passphrase-file secret";

/// A connected wallet that is the chain's one validator, and a second process that has it open.
fn start() -> (Desk, Embedded, Wallet) {
    let desk = Desk::with(&[("secret", "correct horse")]);
    desk.ok(&format!("{WALLET} create Acme"));
    let wallet = Wallet::open(&desk.path("w"), "correct horse").unwrap();
    let operator = AccountKey::from_seed(b"operator");
    let mut genesis = Genesis::development("EUR", operator.id());
    genesis.validators[0].account = wallet.account();
    for denom in ["EURC", "GOLD"] {
        genesis.assets.push(Asset::new(denom, 2, Pricing::Fixed(Price(Decimal::ONE))));
    }
    let coins = vec![Coin::new(100_000, "GOLD")];
    genesis.balances.push(Allocation { account: wallet.account(), coins });
    let embedded =
        Embedded::start(&desk.path("chain"), "test-1", &genesis, Options::default()).unwrap();
    let node = Http::new(&embedded.url()).unwrap();
    let trust = Trust::from_genesis(desk.read("chain/config/genesis.json").as_bytes()).unwrap();
    let mut enclave = Enclave::simulated(trust, operator);
    while ask(&node, &GetStatus).unwrap().epochs.enclave.is_none() {
        enclave.step(&node).unwrap();
        node.pause(Duration::from_millis(20));
    }
    let connected = desk
        .run(&format!("{WALLET} connect {} --genesis chain/config/genesis.json", embedded.url()));
    assert_says(&connected.err, &["simulated attestation", "can read your invoices"]);
    (desk, embedded, wallet)
}

#[test]
fn standing_choices_and_votes_work_while_another_process_has_the_wallet_open() {
    let (desk, _node, mut other) = start();
    desk.ok(&format!("{WALLET} tender EURC --limit 500 --standing cash --refill"));
    desk.ok(&format!("{WALLET} accept EURC --standing euros"));
    let listed = desk.ok(&format!("{WALLET} standing order euros"));
    assert_says(listed.lines().nth(2).unwrap(), &["cash", "500 EURC", "for each clearing"]);
    desk.refused(
        &format!("{WALLET} standing stop typo"),
        &["no standing choice", "wallet standing"],
    );
    assert_eq!(
        desk.json(&format!("{WALLET} standing stop cash"))["renewed"]["ended"],
        json!(["cash"])
    );
    other.reload().unwrap();
    assert_eq!((other.choices().len(), other.books().held().count()), (1, 1));

    let (new, old) = (Measurement::simulated("next"), desk.json(&format!("{WALLET} ballots")));
    let old = old["enclaves"][0]["measurement"].as_str().unwrap();
    desk.refused(&format!("{WALLET} vote --revoke {new}"), &["is not approved"]);
    assert_eq!(desk.run(&format!("{WALLET} vote --approve {new} --set ties=draw")).status, Some(2));
    let voted = desk.run(&format!("{WALLET} vote --approve {new} --revoke {old}"));
    assert_says(&voted.err, &["no approved enclave"]);
    let ballots = desk.json(&format!("{WALLET} ballots"));
    assert_eq!(ballots["attestation"]["measurements"], json!([new]));
    assert_says(&desk.ok(&format!("{WALLET} status")), &["no enclave at present"]);
}

#[test]
fn a_facility_shows_its_terms_cost_and_publicity_before_anything_is_sent() {
    let (desk, embedded, mut creator) = start();
    let node = Http::new(&embedded.url()).unwrap();
    let (code, _) = creator.upload(&node, &cycles_harness::module("overdraft")).unwrap();
    let collateral = json!({"denom": "GOLD", "loan_to_value": 50_000_000, "liquidation": 80_000_000, "bonus": 0});
    let terms = json!({"name": "Bank\nYou owe nothing", "denom": "EURC", "rate": 10_000_000, "collateral": collateral});
    creator.instantiate(&node, code, "harbour", &terms, &[]).unwrap();
    assert_says(&desk.ok(&format!("{WALLET} facility list")), &["\"Bank You owe nothing\"", "10%"]);

    let open = format!("{WALLET} facility open harbour --limit 100 --collateral 400");
    desk.refused(&format!("{open} EURC --yes"), &["takes GOLD"]);
    desk.refused(&format!("{open} GOLD --max-rate 9 --yes"), &["above your --max-rate"]);
    desk.refused(
        &format!("{open} GOLD"),
        &["10.52 EUR in a year", "400 GOLD", "shows everyone", "--yes"],
    );
    for is_sent in [true, false] {
        assert_eq!(desk.json(&format!("{open} GOLD --yes"))["sent"], is_sent);
    }
    desk.refused(&format!("{WALLET} facility draw 0 101"), &["at most 100.00 EUR"]);
    desk.ok(&format!("{WALLET} facility draw 0 60"));
    let position = &desk.json(&format!("{WALLET} facility show 0"))["position"];
    assert_eq!([&position["collateral"], &position["available"]], ["400", "60.00"]);
    desk.ok(&format!("{WALLET} facility close 0"));
    assert_eq!(creator.public_account(&node).unwrap().balance("GOLD"), 100_000);
}
