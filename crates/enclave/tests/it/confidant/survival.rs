//! What the confidant still knows after keys, epochs and enclaves have come and gone.

use cycles_enclave::Step;
use cycles_ledger::requests::{Content, Grant, Question, Refusal};

use super::{World, grant, summary_of};
use crate::chain::{in_memory, is_planned, state, together, until, wait};
use crate::firms::{address, debt, declare, freeze};

#[test]
fn grants_and_totals_outlast_a_rotation_and_a_lapse_counts_nothing() {
    let mut world = World::after_a_clearing();
    world.request("Ana", Question::Grant(grant("Bank", 30)));
    declare(&world.chain, "Bo", &[debt("Ana", 4, None)]);
    freeze(&world.chain);
    until(&mut world.enclave, &world.chain, is_planned);
    world.request("Bo", Question::Grant(grant("Bank", 30)));
    wait(&world.chain, state(&world.chain).parameters.deadline_seconds);
    until(&mut world.enclave, &world.chain, |step| step == Step::Lapsed { epoch: 1 });
    assert_eq!(world.record("Bank", "Ana"), Ok((30, 20)));

    world.clear();
    // By now the keys to which the grants were sealed are erased.
    wait(&world.chain, state(&world.chain).parameters.grace_seconds + 1);
    assert_eq!(world.record("Bank", "Ana"), Ok((30, 24)));
    assert_eq!(world.record("Bank", "Bo"), Ok((24, 24)));
}

#[test]
fn a_revocation_made_while_an_epoch_is_proven_is_not_undone_by_its_vault() {
    let mut world = World::after_a_clearing();
    let given = world.request("Ana", Question::Grant(grant("Bank", 30)));
    freeze(&world.chain);
    until(&mut world.enclave, &world.chain, is_planned);
    let revoked = world.request("Ana", Question::Revoke { reader: address("Bank") });
    world.settle();
    assert_eq!(world.desk().absorbed, 1);
    assert!(world.reply(&given).is_some(), "what the vault takes in is answered before it settles");
    assert_eq!(world.answer(&revoked), Ok(Content::Grants(vec![])));
    assert_eq!(world.record("Bank", "Ana"), Err(Refusal::NotGranted));
}

#[test]
fn a_backup_knows_all_that_the_dead_enclave_knew() {
    let mut world = World::after_a_clearing();
    let mut backup = in_memory(&world.chain);
    together([&mut world.enclave, &mut backup], &world.chain, 12);
    world.ask("Ana", Question::Grant(grant("Bank", 30))).unwrap();
    declare(&world.chain, "Bo", &[debt("Ana", 4, None)]);
    freeze(&world.chain);
    until(&mut world.enclave, &world.chain, |step| matches!(step, Step::Proved { .. }));

    world.enclave = backup;
    let waiting = world.request("Bank", summary_of("Ana"));
    wait(&world.chain, state(&world.chain).parameters.takeover_seconds + 1);
    world.settle();
    assert!(matches!(world.answer(&waiting), Ok(Content::Summary(it)) if it.cleared == 20));
    assert_eq!(world.record("Bank", "Ana"), Ok((30, 24)));
}

#[test]
fn a_lost_vault_ends_every_grant_and_stops_no_epoch() {
    let mut world = World::after_a_clearing();
    world.ask("Ana", Question::Grant(grant("Bank", 30))).unwrap();
    let unread = world.request("Ana", Question::Revoke { reader: address("Bank") });

    world.enclave = in_memory(&world.chain);
    let lost = state(&world.chain).epochs.enclave;
    together([&mut world.enclave], &world.chain, 8);
    wait(&world.chain, state(&world.chain).parameters.reset_seconds + 1);
    until(&mut world.enclave, &world.chain, |_| state(&world.chain).epochs.enclave != lost);

    assert_eq!(world.await_reply(&unread).open(unread.0, &unread.1), None);
    assert_eq!(world.record("Bank", "Ana"), Err(Refusal::NotGranted));
    assert_eq!(world.record("Ana", "Ana"), Err(Refusal::NoHistory));
    declare(&world.chain, "Ana", &[debt("Bo", 9, None)]);
    world.clear();
    assert_eq!(world.record("Ana", "Ana"), Ok((9, 0)));
}

#[test]
fn a_request_in_every_block_does_not_hold_up_an_epoch() {
    let mut world = World::after_a_clearing();
    let old = state(&world.chain).epochs.enclave;
    freeze(&world.chain);
    until(&mut world.enclave, &world.chain, |_| state(&world.chain).epochs.enclave != old);
    for _ in 0..40 {
        world.request("Eve", Question::Owed { skip: 0 });
        world.enclave.step(&world.chain).unwrap();
        if state(&world.chain).epochs.frozen.is_none() {
            assert_eq!(state(&world.chain).epochs.last_settled, Some(1));
            return assert!(world.desk().answered > 0);
        }
    }
    panic!("the epoch is still frozen");
}

#[test]
fn a_refusal_during_a_clearing_stands_when_the_request_is_read_again() {
    let mut world = World::new();
    declare(&world.chain, "Ana", &[debt("Bo", 30, None)]);
    freeze(&world.chain);
    until(&mut world.enclave, &world.chain, is_planned);
    let public = Grant { public: true, ..grant("Pool", 30) };
    let sent = world.request("Ana", Question::Grant(public));
    world.settle();
    assert_eq!(world.answer(&sent), Err(Refusal::NoHistory));
    assert_eq!(world.ask("Ana", Question::Grants), Ok(Content::Grants(vec![])));
    assert_eq!(world.ask("Ana", Question::Grant(public)), Ok(Content::Grants(vec![public])));
}
