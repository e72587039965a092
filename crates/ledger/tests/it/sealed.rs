//! What enters and leaves the sealed set.

use cycles_ledger::query::Locate;
use cycles_ledger::{Alter, Code, Coin, Standing, Submit, Substore};
use cycles_model::{Amount, Units};
use cycles_seal::{Batch, Change, Draft, EnclaveKey, Terms};

use crate::assets::{amend, ascertain, last_ascertained};
use crate::firm::{debt, firms, standing};
use crate::testnet::{CASH, FUNDS, Testnet, id};

#[test]
fn an_invoice_is_admitted_once_even_after_it_is_cancelled() {
    let (mut net, [alice, bob]) = (Testnet::new(), firms());
    let [first, second] = ["INV-1", "INV-2"].map(|number| debt(&bob, 5).with_reference(number));
    let record = alice.submit(&mut net, &[first]).unwrap().remove(0);
    assert_eq!(alice.submit(&mut net, &[second, first]).err(), Some(Code::RepeatedTag));
    assert_eq!(alice.submit(&mut net, &[second, second]).err(), Some(Code::RepeatedTag));
    alice.cancel(&mut net, &record).unwrap();
    assert_eq!(alice.submit(&mut net, &[first]).err(), Some(Code::RepeatedTag));
    alice.submit(&mut net, &[second, first.with_revision(1)]).unwrap();
    assert_eq!(net.status().open_records, 2);
}

#[test]
fn a_batch_keeps_to_the_chains_terms() {
    let mut net = Testnet::with(|genesis| {
        let parameters = &mut genesis.parameters;
        (parameters.max_lifetime_epochs, parameters.max_obligation) = (4, 100);
    });
    let [alice, bob] = firms();
    net.freeze();
    let status = net.status();
    let usual = status.sealing(u32::MAX).unwrap();
    let mut elsewhere = usual;
    elsewhere.enclave = EnclaveKey::generate().public();
    for (sealing, expected) in [
        (usual.until(0), Err(Code::BadExpiry)),
        (usual.until(6), Err(Code::BadExpiry)),
        (usual.up_to(Amount::from(101)), Err(Code::AboveLimit)),
        (elsewhere, Err(Code::WrongEnclave)),
        (usual.until(1), Ok(())),
        (usual, Ok(())),
    ] {
        assert_eq!(net.send("alice", alice.seal(&net, &[debt(&bob, 100)], &sealing)), expected);
    }
}

#[test]
fn clients_share_their_expiries() {
    let net = Testnet::with(|genesis| {
        let parameters = &mut genesis.parameters;
        (parameters.max_lifetime_epochs, parameters.rent_period_epochs) = (20, 8);
    });
    let expiries =
        [0, 1, 8, 9, 17, u32::MAX].map(|wanted| net.status().sealing(wanted).unwrap().expiry);
    assert_eq!(expiries, [8, 8, 8, 16, 16, 16]);
}

#[test]
fn money_goes_in_and_comes_out_once_with_no_epoch() {
    let (mut net, [alice, _]) = (Testnet::new(), firms());
    assert_eq!(alice.deposit(&mut net, CASH, FUNDS + 1).err(), Some(Code::InsufficientFunds));
    assert_eq!(alice.deposit(&mut net, "gold", 1).err(), Some(Code::NotFound));
    assert_eq!(net.ledger.proofs_verified(), 0);
    let balance = alice.deposit(&mut net, CASH, 100).unwrap();
    assert_eq!((net.account("alice").balance(CASH), net.asset(CASH).shielded), (FUNDS - 100, 100));

    let (status, carol) = (net.status(), id("carol").to_string());
    let part = Change::withdraw(&balance, Units(30), &carol, &status.sealing(1).unwrap()).unwrap();
    let (rest, alter) = (part.follow(&balance).unwrap(), alice.alter(&net, &balance, part));
    let redirected = |recipient: String| {
        let mut alter = alter.clone();
        alter.change.withdrawal.as_mut().unwrap().recipient = recipient;
        net.check(&net.sign("alice", alter))
    };
    assert_eq!(redirected(id("bob").to_string()), Err(Code::BadProof));
    assert_eq!(redirected("nobody".to_owned()), Err(Code::Malformed));
    assert_eq!(net.send("bob", alter.clone()), Err(Code::BadProof));
    net.send("alice", alter.clone()).unwrap();
    assert_eq!(net.send("alice", alter), Err(Code::NotFound));

    alice.withdraw_all(&mut net, &rest, "carol").unwrap();
    assert_eq!(net.account("carol").balances, [Coin::new(100, CASH)]);
    assert_eq!((net.asset(CASH).shielded, net.status().open_records), (0, 0));
}

#[test]
fn the_pool_of_an_asset_stays_below_its_bound() {
    let bound = Terms::UNITS_BOUND.0;
    let (mut net, [alice, _]) =
        (Testnet::with(|it| it.balances[0].coins[0].amount = bound), firms());
    alice.deposit(&mut net, CASH, bound - 1).unwrap();
    assert_eq!(alice.deposit(&mut net, CASH, 1).err(), Some(Code::AboveLimit));
}

#[test]
fn records_that_are_alike_are_each_counted() {
    let (mut net, [alice, bob]) = (Testnet::new(), firms());
    let status = net.status();
    let sealing = status.sealing(10).unwrap();
    let (mut batch, mut openings) =
        Batch::seal(&alice.key, &[debt(&bob, 10); 3], &sealing).unwrap();
    for twin in 1..3 {
        batch.intents[twin].live = batch.intents[0].live;
        openings.0[twin].0 = openings.0[0].0.clone();
    }
    let record = openings.0[0].0.clone();
    net.send("alice", alice.prove((batch, openings), &sealing, &net.binding("alice"))).unwrap();
    alice.cancel(&mut net, &record).unwrap();
    assert_eq!(net.status().open_records, 2);

    let his = bob.submit(&mut net, &[debt(&alice, 50)]).unwrap();
    assert_eq!(net.clear().follow(bob.address(), &his).live[0].amount(), 30);
}

