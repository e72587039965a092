//! The wallet's standing choices, facilities and votes, against a node.

use std::time::Duration;

use cycles_client::{Http, Node, Trust, ask, send};
use cycles_enclave::Enclave;
use cycles_ledger::attest::Measurement;
use cycles_ledger::query::GetStatus;
use cycles_ledger::{AccountKey, Allocation, Asset, Close, Coin, Genesis, Price, Pricing};
use cycles_model::{Decimal, Units};
use cycles_node::{Embedded, Options};
use cycles_relayer::{Chain, Link};
use cycles_seal::Terms;
use cycles_wallet::{Connection, Wallet};
use serde_json::json;

use crate::support::{Desk, assert_says};

const WALLET: &str = "wallet --wallet w --passphrase-file secret";

fn operator() -> AccountKey {
    AccountKey::from_seed(b"operator")
}

fn mill() -> Wallet {
    Wallet::from_seed(&[1; 64])
}

fn trust(desk: &Desk) -> Trust {
    Trust::from_genesis(desk.read("chain/config/genesis.json").as_bytes()).unwrap()
}

/// A connected wallet that is the chain's one validator, and a second process that has it open.
fn start() -> (Desk, Embedded, Wallet, Enclave) {
    let desk = Desk::with(&[("secret", "correct horse")]);
    desk.ok(&format!("{WALLET} create Acme"));
    let wallet = Wallet::open(&desk.path("w"), "correct horse").unwrap();
    let mut genesis = Genesis::development("EUR", operator().id());
    genesis.validators[0].account = wallet.account();
    for denom in ["EURC", "GOLD"] {
        genesis.assets.push(Asset::new(denom, 2, Pricing::Fixed(Price(Decimal::ONE))));
    }
    let coins = vec![Coin::new(100_000, "GOLD")];
    genesis.balances.push(Allocation { account: wallet.account(), coins });
    let coins = vec![Coin::new(100_000, "EURC")];
    genesis.balances.push(Allocation { account: mill().account(), coins });
    let embedded =
        Embedded::start(&desk.path("chain"), "test-1", &genesis, Options::default()).unwrap();
    let node = Http::new(&embedded.url()).unwrap();
    let mut enclave = Enclave::simulated(trust(&desk), operator());
    while ask(&node, &GetStatus).unwrap().epochs.enclave.is_none() {
        enclave.step(&node).unwrap();
        node.pause(Duration::from_millis(20));
    }
    let connected = desk
        .run(&format!("{WALLET} connect {} --genesis chain/config/genesis.json", embedded.url()));
    assert_says(&connected.err, &["simulated attestation", "can read your invoices"]);
    (desk, embedded, wallet, enclave)
}

