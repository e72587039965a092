//! What someone can read who knows some openings, and the leaks that the docs admit.

use cycles_model::Amount;
use cycles_seal::{Change, Draft, Kind, Live, Reference, Role, Secrecy, Terms};

use crate::world::{World, key, owes};

#[test]
fn a_standing_intent_never_carries_notices_even_once_it_is_resealed() {
    let (mut world, alice) = (World::new(), key("Alice").address());
    let standing = Draft::new(Terms::Reply).ascertain(alice, 9, b"public").unwrap();
    world.add("Alice", Live::in_clear(&standing, Secrecy::Standing), standing.clone());
    let change = Change::reseal(&standing, &world.sealing()).unwrap();
    world.change("Alice", &standing, &change);
    world.declare("Alice", owes("Bob", 20));
    world.declare("Bob", owes("Alice", 20));

    // Anyone can derive the successor, wherever it stands in the frozen set.
    let known_to_all = [change.follow(&standing).unwrap()];
    for _ in 0..2 {
        let outputs = world.plan(&world.enclave).outputs;
        assert_eq!(outputs.follow(alice, &world.wallets["Alice"]).receipts.len(), 2);
        assert_eq!(outputs.follow(alice, &known_to_all).receipts, []);
        world.live.reverse();
    }
}

#[test]
fn a_new_intent_takes_the_notices_away_from_an_opening_that_leaked() {
    let (mut world, alice) = (World::new(), key("Alice").address());
    world.declare("Alice", owes("Bob", 20));
    let leaked = world.wallets["Alice"].clone();
    let leaked = world.settle().1.outputs.follow(alice, &leaked).live;
    world.declare("Bob", owes("Alice", 5));
    let read = |world: &World| world.plan(&world.enclave).outputs.follow(alice, &leaked).receipts;
    assert_eq!(read(&world).len(), 2);
    world.declare("Alice", Terms::Reply);
    assert_eq!(read(&world), []);
}

#[test]
fn a_carried_record_does_not_give_away_the_key_of_its_last_notices() {
    let mut world = World::cycle();
    let old = world.wallets["Bob"][0].clone();
    let salt = world.settle().1.outputs.salt;
    let carried = &world.wallets["Bob"][0];
    assert_eq!(*carried.seed(), old.next_seed(&salt));
    // The salt is public, so an opening shows what was added to it.
    assert_ne!(*carried.seed(), old.sponge().key().plus(&salt.0));
}

#[test]
fn a_rare_expiry_shows_whether_its_record_was_used_up() {
    let dormant = |owed_back: u32| {
        let mut world = World::new();
        world.declare("Bob", owes("Alice", owed_back));
        world.expiry = 0;
        world.declare("Alice", owes("Bob", 20));
        world.settle();
        world.plan(&world.enclave).outputs.dormant.len()
    };
    assert_eq!([19, 20].map(dormant), [1, 0]);
}

#[test]
fn everyone_reads_the_notices_of_a_party_whose_records_are_in_clear() {
    let mut world = World::new();
    let (bank, alice) = (world.list("Bank", cycles_model::Decimal::ONE, 2), key("Alice").address());
    let debt = |creditor| Terms::Obligation { creditor, amount: Amount::from(20), due: None };
    world.declare("Bank", debt(alice));
    world.submit("Alice", &[Draft::new(debt(bank)).with_reference("7")]);
    let in_clear: Vec<_> =
        world.live.iter().filter_map(Live::read_clear).map(|(record, _)| record).collect();
    let receipts = world.plan(&world.enclave).outputs.follow(bank, &in_clear).receipts;
    let head = receipts.iter().find(|read| read.notice.role == Role::Creditor).unwrap().notice.head;
    assert_eq!(
        (head.kind, head.owner, head.reference),
        (Kind::Obligation, alice, Reference::new("7"))
    );
}
