//! A contract posts nothing in a user's name beyond what the user allowed.

use cycles_abi::{AssetBound, Bounds, Intent, Node, Query, Units};
use cycles_ledger::contracts::Consent;
use cycles_ledger::{Code, TxBinding};
use cycles_seal::{Draft, Kind, Terms};
use serde_json::json;

use super::lending::{name, overdraft};
use super::puppet::{Puppet, RATE, accept_cash, borrowing, collect, lend, more, post, sending};
use crate::firm::{Firm, firms};
use crate::testnet::{CASH, CHAIN, FEE, Testnet, id};

/// What the next turn posts in a firm's name. The epoch is left frozen.
fn standing_for(net: &mut Testnet, firm: &Firm) -> Vec<(Kind, u128)> {
    net.take_turns();
    net.posted_for(firm.address()).iter().map(|it| (it.head().kind, it.amount())).collect()
}

#[test]
fn a_consent_holds_only_for_its_contract_its_signer_and_its_transaction() {
    let (mut net, [alice, _]) = (Testnet::new(), firms());
    let puppet = Puppet::new(&mut net, "puppet");
    let consent = puppet.consent_of(&net, &alice, borrowing(500));
    assert_eq!(net.send("bob", consent.clone()), Err(Code::BadProof));
    let for_bob = TxBinding::new(CHAIN, id("bob"), 1);
    let misnamed = Consent::new(&alice.key, puppet.0, borrowing(500), id("alice"), &for_bob);
    assert_eq!(net.send("bob", misnamed.unwrap()), Err(Code::BadProof));
    assert_eq!(puppet.tie(&net, &alice).consent, None);

    net.send("alice", consent.clone()).unwrap();
    let answer = puppet.asks(&mut net, json!({"custom": Query::Consent { party: name(&alice) }}));
    assert_eq!(answer, Ok(json!({"account": id("alice"), "bounds": borrowing(500)})));
    puppet.consent(&mut net, &alice, Bounds::default());
    assert_eq!(net.send("alice", consent), Err(Code::BadProof));
}

#[test]
fn with_no_consent_and_no_debt_nothing_stands_in_a_users_name() {
    let (mut net, [alice, bob]) = (Testnet::new(), firms());
    let [thief, other] = ["thief", "other"].map(|label| Puppet::new(&mut net, label));
    other.consent(&mut net, &alice, Bounds { lend: 9, charge: 9, ..borrowing(9) });
    thief.consent(&mut net, &bob, Bounds { lend: 9, charge: 9, ..borrowing(9) });
    let (party, denom) = (name(&alice), CASH.to_owned());
    let intents = [
        lend(&alice, 9),
        collect(&alice, 9),
        Intent::Borrow { from: party.clone(), limit: 9, rate: 0 },
        Intent::Charge { from: party.clone(), amount: 9, reference: String::new() },
        Intent::TenderFor { party: party.clone(), denom: denom.clone(), limit: None },
        Intent::AcceptFor { party, denom, limit: Some(9) },
        Intent::Collect { from: "no address".into(), amount: 9, rate: 0 },
        lend(&bob, 9),
    ];
    thief.posts(&mut net, intents);
    assert_eq!(standing_for(&mut net, &alice), []);
    assert_eq!(net.posted_for(bob.address()).len(), 1, "the rest of the turn stands");
}

#[test]
fn a_bound_holds_across_desks_pages_and_blocks_and_ends_with_its_rate_and_its_epoch() {
    let (mut net, [alice, _]) = (Testnet::with(super::fuel::little_fuel), firms());
    let puppet = Puppet::new(&mut net, "puppet");
    puppet.consent(&mut net, &alice, Bounds { last_epoch: 0, ..borrowing(500) });
    let dear = Intent::Lend { to: name(&alice), limit: 50, rate: RATE + 1, due: None };
    let desk = post(Node::Desk("desk".into()), [lend(&alice, 100)]);
    puppet.on_turn(&mut net, [post(Node::Main, [dear, lend(&alice, 100)]), desk, more('a')]);
    // This page asks for itself again and again, until the freeze waits no longer.
    puppet.store(&mut net, 'a', &sending([post(Node::Main, [lend(&alice, 7)]), more('a')]));
    let before = net.status().height;
    let draws = standing_for(&mut net, &alice);
    assert_eq!(draws[..3], [(Kind::Draw, 100), (Kind::Draw, 100), (Kind::Draw, 7)]);
    assert_eq!(draws.iter().map(|(_, steps)| steps).sum::<u128>(), 500);
    assert_eq!(net.status().height - before, net.status().parameters.contracts.turn_blocks);
    net.lapse();

    puppet.posts(&mut net, [lend(&alice, 100)]);
    assert_eq!(standing_for(&mut net, &alice), []);
}

#[test]
fn what_is_owed_counts_against_the_bound_in_later_epochs() {
    let (mut net, [alice, _]) = (Testnet::new(), firms());
    let (lender, _) = overdraft(&mut net);
    net.clear();
    assert_eq!(standing_for(&mut net, &alice), [(Kind::Draw, 200)]);
    let debt = lender.asks(&mut net, json!({"custom": Query::Debt { party: name(&alice) }}));
    assert_eq!(debt, Ok(json!(300)));
}

#[test]
fn charges_and_offers_use_a_consent_up_and_only_when_they_are_used() {
    let (mut net, [alice, _]) = (Testnet::new(), firms());
    let club = Puppet::new(&mut net, "club");
    let cash = AssetBound { denom: CASH.into(), tender: Some(Units(100)), accept: Some(30) };
    let bounds = Bounds { last_epoch: 9, charge: 70, assets: vec![cash], ..Bounds::default() };
    club.consent(&mut net, &alice, bounds);
    let tender = |denom: &str| Intent::TenderFor {
        party: name(&alice),
        denom: denom.into(),
        limit: Some(Units(60)),
    };
    let charge = Intent::Charge { from: name(&alice), amount: 50, reference: "dues".into() };
    let accept = Intent::AcceptFor { party: name(&alice), denom: CASH.into(), limit: None };
    club.posts(&mut net, [accept_cash(), charge, tender(CASH), tender(FEE), accept]);
    alice.deposit(&mut net, CASH, 1000).unwrap();
    alice.submit(&mut net, &[Draft::new(Terms::Reply)]).unwrap();

    let first = [(Kind::Obligation, 50), (Kind::Tender, 60), (Kind::Accept, 30)];
    assert_eq!(standing_for(&mut net, &alice), first);
    net.lapse();
    assert_eq!(standing_for(&mut net, &alice), first);
    net.settle();
    assert_eq!(club.balance(&net, CASH), 50);
    let rest = [(Kind::Obligation, 20), (Kind::Tender, 40), (Kind::Accept, 30)];
    assert_eq!(standing_for(&mut net, &alice), rest);
}
