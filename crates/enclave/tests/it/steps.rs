//! An epoch, one step at a time, with a failure at each point.

use cycles_enclave::{Enclave, Error, Step};
use cycles_ledger::history::Fact;
use cycles_ledger::{AccountKey, Ties};
use cycles_model::Date;

use crate::chain::*;
use crate::firms::{debt, declare, freeze, history, set_offs};

#[test]
fn a_result_of_many_shards_goes_in_without_waiting_for_each() {
    let chain = new_chain(|_| {});
    let mut enclave = started(in_memory(&chain), &chain);
    let drafts: Vec<_> =
        (0..100).map(|n| debt("Bo", 1, None).with_reference(&n.to_string())).collect();
    let records = declare(&chain, "Ana", &drafts);
    declare(&chain, "Bo", &[debt("Ana", 60, None)]);
    freeze(&chain);

    // A block and its header each for the freeze, the nonce and the next key, and for the result.
    let frozen_at = state(&chain).height;
    let planned = until(&mut enclave, &chain, is_planned).pop();
    assert_eq!(planned, Some(Step::Planned { epoch: 0, records: 101, shards: 2 }));
    assert_eq!(state(&chain).height, frozen_at + 5);
    let steps = settle(&mut enclave, &chain);
    assert_eq!((proofs(&steps), steps.last()), (2, Some(&Step::Settled { epoch: 0 })));
    assert_eq!(state(&chain).height, frozen_at + 7);
    assert_eq!(set_offs(&chain, 0, &records), [vec![1; 60], vec![0; 40]].concat());
    assert_eq!(enclave.step(&chain).unwrap(), Step::Idle);
}

#[test]
fn the_chains_policy_breaks_ties() {
    for (first, second, expected) in [(1, 2, [10, 0]), (2, 1, [0, 10])] {
        let chain = new_chain(|genesis| genesis.parameters.ties = Ties::EarliestDue);
        let mut enclave = started(in_memory(&chain), &chain);
        let month = |month| Date::from_ymd(2027, month, 1);
        let records =
            declare(&chain, "Ana", &[debt("Bo", 10, month(first)), debt("Cy", 10, month(second))]);
        for (firm, creditor) in [("Bo", "Di"), ("Cy", "Di"), ("Di", "Ana")] {
            declare(&chain, firm, &[debt(creditor, 10, month(3))]);
        }
        freeze(&chain);
        settle(&mut enclave, &chain);
        assert_eq!(set_offs(&chain, 0, &records), expected);
    }
}

#[test]
fn a_restart_after_any_step_settles_once() {
    // The nonce, the next key, planning, the manifest, proving, the shard and two pieces.
    const SHARD_SENT: usize = 6;
    let folder = tempfile::tempdir().unwrap();
    let frozen = new_chain(|_| {});
    drop(started(in_folder(&frozen, folder.path()), &frozen));
    let records = freeze_two_debts(&frozen);
    let keys = std::fs::read(folder.path().join("enclave.keys")).unwrap();

    for (taken, with_block) in (1..).flat_map(|taken| [(taken, false), (taken, true)]) {
        let (chain, folder) = (frozen.clone(), tempfile::tempdir().unwrap());
        std::fs::write(folder.path().join("enclave.keys"), &keys).unwrap();
        let mut enclave = in_folder(&chain, folder.path());
        let mut act = || until(&mut enclave, &chain, |step| step != Step::Waiting).pop();
        if (0..taken).any(|_| matches!(act(), Some(Step::Settled { .. }))) {
            return assert!(taken > SHARD_SENT + 3);
        }
        drop(enclave);
        if with_block {
            wait(&chain, 0);
        }

        let steps = settle(&mut in_folder(&chain, folder.path()), &chain);
        assert_eq!(set_offs(&chain, 0, &records), [20], "after {taken} steps: {steps:?}");
        if with_block && taken >= SHARD_SENT {
            assert_eq!(proofs(&steps), 0, "after {taken} steps: {steps:?}");
            let pieces = history(&chain).into_iter().filter(|fact| matches!(fact, Fact::Piece(_)));
            assert_eq!(pieces.count(), 2);
        }
    }
}

#[test]
fn a_damaged_result_on_disk_is_made_again() {
    let (folder, chain) = (tempfile::tempdir().unwrap(), new_chain(|_| {}));
    let mut enclave = started(in_folder(&chain, folder.path()), &chain);
    let records = freeze_two_debts(&chain);
    until(&mut enclave, &chain, |step| matches!(step, Step::Proved { .. }));
    assert_eq!(enclave.step(&chain).unwrap(), Step::Sent);
    wait(&chain, 0);
    drop(enclave);
    let path = folder.path().join("result");
    let mut bytes = std::fs::read(&path).unwrap();
    // Within the last record's envelope.
    let place = bytes.len() - 100;
    bytes[place] ^= 1;
    std::fs::write(path, bytes).unwrap();

    let mut enclave = in_folder(&chain, folder.path());
    let refused = (0..6).find_map(|_| enclave.step(&chain).err());
    assert!(matches!(refused, Some(Error::Node(_))), "{refused:?}");
    settle(&mut enclave, &chain);
    assert_eq!(set_offs(&chain, 0, &records), [20]);
}

#[test]
fn a_node_that_fails_costs_no_proof() {
    let chain = new_chain(|_| {});
    let (mut enclave, host) = (started(in_memory(&chain), &chain), Host::new(&chain));
    let records = freeze_two_debts(&chain);
    until(&mut enclave, &chain, |step| matches!(step, Step::Proved { .. }));

    host.is_away.set(true);
    assert!(matches!(enclave.step(&host), Err(Error::Node(error)) if error.is_transient()));
    host.is_away.set(false);
    host.loses_an_answer.set(true);
    assert!(matches!(enclave.step(&host), Err(Error::Node(error)) if error.is_transient()));
    // The mempool goes once while there is more to send, and once when all is sent.
    let mut steps = vec![enclave.step(&chain).unwrap()];
    chain.lose_mempool();
    steps.extend(until(&mut enclave, &chain, |step| step == Step::Waiting));
    steps.extend(until(&mut enclave, &chain, |step| step == Step::Waiting));
    chain.lose_mempool();
    steps.extend(settle(&mut enclave, &chain));
    assert_eq!((proofs(&steps), set_offs(&chain, 0, &records)), (0, vec![20]));
}

#[test]
fn after_a_lapse_the_same_debts_settle_in_the_next_epoch() {
    let chain = new_chain(|_| {});
    let mut enclave = started(in_memory(&chain), &chain);
    let records = freeze_two_debts(&chain);
    until(&mut enclave, &chain, is_planned);
    assert_eq!(enclave.step(&chain).unwrap(), Step::Sent);
    wait(&chain, state(&chain).parameters.deadline_seconds);
    assert_eq!(enclave.step(&chain).unwrap(), Step::Lapsed { epoch: 0 });

    freeze(&chain);
    until(&mut enclave, &chain, |step| step == Step::Settled { epoch: 1 });
    assert_eq!(set_offs(&chain, 1, &records), [20]);
}

#[test]
fn a_stranger_is_told_that_it_is_no_operator() {
    let (stranger, chain) = (AccountKey::from_seed(b"stranger"), new_chain(|_| {}));
    wait(&chain, 0);
    let step = Enclave::simulated(chain.trust(), stranger.clone()).step(&chain);
    assert!(matches!(step, Err(Error::NotOperator(account)) if account == stranger.id()));
}
