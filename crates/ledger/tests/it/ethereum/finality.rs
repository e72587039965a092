//! Which blocks count as final.

use cycles_ledger::ethereum::{Attest, B256, Block, GetAttestation};
use cycles_ledger::{Code, Decision};

use super::escrow::CHAIN_ID;
use super::world::{ONE, World, council, decide, validators};
use crate::testnet::id;

#[test]
fn exactly_two_thirds_is_not_enough() {
    let mut world = World::new();
    world.deposit("bob", ONE);
    let block = world.eth.mine().block;
    for name in ["a", "b", "b", "a"] {
        world.attest(name, &[block]).unwrap();
        assert_eq!(world.prove(block), Err(Code::BadBridge));
    }
    assert_eq!(world.attest("alice", &[block]), Err(Code::Unauthorized));
    world.attest("c", &[Block { hash: B256::ZERO, ..block }]).unwrap();
    world.attest("d", &[Block { receipts_root: B256::ZERO, ..block }]).unwrap();
    assert_eq!(world.prove(block), Err(Code::BadBridge));

    // One that takes its word back no longer counts.
    world.attest("b", &[]).unwrap();
    world.attest("c", &[block]).unwrap();
    assert_eq!((world.prove(block), world.balance("bob")), (Err(Code::BadBridge), 0));
    world.attest("d", &[block]).unwrap();
    assert_eq!((world.prove(block), world.balance("bob")), (Ok(()), ONE));
}

#[test]
fn validators_who_look_at_different_moments_agree() {
    let mut world = World::new();
    let start = world.eth.blocks.len();
    for _ in 0..100 {
        world.deposit("bob", 1);
        world.eth.mine();
        world.eth.mine();
    }
    // No two have the same newest blocks.
    for (name, seen) in [("a", 200), ("b", 150), ("c", 90)] {
        world.attest(name, &world.view(start + seen)).unwrap();
    }
    let finals = world.bridge().finals;
    assert_eq!(finals.len(), 16);
    world.prove(finals[15]).unwrap();
    assert_eq!(world.balance("bob"), 16);

    world.finalize(&world.view(start + 200));
    world.prove(*world.bridge().finals.last().unwrap()).unwrap();
    assert_eq!((world.balance("bob"), world.view(start + 200)), (100, vec![]));
    assert_eq!(world.link().from_block, start as u64 + 198);
    world.audit();
}

#[test]
fn a_deposit_that_a_reorganisation_drops_is_never_credited() {
    let mut world = World::new();
    let before = world.eth.clone();
    world.deposit("bob", 5 * ONE);
    let orphan = world.eth.mine().block;
    let stale = world.plan(orphan).remove(0);
    world.attest("d", &[orphan]).unwrap();

    world.eth = before;
    world.deposit("carol", 5 * ONE);
    let block = world.eth.mine().block;
    world.finalize(&[block]);
    assert_eq!(world.net.send("bob", stale), Err(Code::BadBridge));
    world.prove(block).unwrap();
    assert_eq!(["bob", "carol"].map(|name| world.balance(name)), [0, 5 * ONE]);
}

#[test]
fn only_the_present_validators_word_counts() {
    let mut world = World::new();
    world.deposit("bob", ONE);
    let block = world.eth.mine().block;
    world.finalize(&[block]);
    let next = validators(&[("b", 1), ("c", 1), ("e", 1)]);
    decide(&mut world.net, Decision::Validators(next)).unwrap();
    assert_eq!(world.prove(block), Err(Code::BadBridge));
    assert_eq!(world.attest("a", &[block]), Err(Code::Unauthorized));
    world.attest("e", &[block]).unwrap();
    world.prove(block).unwrap();
}

#[test]
fn attestations_that_are_refused() {
    let mut world = World::new();
    let standing = world.net.ask(GetAttestation(id("a")));
    let numbered = |number| Block { number, ..standing[0] };
    for blocks in
        [vec![numbered(1); 2], [2, 1].map(numbered).into(), (0..33).map(numbered).collect()]
    {
        assert_eq!(world.attest("a", &blocks), Err(Code::Malformed));
    }
    let elsewhere = Attest { chain_id: CHAIN_ID + 1, blocks: vec![numbered(9)] };
    assert_eq!(world.net.send("a", elsewhere.clone()), Err(Code::BadBridge));
    assert_eq!(council(&[]).send("a", elsewhere), Err(Code::BadBridge));
    assert_eq!(world.net.ask(GetAttestation(id("a"))), standing);

    let again = Attest { chain_id: CHAIN_ID, blocks: standing };
    let verdicts = world.net.verdicts(&world.net.sign_each("a", vec![again.into(); 17]));
    assert_eq!(verdicts[15..], [Ok(()), Err(Code::TooSoon)]);
}
