//! Keys: who may announce, share or reset one, what is still taken for it, and when it goes.

use cycles_ledger::attest::{Measurement, Policy, Simulated};
use cycles_ledger::history::Fact;
use cycles_ledger::query::{GetEnclaves, Locate};
use cycles_ledger::{
    Amend, Announce, CheckIn, Code, Decision, Enclaves, Enrol, Message, Share, Submit,
};
use cycles_seal::{Change, Draft, EnclaveKey, EnclavePublicKey, Letter, Terms};

use crate::assets::ascertain;
use crate::firm::{Firm, firms};
use crate::governance::vote;
use crate::testnet::{CASH, Testnet, id};

fn fresh() -> EnclavePublicKey {
    EnclaveKey::generate().public()
}

/// Enrols an enclave and gives its inbox.
fn join(net: &mut Testnet, name: &str) -> EnclavePublicKey {
    net.send("admin", net.enrolment("admin", name)).unwrap();
    offer_inbox(net, name, &[])
}

fn offer_inbox(net: &mut Testnet, name: &str, held: &[u64]) -> EnclavePublicKey {
    let inbox = fresh();
    net.send(name, CheckIn { nonce: [0; 32], inbox: Some((inbox, held.into())), epoch: None })
        .unwrap();
    inbox
}

fn share(to: &str, inbox: EnclavePublicKey, announced: u64) -> Share {
    Share { to: id(to), inbox, announced, letter: Letter::from_bytes(vec![0; 100]) }
}

fn next_key(net: &Testnet) -> Announce {
    Announce { number: net.ask(GetEnclaves).announced, ..Announce::first(fresh()) }
}

fn rotate(net: &mut Testnet) {
    net.send("admin", next_key(net)).unwrap();
}

fn numbers(net: &Testnet) -> Vec<u64> {
    net.ask(GetEnclaves).keys.iter().map(|key| key.number).collect()
}

fn sealed(net: &Testnet, firm: &Firm) -> Submit {
    firm.seal(net, &[Draft::new(Terms::Reply)], &net.status().sealing(5).unwrap())
}

fn with_a_record() -> Testnet {
    let mut net = Testnet::new();
    net.send("admin", ascertain(&[Draft::new(Terms::Reply)])).unwrap();
    net
}

#[test]
fn a_holder_announces_one_usable_key_after_each_freeze() {
    let mut net = Testnet::new();
    net.send("admin", net.enrolment("admin", "newcomer")).unwrap();
    assert_eq!(net.send("admin", next_key(&net)), Err(Code::TooSoon));
    net.freeze();
    let next = next_key(&net);
    for (signer, announce, expected) in [
        ("newcomer", next.clone(), Err(Code::WrongEnclave)),
        (
            "admin",
            Announce { key: EnclavePublicKey([0; 32]), ..next.clone() },
            Err(Code::Malformed),
        ),
        ("admin", Announce { key: net.enclave.public(), ..next.clone() }, Err(Code::WrongEnclave)),
        ("admin", Announce { number: 0, ..next.clone() }, Err(Code::WrongEnclave)),
        ("admin", next.clone(), Ok(())),
        ("admin", Announce { number: 2, ..next_key(&net) }, Err(Code::TooSoon)),
    ] {
        assert_eq!(net.send(signer, announce), expected);
    }
    assert_eq!(net.status().epochs.enclave, Some(next.key));
}

#[test]
fn a_new_key_comes_with_a_share_for_each_backup_and_an_inbox_takes_one() {
    let mut net = Testnet::new();
    let inbox = join(&mut net, "backup");
    assert_eq!(net.send("admin", share("backup", inbox, 0)), Err(Code::WrongEnclave));
    net.send("admin", share("backup", inbox, 1)).unwrap();
    assert_eq!(net.send("admin", share("backup", inbox, 1)), Err(Code::WrongEnclave));

    let second = offer_inbox(&mut net, "backup", &[0]);
    net.freeze();
    let next = next_key(&net);
    let with = |inbox| Announce { shares: vec![share("backup", inbox, 2)], ..next.clone() };
    assert_eq!(net.send("admin", next.clone()), Err(Code::WrongEnclave));
    assert_eq!(net.send("admin", with(inbox)), Err(Code::WrongEnclave));
    assert_eq!(net.send("admin", with(second)), Ok(()));
    let enclaves = net.ask(GetEnclaves);
    assert!(enclaves.holds_all(id("backup")) && enclaves.members[1].inbox.is_none());
}