#[test]
fn a_full_set_admits_nothing_but_still_lets_owners_act() {
    let (mut net, [alice, bob]) = (Testnet::with(|it| it.parameters.max_records = 32), firms());
    let balance = alice.deposit(&mut net, CASH, 9).unwrap();
    alice.submit(&mut net, &[debt(&bob, 1); 29]).unwrap();
    assert_eq!(bob.submit(&mut net, &[debt(&alice, 10); 3]).err(), Some(Code::SetFull));
    bob.submit(&mut net, &[debt(&alice, 10); 2]).unwrap();

    let balance = alice.reseal(&mut net, &balance).unwrap();
    alice.withdraw_all(&mut net, &balance, "alice").unwrap();
    net.freeze();
    assert_eq!(net.send("admin", ascertain(&[Draft::new(Terms::Reply)])), Err(Code::SetFull));
    net.settle();
    bob.submit(&mut net, &[debt(&alice, 10); 3]).unwrap();
}

#[test]
fn pages_keep_the_order_of_admission_and_a_change_names_its_own() {
    let (mut net, mut all) = (Testnet::new(), Vec::new());
    for count in [1, 254, 1, 1, 600] {
        net.send("admin", ascertain(&vec![Draft::new(Terms::Reply); count])).unwrap();
        all.extend(last_ascertained(&net));
    }
    assert_eq!(net.pages(), 4);
    let cancel = amend(&net, &all[256], Change::cancel(&all[256]).unwrap());
    let mut misplaced = cancel.clone();
    misplaced.place = net.ask(Locate(all[255].commitment())).unwrap().place;
    assert_eq!(net.send("admin", misplaced), Err(Code::NotFound));
    net.send("admin", cancel).unwrap();
    assert_eq!(standing(&net, &all.remove(256)), None);

    net.freeze();
    assert!(
        net.frozen_records()
            .iter()
            .map(|live| live.commitment)
            .eq(all.iter().map(|it| it.commitment()))
    );
}

#[test]
fn a_batch_writes_one_key_for_each_intent_and_a_few_more() {
    let (mut net, [alice, bob]) = (Testnet::new(), firms());
    let submit = alice.seal(&net, &[debt(&bob, 1); 100], &net.status().sealing(1).unwrap());
    let writes = net.block(&[net.sign("alice", submit)]).writes;
    let tags = writes.keys().filter(|(substore, _)| *substore == Substore::Tags).count();
    assert_eq!((tags, writes.len()), (100, 108));
}

#[test]
fn what_does_not_open_or_has_expired_goes_dormant_and_is_not_lost() {
    let (mut net, [alice, bob]) = (Testnet::new(), firms());
    net.clear();
    let status = net.status();
    let (usual, mut stray) = (status.sealing(10).unwrap(), status.sealing(10).unwrap());
    stray.enclave = EnclaveKey::generate().public();
    let sealed =
        Batch::deposit(&alice.key, cycles_ledger::asset_address(CASH), Units(40), &stray).unwrap();
    let submit =
        Submit { enclave: usual.enclave, ..alice.prove(sealed, &stray, &net.binding("alice")) };
    let balance = alice.send(&mut net, submit).unwrap().remove(0);
    let brief = alice.seal(&net, &[debt(&bob, 7)], &usual.until(1));
    let owed = alice.send(&mut net, brief).unwrap();
    let owed = net.clear().follow(alice.address(), &owed).live.remove(0);
    assert_eq!(
        [&balance, &owed].map(|it| standing(&net, it)),
        [Some(Standing::Dormant), Some(Standing::Live)]
    );
    assert_eq!(net.clear().dormant, [owed.commitment()]);

    // Neither waits for the window.
    net.freeze();
    let exit = Change::withdraw_all(&balance, &id("carol").to_string()).unwrap();
    let exit: Alter = alice.alter(&net, &balance, exit);
    net.send("alice", exit.clone()).unwrap();
    assert_eq!(net.send("alice", exit), Err(Code::NotFound));
    assert_eq!(net.account("carol").balance(CASH), 40);
    let revived = alice.reseal(&mut net, &owed).unwrap();
    assert_eq!([&owed, &revived].map(|it| standing(&net, it)), [None, Some(Standing::Live)]);
    assert_eq!(net.status().open_records, 1);
}

#[test]
fn thousands_of_dormant_records_are_each_found() {
    let mut net = Testnet::with(|genesis| genesis.parameters.deadline_seconds = 1);
    let mut all = Vec::new();
    for _ in 0..9 {
        let mut brief = ascertain(&[Draft::new(Terms::Reply); 1000]);
        brief.expiry = 0;
        net.send("admin", brief).unwrap();
        all.extend(last_ascertained(&net).into_iter().step_by(41));
    }
    net.freeze();
    net.wait(1);
    assert_eq!(net.clear().dormant.len(), 9000);
    assert_eq!(net.pages(), 36 + 1);
    assert!(all.iter().all(|record| standing(&net, record) == Some(Standing::Dormant)));
    net.send("admin", amend(&net, &all[7], Change::cancel(&all[7]).unwrap())).unwrap();
    assert_eq!(standing(&net, &all[7]), None);
}
