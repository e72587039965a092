//! The files that hold its keys.

use std::fs;

use cycles_enclave::{Enclave, Error, create_operator_key, read_operator_key};
use cycles_seal::EnclaveKey;

use crate::firms::operator;

#[test]
fn a_folder_has_one_key_and_one_enclave_at_a_time() {
    let folder = tempfile::tempdir().unwrap();
    let home = folder.path().join("new/enclave");
    let first = Enclave::open(&home, operator()).unwrap();
    assert!(matches!(Enclave::open(&home, operator()), Err(Error::InUse(_))));
    #[cfg(unix)]
    for path in [&home, &home.join("enclave.key")] {
        use std::os::unix::fs::PermissionsExt;
        assert_eq!(fs::metadata(path).unwrap().permissions().mode() & 0o077, 0, "{path:?}");
    }
    let key = first.public_key();
    drop(first);
    assert_eq!(Enclave::open(&home, operator()).unwrap().public_key(), key);
}

#[test]
fn a_key_of_format_1_opens_and_a_damaged_one_is_never_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let (path, text) =
        (folder.path().join("enclave.key"), format!("cycles-enclave-key-1:{}\n", "07".repeat(32)));
    fs::write(&path, &text).unwrap();
    let key = Enclave::open(folder.path(), operator()).unwrap().public_key();
    assert_eq!(key, EnclaveKey::from_seed(&[7; 32]).public());

    for damaged in ["", &text[..40], &text.replace("-1:", "-2:")] {
        fs::write(&path, damaged).unwrap();
        assert!(matches!(Enclave::open(folder.path(), operator()), Err(Error::Key(_))));
        assert_eq!(fs::read_to_string(&path).unwrap(), damaged);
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
