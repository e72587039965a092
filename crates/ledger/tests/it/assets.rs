//! Oracles' prices, and issuance.

use cycles_ledger::history::Fact;
use cycles_ledger::query::{GetSettlement, Locate};
use cycles_ledger::{
    Amend, Ascertain, Asset, AssetIntent, Code, Decision, PostPrice, Price, Pricing, asset_address,
};
use cycles_model::{Amount, Rate};
use cycles_seal::{Change, Draft, Kind, Record, Terms};

use crate::firm::{Firm, accept, debt, firms, standing, tender};
use crate::governance::vote;
use crate::testnet::{CASH, FUNDS, START, Testnet, id, price};

const MAX_AGE: u64 = 3600;

fn atom(oracles: &[&str]) -> Asset {
    Asset::new("atom", 6, Pricing::Oracles(oracles.iter().map(|name| id(name)).collect()))
}

fn post(net: &mut Testnet, oracle: &str, text: &str, observed_at: u64) -> Result<(), Code> {
    net.send(oracle, PostPrice { denom: "atom".to_owned(), price: price(text), observed_at })
}

/// The price of ATOM in an epoch that freezes now, and then lapses at once.
fn frozen_price(net: &mut Testnet) -> Option<Price> {
    net.freeze();
    let quotes = net.status().epochs.frozen.unwrap().assets;
    net.wait(1);
    quotes.into_iter().find(|quoted| quoted.denom == "atom").map(|quoted| quoted.price)
}

fn with_oracles() -> Testnet {
    Testnet::with(|genesis| {
        genesis.assets.push(atom(&["w", "x", "y", "z"]));
        genesis.parameters.deadline_seconds = 1;
    })
}

#[test]
fn a_price_is_the_lower_median_of_more_than_two_thirds() {
    let mut net = with_oracles();
    for (oracle, text, time, expected) in [
        ("w", "0.01", START, None),
        ("x", "4.30", START, None),
        ("y", "4.10", START + 2, Some(price("4.1"))),
        ("z", "4.25", START + 2, Some(price("4.1"))),
    ] {
        post(&mut net, oracle, text, time).unwrap();
        assert_eq!(frozen_price(&mut net), expected);
    }
    net.time = START + MAX_AGE;
    assert_eq!(frozen_price(&mut net), Some(price("4.1")));
    assert_eq!(frozen_price(&mut net), None);

    vote(&mut net, "admin", &Decision::Asset(atom(&["z"]))).unwrap();
    assert_eq!(net.asset("atom").reports.len(), 1);
    assert_eq!(frozen_price(&mut net), Some(price("4.25")));
}

#[test]
fn reports_that_are_refused() {
    let mut net = with_oracles();
    post(&mut net, "x", "4", START - 5).unwrap();
    for (oracle, text, time, code) in [
        ("alice", "4", START, Code::Unauthorized),
        ("y", "4", START - MAX_AGE - 1, Code::StalePrice),
        ("y", "4", START + 61, Code::StalePrice),
        ("x", "5", START - 5, Code::StalePrice),
        ("y", "0", START, Code::Malformed),
        ("y", "10001", START, Code::Malformed),
        ("y", "1.000000000000000001", START, Code::Malformed),
    ] {
        assert_eq!(post(&mut net, oracle, text, time), Err(code), "{oracle} {text} {time}");
    }
    assert_eq!(net.asset("atom").reports.len(), 1);
}

pub(crate) fn ascertain(drafts: &[Draft]) -> Ascertain {
    let intents = drafts.iter().map(|&draft| draft.try_into().unwrap()).collect();
    Ascertain { denom: CASH.to_owned(), expiry: 10, intents }
}

fn credit(borrower: &Firm) -> Draft {
    let (borrower, limit) = (borrower.address(), Some(Amount::from(1000)));
    Draft::new(Terms::Credit { borrower, limit, rate: Rate::ZERO, due: None })
}

