//! The bridge, against anvil.

mod adapter;
mod anvil;
mod bridge;
mod commands;
mod escrow;
mod faulty;
mod orders;
mod world;

use std::fs;
use std::process::Command;

use crate::process::succeed;

#[test]
fn the_committed_code_is_what_the_pinned_compiler_makes_of_the_source() {
    let (root, fresh) = (anvil::root(), tempfile::TempDir::new().unwrap());
    anvil::tools();
    succeed(Command::new(root.join("scripts/build-solidity")).arg(fresh.path()));
    let committed = root.join("ethereum/compiled");
    assert_eq!(fresh.path().read_dir().unwrap().count(), committed.read_dir().unwrap().count());
    for file in committed.read_dir().unwrap().map(Result::unwrap) {
        let made = fs::read(fresh.path().join(file.file_name())).unwrap();
        assert!(fs::read(file.path()).unwrap() == made, "run scripts/build-solidity: {file:?}");
    }
}
