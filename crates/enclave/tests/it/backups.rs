//! Several enclaves: who gets the keys, who works, and what happens when they die.

use std::io;
use std::sync::{Arc, Mutex};

use cycles_attest::{Attester, Evidence, Kind, Measurement, Policy, ReportData, Simulated};
use cycles_client::Node;
use cycles_enclave::{Enclave, Error, ShardSize, Step};
use cycles_ledger::Code;
use cycles_ledger::history::Fact;
use cycles_sandbox::Sandbox;
use cycles_seal::Record;
use cycles_test_pki::{Machine, Pki};

use crate::chain::*;
use crate::firms::{approve, debt, declare, freeze, history, operator, reseal, set_offs};

const DAY: u64 = 24 * 60 * 60;

/// A machine whose collateral can change under a running enclave.
#[derive(Clone)]
struct Shared(Arc<Mutex<Machine>>);

impl Attester for Shared {
    fn attest(&self, data: &ReportData) -> io::Result<Evidence> {
        self.0.lock().unwrap().attest(data)
    }

    fn kind(&self) -> Kind {
        Kind::Tdx
    }
}

fn approving(machines: &[&Machine]) -> Policy {
    let mut policy = Policy::default();
    policy.measurements.extend(machines.iter().map(|machine| machine.measurement()));
    policy
}

fn attested_chain(pki: &Pki, machines: &[&Machine]) -> Sandbox {
    new_chain(|genesis| (genesis.anchor, genesis.attestation) = (pki.anchor(), approving(machines)))
}

fn on(attester: impl Attester + 'static, chain: &Sandbox) -> Enclave {
    Enclave::new(chain.trust(), operator(), attester).with_shard_size(ShardSize::SMALLEST)
}

/// Both hold the keys, and are ready for the next.
fn join(first: &mut Enclave, second: &mut Enclave, chain: &Sandbox) {
    together([first, second], chain, 12);
    let enclaves = enclaves(chain);
    assert!(enclaves.holds_all(second.account()));
    assert!(enclaves.member(second.account()).unwrap().inbox.is_some());
}

fn pair(chain: &Sandbox) -> (Enclave, Enclave) {
    let (mut first, mut second) = (started(in_memory(chain), chain), in_memory(chain));
    join(&mut first, &mut second, chain);
    (first, second)
}

#[test]
fn only_one_of_three_enclaves_opens_an_epoch_and_all_get_the_next_key() {
    let chain = new_chain(|_| {});
    let mut all = [(); 3].map(|()| in_memory(&chain));
    together(all.each_mut(), &chain, 24);
    let records = freeze_two_debts(&chain);
    let steps = together(all.each_mut(), &chain, 10).concat();
    assert_eq!(steps.iter().filter(|&&step| is_planned(step)).count(), 1);
    assert_eq!(set_offs(&chain, 0, &records), [20]);
    let enclaves = enclaves(&chain);
    assert_eq!(enclaves.announced, 2);
    assert!(all.iter().all(|enclave| enclaves.holds_all(enclave.account())));
}

#[test]
fn a_backup_finishes_the_epoch_wherever_the_worker_dies_and_opens_what_carried_over() {
    // Its nonce, the next key, the manifest, the shard and a piece.
    for sent in 1..=5 {
        let chain = new_chain(|_| {});
        let (mut worker, mut backup) = pair(&chain);
        let records = freeze_two_debts(&chain);
        (0..sent).for_each(|_| drop(until(&mut worker, &chain, |step| step == Step::Sent)));
        drop(worker);
        wait(&chain, 0);
        wait(&chain, state(&chain).parameters.takeover_seconds - 1);
        let [steps] = together([&mut backup], &chain, 6);
        assert!(!steps.into_iter().any(is_planned), "the worker may still be at it");

        wait(&chain, 1);
        assert_eq!(settle(&mut backup, &chain).pop(), Some(Step::Settled { epoch: 0 }));
        assert_eq!(set_offs(&chain, 0, &records), [20]);
        if sent == 5 {
            let more = declare(&chain, "Bo", &[debt("Ana", 25, None).with_reference("2")]);
            freeze(&chain);
            settle(&mut backup, &chain);
            assert_eq!(set_offs(&chain, 1, &more), [10]);
        }
    }
}

