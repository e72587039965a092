//! The real quotes that come with dcap-qvl, read from where cargo unpacked that crate.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use cycles_attest::{Collateral, Quote};
use serde_json::Value;

static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
    let output = Command::new(env!("CARGO"))
        .args(["metadata", "--format-version=1", "--locked", "--filter-platform=host-tuple"])
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .output()
        .expect("cargo runs");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let metadata: Value = serde_json::from_slice(&output.stdout).expect("cargo prints JSON");
    let packages = metadata["packages"].as_array().expect("a list of packages");
    let package = packages.iter().find(|package| package["name"] == "dcap-qvl").expect("dcap-qvl");
    Path::new(package["manifest_path"].as_str().expect("a path")).with_file_name("sample")
});

/// A quote from real hardware, with Intel's collateral for it.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    name: &'static str,
    /// A Unix time at which the collateral held.
    pub time: u64,
}

impl Sample {
    /// SGX, version 3, from a machine that needs configuring and hardening.
    pub const SGX: Self = Self { name: "sgx_quote", time: 1_751_328_000 };
    /// TDX, version 4, up to date.
    pub const TDX: Self = Self { name: "tdx_quote", time: 1_751_328_000 };
    /// TDX, version 5 with the extended report, up to date.
    pub const TDX_EXTENDED: Self = Self { name: "tdx_quote_td15ex", time: 1_792_000_000 };
    /// TDX, from a machine below every level that Intel lists.
    pub const TDX_OUTDATED: Self = Self { name: "tdx_quote_outdated", time: 1_772_000_000 };

    /// The file of the quote.
    pub fn quote_path(&self) -> PathBuf {
        FOLDER.join(self.name)
    }

    /// The file of the collateral.
    pub fn collateral_path(&self) -> PathBuf {
        FOLDER.join(format!("{}_collateral.json", self.name))
    }

    /// The quote.
    pub fn quote(&self) -> Quote {
        Quote::parse(&fs::read(self.quote_path()).expect("a sample")).expect("a quote")
    }

    /// The collateral.
    pub fn collateral(&self) -> Collateral {
        let json = fs::read(self.collateral_path()).expect("a sample");
        serde_json::from_slice(&json).expect("collateral")
    }
}
