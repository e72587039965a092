//! Code, calls between contracts, queries and events.

use cycles_abi::{Msg, Node, Query, Units};
use cycles_ledger::contracts::cosmwasm::Binary;
use cycles_ledger::contracts::{
    Ask, Execute, FindCode, GetCode, GetContracts, Instantiate, Upload,
};
use cycles_ledger::{Asset, Code, Coin, Decision, Pricing};
use serde_json::{Value, json};

use super::puppet::{DONE, Puppet, custom, post, respond, sending, submessage, values, wasm};
use crate::governance::vote;
use crate::testnet::{CASH, FUNDS, Testnet, id, price};

fn pay(name: &str, amount: u128) -> Value {
    json!({"bank": {"send": {"to_address": id(name), "amount": [Coin::new(amount, CASH)]}}})
}

pub(super) fn create(symbol: &str, price: &str) -> Value {
    custom(Msg::CreateAsset { symbol: symbol.into(), decimals: 2, price: price.into() })
}

#[test]
fn code_that_cannot_run_is_refused_with_the_reason() {
    let mut net = Testnet::new();
    let stranger = r#"(module (import "wasi" "clock" (func)) (memory (export "memory") 1))"#;
    let cases = [
        (b"no code".to_vec(), "WebAssembly"),
        (wat::parse_str(stranger).unwrap(), "clock"),
        (wat::parse_str("(module)").unwrap(), "memory"),
        (vec![0; 900_000], "900000 bytes"),
    ];
    for (wasm, reason) in cases {
        let outcome = net.block(&[net.sign("alice", Upload { wasm })]).outcomes.remove(0);
        let rejection = outcome.rejection.unwrap();
        assert_eq!(rejection.code, Code::BadCode);
        assert!(rejection.reason.contains(reason), "{rejection}");
    }
    assert_eq!(net.ask(GetCode(1)), None);
}

#[test]
fn code_keeps_its_number_and_a_label_makes_one_contract() {
    let mut net = Testnet::new();
    let puppets = ["one", "two"].map(|label| Puppet::new(&mut net, label).0);
    assert_eq!(net.ask(FindCode(cycles_vm::code_hash(&wasm()))), Some(1));
    assert_eq!((net.ask(GetCode(1)), net.ask(GetCode(2))), (Some(wasm()), None));
    let make = |code, label: &str, msg: &str| {
        let (label, msg, funds) = (label.into(), msg.into(), Vec::new());
        Instantiate { code, label, msg, funds, fuel: 5_000_000 }
    };
    assert_eq!(net.send("admin", make(1, "one", DONE)), Err(Code::Malformed));
    assert_eq!(net.send("admin", make(1, "a\nb", DONE)), Err(Code::Malformed));
    assert_eq!(net.send("admin", make(2, "three", DONE)), Err(Code::NotFound));
    assert_eq!(net.send("admin", make(1, "three", "trap")), Err(Code::ContractFailed));
    let listed: Vec<_> = net.ask(GetContracts { from: 0 }).iter().map(|it| it.account).collect();
    assert_eq!(listed, puppets);
    assert_eq!(net.ask(GetContracts { from: u64::MAX }), []);
    assert_eq!(Puppet(id("bob")).run(&mut net, DONE), Err(Code::NotFound));
}

