//! Lapses, and work that spans blocks. The testnet runs every block again on a ledger that remembers
//! nothing, so each block of each phase here is also a restart.

use cycles_abi::{Intent, Node, Outcome, Units};
use cycles_ledger::contracts::{self, Prepay};
use cycles_ledger::history::Fact;
use cycles_ledger::{Close, Code, Coin, Decision, Standing, Substore, Transfer};
use cycles_seal::Address;

use super::fuel::little_fuel;
use super::lending::{drawn, name, overdraft};
use super::puppet::{Puppet, accept_cash, more, post, sending, tender_cash, values};
use crate::firm::{accept, firms, standing};
use crate::governance::vote;
use crate::testnet::{CASH, FEE, Testnet, id};

fn idle_lines(count: usize) -> Vec<Intent> {
    let to = |number| Address::keyless(&format!("firm {number}")).to_string();
    (0..count).map(|number| Intent::Lend { to: to(number), limit: 5, rate: 0, due: None }).collect()
}

/// Whether the state has anything of a round that should have ended.
fn has_debris(net: &Testnet) -> bool {
    let names =
        ["posted/", "notices/", "tags/", "pieces", "phase", "queued/untold", "queued/paging"];
    let mut keys = net.store.entries(Substore::Contracts).map(|(key, _)| key);
    keys.any(|key| names.iter().any(|name| key.starts_with(name.as_bytes())))
}

#[test]
fn a_lapse_returns_the_money_and_the_next_turn_starts_afresh() {
    let mut net = Testnet::new();
    let (lender, _) = overdraft(&mut net);
    net.freeze();
    let (mut unfinished, _) = net.corrupt_result(|live| live);
    unfinished.pop();
    net.settle_by(unfinished);
    let posted = net.posted_for(lender.party());
    net.lapse();
    lender.assert_told(&net, 0, &[]);
    assert!(!lender.results(&net, 0)[0].settled && !has_debris(&net));
    assert_eq!((lender.balance(&net, CASH), net.asset(CASH).shielded), (1000, 0));
    assert!(posted.iter().all(|record| standing(&net, record).is_none()));

    net.freeze();
    assert_eq!(net.posted_for(lender.party()).len(), posted.len());
    net.settle();
    lender.assert_told(&net, 1, &drawn());
}

#[test]
fn every_phase_spans_blocks_and_loses_nothing() {
    let mut net = Testnet::with(|genesis| {
        little_fuel(genesis);
        genesis.parameters.contracts.block_fuel = 6_500_000;
        genesis.parameters.window_blocks = 3;
    });
    let ([_, bob], payer) = (firms(), Puppet::funded(&mut net, "payer", 1000));
    let invoice =
        |number| Intent::Owe { to: name(&bob), amount: 3, reference: format!("{number}") };
    payer.on_turn(&mut net, [post(Node::Main, [tender_cash(1000)]), more('a')]);
    for (page, key) in ('a'..='h').enumerate() {
        let invoices = (0..20).map(|number| invoice(20 * page + number));
        let next = (key < 'h').then(|| more(char::from(key as u8 + 1)));
        let script = [post(Node::Main, invoices.collect::<Vec<_>>())].into_iter().chain(next);
        payer.store(&mut net, key, &sending(script));
    }
    let offer = bob.submit(&mut net, &[accept()]).unwrap();
    assert!(!values(&net.take_turns(), "contracts", "doing").is_empty());

    let balance = net.settle().follow(bob.address(), &offer).live.pop().unwrap();
    assert_eq!((balance.amount(), standing(&net, &balance)), (480, Some(Standing::Frozen)));
    let close = net.sign("admin", Close { epoch: 1 });
    let mut doing = values(&net.block(&[close]).events, "contracts", "doing");
    while standing(&net, &balance) == Some(Standing::Frozen) {
        doing.extend(values(&net.wait(0).events, "contracts", "doing"));
    }
    // The window for withdrawals starts only now.
    assert_eq!(net.status().epochs.window_ends_height, net.status().height + 3);
    bob.withdraw_all(&mut net, &balance, "carol").unwrap();

    // A page of 64 notices is more than it can take with this fuel, so they come fewer at a time.
    let mut events = Vec::new();
    while net.frozen_epoch().is_none() {
        events.extend(net.wait(0).events);
    }
    doing.extend(values(&events, "contracts", "doing"));
    assert!(
        ["collection", "results", "turns"].iter().all(|it| doing.contains(&it.to_string())),
        "{doing:?}"
    );
    let paid =
        |number: usize| Outcome::Paid { to: name(&bob), amount: 3, reference: number.to_string() };
    let spent = Outcome::Spent { denom: CASH.into(), units: Units(480), amount: 480 };
    payer.assert_told(&net, 0, &(0..160).map(paid).chain([spent]).collect::<Vec<_>>());
    assert!(payer.results(&net, 0).iter().all(|page| page.notices.len() < 64));
    assert_eq!(values(&events, "posted", "epoch").len(), 9, "it was told in time for its turn");
    net.lapse();
    assert_eq!((payer.balance(&net, CASH), has_debris(&net)), (520, false));
}

