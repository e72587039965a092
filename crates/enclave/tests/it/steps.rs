//! An epoch, one step at a time, with a failure at each point.

use std::path::Path;

use cycles_enclave::{Enclave, Error, ShardSize, Step};
use cycles_ledger::history::Fact;
use cycles_ledger::{AccountKey, Genesis, Ties};
use cycles_model::Date;
use cycles_seal::{EnclaveKey, Record};

use crate::chain::Chain;
use crate::firms::{debt, declare, freeze, genesis, history, operator, set_offs};

fn in_memory() -> Enclave {
    Enclave::new(EnclaveKey::generate(), operator()).with_shard_size(ShardSize::SMALLEST)
}

fn in_folder(folder: &Path) -> Enclave {
    Enclave::open(folder, operator()).unwrap().with_shard_size(ShardSize::SMALLEST)
}

/// The steps up to the first that passes, with a block whenever it waits.
fn until(enclave: &mut Enclave, chain: &Chain, is_last: impl Fn(Step) -> bool) -> Vec<Step> {
    let mut steps = Vec::new();
    while !steps.last().is_some_and(|&step| is_last(step)) {
        assert!(steps.len() < 200, "it goes round in circles: {steps:?}");
        if matches!(steps.last(), Some(Step::Waiting | Step::Idle)) {
            chain.make_block();
        }
        steps.push(enclave.step(chain).unwrap());
    }
    steps
}

fn settle(enclave: &mut Enclave, chain: &Chain) -> Vec<Step> {
    until(enclave, chain, |step| matches!(step, Step::Settled { .. } | Step::Idle))
}

fn started(enclave: &mut Enclave, genesis: &Genesis) -> Chain {
    let chain = Chain::new(genesis);
    assert_eq!(
        until(enclave, &chain, |step| step == Step::Idle),
        [Step::Sent, Step::Waiting, Step::Idle]
    );
    chain
}

/// Ana owes Bo 30, and Bo owes Ana 20. It gives Ana's record.
fn frozen(enclave: &mut Enclave) -> (Chain, Vec<Record>) {
    let chain = started(enclave, &genesis());
    let records = declare(&chain, "Ana", &[debt("Bo", 30, None)]);
    declare(&chain, "Bo", &[debt("Ana", 20, None)]);
    freeze(&chain);
    (chain, records)
}

fn proofs(steps: &[Step]) -> usize {
    steps.iter().filter(|step| matches!(step, Step::Proved { .. })).count()
}

#[test]
fn a_result_of_many_shards_goes_in_without_waiting_for_each() {
    let mut enclave = in_memory();
    let chain = started(&mut enclave, &genesis());
    let drafts: Vec<_> =
        (0..100).map(|n| debt("Bo", 1, None).with_reference(&n.to_string())).collect();
    let records = declare(&chain, "Ana", &drafts);
    declare(&chain, "Bo", &[debt("Ana", 60, None)]);
    freeze(&chain);

    let height = chain.state().height;
    let steps = settle(&mut enclave, &chain);
    assert_eq!(steps[0], Step::Planned { epoch: 0, records: 101, shards: 2 });
    assert_eq!((proofs(&steps), steps.last()), (2, Some(&Step::Settled { epoch: 0 })));
    assert_eq!(chain.state().height, height + 1);
    assert_eq!(set_offs(&chain, 0, &records), [vec![1; 60], vec![0; 40]].concat());
    assert_eq!(enclave.step(&chain).unwrap(), Step::Idle);
}

