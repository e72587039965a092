//! Hostile users, contracts and enclaves, alone and together.

use cycles_abi::{Intent, Msg, Node, Outcome};
use cycles_ledger::contracts::{DEFAULT_FUEL, Execute, Prepay, Repay};
use cycles_ledger::{Code, Coin, Standing};
use cycles_seal::{Change, Kind, Live, Record, Secrecy};
use serde_json::json;

use super::calls::create;
use super::fuel::little_fuel;
use super::lending::{drawn, name, overdraft};
use super::puppet::{
    DONE, Puppet, accept_cash, collect, custom, lend, post, sending, tender_cash, values,
};
use crate::firm::{firms, standing};
use crate::testnet::{CASH, FEE, Testnet, id};

/// A record's envelope as an enclave would have it that cannot, or will not, open it.
fn unopened(live: Live, record: &Record) -> Live {
    let other = Record::from_parts(*record.head(), record.amount() + 1, record.seed().clone());
    Live { envelope: Live::in_clear(&other.unwrap(), Secrecy::Public).envelope, ..live }
}

#[test]
fn a_user_can_change_neither_a_standing_record_nor_what_is_left_of_it() {
    let (mut net, [alice, _]) = (Testnet::new(), firms());
    let (lender, [owed, _]) = overdraft(&mut net);
    net.freeze();
    let draw = net.posted_for(alice.address()).remove(0);
    assert_eq!(alice.reseal(&mut net, &draw).map(drop), Err(Code::Frozen));

    // She is in league with the enclave, so she knows the outputs and their places beforehand, and
    // her change follows the result in its own block.
    let (result, outputs) = net.corrupt_result(|live| live);
    let left = outputs.follow(alice.address(), &[&owed[..], &[draw]].concat()).live.remove(0);
    let txs = net.sign_each("admin", result);
    let mut rehearsal = Testnet { store: net.store.clone(), ..Testnet::new() };
    rehearsal.block(&txs);
    let neighbour = outputs.live.iter().map(|it| cycles_ledger::query::Locate(it.commitment));
    let place = neighbour.filter_map(|it| rehearsal.ask(it)).next().unwrap().place;
    let change = Change::reseal(&left, &net.status().sealing(10).unwrap()).unwrap();
    let binding = net.binding("alice");
    let proof = cycles_proof::prove_change(&alice.key, &change, &left, &binding.binding()).unwrap();
    let alter = cycles_ledger::Alter { change, place, enclave: net.status().epochs.enclave, proof };
    let verdicts = net.verdicts(&[txs, vec![net.sign("alice", alter)]].concat());
    assert_eq!(verdicts.last(), Some(&Err(Code::Frozen)));
    assert_eq!(standing(&net, &left), None);
    lender.assert_told(&net, 0, &drawn());
}

#[test]
fn a_user_gets_no_line_under_a_second_spelling_of_its_address() {
    let (mut net, [alice, _]) = (Testnet::new(), firms());
    let lender = Puppet::new(&mut net, "lender");
    lender.consent(&mut net, &alice, super::puppet::borrowing(500));
    let spellings = [name(&alice).to_uppercase(), format!(" {}", name(&alice))];
    for party in spellings.clone() {
        let query = serde_json::json!({"custom": cycles_abi::Query::Consent { party }});
        assert!(lender.asks(&mut net, query).is_err());
    }
    lender.posts(&mut net, spellings.map(|to| Intent::Lend { to, limit: 9, rate: 0, due: None }));
    assert_eq!(values(&net.take_turns(), "clipped", "intents"), ["2"]);
    assert_eq!(net.frozen_records().len(), 1, "only its reply key");
}

#[test]
fn whatever_an_enclave_leaves_dormant_the_money_comes_back_once() {
    let mut net = Testnet::new();
    let (lender, _) = overdraft(&mut net);
    net.freeze();
    let frozen = net.store.clone();
    for (kind, is_drawn) in [(Kind::Balance, false), (Kind::Credit, false), (Kind::Reply, true)] {
        net.store = frozen.clone();
        let (result, outputs) = net.corrupt_result(|live| match live.read_clear() {
            Some((record, _)) if record.head().kind == kind => unopened(live, &record),
            _ => live,
        });
        net.settle_by(result);
        lender.assert_told(
            &net,
            0,
            if is_drawn { drawn().to_vec() } else { Vec::new() }.as_slice(),
        );
        let spent = if is_drawn { 300 } else { 0 };
        assert_eq!((lender.balance(&net, CASH), net.asset(CASH).shielded), (1000 - spent, spent));
        let mut dormant = outputs.dormant.iter().map(|it| cycles_ledger::query::Locate(*it));
        assert!(dormant.len() > 0 && dormant.all(|it| net.ask(it).is_none()));
    }
}

