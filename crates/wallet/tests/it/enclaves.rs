//! Keys that are retired or lost, and a network with no enclave.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use cycles_ledger::attest::Policy;
use cycles_ledger::query::{GetStatus, Query};
use cycles_ledger::{Decision, Vote};
use cycles_model::Units;
use cycles_seal::Phrase;
use cycles_wallet::{Error, ItemId, Limit, Scope, State, Wallet};
use tempfile::TempDir;

use crate::sandbox::Timed;
use crate::support::{Call, Chain, EURC, FUNDS, Meddler, accept, eurc, invoice};

#[test]
fn a_node_cannot_hide_that_attestation_is_simulated() {
    let chain = Chain::start();
    let ([mut a], mut node) = (chain.firms(), Meddler::new(&chain.node));
    node.rewrite = Box::new(|path, bytes| match path {
        GetStatus::PATH => {
            let mut status = GetStatus::read_answer(&bytes).unwrap();
            status.chain.simulated = false;
            cycles_proof::encode(&status)
        }
        _ => bytes,
    });
    assert!(!Wallet::from_seed(&[0; 64]).sync(&node).unwrap().is_simulated(), "the lie is told");
    assert!(a.sync(&node).unwrap().is_simulated());
}

/// Stops a wallet, as a crash would, when it is about to send for the `nth` time.
fn crash(chain: &Chain, nth: usize, act: impl FnOnce(&Meddler)) {
    let sent = std::cell::Cell::new(0);
    let mut node = Meddler::new(&chain.node);
    node.before = Box::new(|call| {
        sent.set(sent.get() + usize::from(matches!(call, Call::Broadcast(_))));
        if sent.get() == nth { resume_unwind(Box::new(())) } else { Ok(()) }
    });
    assert!(catch_unwind(AssertUnwindSafe(|| act(&node))).is_err());
}

#[test]
fn what_was_sealed_to_a_retired_key_is_sealed_anew_after_a_crash() {
    let mut chain = Chain::with(|genesis| genesis.parameters.grace_seconds = 0);
    let (folder, [mut b, c]) = (TempDir::new().unwrap(), chain.firms());
    let mut wallet =
        chain.connect(Wallet::create(folder.path(), Phrase::generate(), "secret").unwrap());
    let reopen = || Wallet::open(folder.path(), "secret").unwrap();
    chain.fund(wallet.account());
    b.owe(&chain.node, &[invoice(&c, "so that epochs freeze", 1)]).unwrap();
    let retire = |chain: &mut Chain| {
        chain.settle([]);
        let now = chain.status().time;
        chain.wait_until(|status| status.time > now);
    };

    crash(&chain, 1, |node| _ = wallet.owe(node, &[invoice(&b, "1", 100)]));
    retire(&mut chain);
    let (mut wallet, refused) = (reopen(), wallet.unconfirmed());
    let sent = wallet.resume(&chain.node).unwrap().unwrap();
    assert!(refused.is_some() && sent.transaction != refused);

    // It dies again with the new transaction signed, and that goes out of date too.
    crash(&chain, 1, |node| _ = wallet.deposit(node, "float", EURC, Units(700)));
    retire(&mut chain);
    crash(&chain, 2, |node| _ = reopen().resume(node));
    retire(&mut chain);
    let mut wallet = reopen();
    wallet.renew(&chain.node, Scope::Choices).unwrap();
    assert!(wallet.deposit(&chain.node, "float", EURC, Units(700)).unwrap().repeat);
    let amounts: Vec<_> = wallet.books().held().map(|item| item.amount()).collect();
    assert_eq!(amounts, [100, 700]);
}

#[test]
fn what_a_reset_strands_is_resealed_in_time_for_the_next_epoch() {
    let mut chain = Timed::with(|_| {});
    let [mut a, mut b] = chain.firms();
    a.owe(&chain.node, &[invoice(&b, "A-1", 3000)]).unwrap();
    b.owe(&chain.node, &[invoice(&a, "B-1", 2000)]).unwrap();
    a.choose("euros", accept(), Limit::Total).unwrap();
    a.renew(&chain.node, Scope::Choices).unwrap();
    a.set_lifetime(5);
    a.offer(&chain.node, "brief", accept(), None).unwrap();
    a.set_lifetime(90);
    chain.lose_keys();
    a.deposit(&chain.node, "float", EURC, Units(700)).unwrap();

    let ([mut restored], expiry) =
        (chain.firms(), |it: &Wallet| it.books().items()[2].head().expiry);
    for wallet in [&mut a, &mut restored] {
        wallet.sync(&chain.node).unwrap();
        let stranded: Vec<_> = wallet.books().held().map(|item| item.is_stranded()).collect();
        assert_eq!(stranded, [true, true, true, false]);
    }
    let renewed = a.renew(&chain.node, Scope::All).unwrap();
    assert_eq!(
        (renewed.choices, renewed.resealed),
        (vec!["euros".into()], vec![ItemId(1), ItemId(3)])
    );
    assert_eq!(expiry(&a), expiry(&restored), "a single offer gets no more time");
    b.sync(&chain.node).unwrap();
    let stranded: Vec<_> = b.lapsing().iter().map(|item| item.id).collect();
    b.reseal(&chain.node, &stranded).unwrap();

    chain.settle(0, [&mut a]);
    assert_eq!(a.summary(0).unwrap().payables[0].set_off, 20.into());
    assert!(a.books().held().all(|item| item.state == State::Open && !item.is_stranded()));
}

#[test]
fn with_no_enclave_a_firm_still_cancels_and_takes_all_its_money() {
    let chain = Timed::with(|_| {});
    let ([mut a, b], node) = (chain.firms(), &chain.node);
    a.deposit(node, "float", EURC, Units(700)).unwrap();
    a.owe(node, &[invoice(&b, "1", 100)]).unwrap();
    assert_eq!(a.attestation(node).unwrap(), Policy::simulated());
    chain.send(Vote { revision: 0, decision: Decision::Attestation(Policy::default()) });
    assert_eq!(a.sync(node).unwrap().status.epochs.enclave, None);
    assert!(a.enclaves(node).unwrap().members.iter().all(|member| !member.approved));

    a.choose("euros", accept(), Limit::Total).unwrap();
    assert_eq!(a.renew(node, Scope::All).unwrap(), Default::default());
    let part = a.withdraw(node, "part", EURC, Some(Units(1)), a.account());
    assert!(matches!(part, Err(Error::NoEnclave)), "{part:?}");
    a.cancel(node, &[ItemId(2)]).unwrap();
    a.withdraw(node, "all", EURC, None, a.account()).unwrap();
    a.sync(node).unwrap();
    assert_eq!((a.books().held().count(), a.books().balance(eurc())), (0, Units(0)));
    assert_eq!(a.public_account(node).unwrap().balance(EURC), FUNDS);
}