#[test]
fn a_worker_that_comes_back_does_not_undo_its_successors_attempt() {
    let chain = new_chain(|_| {});
    let (mut slow, mut backup) = pair(&chain);
    let records = freeze_two_debts(&chain);
    until(&mut slow, &chain, |step| matches!(step, Step::Proved { .. }));
    wait(&chain, 0);
    wait(&chain, state(&chain).parameters.takeover_seconds);
    until(&mut backup, &chain, |step| matches!(step, Step::Proved { .. }));
    wait(&chain, 0);

    let [steps] = together([&mut slow], &chain, 4);
    assert_eq!(steps, [Step::Waiting; 4]);
    assert_eq!(proofs(&settle(&mut backup, &chain)), 0);
    assert_eq!(set_offs(&chain, 0, &records), [20]);
}

#[test]
fn an_unapproved_backup_gets_no_key_until_the_validators_approve_it() {
    let pki = Pki::new();
    let (old, mut new) = (pki.machine(10), pki.machine(11));
    new.image = 1;
    let chain = attested_chain(&pki, &[&old]);
    let (mut holder, mut backup) =
        (started(on(old.clone(), &chain), &chain), on(new.clone(), &chain));
    let refused = backup.step(&chain).unwrap_err();
    assert!(matches!(refused, Error::NotApproved(_)));
    assert!(refused.to_string().contains(&new.measurement().to_string()), "{refused}");
    assert_eq!(together([&mut holder], &chain, 4), [[Step::Idle; 4]]);

    approve(&chain, approving(&[&old, &new]));
    join(&mut holder, &mut backup, &chain);
}

#[test]
fn a_revoked_worker_settles_nothing_and_gets_no_further_key() {
    let pki = Pki::new();
    let (old, mut new) = (pki.machine(10), pki.machine(11));
    new.image = 1;
    let chain = attested_chain(&pki, &[&old, &new]);
    let (mut worker, mut backup) = (started(on(old, &chain), &chain), on(new.clone(), &chain));
    join(&mut worker, &mut backup, &chain);
    let records = freeze_two_debts(&chain);
    until(&mut worker, &chain, is_planned);
    let exposed = state(&chain).epochs.enclave;

    approve(&chain, approving(&[&new]));
    wait(&chain, 0);
    assert!(matches!(worker.step(&chain), Err(Error::NotApproved(_))));
    settle(&mut backup, &chain);
    assert_eq!(set_offs(&chain, 0, &records), [20]);
    let current = enclaves(&chain).keys.pop().unwrap();
    assert_ne!(Some(current.public), exposed);
    assert_eq!(current.holders, [backup.account()]);
}

/// A worker and a backup of different programs, a frozen epoch, and the policy that revokes the backup.
fn with_a_doomed_backup() -> (Sandbox, Enclave, Vec<Record>, Policy) {
    let pki = Pki::new();
    let (good, mut bad) = (pki.machine(10), pki.machine(11));
    bad.image = 1;
    let chain = attested_chain(&pki, &[&good, &bad]);
    let mut worker = started(on(good.clone(), &chain), &chain);
    join(&mut worker, &mut on(bad, &chain), &chain);
    let records = freeze_two_debts(&chain);
    (chain, worker, records, approving(&[&good]))
}

#[test]
fn a_key_whose_announcement_failed_is_not_announced_again_once_a_recipient_is_revoked() {
    let (chain, mut worker, records, policy) = with_a_doomed_backup();
    let host = Host::new(&chain);
    (0..2).for_each(|_| drop(until(&mut worker, &host, |step| step == Step::Sent)));
    chain.lose_mempool();
    approve(&chain, policy);
    settle(&mut worker, &chain);
    assert_eq!(set_offs(&chain, 0, &records), [20]);

    let (key, failed) = (state(&chain).epochs.enclave.unwrap(), host.sent.take().remove(1));
    let holds = |part: &[u8]| failed.windows(part.len()).any(|window| window == part);
    assert!(holds(b"MsgAnnounce") && !holds(&key.0));
}

#[test]
fn an_earlier_proposal_that_reaches_a_block_after_all_is_not_a_lost_key() {
    let chain = new_chain(|_| {});
    let (mut worker, host) = (started(in_memory(&chain), &chain), Host::new(&chain));
    let records = freeze_two_debts(&chain);
    (0..2).for_each(|_| drop(until(&mut worker, &host, |step| step == Step::Sent)));
    chain.lose_mempool();
    let mut other = Policy::simulated();
    let passing = Simulated::new(Measurement::simulated("passing"));
    other.measurements.insert(passing.measurement());
    approve(&chain, other);
    together([&mut on(passing, &chain)], &chain, 6);
    until(&mut worker, &host, |step| step == Step::Sent);
    chain.lose_mempool();

    approve(&chain, Policy::simulated());
    let [_, first, second] = &host.sent.take()[..] else { panic!("it proposes twice") };
    assert!(chain.broadcast(second).is_err());
    chain.broadcast(first).unwrap();
    wait(&chain, 0);
    settle(&mut worker, &chain);
    assert_eq!((set_offs(&chain, 0, &records), enclaves(&chain).announced), (vec![20], 2));
}

