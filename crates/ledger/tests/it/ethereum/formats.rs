//! What replicas of different builds have to agree on.

use alloy_primitives::Keccak256;
use cycles_ledger::Substore;
use cycles_ledger::ethereum::{Register, U256};

use super::escrow::BLOCKED;
use super::world::{DAI, ONE, PAYEE, World};
use crate::testnet::key;

#[test]
fn the_same_traffic_always_gives_this_state() {
    let mut world = World::connected(&["a", "b", "c"]);
    world.deposit("alice", 3 * ONE);
    world.eth.deposit(DAI, U256::from(5), b"nobody");
    world.sync();
    for to in [PAYEE, BLOCKED] {
        let order = world.withdraw("alice", ONE, to).unwrap();
        world.carry(order);
    }
    world.sync();
    world.net.send("d", Register::new(&key("d"))).unwrap();
    world.sign("d", 0).unwrap();

    let mut hasher = Keccak256::new();
    for (key, value) in world.net.store.entries(Substore::Ethereum) {
        hasher.update([key, value].concat());
    }
    assert_eq!(
        hex::encode(hasher.finalize()),
        "018172554ed3d66bd4952df1e65a1ffde6f6eb80c967178debc466c4b76cd3b4"
    );
}
