//! Runs ibc-go's `simd`. The benchmark uses this too.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

use bech32::{Bech32, Hrp};
use cycles_client::{Http, Node};
use cycles_ledger::AccountId;
use tempfile::TempDir;

use crate::process::{Process, provide};

/// Built once, and before any wait begins.
static PROGRAM: LazyLock<std::path::PathBuf> = LazyLock::new(|| provide("build-simd"));

/// The chain `simd-1`, until this is dropped.
pub(crate) struct Simd {
    pub(crate) url: String,
    _process: Process,
    _folder: TempDir,
}

impl Simd {
    /// Each account has 10^15 of `stake`, `uatom` and `uusd`.
    pub(crate) fn start(accounts: &[AccountId]) -> Self {
        Self::with_blocks_of(250, accounts)
    }

    pub(crate) fn with_blocks_of(pause_ms: u32, accounts: &[AccountId]) -> Self {
        let folder = TempDir::new().unwrap();
        let home = folder.path().join("simd");
        let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../scripts/run-simd");
        let mut command = Command::new(script);
        command.env("CYCLES_SIMD", &*PROGRAM).env("SIMD_BLOCK_MS", pause_ms.to_string());
        command.arg(&home).args(accounts.iter().copied().map(address));
        let mut process = Process::spawn(&mut command, folder.path(), "simd");
        let url = process.until("simd's second block", || {
            let url = fs::read_to_string(home.join("rpc.url")).ok()?.trim().to_owned();
            (Http::new(&url).unwrap().status().ok()?.height >= 2).then_some(url)
        });
        Self { url, _process: process, _folder: folder }
    }
}

pub(crate) fn address(account: AccountId) -> String {
    bech32::encode::<Bech32>(Hrp::parse("cosmos").unwrap(), account.as_bytes()).unwrap()
}
