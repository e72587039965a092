//! Results that come in parts, or twice, or false, or late.

use std::sync::LazyLock;

use cycles_ledger::query::{GetAttempt, GetSettlement, Locate};
use cycles_ledger::{
    AddPiece, AddShard, Begin, Code, Decision, Finish, Ledger, MemoryStore, Message, NoticeTree,
    Standing,
};
use cycles_proof::{Piece, Proof, Proven, ShardProof, ShardSize};
use cycles_seal::{Draft, Record, Terms};

use crate::assets::ascertain;
use crate::firm::{debt, firms, standing};
use crate::governance::vote;
use crate::testnet::{Testnet, id};

/// A frozen epoch with two operators, and two honest attempts of two shards each.
struct Scene {
    store: MemoryStore,
    hers: Vec<Record>,
    attempts: [Proven; 2],
}

static SCENE: LazyLock<Scene> = LazyLock::new(|| {
    let mut net = Testnet::with(|genesis| genesis.operators.push(id("backup")));
    net.send("backup", net.enrolment("backup", "backup")).unwrap();
    let [alice, bob] = firms();
    let hers = alice.submit(&mut net, &[debt(&bob, 30)]).unwrap();
    bob.submit(&mut net, &[debt(&alice, 20)]).unwrap();
    net.send("admin", ascertain(&[Draft::new(Terms::Reply); 120])).unwrap();
    net.freeze();
    let attempts = [(); 2].map(|()| net.prove(ShardSize::SMALLEST));
    assert_eq!(attempts[0].shards.len(), 2);
    Scene { store: net.store, hers, attempts }
});

fn frozen() -> Testnet {
    Testnet { store: SCENE.store.clone(), ..Testnet::without_enclave(|_| {}) }
}

/// Its begin, two shards, the notices, the live set and its finish.
fn parts(attempt: usize) -> [Message; 6] {
    Message::of_result(0, &SCENE.attempts[attempt]).collect::<Vec<_>>().try_into().unwrap()
}

fn send_all(net: &mut Testnet, operator: &str, messages: &[Message]) {
    let txs = net.sign_each(operator, messages.to_vec());
    assert_eq!(net.verdicts(&txs), vec![Ok(()); txs.len()]);
}

fn assert_unsettled(net: &Testnet) {
    assert_eq!((net.frozen_epoch(), net.ask(GetSettlement(0))), (Some(0), None));
    assert_eq!(standing(net, &SCENE.hers[0]), Some(Standing::Frozen));
    assert!(
        SCENE.attempts.iter().all(|it| net.ask(Locate(it.outputs.live[0].commitment)).is_none())
    );
}

fn assert_settled_by(net: &Testnet, attempt: usize) {
    assert_eq!(net.outputs(0), SCENE.attempts[attempt].outputs);
    assert_eq!(net.status().open_records as usize, SCENE.attempts[attempt].outputs.live.len());
    assert_eq!((net.frozen_epoch(), net.pages()), (None, 1));
}

#[test]
fn a_result_spans_blocks_and_restarts_and_takes_effect_only_at_its_end() {
    let mut net = frozen();
    let [begin, first, second, notices, live, finish] = parts(0);
    for (part, pieces, awaited) in [
        (begin, 0, &[0, 1][..]),
        (second, 0, &[0]),
        (first, 0, &[]),
        (notices, 1, &[]),
        (live, 2, &[]),
    ] {
        assert!(net.send("admin", finish.clone()).is_err());
        net.ledger = Ledger::new();
        net.send("admin", part).unwrap();
        let progress = net.ask(GetAttempt(id("admin"))).unwrap();
        assert_eq!((progress.pieces, &progress.awaited_shards[..]), (pieces, awaited));
        assert_unsettled(&net);
    }
    net.send("admin", finish).unwrap();
    assert_settled_by(&net, 0);

    let (outputs, settlement) = (net.outputs(0), net.ask(GetSettlement(0)).unwrap());
    let receipt = outputs.follow(firms()[0].address(), &SCENE.hers).receipts[0];
    let index =
        outputs.notices.iter().position(|notice| receipt.opens(&notice.commitment)).unwrap();
    let path = NoticeTree::new(&outputs.notices).path(index).unwrap();
    assert!(path.proves(&outputs.notices[index].commitment, &settlement));
}

#[test]
fn nothing_settles_twice() {
    let mut net = frozen();
    send_all(&mut net, "admin", &parts(0));
    assert_eq!(net.ledger.proofs_verified(), 2);
    let again = net.sign_each("admin", parts(0));
    assert_eq!(net.verdicts(&again)[..2], [Err(Code::WrongEpoch), Err(Code::NotFound)]);
    assert_settled_by(&net, 0);

    // Nor does it pass for the next epoch's, although this ledger remembers that its shards held.
    net.freeze();
    let replayed = net.sign_each("admin", Message::of_result(1, &SCENE.attempts[0]));
    let verdicts = net.verdicts(&replayed);
    assert!([1, 2, 5].iter().all(|&part| verdicts[part].is_err()));
    assert_eq!(net.frozen_epoch(), Some(1));
}

