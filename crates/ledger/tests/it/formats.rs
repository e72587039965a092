//! What replicas and clients of different builds have to agree on.

use cycles_ledger::{Code, Decision, keys};
use cycles_seal::{Draft, Terms};

use crate::assets::ascertain;
use crate::bank::with_fees;
use crate::governance::vote;
use crate::testnet::{CASH, Testnet, id, transfer};

#[test]
fn the_same_blocks_always_give_this_state() {
    let mut net = Testnet::with(with_fees);
    net.send("alice", transfer("alice", "carol", 5)).unwrap();
    net.send("admin", ascertain(&[Draft::new(Terms::Reply); 300])).unwrap();
    vote(&mut net, "admin", &Decision::Operators(vec![id("admin"), id("bob")])).unwrap();
    net.freeze();
    net.wait(1_000_000);
    net.freeze();
    assert_eq!(
        hex::encode(net.store.hash()),
        "09ef3eacc861cf8010338e92469081eecdd02b84df32751d6bfb528c2c1c691f"
    );
}

#[test]
fn the_proven_keys_hold_what_the_queries_answer() {
    fn read<T: serde::Serialize + serde::de::DeserializeOwned>(
        net: &Testnet,
        key: keys::Key<T>,
    ) -> T {
        let value = cycles_ledger::Store::get(&net.store, key.substore, &key.bytes);
        key.decode(&value.unwrap().unwrap()).unwrap()
    }
    let net = Testnet::new();
    let status = net.status();
    assert_eq!(
        (read(&net, keys::chain()), read(&net, keys::history())),
        (status.chain, status.history)
    );
    assert_eq!(
        (read(&net, keys::epochs()), read(&net, keys::parameters())),
        (status.epochs, status.parameters)
    );
    assert_eq!(read(&net, keys::account(id("alice"))), net.account("alice"));
    assert_eq!(read(&net, keys::asset(CASH)), net.asset(CASH));
}

#[test]
fn the_manual_lists_every_code_under_its_number() {
    let manual = include_str!("../../../../docs/ledger.md");
    for &code in Code::ALL {
        assert!(manual.contains(&format!("| {} | `{code:?}` |", code.number())), "{code:?}");
        assert_eq!(Code::from_number(code.number()), Some(code));
    }
}