#[test]
fn the_chains_policy_breaks_ties() {
    for (first, second, expected) in [(1, 2, [10, 0]), (2, 1, [0, 10])] {
        let (mut enclave, mut genesis) = (in_memory(), genesis());
        genesis.parameters.ties = Ties::EarliestDue;
        let chain = started(&mut enclave, &genesis);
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
    // Planning, the manifest, proving, the shard, two pieces and the finish.
    const STEPS: usize = 7;
    const SHARD_SENT: usize = 4;
    for (taken, with_block) in (1..=STEPS).flat_map(|taken| [(taken, false), (taken, true)]) {
        let folder = tempfile::tempdir().unwrap();
        let mut enclave = in_folder(folder.path());
        let (chain, records) = frozen(&mut enclave);
        (0..taken).for_each(|_| assert_ne!(enclave.step(&chain).unwrap(), Step::Waiting));
        drop(enclave);
        if with_block {
            chain.make_block();
        }

        let steps = settle(&mut in_folder(folder.path()), &chain);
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
    let folder = tempfile::tempdir().unwrap();
    let mut enclave = in_folder(folder.path());
    let (chain, records) = frozen(&mut enclave);
    until(&mut enclave, &chain, |step| matches!(step, Step::Proved { .. }));
    assert_eq!(enclave.step(&chain).unwrap(), Step::Sent);
    chain.make_block();
    drop(enclave);
    let path = folder.path().join("result");
    let mut bytes = std::fs::read(&path).unwrap();
    *bytes.last_mut().unwrap() ^= 1;
    std::fs::write(path, bytes).unwrap();

    let mut enclave = in_folder(folder.path());
    let refused = (0..5).find_map(|_| enclave.step(&chain).err());
    assert!(matches!(refused, Some(Error::Node(_))), "{refused:?}");
    settle(&mut enclave, &chain);
    assert_eq!(set_offs(&chain, 0, &records), [20]);
}

#[test]
fn a_node_that_fails_costs_no_proof() {
    let mut enclave = in_memory();
    let (chain, records) = frozen(&mut enclave);
    until(&mut enclave, &chain, |step| matches!(step, Step::Proved { .. }));

    chain.is_away.set(true);
    assert!(matches!(enclave.step(&chain), Err(Error::Node(error)) if error.is_transient()));
    chain.is_away.set(false);
    chain.loses_an_answer.set(true);
    assert!(matches!(enclave.step(&chain), Err(Error::Node(error)) if error.is_transient()));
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
    let mut enclave = in_memory();
    let (chain, records) = frozen(&mut enclave);
    until(&mut enclave, &chain, |step| step == Step::Sent);
    chain.make_block();
    chain.time.set(chain.state().epochs.frozen.unwrap().deadline);
    chain.make_block();
    assert_eq!(enclave.step(&chain).unwrap(), Step::Lapsed { epoch: 0 });

    freeze(&chain);
    until(&mut enclave, &chain, |step| step == Step::Settled { epoch: 1 });
    assert_eq!(set_offs(&chain, 1, &records), [20]);
}

#[test]
fn another_enclaves_key_is_replaced_only_on_request_and_only_once() {
    let mut first = in_memory();
    let chain = started(&mut first, &genesis());
    let mut second = in_memory();
    assert!(matches!(second.step(&chain), Err(Error::OtherKey)));

    let mut second = second.replacing_key();
    until(&mut second, &chain, |step| step == Step::Idle);
    assert_eq!(chain.state().epochs.enclave, Some(second.public_key()));
    until(&mut first.replacing_key(), &chain, |step| step == Step::Idle);
    assert!(matches!(second.step(&chain), Err(Error::OtherKey)));
}

#[test]
fn an_enclave_that_cannot_open_the_epoch_leaves_it_alone() {
    let (chain, _) = frozen(&mut in_memory());
    assert!(matches!(in_memory().step(&chain), Err(Error::OtherKey)));
}

#[test]
fn a_stranger_is_told_that_it_is_no_operator() {
    let stranger = AccountKey::from_seed(b"stranger");
    let step = Enclave::new(EnclaveKey::generate(), stranger.clone()).step(&Chain::new(&genesis()));
    assert!(matches!(step, Err(Error::NotOperator(account)) if account == stranger.id()));
}