#[test]
fn no_share_goes_to_an_enclave_that_is_not_approved() {
    let old = Measurement::simulated("old");
    let mut net = Testnet::with(|genesis| _ = genesis.attestation.measurements.insert(old));
    let enrol = Enrol::attested(&Simulated::new(old), &net.quoted("admin", "backup")).unwrap();
    net.send("admin", enrol).unwrap();
    let inbox = offer_inbox(&mut net, "backup", &[]);
    vote(&mut net, "admin", &Decision::Attestation(Policy::simulated())).unwrap();
    assert_eq!(net.status().epochs.enclave, None, "a host may have passed it a share");

    for to in ["backup", "alice"] {
        assert_eq!(net.send("admin", share(to, inbox, 1)), Err(Code::WrongEnclave));
        let announce = Announce { shares: vec![share(to, inbox, 2)], ..next_key(&net) };
        assert_eq!(net.send("admin", announce), Err(Code::WrongEnclave));
    }
}

#[test]
fn a_revocation_closes_a_key_that_its_holder_disowned_or_took_away_and_no_later_key() {
    let old = Measurement::simulated("old");
    let with_holder = || {
        let mut net = Testnet::with(|genesis| _ = genesis.attestation.measurements.insert(old));
        let enrol = Enrol::attested(&Simulated::new(old), &net.quoted("admin", "broken")).unwrap();
        net.send("admin", enrol).unwrap();
        let inbox = offer_inbox(&mut net, "broken", &[]);
        net.send("admin", share("broken", inbox, 1)).unwrap();
        net
    };
    let evicted = || {
        let mut net = with_holder();
        net.wait(net.status().parameters.takeover_seconds);
        for name in ["admin", "third", "fourth", "fifth"] {
            net.send("admin", net.enrolment("admin", name)).unwrap();
        }
        assert!(net.ask(GetEnclaves).member(id("broken")).is_none());
        net
    };
    let (mut disowned, mut rotated) = (with_holder(), evicted());
    offer_inbox(&mut disowned, "broken", &[]);
    rotated.freeze();
    rotate(&mut rotated);
    let later = rotated.status().epochs.enclave;
    for (mut net, left) in [(disowned, None), (evicted(), None), (rotated, later)] {
        vote(&mut net, "admin", &Decision::Attestation(Policy::simulated())).unwrap();
        assert_eq!(
            (net.status().epochs.enclave, net.ask(GetEnclaves).keys[0].closes_at),
            (left, 0)
        );
    }
}

#[test]
fn an_operator_cannot_grow_the_list_of_who_may_have_a_key_without_end() {
    let program = |number: u32| Measurement::simulated(&number.to_string());
    let mut net =
        Testnet::with(|genesis| genesis.attestation.measurements.extend((0..32).map(program)));
    let enrol = |net: &mut Testnet, number| {
        let enrol =
            Enrol::attested(&Simulated::new(program(number)), &net.quoted("admin", "other"));
        net.send("admin", enrol.unwrap())
    };
    (0..31).for_each(|number| enrol(&mut net, number).unwrap());
    assert_eq!([31, 0].map(|number| enrol(&mut net, number)), [Err(Code::AboveLimit), Ok(())]);
    net.freeze();
    rotate(&mut net);
    net.wait(net.status().parameters.grace_seconds);
    assert_eq!(enrol(&mut net, 31), Ok(()));
}

