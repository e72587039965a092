//! When epochs freeze and lapse, and what that means for records.

use cycles_ledger::history::Fact;
use cycles_ledger::query::{GetFrozen, GetSettlement};
use cycles_ledger::{Close, Code, Genesis, Standing};
use cycles_seal::{Draft, Kind, Terms};

use crate::assets::ascertain;
use crate::firm::{accept, debt, firms, standing, tender};
use crate::testnet::{CASH, FUNDS, Testnet};

fn timed(genesis: &mut Genesis) {
    let parameters = &mut genesis.parameters;
    (parameters.epoch_seconds, parameters.deadline_seconds) = (100, 500);
    (parameters.window_seconds, parameters.window_blocks) = (30, 3);
}

fn add_record(net: &mut Testnet) {
    net.send("admin", ascertain(&[Draft::new(Terms::Reply)])).unwrap();
}

/// Which epoch is frozen after each of these pauses.
fn after<const N: usize>(net: &mut Testnet, pauses: [u64; N]) -> [Option<u32>; N] {
    pauses.map(|seconds| {
        net.wait(seconds);
        net.frozen_epoch()
    })
}

#[test]
fn an_epoch_freezes_on_time_lapses_at_its_deadline_and_leaves_a_window() {
    let mut net = Testnet::with(timed);
    add_record(&mut net);
    assert_eq!(after(&mut net, [99, 1, 499, 1]), [None, Some(0), Some(0), None]);
    assert_eq!(net.history().pop(), Some(Fact::Lapsed(0)));
    assert_eq!(net.ask(GetSettlement(0)), None);
    assert_eq!(net.try_ask(GetFrozen { epoch: 0, cursor: 0 }).err(), Some(Code::WrongEpoch));

    // The window has to pass in seconds, and after a halt in blocks too.
    assert_eq!(after(&mut net, [0, 0, 29, 1, 500]), [None, None, None, Some(1), None]);
    assert_eq!(after(&mut net, [9999, 0, 0]), [None, None, Some(2)]);
}

#[test]
fn the_closer_cannot_cut_the_window_short() {
    let mut net = Testnet::with(timed);
    assert_eq!(net.send("admin", Close { epoch: 1 }), Err(Code::WrongEpoch));
    net.freeze();
    assert_eq!(net.send("admin", Close { epoch: 0 }), Err(Code::WrongEpoch));
    net.send("admin", Close { epoch: 1 }).unwrap();
    net.settle();
    assert_eq!(after(&mut net, [0, 0, 29, 1]), [None, None, None, Some(1)]);
}

#[test]
fn with_nothing_to_clear_or_no_enclave_the_time_starts_again() {
    let mut net = Testnet::without_enclave(timed);
    assert_eq!(after(&mut net, [100]), [None]);
    add_record(&mut net);
    assert_eq!(after(&mut net, [100]), [None]);
    net.announce();
    assert_eq!(after(&mut net, [99, 1]), [None, Some(0)]);

    net.settle();
    assert_eq!(after(&mut net, [100, 100, 100, 100]), [None; 4]);
    add_record(&mut net);
    assert_eq!(after(&mut net, [99, 1]), [None, Some(1)]);
}

#[test]
fn a_lapse_loses_nothing() {
    let (mut net, [alice, bob]) = (Testnet::with(|it| it.parameters.deadline_seconds = 1), firms());
    let balance = alice.deposit(&mut net, CASH, 50).unwrap();
    let hers = alice.submit(&mut net, &[debt(&bob, 30)]).unwrap();
    net.freeze();
    assert_eq!(standing(&net, &balance), Some(Standing::Frozen));
    assert_eq!(alice.withdraw_all(&mut net, &balance, "alice"), Err(Code::Frozen));
    assert_eq!(alice.cancel(&mut net, &hers[0]), Err(Code::Frozen));
    bob.submit(&mut net, &[debt(&alice, 20)]).unwrap();
    assert_eq!(net.status().open_records, 1);

    net.wait(1);
    assert_eq!(net.status().open_records, 3);
    alice.withdraw_all(&mut net, &balance, "alice").unwrap();
    assert_eq!(net.account("alice").balance(CASH), FUNDS);
    assert_eq!(net.clear().follow(alice.address(), &hers).live[0].amount(), 10);
}

#[test]
fn a_late_intent_meets_the_remainder_in_the_next_epoch() {
    let (mut net, [alice, bob]) = (Testnet::new(), firms());
    let mut hers = alice.submit(&mut net, &[debt(&bob, 100), tender()]).unwrap();
    hers.push(alice.deposit(&mut net, CASH, 25).unwrap());
    let his = bob.submit(&mut net, &[accept()]).unwrap();
    let late =
        bob.seal(&net, &[debt(&alice, 75), debt(&alice, 9)], &net.status().sealing(0).unwrap());

    net.freeze();
    let late = bob.send(&mut net, late).unwrap();
    bob.cancel(&mut net, &late[1]).unwrap();
    assert_eq!(net.frozen_records().len(), 4);
    let first = net.settle();
    assert_eq!(standing(&net, &hers[0]), None);
    let (hers, mut his) =
        (first.follow(alice.address(), &hers).live, first.follow(bob.address(), &his).live);
    assert_eq!(hers[0].amount(), 75);

    let paid = his.pop_if(|record| record.head().kind == Kind::Balance).unwrap();
    bob.withdraw_all(&mut net, &paid, "bob").unwrap();
    assert_eq!(net.account("bob").balance(CASH), FUNDS + 25);
    let left = net.clear().follow(alice.address(), &hers).live;
    assert!(left.iter().all(|record| record.head().kind != Kind::Obligation));
    assert_eq!((net.status().epochs.last_settled, net.pages()), (Some(1), 1));
}