#[test]
fn a_call_moves_funds_wholly_or_not_at_all() {
    let mut net = Testnet::new();
    let puppet = Puppet::new(&mut net, "puppet");
    let funds = vec![Coin::new(100, CASH)];
    let call = |script: String| Execute { funds: funds.clone(), ..puppet.call(&script, 5_000_000) };
    let overspent = sending([pay("carol", 60), pay("carol", 41)]);
    assert_eq!(net.send("alice", call(overspent)), Err(Code::InsufficientFunds));
    let refusal = net.sign("alice", call(r#"{"error":"no\u001b credit"}"#.into()));
    let rejection = net.block(&[refusal]).outcomes.remove(0).rejection.unwrap();
    assert!(rejection.reason.ends_with("refused: no? credit"), "{rejection}");
    assert_eq!(net.account("alice").balance(CASH), FUNDS);

    net.send("alice", call(sending([pay("carol", 60)]))).unwrap();
    assert_eq!([net.account("carol").balance(CASH), puppet.balance(&net, CASH)], [60, 40]);
}

#[test]
fn a_contracts_events_bear_its_name_and_no_other() {
    let mut net = Testnet::new();
    let puppet = Puppet::new(&mut net, "puppet");
    let script = |key: &str| {
        let attributes = json!([{"key": key, "value": "9"}]);
        json!({"ok": {"events": [{"type": "settled", "attributes": attributes}]}}).to_string()
    };
    let tx = net.sign("alice", puppet.call(&script("epoch"), 5_000_000));
    let events = net.block(&[tx]).outcomes.remove(0).events;
    assert_eq!(values(&events, "wasm-settled", "epoch"), ["9"]);
    assert_eq!(values(&events, "wasm-settled", "_contract_address"), [puppet.0.to_string()]);
    assert!(values(&events, "settled", "epoch").is_empty());
    assert_eq!(puppet.run(&mut net, &script("_contract_address")), Err(Code::ContractFailed));
}

#[test]
fn no_contract_is_entered_again_and_calls_have_a_depth() {
    let mut net = Testnet::new();
    let [first, second] = ["first", "second"].map(|label| Puppet::new(&mut net, label));
    let back = sending([first.called("Sxstolen")]);
    assert_eq!(first.run(&mut net, &sending([second.called(&back)])), Err(Code::ContractFailed));
    assert_eq!(first.run(&mut net, &back), Err(Code::ContractFailed));
    assert_eq!(first.value(&net, b"x"), None);
    assert_eq!(second.run(&mut net, &back), Ok(()));
    assert_eq!(first.run(&mut net, &sending([second.called(DONE), second.called(DONE)])), Ok(()));

    let endless = respond([submessage(second.called(DONE), "always")]);
    first.store(&mut net, 'y', &endless);
    assert_eq!(first.run(&mut net, &endless), Err(Code::ContractFailed));
}

#[test]
fn a_submessage_that_fails_is_undone_alone_and_its_sender_hears_only_a_code() {
    let mut net = Testnet::new();
    let [first, second] = ["first", "second"].map(|label| Puppet::funded(&mut net, label, 10));
    let failing = second.called(&sending([pay("carol", 4), pay("carol", 7)]));
    let mut looping = submessage(second.called("L"), "error");
    looping["gas_limit"] = 2_000_000.into();
    let script =
        respond([submessage(pay("carol", 1), "success"), submessage(failing, "always"), looping]);
    first.run(&mut net, &script).unwrap();
    assert_eq!([net.account("carol").balance(CASH), second.balance(&net, CASH)], [1, 10]);

    let replies = first.log(&net);
    assert_eq!(replies[0]["result"]["ok"]["events"][0]["type"], "transfer");
    assert_eq!(replies[1]["result"]["error"], "codespace: cycles, code: 5");
    assert_eq!(replies[2]["result"]["error"], "codespace: cycles, code: 121");
    assert_eq!((&replies[2]["id"], &replies[2]["gas_used"]), (&json!(7), &json!(2_000_000)));
}

#[test]
fn a_contract_reads_the_chain_and_other_contracts_and_a_query_writes_nothing() {
    let mut net = Testnet::new();
    let [first, second] = ["first", "second"].map(|label| Puppet::funded(&mut net, label, 10));
    let smart = |puppet: Puppet, script: &str| json!({"wasm": {"smart": {"contract_addr": puppet.0, "msg": Binary(script.into())}}});
    let ledger = |query: Query| json!({ "custom": query });
    second.store(&mut net, 'x', "[1]");
    let answers = [
        (smart(second, r#"{"ok":"NDI="}"#), json!(42)),
        (json!({"wasm": {"raw": {"contract_addr": second.0, "key": "eA=="}}}), json!([1])),
        (
            json!({"bank": {"balance": {"address": second.0, "denom": CASH}}}),
            json!({"amount": {"denom": CASH, "amount": "10"}}),
        ),
        (
            json!({"bank": {"supply": {"denom": CASH}}}),
            json!({"amount": {"denom": CASH, "amount": "3000000"}}),
        ),
        (ledger(Query::Price { denom: CASH.into() }), json!({"units": "1", "steps": 1})),
        (ledger(Query::Price { denom: "ucycle".into() }), json!(null)),
        (ledger(Query::Status {}), json!({"epoch": 0, "in_play": false, "step_decimals": 2})),
        (ledger(Query::Party { node: Node::Main }), json!(first.party().to_string())),
    ];
    for (request, answer) in answers {
        assert_eq!(first.asks(&mut net, request), Ok(answer));
    }
    for request in [smart(second, "Sxwritten"), smart(first, r#"{"ok":"NDI="}"#)] {
        let error = first.asks(&mut net, request).unwrap_err();
        assert_eq!(error["ok"]["error"], "codespace: cycles, code: 120");
    }
    let unknown = first.asks(&mut net, json!({"staking": {"bonded_denom": {}}})).unwrap_err();
    assert!(unknown["error"]["unsupported_request"].is_object());

    let ask = |script: &str| net.try_ask(Ask { contract: second.0, msg: script.into() });
    assert_eq!(ask(r#"{"ok":"NDI="}"#), Ok(b"42".to_vec()));
    assert_eq!(ask("Sxwritten"), Err(Code::ContractFailed));
    assert_eq!(second.value(&net, b"x"), Some(b"[1]".to_vec()));
}

#[test]
fn a_contract_issues_and_burns_its_own_asset_and_no_other() {
    let mut net = Testnet::new();
    let [issuer, thief] = ["issuer", "thief"].map(|label| Puppet::funded(&mut net, label, 10));
    let coin = cycles_abi::denom(&issuer.0.to_string(), "EURx");
    let mint = |denom: &str, units, to: Puppet| {
        let (denom, units, to) = (denom.into(), Units(units), to.0.to_string());
        sending([custom(Msg::Mint { denom, units, to })])
    };
    let burn = |denom| sending([json!({"bank": {"burn": {"amount": [Coin::new(3, denom)]}}})]);
    issuer.run(&mut net, &sending([create("EURx", "1")])).unwrap();
    issuer.run(&mut net, &mint(&coin, 10, issuer)).unwrap();
    issuer.run(&mut net, &mint(&coin, 5, thief)).unwrap();
    issuer.run(&mut net, &burn(&coin)).unwrap();

    for script in [mint(&coin, 1, thief), mint(CASH, 1, thief), burn(&coin), burn(CASH)] {
        assert_eq!(thief.run(&mut net, &script), Err(Code::Unauthorized));
    }
    assert_eq!(issuer.run(&mut net, &mint(&coin, u128::MAX, thief)), Err(Code::AboveLimit));
    // Its price never changes, and is one that the proofs can take.
    for (symbol, price) in [("EURx", "2"), ("dear", "1000"), ("free", "0"), ("../x", "1")] {
        assert_eq!(issuer.run(&mut net, &sending([create(symbol, price)])), Err(Code::Malformed));
    }
    let taken = Asset::new(&coin, 2, Pricing::Fixed(price("1"))).issued_by(id("admin"));
    assert_eq!(vote(&mut net, "admin", &Decision::Asset(taken)), Err(Code::Malformed));
    assert_eq!((net.asset(&coin).supply, net.asset(CASH).supply), (12, 3 * FUNDS));
}

#[test]
fn half_of_the_assets_slots_are_kept_for_the_validators() {
    let mut net = Testnet::new();
    let puppet = Puppet::new(&mut net, "puppet");
    puppet.run(&mut net, &sending((0..128).map(|it| create(&format!("a{it}"), "1")))).unwrap();
    assert_eq!(puppet.run(&mut net, &sending([create("last", "1")])), Err(Code::AboveLimit));
    let asset = Asset::new("uatom", 6, Pricing::None);
    assert_eq!(vote(&mut net, "admin", &Decision::Asset(asset)), Ok(()));
}

#[test]
fn only_a_turn_can_post() {
    let mut net = Testnet::new();
    let [first, second] = ["first", "second"].map(|label| Puppet::funded(&mut net, label, 10));
    let posting = sending([post(Node::Main, [super::puppet::tender_cash(5)])]);
    assert_eq!(first.run(&mut net, &posting), Err(Code::ContractFailed));
    first.on_turn(&mut net, [second.called(&posting)]);
    assert_eq!(values(&net.take_turns(), "turn_lost", "contract"), [first.0.to_string()]);
    assert_eq!(net.frozen_records(), []);
}
