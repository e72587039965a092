//! A host that lies to its enclave, to have it work on anything but the frozen set, gets nothing.

use cycles_client::{Membership, Node, Unproven};
use cycles_enclave::{Enclave, Error, Step};
use cycles_ledger::Code;
use cycles_sandbox::Sandbox;

use crate::chain::*;
use crate::firms::{CHAIN, debt, declare, freeze, genesis, set_offs};

/// Why it does not believe the host, after steps in which it opened nothing.
fn disbelief(enclave: &mut Enclave, host: &dyn Node) -> Unproven {
    for _ in 0..20 {
        match enclave.step(host) {
            Ok(Step::Waiting) => host.pause(Default::default()),
            Ok(Step::Sent) => {}
            Err(Error::Node(cycles_client::Error::Unproven(why))) => return why,
            other => panic!("{other:?}"),
        }
    }
    panic!("it believes the host");
}

fn waits_in_vain(enclave: &mut Enclave, host: &Host) {
    for _ in 0..10 {
        let step = enclave.step(host).unwrap();
        assert!(matches!(step, Step::Sent | Step::Waiting), "{step:?}");
        host.pause(Default::default());
    }
}

fn with_value_of(other: &Membership, proof: &Membership) -> Membership {
    let mut proof = serde_json::to_value(proof).unwrap();
    proof["value"] = serde_json::to_value(other).unwrap()["value"].take();
    serde_json::from_value(proof).unwrap()
}

#[test]
fn a_subset_an_added_intent_and_a_swapped_envelope_are_not_opened() {
    let chain = new_chain(|_| {});
    let mut enclave = started(in_memory(&chain), &chain);
    let empty = chain.clone();
    let records = declare(&chain, "Ana", &[debt("Bo", 30, None)]);
    let (subset, swapped) = (chain.clone(), chain.clone());
    declare(&swapped, "Bo", &[debt("Ana", 1, None)]);
    declare(&chain, "Bo", &[debt("Ana", 20, None)]);
    let added = chain.clone();
    declare(&added, "Cy", &[debt("Ana", 5, None)]);
    [&chain, &subset, &added].into_iter().for_each(|chain| freeze(chain));

    let pages: &[&[u8]] = &[b"commitments/", b"envelopes/"];
    let all: &[&[u8]] = &[b"set", b"commitments/", b"envelopes/"];
    let lies =
        [(&subset, pages), (&subset, all), (&added, all), (&swapped, &pages[1..]), (&empty, pages)];
    for ((source, keys), keeps_paths) in
        lies.into_iter().flat_map(|lie| [(lie, false), (lie, true)])
    {
        let mut host = Host::new(&chain);
        host.doctor = Box::new(|key, proof| {
            if !keys.iter().any(|start| key.starts_with(start)) {
                return proof;
            }
            let (_, other) = source.prove("sealed", key, None).unwrap();
            if keeps_paths { with_value_of(&other, &proof) } else { other }
        });
        // What it has proven of one state, it does not ask for again.
        chain.make_block();
        assert_eq!(disbelief(&mut enclave, &host), Unproven::Membership);
    }
    settle(&mut enclave, &chain);
    assert_eq!(set_offs(&chain, 0, &records), [20]);
}

#[test]
fn an_old_state_is_not_acted_on_even_if_it_once_gave_leave() {
    let (folder, chain) = (tempfile::tempdir().unwrap(), new_chain(|_| {}));
    let (mut enclave, host) =
        (started(in_folder(&chain, folder.path()), &chain), Host::new(&chain));
    freeze_two_debts(&chain);
    chain.make_block();
    let frozen_at = state(&chain).height;
    host.stops_at.set(frozen_at);
    waits_in_vain(&mut enclave, &host);

    until(&mut enclave, &chain, is_planned);
    assert_eq!(disbelief(&mut enclave, &host), Unproven::Older);

    // The very state in which it opened the epoch, with its nonce of that time.
    host.stops_at.set(state(&chain).height);
    drop(enclave);
    let mut enclave = in_folder(&chain, folder.path());
    waits_in_vain(&mut enclave, &host);
    until(&mut enclave, &chain, is_planned);
}

#[test]
fn a_nonce_that_was_held_back_for_long_is_sent_anew() {
    let chain = new_chain(|_| {});
    let mut enclave = started(in_memory(&chain), &chain);
    freeze_two_debts(&chain);
    until(&mut enclave, &chain, |step| step == Step::Sent);
    chain.make_block();
    let (first, key) = (enclaves(&chain).members[0].nonce, state(&chain).epochs.enclave);
    wait(&chain, 301);
    assert_eq!(enclave.step(&chain).unwrap(), Step::Sent);
    chain.make_block();
    assert_ne!(enclaves(&chain).members[0].nonce.unwrap().0, first.unwrap().0);
    assert_eq!(state(&chain).epochs.enclave, key);
}

#[test]
fn a_forged_chain_is_not_followed_and_an_enclave_that_follows_one_is_not_enrolled() {
    let (chain, forged) =
        (new_chain(|_| {}), Sandbox::signed_by("forger", CHAIN, &genesis()).unwrap());
    let mut misled = in_memory(&forged);
    let host = Host::new(&forged);
    until(&mut misled, &host, |step| step == Step::Sent);
    wait(&chain, 0);
    let relayed = chain.broadcast(&host.sent.borrow()[0]);
    assert_eq!(relayed.unwrap_err().code(), Some(Code::BadQuote));

    let mut enclave = started(in_memory(&chain), &chain);
    (0..20).for_each(|_| forged.make_block());
    assert_eq!(disbelief(&mut enclave, &forged), Unproven::Validators);
    assert_eq!(disbelief(&mut in_memory(&chain), &forged), Unproven::Validators);
}