#[test]
fn the_key_before_is_taken_for_the_grace_and_then_kept_only_for_what_came_late() {
    let (mut net, [alice, bob]) = (with_a_record(), firms());
    let (in_time, too_late) = (sealed(&net, &alice), sealed(&net, &bob));
    net.freeze();
    rotate(&mut net);
    net.settle();
    net.wait(net.status().parameters.grace_seconds - 1);
    alice.send(&mut net, in_time).unwrap();
    let first = |net: &Testnet| net.ask(GetEnclaves).keys.first().map(|key| (key.late, key.spent));
    assert_eq!(first(&net), Some((Some(1), false)));

    net.time += 1;
    assert_eq!(bob.send(&mut net, too_late).err(), Some(Code::WrongEnclave));
    assert_eq!(first(&net), Some((Some(1), true)));
    net.freeze();
    rotate(&mut net);
    assert_eq!(numbers(&net), [0, 1, 2]);
    net.settle();
    net.wait(net.status().parameters.grace_seconds);
    assert_eq!(numbers(&net), [2]);
}

#[test]
fn the_next_freeze_ends_the_grace_and_a_lapse_keeps_the_key() {
    let (mut net, [alice, _]) = (with_a_record(), firms());
    let mut parameters = net.status().parameters;
    parameters.deadline_seconds = 1;
    vote(&mut net, "admin", &Decision::Parameters(parameters)).unwrap();
    let late = sealed(&net, &alice);
    for _ in 1..Enclaves::MAX_KEYS {
        net.freeze();
        rotate(&mut net);
        net.wait(1);
    }
    assert_eq!(alice.send(&mut net, late).err(), Some(Code::WrongEnclave));
    assert!(net.ask(GetEnclaves).keys.iter().all(|key| !key.spent));
    assert_eq!(numbers(&net).len(), Enclaves::MAX_KEYS);

    net.freeze();
    assert_eq!(net.send("admin", next_key(&net)), Err(Code::TooSoon));
    net.settle();
    rotate(&mut net);
    net.wait(net.status().parameters.grace_seconds);
    assert_eq!(numbers(&net), [15, 16], "what carried over is sealed to the one before");
    assert!(!net.ask(GetEnclaves).keys[0].spent);
}

#[test]
fn one_enclave_has_leave_until_it_is_silent_and_at_half_time_each_operator_has() {
    let mut net = Testnet::with(|genesis| genesis.operators.push(id("bob")));
    let inbox = join(&mut net, "backup");
    net.send("bob", net.enrolment("bob", "rival")).unwrap();
    let rivals = offer_inbox(&mut net, "rival", &[]);
    net.send("admin", share("rival", rivals, 1)).unwrap();
    let ask = |net: &mut Testnet, name: &str| {
        net.send(name, CheckIn { nonce: [0; 32], inbox: None, epoch: Some(0) }).unwrap();
        net.ask(GetEnclaves).is_worker(id(name), 0)
    };
    assert!(!ask(&mut net, "admin"), "nothing is frozen");
    net.freeze();
    assert!(!ask(&mut net, "backup"), "it has no key");
    net.send("admin", share("backup", inbox, 1)).unwrap();
    assert!(ask(&mut net, "admin"));

    let (start, parameters) = (net.time, net.status().parameters);
    net.time += parameters.takeover_seconds - 1;
    assert!(!ask(&mut net, "backup") && !ask(&mut net, "rival"));
    net.time += 1;
    assert!(ask(&mut net, "backup"));
    net.time = start + parameters.deadline_seconds / 2 - 1;
    assert!(ask(&mut net, "backup") && !ask(&mut net, "admin") && !ask(&mut net, "rival"));
    net.time += 1;
    assert!(ask(&mut net, "rival") && !ask(&mut net, "admin") && ask(&mut net, "backup"));
    assert!(net.ask(GetEnclaves).is_worker(id("rival"), 0));
}