#[test]
fn parts_that_do_not_fit_are_refused_and_do_no_harm() {
    let mut net = frozen();
    let [ours, other] = &SCENE.attempts;
    let salt = ours.manifest.salt();
    let [begin, first, second, notices, live, finish] = parts(0);
    assert_eq!(net.send("alice", begin.clone()), Err(Code::Unauthorized));
    send_all(&mut net, "admin", &[begin, first.clone()]);

    let mut renumbered = ours.shards[0].clone();
    renumbered.index = 1;
    let hollow = ShardProof { proof: Proof::from_bytes(vec![1]), ..renumbered.clone() };
    let short = Piece::Notices(ours.outputs.notices[1..].into());
    for (operator, part, code) in [
        ("admin", first, Code::BadResult),
        ("admin", AddShard { salt, shard: renumbered }.into(), Code::BadResult),
        ("admin", AddShard { salt, shard: other.shards[1].clone() }.into(), Code::BadResult),
        ("admin", AddShard { salt, shard: hollow }.into(), Code::Malformed),
        ("admin", notices.clone(), Code::BadResult),
        ("admin", finish.clone(), Code::BadResult),
        (
            "admin",
            Finish { salt: other.manifest.salt(), vault: None, key: None }.into(),
            Code::NotFound,
        ),
        ("admin", Begin { epoch: 1, manifest: other.manifest.clone() }.into(), Code::WrongEpoch),
        ("backup", second.clone(), Code::NotFound),
    ] {
        assert_eq!(net.send(operator, part), Err(code));
    }
    net.send("admin", second).unwrap();
    for part in [AddPiece::new(salt, short).into(), live.clone()] {
        assert_eq!(net.send("admin", part), Err(Code::BadResult));
    }
    assert_unsettled(&net);
    send_all(&mut net, "admin", &[notices, live, finish]);
    assert_settled_by(&net, 0);
}

#[test]
fn a_new_attempt_replaces_only_its_own_operators() {
    let mut net = frozen();
    send_all(&mut net, "admin", &parts(0)[..5]);
    send_all(&mut net, "backup", &parts(0)[..5]);
    send_all(&mut net, "admin", &parts(1)[..5]);
    assert_eq!(net.send("admin", parts(0)[5].clone()), Err(Code::NotFound));
    assert_unsettled(&net);

    let race = [net.sign("backup", parts(0)[5].clone()), net.sign("admin", parts(1)[5].clone())];
    assert_eq!(net.verdicts(&race), [Ok(()), Err(Code::NotFound)]);
    assert_settled_by(&net, 0);
}

#[test]
fn an_operator_begins_once_in_a_block_even_if_that_fails() {
    let mut net = frozen();
    let wrong = Begin { epoch: 7, manifest: SCENE.attempts[0].manifest.clone() };
    let mut txs = net.sign_each("admin", [wrong.into(), parts(0)[0].clone()]);
    txs.push(net.sign("backup", parts(1)[0].clone()));
    assert_eq!(net.verdicts(&txs), [Err(Code::WrongEpoch), Err(Code::TooSoon), Ok(())]);
    assert_eq!(net.deliver(txs[1].clone()), Ok(()));
}

#[test]
fn a_result_that_is_late_or_whose_operator_is_dismissed_leaves_nothing() {
    let mut net = frozen();
    send_all(&mut net, "admin", &parts(0)[..5]);
    send_all(&mut net, "backup", &parts(1)[..5]);
    vote(&mut net, "admin", &Decision::Operators(vec![id("admin")])).unwrap();
    assert_eq!(net.send("backup", parts(1)[5].clone()), Err(Code::Unauthorized));

    net.wait(net.status().parameters.deadline_seconds);
    assert_eq!(net.send("admin", parts(0)[5].clone()), Err(Code::NotFound));
    assert_eq!(standing(&net, &SCENE.hers[0]), Some(Standing::Live));
    assert_eq!((net.status().open_records, net.pages()), (122, 1));
}

#[test]
fn an_operator_puts_only_four_attempts_of_an_epoch_in_the_history() {
    let mut net = frozen();
    send_all(&mut net, "admin", &parts(0)[..3]);
    for _ in 0..4 {
        send_all(&mut net, "admin", &parts(0)[..4]);
    }
    assert_eq!(net.send("admin", parts(0)[0].clone()), Err(Code::AboveLimit));
    send_all(&mut net, "backup", &parts(1)[..1]);
    send_all(&mut net, "admin", &parts(0)[4..]);
    assert_settled_by(&net, 0);
    net.clear();
}
