//! CosmJS, a client that knows nothing of Cycles.

use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

use cycles_client::{Http, ask};
use cycles_ledger::query::GetAccount;
use tempfile::TempDir;

use crate::process::{Process, provide, succeed};

/// Has CosmJS pay from the admin's account in this home, on a chain with fees.
pub(crate) fn transfer(url: &str, home: &Path) {
    static MODULES: LazyLock<std::path::PathBuf> = LazyLock::new(|| provide("install-cosmjs"));
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cosmjs/transfer.js");
    let secret = std::fs::read_to_string(home.join("admin.key")).unwrap();
    let mut node = Command::new("node");
    let recipient =
        succeed(node.env("NODE_PATH", &*MODULES).arg(script).args([url, secret.trim()]));
    let account = ask(&Http::new(url).unwrap(), &GetAccount(recipient.parse().unwrap())).unwrap();
    assert_eq!(account.balance("EURC"), 1234);
}

#[test]
fn cosmjs_queries_the_embedded_engine_and_sends_a_transfer() {
    let folder = TempDir::new().unwrap();
    let (_dev, url) = Process::dev(folder.path(), "--fees");
    transfer(&url, &folder.path().join("cycles-dev"));
}