#[test]
fn a_flood_of_late_batches_puts_off_no_erasure_unless_the_next_key_is_overdue() {
    let mut net = Testnet::new();
    net.freeze();
    net.send("admin", ascertain(&[Draft::new(Terms::Reply)])).unwrap();
    let Some(Fact::Ascertained(posted)) = net.history().pop() else { panic!("it is not posted") };
    let (mut record, place) =
        (posted[0].read_clear().unwrap().0, net.ask(Locate(posted[0].commitment)).unwrap().place);
    let status = net.status();
    let mut reseal = || {
        let change = Change::reseal(&record, &status.sealing(1).unwrap()).unwrap();
        let next = change.follow(&record).unwrap();
        let (record, enclave) = (std::mem::replace(&mut record, next), status.epochs.enclave);
        Message::from(Amend { denom: CASH.into(), record, change, place, enclave })
    };
    let txs = net.sign_each("admin", std::iter::repeat_with(&mut reseal).take(512));
    assert!(net.verdicts(&txs).iter().all(Result::is_ok));
    let (one_more, patience) = (reseal(), 2 * status.parameters.takeover_seconds);
    net.time += patience - 1;
    assert_eq!(net.send("admin", one_more.clone()), Err(Code::WrongEnclave));

    net.time += 1;
    let mut rotated = Testnet { store: net.store.clone(), time: net.time, ..Testnet::new() };
    rotate(&mut rotated);
    assert_eq!(rotated.send("admin", one_more.clone()), Err(Code::WrongEnclave));
    assert_eq!(rotated.ask(GetEnclaves).keys[0].late, Some(512));
    assert_eq!(net.send("admin", one_more), Ok(()));
    assert_eq!(net.ask(GetEnclaves).keys[0].late, None);
}

#[test]
fn keys_are_reset_only_after_a_long_wait_in_which_no_holder_spoke_or_shared() {
    let mut net = Testnet::with(|genesis| genesis.parameters.window_blocks = 3);
    let seconds = net.status().parameters.reset_seconds;
    let reset =
        |net: &mut Testnet| net.send("newcomer", Announce { resets: true, ..next_key(net) });
    net.freeze();
    net.wait(seconds);
    net.send("admin", net.enrolment("admin", "newcomer")).unwrap();
    net.wait(seconds);
    assert_eq!(reset(&mut net), Err(Code::TooSoon), "no holder could have sent it anything");

    offer_inbox(&mut net, "newcomer", &[]);
    net.time += seconds;
    assert_eq!(reset(&mut net), Err(Code::TooSoon), "the chain may have stood still");
    net.send("admin", CheckIn { nonce: [0; 32], inbox: None, epoch: None }).unwrap();
    net.wait(seconds - 1);
    assert_eq!(reset(&mut net), Err(Code::TooSoon), "a holder has spoken");

    net.time += 1;
    let mut shared = Testnet { store: net.store.clone(), time: net.time, ..Testnet::new() };
    let inbox = shared.ask(GetEnclaves).members[1].inbox.unwrap().key;
    shared.send("admin", share("newcomer", inbox, 1)).unwrap();
    (0..3).for_each(|_| drop(shared.wait(seconds)));
    assert_eq!(reset(&mut shared), Err(Code::TooSoon), "it was sent the keys");

    assert_eq!(reset(&mut net), Ok(()));
    let (history, key) = (net.history(), net.status().epochs.enclave.unwrap());
    assert!(history.ends_with(&[Fact::KeysLost, Fact::KeyRegistered(key), Fact::Lapsed(0)]));
    assert_eq!(numbers(&net), [1]);
}

#[test]
fn a_holder_that_talks_and_does_not_share_only_doubles_the_wait_for_a_reset() {
    let mut net = Testnet::new();
    join(&mut net, "newcomer");
    let twice = 2 * net.status().parameters.reset_seconds;
    for (seconds, expected) in [(twice - 1, Err(Code::TooSoon)), (1, Ok(()))] {
        net.time += seconds;
        net.send("admin", CheckIn { nonce: [0; 32], inbox: None, epoch: None }).unwrap();
        assert_eq!(net.send("newcomer", Announce { resets: true, ..next_key(&net) }), expected);
    }
}