#[test]
fn an_enclave_that_merges_only_some_balances_doubles_none_and_loses_none() {
    let (mut net, [alice, _]) = (Testnet::new(), firms());
    let (lender, _) = overdraft(&mut net);
    let tenders = [100, 150, 700].map(tender_cash);
    lender.posts(&mut net, [&tenders[..], &[lend(&alice, 500)]].concat());
    net.freeze();
    let frozen = net.store.clone();
    for (left_out, spent) in [(100, 300), (700, 250)] {
        net.store = frozen.clone();
        let (result, _) = net.corrupt_result(|live| match live.read_clear() {
            Some((it, _)) if (it.head().kind, it.amount()) == (Kind::Balance, left_out) => {
                unopened(live, &it)
            }
            _ => live,
        });
        net.settle_by(result);
        assert_eq!((lender.balance(&net, CASH), net.asset(CASH).shielded), (1000 - spent, spent));
        assert_eq!(u128::from(lender.tie(&net, &alice).debt.steps), spent);
    }
}

#[test]
fn a_contract_that_takes_a_repayment_cannot_collect_it_again() {
    let (mut net, [alice, _]) = (Testnet::new(), firms());
    let (lender, _) = overdraft(&mut net);
    net.clear();
    let repay = |net: &mut Testnet, denom, messages: Vec<_>| {
        let funds = vec![Coin::new(200, denom)];
        let call = Execute { funds, ..lender.call(&sending(messages), DEFAULT_FUEL) };
        net.send("alice", Repay { call, debtor: alice.address() })
    };
    let write_down = |to| custom(Msg::WriteDown { debtor: name(&alice), to });
    let refused = Err(Code::ContractFailed);
    assert_eq!(repay(&mut net, CASH, vec![]), refused);
    assert_eq!(repay(&mut net, CASH, vec![write_down(102)]), refused);
    assert_eq!(repay(&mut net, FEE, vec![write_down(0)]), Err(Code::StalePrice));

    // What it has posted would be collected whatever it writes down.
    lender.posts(&mut net, [collect(&alice, 300)]);
    net.freeze();
    assert_eq!(repay(&mut net, CASH, vec![write_down(0)]), refused);
    net.lapse();
    assert_eq!(lender.balance(&net, CASH), 700);

    let change = json!({"to_address": id("alice"), "amount": [Coin::new(50, CASH)]});
    repay(&mut net, CASH, vec![write_down(150), json!({"bank": {"send": change}})]).unwrap();
    assert_eq!((lender.balance(&net, CASH), lender.tie(&net, &alice).debt.steps), (850, 150));
}

#[test]
fn an_enclave_hides_no_draw_by_its_choice_of_reply_key_or_by_another_attempt() {
    let mut net = Testnet::new();
    let (lender, _) = overdraft(&mut net);
    net.freeze();
    let frozen = net.store.clone();
    for kind in [Kind::Reply, Kind::Balance] {
        net.store = frozen.clone();
        // It publishes all of an attempt in which nothing moves, and finishes another.
        let (mut decoy, _) = net.corrupt_result(|live| match live.read_clear() {
            Some((record, _)) if record.head().kind == Kind::Credit => unopened(live, &record),
            _ => live,
        });
        decoy.pop();
        net.settle_by(decoy);
        let (result, _) = net.corrupt_result(|live| match live.read_clear() {
            Some((record, _)) if record.head().kind != kind => {
                Live::in_clear(&record, Secrecy::Standing)
            }
            _ => live,
        });
        net.settle_by(result);
        lender.assert_told(&net, 0, &drawn());
        assert_eq!(lender.balance(&net, CASH), 700);
    }
}