#[test]
fn a_result_that_was_held_back_does_not_settle_once_its_key_is_revoked() {
    let (chain, mut worker, records, policy) = with_a_doomed_backup();
    let host = Host::new(&chain);
    until(&mut worker, &chain, is_planned);
    until(&mut worker, &host, |step| step == Step::Waiting);
    chain.lose_mempool();
    approve(&chain, policy);
    let mut held = host.sent.take();
    let finish = held.pop().unwrap();
    held.iter().for_each(|part| chain.broadcast(part).unwrap());
    assert_eq!(chain.broadcast(&finish).unwrap_err().code(), Some(Code::WrongEnclave));

    wait(&chain, 0);
    assert_eq!(proofs(&settle(&mut worker, &chain)), 1);
    assert_eq!(set_offs(&chain, 0, &records), [20]);
}

#[test]
fn an_enclave_renews_its_enrolment_and_stops_while_its_collateral_is_expired() {
    let pki = Pki::new();
    let mut machine = pki.machine(10);
    machine.expires = Sandbox::START + 30 * DAY;
    let chain = attested_chain(&pki, &[&machine]);
    let machine = Shared(Arc::new(Mutex::new(machine)));
    let extend = || machine.0.lock().unwrap().expires += 30 * DAY;
    let mut enclave = started(on(machine.clone(), &chain), &chain);
    extend();
    wait(&chain, 24 * DAY);
    together([&mut enclave], &chain, 3);
    assert_eq!(enclaves(&chain).members[0].verdict.expires, Sandbox::START + 60 * DAY);

    wait(&chain, 36 * DAY - 1);
    let records = freeze_two_debts(&chain);
    wait(&chain, 1);
    assert!(matches!(enclave.step(&chain), Err(Error::NotApproved(_))));
    extend();
    wait(&chain, 300);
    settle(&mut enclave, &chain);
    assert_eq!(set_offs(&chain, 0, &records), [20]);
}

#[test]
fn when_every_holder_is_gone_a_newcomer_resets_the_keys_and_clears_what_is_resealed() {
    let chain = new_chain(|_| {});
    drop(started(in_memory(&chain), &chain));
    let hers = declare(&chain, "Ana", &[debt("Bo", 30, None)]);
    let his = declare(&chain, "Bo", &[debt("Ana", 20, None)]);
    freeze(&chain);
    let mut newcomer = in_memory(&chain);
    together([&mut newcomer], &chain, 6);
    wait(&chain, state(&chain).parameters.reset_seconds - 1);
    assert_eq!(together([&mut newcomer], &chain, 4), [[Step::Waiting; 4]]);

    wait(&chain, 1);
    assert!(!settle(&mut newcomer, &chain).into_iter().any(is_planned));
    assert!(history(&chain).contains(&Fact::KeysLost));
    let hers = reseal(&chain, "Ana", &hers[0]);
    reseal(&chain, "Bo", &his[0]);
    freeze(&chain);
    settle(&mut newcomer, &chain);
    assert_eq!(set_offs(&chain, 1, &[hers]), [20]);
}

#[test]
fn an_enclave_from_an_old_copy_of_its_folder_gets_the_keys_again_or_resets_them() {
    for has_backup in [true, false] {
        let (folder, chain) = (tempfile::tempdir().unwrap(), new_chain(|_| {}));
        let mut enclave = started(in_folder(&chain, folder.path()), &chain);
        let path = folder.path().join("enclave.keys");
        let copy = std::fs::read(&path).unwrap();
        freeze(&chain);
        settle(&mut enclave, &chain);
        let mut backup = in_memory(&chain);
        if has_backup {
            join(&mut enclave, &mut backup, &chain);
        }
        drop(enclave);
        std::fs::write(&path, copy).unwrap();

        let mut restored = in_folder(&chain, folder.path());
        if has_backup {
            together([&mut restored, &mut backup], &chain, 8);
        } else {
            together([&mut restored], &chain, 4);
            wait(&chain, state(&chain).parameters.reset_seconds);
        }
        started(restored, &chain);
        assert_eq!(history(&chain).contains(&Fact::KeysLost), !has_backup);
    }
}