#[test]
fn standing_choices_and_votes_work_while_another_process_has_the_wallet_open() {
    let (desk, _node, mut other, _) = start();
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
fn money_for_another_chain_is_followed_until_it_is_delivered_or_refunded() {
    let ((desk, home, acme, _), folder) = (start(), tempfile::TempDir::new().unwrap());
    desk.refused(&format!("{WALLET} receive"), &["no other chain"]);
    let genesis = Genesis::development("EUR", operator().id());
    let hub = Embedded::start(folder.path(), "hub-4", &genesis, Options::default()).unwrap();
    let ends = [(&home, AccountKey::from_seed(b"relayer")), (&hub, operator())];
    let [here, there] = ends.map(|(node, key)| Chain::connect(&node.url(), key).unwrap());
    let link = Link::open(here, there, &cycles_relayer::Terms::default()).unwrap();
    link.open_transfer_channel().unwrap();
    assert_says(&desk.ok(&format!("{WALLET} chains")), &["hub-4", "channel-0", "its own claim"]);
    let how = desk.ok(&format!("{WALLET} receive channel-0"));
    assert_says(&how, &["IBC transfer", &acme.account().to_string()]);

    let pay = format!("{WALLET} send-out 12.5 GOLD --to {}", mill().account());
    desk.refused(&pay, &["--via"]);
    desk.refused(&format!("{pay} --via hub-4"), &["nobody vouches", "name its route"]);
    desk.refused(&format!("{pay}x --via channel-0"), &["typing error"]);
    let (pay, lost) = (pay + " --via channel-0", "send-out all GOLD --to nobody --via channel-0");
    assert_eq!(desk.json(&pay)["move"]["state"], "under_way");
    assert_says(&desk.ok(&format!("{WALLET} {lost}")), &["987.5 GOLD", "under way"]);
    assert_says(&desk.ok(&format!("{WALLET} status")), &["Under way to other chains: 2 payments"]);
    link.clear().unwrap();
    let again = desk.json(&format!("{pay} --follow"));
    assert_eq!((&again["sent"], &again["move"]["state"]), (&json!(false), &json!("delivered")));
    desk.refused(&format!("{WALLET} {lost} --follow"), &["refunded", "new --id"]);
    assert_says(&desk.ok(&format!("{WALLET} moves --follow")), &["-12.5 GOLD", "refused there"]);
    assert_eq!(desk.json(&format!("{WALLET} status"))["balances"]["GOLD"]["public"], "987.5");
}

#[test]
fn a_facility_shows_its_terms_cost_and_publicity_before_anything_is_sent() {
    let (desk, embedded, mut creator, _) = start();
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
    let shown = desk.json(&format!("{WALLET} facility show 0"));
    assert_eq!(
        [&shown["position"]["limit"], &shown["position"]["available"]],
        ["200.00", "100.00"]
    );
    desk.ok(&format!("{WALLET} facility draw 0 60"));
    let raised = desk.ok(&format!("{WALLET} facility open 0 --limit 150 --yes"));
    assert_says(&raised, &["can draw 60.00 EUR"]);
    let position = &desk.json(&format!("{WALLET} facility show 0"))["position"];
    assert_eq!([&position["collateral"], &position["available"]], ["400", "60.00"]);
    desk.ok(&format!("{WALLET} facility close 0"));
    assert_eq!(creator.public_account(&node).unwrap().balance("GOLD"), 100_000);
}

#[test]
fn a_liquidation_is_warned_of_then_told_and_posted() {
    let (desk, embedded, acme, mut enclave) = start();
    let (node, mut mill) = (Http::new(&embedded.url()).unwrap(), mill());
    mill.connect(&node, Connection { url: embedded.url(), trust: trust(&desk) }).unwrap();
    let (code, _) = mill.upload(&node, &cycles_harness::module("overdraft")).unwrap();
    // With no margin between the two shares, the first cent of interest makes a full line unsafe.
    let collateral = json!({"denom": "GOLD", "loan_to_value": 50_000_000, "liquidation": 50_000_000, "bonus": 0});
    let terms = json!({"name": "Bank", "denom": "EURC", "rate": 1000, "collateral": collateral});
    let bank = mill.instantiate(&node, code, "bank", &terms, &[]).unwrap().0.account;
    let call = |mill: &mut Wallet, id: &str, message, units| {
        mill.execute(&node, id, bank, &message, &[Coin::new(units, "EURC")]).unwrap();
    };
    call(&mut mill, "capital", json!({"deposit": {}}), 50_000);
    let asset = cycles_ledger::asset_address("EURC");
    mill.offer(&node, "cash", Terms::Accept { asset, limit: None, max_price: None }, None).unwrap();
    desk.ok(&format!("{WALLET} facility open bank --limit 200 --collateral 400 GOLD --yes"));
    desk.ok(&format!("{WALLET} owe {} 200 --invoice M-1", mill.address()));
    send(&node, &operator(), vec![Close { epoch: 0 }.into()], Duration::from_secs(120)).unwrap();
    while ask(&node, &GetStatus).unwrap().epochs.last_settled.is_none() {
        enclave.step(&node).unwrap();
        node.pause(Duration::from_millis(20));
    }
    let settled = ask(&node, &GetStatus).unwrap().time;
    for round in (0..).take_while(|_| ask(&node, &GetStatus).unwrap().time <= settled) {
        node.pause(Duration::from_millis(300));
        call(&mut mill, &format!("tick {round}"), json!({"deposit": {}}), 1);
    }

    let status = desk.run(&format!("{WALLET} status"));
    assert_says(&status.err, &["facility 0 can sell your collateral now"]);
    assert_says(&status.out, &["200.01 EUR with interest", "400 GOLD"]);
    desk.refused(&format!("{WALLET} facility repay 0 0"), &["above zero"]);
    desk.refused(&format!("{WALLET} facility repay 0 50"), &["takes 50 EURC", "holds 0 EURC"]);
    call(&mut mill, "sale", json!({"liquidate": {"party": acme.address().to_string()}}), 5001);
    let synced = desk.ok(&format!("{WALLET} sync"));
    assert_says(&synced, &["Outside a clearing", "bank (contract 0) 50.00 EUR less"]);
    assert_eq!(desk.json(&format!("{WALLET} sync"))["write_downs"], json!([]));

    mill.transfer(&node, "gift", "EURC", Units(3000), acme.account()).unwrap();
    assert_says(&desk.ok(&format!("{WALLET} facility repay 0 30")), &["Your loans are"]);
    desk.write("accounts.csv", "setting,with,value\nholdings,outside a clearing,assets:suspense\n");
    desk.ok(&format!("{WALLET} postings --format hledger --accounts accounts.csv --out books"));
    let journal: String = desk.files("books").into_values().collect();
    let balance = |account: &str| {
        let lines = journal.lines().filter(|line| line.trim_start().starts_with(account));
        let amounts = lines.map(|line| line.split_whitespace().rev().nth(1).unwrap());
        amounts.fold(Decimal::ZERO, |sum, it| sum.checked_add(it.parse().unwrap()).unwrap())
    };
    let owed = desk.json(&format!("{WALLET} status"))["owed"].as_str().unwrap().parse().unwrap();
    assert_eq!(-balance("liabilities:payable:bank"), owed);
    assert_eq!(balance("assets:suspense").checked_add(200.into()), Some(owed));
    assert!(balance("assets:clearing").is_zero());
}
