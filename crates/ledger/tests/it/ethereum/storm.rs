//! Everyone acts at random moments, and the escrow still holds what is issued.

use cycles_ledger::ethereum::{Fate, GetOrder, Task, U256};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::escrow::BLOCKED;
use super::world::{COUNCIL, DAI, DENOM, ONE, PAYEE, World};

fn step(world: &mut World, random: &mut ChaCha8Rng, calls: &mut Vec<Vec<u8>>) {
    let (pending, amount) = (world.pending(), random.random_range(1..ONE));
    let order = pending.choose(random);
    match random.random_range(0..10) {
        0 => _ = world.deposit("alice", amount),
        1 => _ = world.eth.deposit(DAI, U256::from(amount), b"nobody"),
        2 | 3 => {
            world.withdraw("alice", amount, *[PAYEE, BLOCKED].choose(random).unwrap()).unwrap();
        }
        4 | 5 => {
            let Some(order) = order else { return };
            for (name, _) in COUNCIL.choose_multiple(random, 3) {
                world.sign(name, order.id).unwrap();
            }
            calls.extend(world.order(order.id).execute_call(&world.link().signers));
            // Any call that was ever possible, so replays too.
            for call in calls.iter().filter(|_| random.random()) {
                world.eth.execute(call);
            }
        }
        6 => {
            world.net.wait(30_000);
            world.eth.time = world.net.time;
            if let Some(order) = order {
                world.eth.expire(&order.expire_call());
            }
        }
        7 | 8 => {
            world.eth.mine();
            for (name, _) in COUNCIL.choose_multiple(random, 3) {
                let seen = world.eth.blocks.len() - random.random_range(0..2);
                world.attest(name, &world.view(seen)).unwrap();
            }
        }
        _ => {
            let unproven = world.view(world.eth.blocks.len());
            let mut finals = world.bridge().finals;
            finals.retain(|block| unproven.contains(block));
            finals.choose(random).iter().for_each(|&&block| world.prove(block).unwrap());
        }
    }
}

#[test]
fn escrowed_equals_issued_in_any_order_of_events() {
    let (mut world, mut random, mut calls) = (World::new(), ChaCha8Rng::seed_from_u64(1), vec![]);
    for _ in 0..4 {
        for _ in 0..60 {
            step(&mut world, &mut random, &mut calls);
            assert!(U256::from(world.net.asset(DENOM).supply) <= world.eth.held[&DAI]);
        }
        world.deposit("alice", 1);
        world.sync();
    }
    let orders: Vec<_> = (0..).map_while(|id| world.net.ask(GetOrder(id))).collect();
    for fate in [Fate::Done(vec![]), Fate::Failed(b"blocked".into()), Fate::Expired] {
        assert!(orders.iter().any(|it| it.fate == fate && matches!(it.task, Task::Pay { .. })));
    }
}
