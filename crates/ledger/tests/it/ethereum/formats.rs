//! What replicas of different builds have to agree on.

use alloy_primitives::{Keccak256, keccak256};
use cycles_ledger::ethereum::{Attest, Reclaim, Register, Sign, U256, Withdraw};
use cycles_ledger::{Coin, Decision, Message, Substore, Transaction};

use super::escrow::BLOCKED;
use super::world::{DAI, DENOM, ONE, PAYEE, World, decide, validators};
use crate::testnet::{CHAIN, key};

#[test]
fn the_same_traffic_always_gives_this_state() {
    let mut world = World::connected();
    world.deposit("alice", 3 * ONE);
    world.eth.deposit(DAI, U256::from(5), b"nobody");
    world.sync();
    for to in [PAYEE, BLOCKED] {
        let order = world.withdraw("alice", ONE, to).unwrap();
        world.carry(order);
    }
    world.sync();
    let three = validators(&[("a", 1), ("b", 1), ("c", 1)]);
    world.set_toll(1);
    world.eth.deposit(DAI, U256::from(6), b"nobody");
    world.sync();
    decide(&mut world.net, Decision::Validators(three)).unwrap();
    world.sign("d", 0).unwrap();

    let mut hasher = Keccak256::new();
    for (key, value) in world.net.store.entries(Substore::Ethereum) {
        hasher.update([key, value].concat());
    }
    assert_eq!(
        hex::encode(hasher.finalize()),
        "bc46b977f6223cc19a797f8798af1dff1a502b5cb9105fe6d4d96eed3be7ce62"
    );
}

#[test]
fn the_messages_are_always_signed_as_these_bytes() {
    let mut world = World::new();
    let order = world.withdraw("alice", ONE, PAYEE).unwrap();
    world.deposit("bob", 1);
    let block = world.eth.mine().block;
    let messages: Vec<Message> = vec![
        Register::new(&key("a")).into(),
        Attest { chain_id: 1, blocks: vec![block] }.into(),
        Sign::new(&key("a"), &world.link(), [&world.order(order)]).into(),
        world.plan(block).remove(0).into(),
        Withdraw { reference: [7; 16], coin: Coin::new(ONE, DENOM), to: PAYEE }.into(),
        Reclaim { entry: 300 }.into(),
    ];
    let signed = Transaction::new(messages, 0).sign(CHAIN, &key("a"));
    assert_eq!(
        hex::encode(keccak256(signed)),
        "df179eafe51df38f99b5d00fcf82a4fffe03956872b4d59bd0b45ac9472d910d"
    );
}
