//! What the bridge's commands have in common: two nodes, keys, and amounts of tokens.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use cycles_client::ask;
use cycles_ethereum::{Ethereum, Sender};
use cycles_ledger::ethereum::{Bridge, GetBridge, Listed, U256};
use cycles_model::Decimal;

use crate::admin::{Admin, Target};

const MAX_KEY_FILE_BYTES: u64 = 256;
pub(super) const DEFAULT_MAX_FEE_GWEI: u64 = 200;

#[derive(Args)]
pub(super) struct Nodes {
    /// The Ethereum node, such as http://127.0.0.1:8545
    #[arg(long, value_name = "URL")]
    ethereum: String,
    #[command(flatten)]
    pub(super) target: Target,
}

/// A bridge whose escrow has been proven, and a node of that escrow's chain.
pub(super) struct Open {
    pub(super) ethereum: Ethereum,
    pub(super) escrow: cycles_ledger::ethereum::Address,
    pub(super) bridge: Bridge,
}

impl Nodes {
    pub(super) fn ethereum(&self) -> Result<Ethereum> {
        Ok(Ethereum::new(&self.ethereum)?)
    }

    pub(super) fn signing_as(&self, key: Option<&Path>) -> Result<Admin> {
        key.map_or_else(|| self.target.connect(), |key| self.target.connect_as(key))
    }

    /// Until it is open the validators can still vote for another escrow.
    pub(super) fn open(&self) -> Result<Open> {
        let (ethereum, bridge) = (self.ethereum()?, ask(&self.target.node()?, &GetBridge)?);
        let link = bridge.link.as_ref().filter(|link| link.is_open());
        let link = link.context("the bridge is not open yet. See `cyclesd ethereum status`")?;
        ethereum.check_chain(&link.escrow)?;
        Ok(Open { ethereum, escrow: link.escrow.address, bridge })
    }
}

impl Open {
    pub(super) fn listed(&self, denom: &str) -> Result<&Listed> {
        let tokens = &self.bridge.tokens;
        tokens.iter().find(|listed| listed.denom == denom).with_context(|| {
            let names: Vec<_> = tokens.iter().map(|listed| &*listed.denom).collect();
            let names = if names.is_empty() { "no token yet".into() } else { names.join(", ") };
            format!("{denom} is not listed. The bridge takes {names}")
        })
    }
}

#[derive(Args)]
pub(super) struct Gas {
    /// The key that pays for gas on Ethereum: 64 hexadecimal digits in a file
    #[arg(long, value_name = "FILE")]
    ethereum_key: PathBuf,
    /// The most to pay for a unit of gas
    #[arg(long, value_name = "GWEI", default_value_t = DEFAULT_MAX_FEE_GWEI)]
    max_fee: u64,
}

impl Gas {
    pub(super) fn sender(&self, ethereum: &Ethereum) -> Result<Sender> {
        read_sender(ethereum, &self.ethereum_key, self.max_fee)
    }
}

pub(super) fn read_sender(ethereum: &Ethereum, path: &Path, max_fee_gwei: u64) -> Result<Sender> {
    let (name, mut text, mut secret) = (path.display(), Vec::new(), [0; 32]);
    let read = File::open(path).and_then(|it| it.take(MAX_KEY_FILE_BYTES).read_to_end(&mut text));
    read.with_context(|| format!("cannot read {name}"))?;
    let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&text).trim_ascii();
    let decoded = hex::decode_to_slice(text.strip_prefix(b"0x").unwrap_or(text), &mut secret);
    decoded.ok().and_then(|()| Sender::new(ethereum.clone(), &secret, max_fee_gwei)).with_context(
        || {
            format!(
                "{name} is not a key of 64 hexadecimal digits. `cyclesd ethereum key` makes one"
            )
        },
    )
}

pub(super) fn base_units(amount: Decimal, decimals: u8) -> Result<u128> {
    ensure!(!amount.is_negative(), "{amount} is below zero");
    let units = amount.with_places(decimals).and_then(|it| it.digits().try_into().ok());
    units.with_context(|| format!("{amount} is too large, or has more than {decimals} decimals"))
}

/// In whole tokens, exactly.
pub(super) fn quantity(units: U256, decimals: u8) -> String {
    let digits = format!("{:0>1$}", units.to_string(), usize::from(decimals) + 1);
    let (whole, fraction) = digits.split_at(digits.len() - usize::from(decimals));
    match fraction.trim_end_matches('0') {
        "" => whole.to_owned(),
        fraction => format!("{whole}.{fraction}"),
    }
}
