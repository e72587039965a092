//! Stored proofs of format 1. If one stops verifying, a circuit or an encoding has changed, and
//! that needs a new format. `CYCLES_WRITE_FIXTURES=1` writes those that are missing.

use std::path::Path;
use std::{env, fs};

use cycles_model::{Decimal, Units};
use cycles_proof::{
    Proof, Proven, decode, encode, prove_batch, prove_change, verify_batch, verify_change,
};
use cycles_seal::{Batch, Change, EnclaveKey, Kind, Live, Record, Role, Terms};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::clients::batch;
use crate::world::{BINDING, World, key, owes};

fn stored<T: Serialize + DeserializeOwned>(name: &str, make: impl FnOnce() -> T) -> T {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/format-1").join(name);
    if !file.exists() && env::var_os("CYCLES_WRITE_FIXTURES").is_some() {
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(&file, encode(&make())).unwrap();
    }
    decode(&fs::read(file).unwrap()).unwrap()
}

#[test]
fn a_stored_batch_verifies_and_reads() {
    let (sealed, proof): (Batch, Proof) = stored("batch.bin", || {
        let (sealed, openings) = batch(3);
        let proof = prove_batch(&key("Alice"), &sealed, &openings, &BINDING).unwrap();
        (sealed, proof)
    });
    assert_eq!(verify_batch(&sealed, &proof, &BINDING), Ok(()));
    assert_eq!(sealed.read(key("Alice").viewing())[2].terms(), Some(owes("Bob", 2)));
}

#[test]
fn a_stored_withdrawal_verifies_and_is_followed() {
    let (old, change, proof): (Record, Change, Proof) = stored("change.bin", || {
        let mut world = World::new();
        let cash = world.list("Cash", Decimal::ONE, 2);
        world.deposit("Alice", cash, 100);
        let old = world.records("Alice", Kind::Balance).remove(0);
        let change = Change::withdraw(&old, Units(30), "alice", &world.sealing()).unwrap();
        let proof = prove_change(&key("Alice"), &change, &old, &BINDING).unwrap();
        (old, change, proof)
    });
    assert_eq!(verify_change(&change, &proof, &BINDING), Ok(()));
    assert_eq!(change.follow(&old).unwrap().amount(), 70);
}

#[test]
fn a_stored_epoch_verifies_and_its_notices_and_envelopes_open() {
    let mut world = World::new();
    let asset = world.list("Cash", Decimal::new(3, 0).unwrap(), 6);
    world.enclave = EnclaveKey::from_seed(&[7; 32]);
    let (frozen, bobs, proven): (Vec<Live>, Vec<Record>, Proven) = stored("epoch.bin", || {
        world.deposit("Alice", asset, 1_000_000);
        world.declare("Alice", Terms::Tender { asset, limit: None, min_price: None });
        world.declare("Alice", owes("Bob", 150));
        world.declare("Bob", Terms::Accept { asset, limit: None, max_price: None });
        (world.live.clone(), world.wallets["Bob"].clone(), world.prove())
    });
    world.live = frozen;
    assert_eq!(proven.verify(&world.epoch(), &world.frozen()), Ok(()));
    assert!(
        world.live.iter().chain(&proven.outputs.live).all(|live| world
            .enclave
            .opener()
            .open(live)
            .is_some())
    );
    let receipts = proven.outputs.follow(key("Bob").address(), &bobs).receipts;
    let paid = receipts.iter().find(|receipt| receipt.notice.role == Role::Holder).unwrap().notice;
    assert_eq!((receipts.len(), paid.value, paid.after), (3, 150, 500_000));
}