#[test]
fn results_that_a_contract_traps_on_are_kept_and_its_money_does_not_wait() {
    let (mut net, [alice, _]) = (Testnet::new(), firms());
    let (lender, _) = overdraft(&mut net);
    lender.store(&mut net, 'r', "trap");
    net.clear();
    assert_eq!((lender.balance(&net, CASH), lender.results(&net, 0)), (700, Vec::new()));
    // It is asked again in place of each turn, until it is benched.
    for refusals in [2, 2, 0] {
        let mut events = net.take_turns();
        assert!(values(&events, "posted", "contract").is_empty());
        events.extend(net.lapse());
        assert_eq!(values(&events, "results_refused", "epoch"), vec!["0"; refusals]);
    }
    assert!(lender.info(&net).is_benched());

    // Alice has it write down all that it knows her to owe, which is nothing yet.
    let write_down = custom(Msg::WriteDown { debtor: name(&alice), to: 0 });
    lender.run(&mut net, &sending([write_down])).unwrap();
    lender.store(&mut net, 'r', DONE);
    net.send("bob", Prepay { contract: lender.0, amount: 0 }).unwrap();
    lender.assert_told(&net, 0, &drawn());
    assert_eq!(lender.tie(&net, &alice).debt.steps, 300);
    assert_eq!(values(&net.take_turns(), "posted", "contract"), [lender.0.to_string()]);
}

#[test]
fn hostile_turns_are_lost_and_the_epoch_settles_for_the_others() {
    let (mut net, [alice, _]) = (Testnet::with(little_fuel), firms());
    let victim = Puppet::new(&mut net, "victim");
    victim.run(&mut net, &sending([create("EURx", "1")])).unwrap();
    let theirs = Node::Asset(format!("../{}/EURx", victim.0));
    let usurious = Intent::Lend { to: name(&alice), limit: 1, rate: u32::MAX, due: None };
    let scripts = [
        "L".to_owned(),
        "H".to_owned(),
        "trap".to_owned(),
        r#"{"ok":{"messages":7}}"#.to_owned(),
        sending([post(Node::Asset("EURx".into()), [lend(&alice, 9)])]),
        sending([post(theirs, [lend(&alice, 9)])]),
        sending([create("own", "1"), post(Node::Asset("own".into()), [accept_cash()])]),
        sending([post(Node::Main, [tender_cash(10), usurious])]),
    ];
    let hostile = scripts.iter().enumerate().map(|(number, script)| {
        let puppet = Puppet::funded(&mut net, &format!("hostile {number}"), 10);
        puppet.store(&mut net, 'l', script);
        puppet
    });
    let hostile: Vec<_> = hostile.collect();
    let (lender, _) = overdraft(&mut net);

    let lost = values(&net.take_turns(), "turn_lost", "contract");
    assert_eq!(lost, hostile.iter().map(|puppet| puppet.0.to_string()).collect::<Vec<_>>());
    net.settle();
    net.come_to_rest();
    lender.assert_told(&net, 0, &drawn());
    for puppet in hostile {
        assert_eq!((puppet.balance(&net, CASH), puppet.log(&net)), (10, Vec::new()));
        assert!(!puppet.info(&net).in_play());
    }
}

#[test]
fn a_contract_tenders_no_more_than_it_has_and_the_largest_amounts_stop_nothing() {
    let (mut net, [alice, bob]) = (Testnet::new(), firms());
    let puppet = Puppet::funded(&mut net, "puppet", 100);
    let owe = Intent::Owe { to: name(&bob), amount: u64::MAX, reference: String::new() };
    let mut intents = vec![tender_cash(70), tender_cash(u128::MAX), tender_cash(1)];
    intents.extend([vec![owe; 12], vec![lend(&alice, u64::MAX); 12]].concat());
    puppet.posts(&mut net, intents);
    let offer = bob.submit(&mut net, &[crate::firm::accept()]).unwrap();
    net.freeze();
    assert_eq!((puppet.balance(&net, CASH), net.asset(CASH).shielded), (0, 100));
    let followed = net.settle().follow(bob.address(), &offer);
    let balance = followed.live.last().unwrap();
    assert_eq!((balance.amount(), standing(&net, balance)), (100, Some(Standing::Live)));
    let told = &puppet.results(&net, 0)[0].notices;
    assert!(told.iter().any(|it| matches!(it.outcome, Outcome::Spent { amount: 100, .. })));
    assert_eq!(puppet.balance(&net, CASH), 0);
}