pub(crate) fn last_ascertained(net: &Testnet) -> Vec<Record> {
    let Some(Fact::Ascertained(records)) = net.history().pop() else {
        panic!("another fact is last")
    };
    records.iter().map(|live| live.read_clear().unwrap().0).collect()
}

pub(crate) fn amend(net: &Testnet, record: &Record, change: Change) -> Amend {
    let place = net.ask(Locate(record.commitment())).unwrap().place;
    let enclave = net.status().epochs.enclave;
    Amend { denom: CASH.to_owned(), record: record.clone(), change, place, enclave }
}

#[test]
fn a_loan_issues_units_and_its_repayment_burns_them() {
    let (mut net, [alice, bob]) = (Testnet::new(), firms());
    net.send("admin", ascertain(&[credit(&alice), Draft::new(Terms::Reply)])).unwrap();
    let lender = asset_address(CASH);
    let draw =
        Terms::Draw { lender, limit: Some(Amount::from(20)), max_rate: None, earliest_due: None };
    alice.submit(&mut net, &[debt(&bob, 20), Draft::new(draw), tender()]).unwrap();
    let his = bob.submit(&mut net, &[accept()]).unwrap();

    let his = net.clear().follow(bob.address(), &his).live;
    assert_eq!(net.ask(GetSettlement(0)).unwrap().issued, [20]);
    assert_eq!((net.asset(CASH).supply, net.asset(CASH).shielded), (3 * FUNDS + 20, 20));
    let balance = his.iter().find(|record| record.head().kind == Kind::Balance).unwrap();
    bob.withdraw_all(&mut net, balance, "bob").unwrap();
    assert_eq!(net.account("bob").balance(CASH), FUNDS + 20);

    alice.deposit(&mut net, CASH, 15).unwrap();
    net.clear();
    assert_eq!(net.ask(GetSettlement(1)).unwrap().issued, [-15]);
    assert_eq!((net.asset(CASH).supply, net.asset(CASH).shielded), (3 * FUNDS + 5, 0));
}

#[test]
fn only_the_issuer_speaks_for_an_asset_and_only_of_its_own_records() {
    let (mut net, [alice, bob]) = (Testnet::with(|it| it.parameters.max_obligation = 100), firms());
    assert_eq!(net.send("alice", ascertain(&[credit(&alice)])), Err(Code::Unauthorized));
    assert_eq!(net.send("admin", ascertain(&[debt(&bob, 101)])), Err(Code::AboveLimit));
    assert!(AssetIntent::try_from(tender()).is_err());
    net.send("admin", ascertain(&[credit(&alice), credit(&alice)])).unwrap();
    let lines = last_ascertained(&net);
    assert_ne!(lines[0].commitment(), lines[1].commitment());

    let hers = alice.submit(&mut net, &[debt(&bob, 5)]).unwrap().remove(0);
    let cancel = |net: &Testnet, record| amend(net, record, Change::cancel(record).unwrap());
    assert_eq!(net.send("admin", cancel(&net, &hers)), Err(Code::Unauthorized));
    assert_eq!(net.send("alice", cancel(&net, &lines[0])), Err(Code::Unauthorized));
    let swapped = Amend { record: lines[0].clone(), ..cancel(&net, &hers) };
    assert_eq!(net.send("admin", swapped), Err(Code::Malformed));

    let status = net.status();
    let sealing = status.sealing(5).unwrap();
    let mut smuggled = Change::reseal(&lines[0], &sealing).unwrap();
    smuggled.successor = Change::reseal(&hers, &sealing).unwrap().successor;
    assert_eq!(net.send("admin", amend(&net, &lines[0], smuggled)), Err(Code::Malformed));

    let reduce = Change::reduce(&lines[0], 300, &sealing).unwrap();
    let reduced = reduce.follow(&lines[0]).unwrap();
    net.send("admin", amend(&net, &lines[0], reduce)).unwrap();
    net.send("admin", cancel(&net, &lines[1])).unwrap();
    let present = [&lines[0], &lines[1], &reduced].map(|record| standing(&net, record).is_some());
    assert_eq!(present, [false, false, true]);
}