#[test]
fn idle_lines_leave_nothing_in_the_state() {
    let (mut net, [alice, _]) = (Testnet::new(), firms());
    let lender = Puppet::new(&mut net, "lender");
    lender.on_turn(&mut net, [post(Node::Main, idle_lines(400)), more('a')]);
    lender.store(&mut net, 'a', &sending([post(Node::Main, idle_lines(400))]));
    let status = net.status();
    let brief = alice.seal(&net, &[accept()], &status.sealing(1).unwrap().until(0));
    let expired = alice.send(&mut net, brief).unwrap().remove(0);
    net.freeze();
    net.lapse();

    assert_eq!(net.clear().dormant.len(), 802);
    net.come_to_rest();
    assert_eq!((net.pages(), has_debris(&net)), (2, false), "one of padding, and one dormant");
    assert_eq!(standing(&net, &expired), Some(Standing::Dormant));
    assert_eq!(alice.cancel(&mut net, &expired), Ok(()));
}

#[test]
fn what_contracts_leave_among_the_outputs_takes_no_room_from_the_firms() {
    let (mut net, [alice, _]) =
        (Testnet::with(|genesis| genesis.parameters.max_records = 32), firms());
    // An asset with no price sits the epoch out, so each balance of it is carried.
    let puppet = Puppet::new(&mut net, "puppet");
    let coins = vec![Coin::new(40, FEE)];
    net.send("admin", Transfer { from: id("admin"), to: puppet.0, coins }).unwrap();
    let tender = Intent::Tender { denom: FEE.into(), units: Units(1), min_price: None };
    puppet.posts(&mut net, vec![tender; 40]);
    assert!(net.clear().live.len() > 32);
    assert_eq!(puppet.balance(&net, FEE), 40);
    assert_eq!(alice.submit(&mut net, &[accept()]).map(drop), Ok(()));
}

#[test]
fn no_number_of_contracts_holds_a_freeze_back_and_those_left_out_are_first_next_time() {
    let mut net = Testnet::with(|genesis| {
        little_fuel(genesis);
        genesis.parameters.contracts.turn_blocks = 2;
    });
    for number in 0..6 {
        Puppet::new(&mut net, &format!("looper {number}")).store(&mut net, 'l', "L");
    }
    let honest = Puppet::new(&mut net, "honest");
    honest.posts(&mut net, [accept_cash()]);
    let mut turns = Vec::new();
    for _ in 0..6 {
        let height = net.status().height;
        let events = net.take_turns();
        assert!(net.status().height <= height + 2);
        turns.push((
            values(&events, "turn_lost", "contract").len(),
            values(&events, "posted", "contract").len(),
        ));
        net.lapse();
    }
    assert_eq!((turns[0].1, turns[1].1, turns[5]), (0, 1, (0, 1)), "{turns:?}");
    assert_eq!(turns.iter().map(|(lost, _)| lost).sum::<usize>(), 6 * 3, "then they are benched");

    let looper = Puppet(net.ask(contracts::GetContracts { from: 0 })[0].account);
    assert_eq!(looper.info(&net).last_failure.unwrap().code, Code::OutOfFuel.number());
    for _ in 0..2 {
        net.send("bob", Prepay { contract: looper.0, amount: 0 }).unwrap();
    }
    assert_eq!(values(&net.take_turns(), "turn_lost", "contract"), [looper.0.to_string()]);
}

#[test]
fn a_greedy_contract_gets_only_its_share_of_the_room_and_keeps_its_earlier_pages() {
    let mut net = Testnet::with(|genesis| genesis.parameters.contracts.max_posted = 50);
    let [greedy, modest] = ["greedy", "modest"].map(|label| Puppet::funded(&mut net, label, 10));
    greedy.on_turn(&mut net, [post(Node::Main, [tender_cash(10)]), more('a')]);
    greedy.store(&mut net, 'a', &sending([post(Node::Main, idle_lines(10)), more('a')]));
    modest.posts(&mut net, idle_lines(10));
    let events = net.take_turns();
    assert_eq!(values(&events, "turn_lost", "contract"), [greedy.0.to_string()]);
    assert_eq!([greedy, modest].map(|it| net.posted_for(it.party()).len()), [33, 11]);
    net.lapse();
    greedy.assert_told(&net, 0, &[]);
    assert_eq!(greedy.balance(&net, CASH), 10);
}

#[test]
fn a_contract_that_finds_no_room_is_not_benched_and_goes_first_next_time() {
    let mut net = Testnet::with(|genesis| genesis.parameters.contracts.max_posted = 11);
    let puppets = ["first", "second"].map(|label| Puppet::new(&mut net, label));
    puppets.iter().for_each(|puppet| puppet.posts(&mut net, idle_lines(10)));
    for [posting, waiting] in [puppets, [puppets[1], puppets[0]]] {
        assert_eq!(values(&net.take_turns(), "posted", "contract"), [posting.0.to_string()]);
        assert_eq!(waiting.info(&net).failures, 0);
        net.lapse();
    }
}

#[test]
fn money_comes_back_if_the_enclave_goes_between_a_turn_and_the_freeze() {
    let mut net = Testnet::with(little_fuel);
    let lender = Puppet::funded(&mut net, "lender", 10);
    lender.on_turn(&mut net, [post(Node::Main, [tender_cash(10)]), more('l')]);
    net.send("admin", Close { epoch: 0 }).unwrap();
    assert_eq!((lender.balance(&net, CASH), net.frozen_epoch()), (0, None));
    vote(&mut net, "admin", &Decision::Operators(vec![id("bob")])).unwrap();
    net.come_to_rest();
    lender.assert_told(&net, 0, &[]);
    assert_eq!((lender.balance(&net, CASH), net.frozen_epoch(), net.pages()), (10, None, 0));
    assert!(net.history().contains(&Fact::Contracts(contracts::Fact::Recalled { epoch: 0 })));
}
