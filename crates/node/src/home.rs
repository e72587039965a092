//! A node's folder. It is laid out as CometBFT's, and under that engine the two share it.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use cycles_ledger::{Genesis, Ledger, MAX_BLOCK_GAS, MAX_TX_BYTES};
use serde_json::{Value, json};
use tendermint::Time;

use crate::keys::{Key, public_json};

/// Goes into every header. It changes when the same blocks would give another state.
pub(crate) const APP_VERSION: u64 = 1;
/// The ledger's limit on transactions, and room for the header, the last commit and evidence.
pub(crate) const MAX_BLOCK_BYTES: u64 = MAX_BLOCK_GAS + (2 << 20);
/// Holds the largest transaction in Base64, and one that is too large by enough to be told so.
pub(crate) const MAX_REQUEST_BYTES: usize = 2 * MAX_TX_BYTES;
pub(crate) const MEMPOOL_TRANSACTIONS: usize = 5_000;
pub(crate) const MEMPOOL_BYTES: usize = 512 << 20;
/// Enough for a client to ask for a proof at a height that it saw some minutes ago.
pub(crate) const KEEP_VERSIONS: u64 = 1_000;
pub(crate) const VOTING_POWER: u32 = 10;

#[derive(Clone, Copy)]
pub(crate) struct Home<'a>(pub(crate) &'a Path);

impl Home<'_> {
    pub(crate) fn genesis(self) -> PathBuf {
        self.0.join("config/genesis.json")
    }

    pub(crate) fn validator_key(self) -> PathBuf {
        self.0.join("config/priv_validator_key.json")
    }

    pub(crate) fn cometbft_config(self) -> PathBuf {
        self.0.join("config/config.toml")
    }

    pub(crate) fn settings(self) -> PathBuf {
        self.0.join("config/cyclesd.json")
    }

    pub(crate) fn data(self) -> PathBuf {
        self.0.join("data")
    }

    pub(crate) fn database(self) -> PathBuf {
        self.data().join("cycles.redb")
    }

    pub(crate) fn snapshots(self) -> PathBuf {
        self.data().join("snapshots")
    }
}

/// CometBFT's `genesis.json` for a chain that starts now, with validators of equal power.
pub(crate) fn genesis_document(
    chain_id: &str,
    genesis: &Genesis,
    validators: &[Key],
) -> Result<Value> {
    ensure!(
        chain_id.parse::<tendermint::chain::Id>().is_ok(),
        "a chain's id has 1 to 50 letters, digits, dots, dashes or underscores"
    );
    Ledger::init(chain_id, 0, genesis).context("bad genesis")?;
    let validator = |(index, key): (usize, &Key)| {
        json!({
            "address": hex::encode_upper(key.address()),
            "pub_key": public_json(&key.public()),
            "power": VOTING_POWER.to_string(),
            "name": format!("node{index}"),
        })
    };
    Ok(json!({
        "genesis_time": Time::now(),
        "chain_id": chain_id,
        "initial_height": "1",
        "consensus_params": {
            "block": {"max_bytes": MAX_BLOCK_BYTES.to_string(), "max_gas": MAX_BLOCK_GAS.to_string()},
            "evidence": {
                "max_age_num_blocks": "100000",
                "max_age_duration": "172800000000000",
                "max_bytes": "1048576",
            },
            "validator": {"pub_key_types": ["ed25519"]},
            "version": {"app": APP_VERSION.to_string()},
            "abci": {"vote_extensions_enable_height": "0"},
        },
        "validators": validators.iter().enumerate().map(validator).collect::<Vec<_>>(),
        "app_hash": "",
        "app_state": serde_json::to_value(genesis)?,
    }))
}
