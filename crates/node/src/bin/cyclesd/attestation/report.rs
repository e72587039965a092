//! `cyclesd attestation report`

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use cycles_client::Http;
use cycles_enclave::read_operator_key;
use cycles_ledger::attest::Collateral;
use cycles_ledger::{Code, ReportRevocations};

use crate::admin::{Admin, DEFAULT_NODE};

/// Show a chain the revocation lists in some collateral. Any account may, for the usual fee
///
/// An enclave on a machine that they revoke lapses at once, and older collateral cannot bring it back.
#[derive(Args)]
#[command(after_help = "Example:
  cyclesd attestation report collateral.json --key-file voter.key")]
pub(crate) struct Report {
    /// A file from `cyclesd attestation collateral`
    collateral: PathBuf,
    /// The key of the account that pays
    #[arg(long, value_name = "FILE")]
    key_file: PathBuf,
    /// The node to talk to
    #[arg(long, value_name = "URL", default_value = DEFAULT_NODE)]
    node: String,
}

impl Report {
    pub(super) fn run(self) -> Result<()> {
        let json = super::read_start(&self.collateral, 4 * Collateral::MAX_BYTES)?;
        let collateral: Collateral = serde_json::from_slice(&json).ok().with_context(|| {
            let path = self.collateral.display();
            format!("{path} is not collateral. `cyclesd attestation collateral` writes that")
        })?;
        let sender =
            Admin { node: Http::new(&self.node)?, key: read_operator_key(&self.key_file)? };
        match sender.send(ReportRevocations { collateral: collateral.to_bytes() }.into()) {
            Ok(height) => {
                crate::say(format_args!("The chain learnt of new revocations in block {height}."))
            }
            // On most days the lists hold nothing new, which is no failure of a daily job.
            Err(error) if error.code() == Some(Code::StaleQuote) => {
                crate::say("The chain knew of all these revocations.")
            }
            Err(error) => Err(error.into()),
        }
    }
}
