//! The files that hold its keys.

use std::fs;

use cycles_enclave::{Enclave, Error, create_operator_key, read_operator_key};
use cycles_ledger::AccountKey;
use cycles_sandbox::Sandbox;

use crate::chain::new_chain;
use crate::firms::{CHAIN, genesis, operator};

#[test]
fn a_folder_has_one_chains_keys_and_one_enclave_at_a_time() {
    let (folder, trust) = (tempfile::tempdir().unwrap(), new_chain(|_| {}).trust());
    let home = folder.path().join("new/enclave");
    let open = || Enclave::open(&home, trust.clone(), operator());
    let first = open().unwrap();
    assert!(matches!(open(), Err(Error::InUse(_))));
    #[cfg(unix)]
    for path in [&home, &home.join("enclave.keys")] {
        use std::os::unix::fs::PermissionsExt;
        assert_eq!(fs::metadata(path).unwrap().permissions().mode() & 0o077, 0, "{path:?}");
    }
    let account = first.account();
    drop(first);
    let other = Sandbox::signed_by("another", CHAIN, &genesis()).unwrap().trust();
    assert!(matches!(Enclave::open(&home, other, operator()), Err(Error::OtherChain(_))));
    assert_eq!(open().unwrap().account(), account);
}

#[test]
fn keys_of_format_1_open_and_damaged_ones_are_never_replaced() {
    let (folder, trust) = (tempfile::tempdir().unwrap(), new_chain(|_| {}).trust());
    let (path, chain) = (
        folder.path().join("enclave.keys"),
        blake3::keyed_hash(&trust.validators, CHAIN.as_bytes()),
    );
    let file = |format: &[u8]| {
        let key = [&[0; 8][..], &[0xff; 4], &[9; 32]].concat();
        let body =
            [format, chain.as_bytes(), &[7; 32], &[8; 32], &1u64.to_be_bytes(), &key].concat();
        [&body[..], blake3::hash(&body).as_bytes()].concat()
    };
    let (whole, open) = (file(b"cycles-enclave-keys-1\n"), || {
        Enclave::open(folder.path(), trust.clone(), operator())
    });
    fs::write(&path, &whole).unwrap();
    assert_eq!(open().unwrap().account(), AccountKey::from_secret(&[7; 32]).unwrap().id());

    let mut flipped = whole.clone();
    flipped[150] ^= 1;
    for damaged in [&[][..], &whole[..100], &flipped, &file(b"cycles-enclave-keys-2\n")] {
        fs::write(&path, damaged).unwrap();
        assert!(matches!(open(), Err(Error::Key(_))));
        assert_eq!(fs::read(&path).unwrap(), damaged);
    }
}

#[test]
fn an_operators_key_is_made_once() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("operator.key");
    assert!(matches!(read_operator_key(&path), Err(Error::File { .. })));
    let account = create_operator_key(&path).unwrap().id();
    assert_eq!(create_operator_key(&path).unwrap().id(), account);

    fs::write(&path, "0".repeat(64)).unwrap();
    assert!(matches!(create_operator_key(&path), Err(Error::Key(_))));
}
