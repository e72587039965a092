//! The genesis of a chain for development and tests.

use anyhow::Result;
use clap::Args;
use cycles_ledger::attest::{Anchor, Measurement};
use cycles_ledger::{AccountId, Allocation, Asset, Coin, Genesis, Parameters, Price, Pricing};

/// Play money, with prices that never move.
const TEST_ASSETS: [(&str, &str); 3] = [("EURC", "1"), ("USDC", "0.9"), ("ATOM", "5")];
const DECIMALS: u8 = 6;
/// A million million whole units of each asset.
const FAUCET_BASE_UNITS: u128 = 10u128.pow(12 + DECIMALS as u32);
const YEAR_SECONDS: u64 = 366 * 24 * 60 * 60;

#[derive(Args)]
#[command(next_help_heading = "A new chain")]
pub(crate) struct Chain {
    /// Its id [default: a new one, so that no wallet takes it for an earlier chain]
    #[arg(long, value_name = "ID")]
    chain_id: Option<String>,
    /// The currency in which its debts are counted [default: EUR]
    #[arg(long, value_name = "CURRENCY")]
    unit: Option<String>,
    /// How long an epoch is open, unless `cyclesd close` ends it [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u64).range(1..=YEAR_SECONDS))]
    pub(crate) epoch: Option<u64>,
    /// How long a frozen epoch waits for its result before it lapses [default: 14400]
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u64).range(1..=YEAR_SECONDS))]
    deadline: Option<u64>,
    /// How long nothing freezes after a settlement or a lapse, so that owners can withdraw
    /// [default: 0 for dev, 60 for a testnet]
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u64).range(0..=YEAR_SECONDS))]
    window: Option<u64>,
    /// How long the enclave that works on an epoch is silent before a backup takes over
    /// [default: 20, or 900 on hardware]
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u64).range(1..=YEAR_SECONDS))]
    takeover: Option<u64>,
    /// How long all enclaves with a key are silent before a new one gives it up for lost
    /// [default: 30, or 21600 on hardware]
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u64).range(1..=YEAR_SECONDS))]
    reset: Option<u64>,
    /// Charge the usual fees, so that an account needs the faucet before it can send anything
    #[arg(long)]
    fees: bool,
}

impl Chain {
    /// Whether any flag asks for something.
    pub(crate) fn is_specified(&self) -> bool {
        let times = self.epoch.or(self.deadline).or(self.window).or(self.takeover).or(self.reset);
        self.chain_id.is_some() || self.unit.is_some() || times.is_some() || self.fees
    }

    pub(crate) fn id(&self, kind: &str) -> String {
        // IBC reads a number at the end as the chain's revision.
        let new = || format!("cycles-{kind}-{}-1", hex::encode(rand::random::<[u8; 3]>()));
        self.chain_id.clone().unwrap_or_else(new)
    }

    /// Takes only Intel's hardware with these measurements, and waits as long as a real chain
    /// before it gives up on an enclave.
    pub(crate) fn require_hardware(
        &self,
        genesis: &mut Genesis,
        measurements: &[Measurement],
    ) -> Result<()> {
        genesis.anchor = Anchor::default();
        genesis.attestation.measurements = measurements.iter().copied().collect();
        let usual = Parameters::default();
        genesis.parameters.takeover_seconds = self.takeover.unwrap_or(usual.takeover_seconds);
        genesis.parameters.reset_seconds = self.reset.unwrap_or(usual.reset_seconds);
        Ok(genesis.attestation.validate(&genesis.anchor)?)
    }

    /// The admin votes, closes epochs and holds all the money.
    pub(crate) fn genesis(
        &self,
        admin: AccountId,
        operator: AccountId,
        default_window_seconds: u64,
    ) -> Result<Genesis> {
        let mut genesis = Genesis::development(self.unit.as_deref().unwrap_or("EUR"), admin);
        genesis.operators = vec![operator];
        genesis.parameters.epoch_seconds = self.epoch.unwrap_or(60);
        genesis.parameters.window_seconds = self.window.unwrap_or(default_window_seconds);
        if let Some(seconds) = self.deadline {
            genesis.parameters.deadline_seconds = seconds;
        }
        if let Some(seconds) = self.takeover {
            genesis.parameters.takeover_seconds = seconds;
        }
        if let Some(seconds) = self.reset {
            genesis.parameters.reset_seconds = seconds;
        }
        if self.fees {
            genesis.parameters.fees = Parameters::default().fees;
        }
        for (denom, price) in TEST_ASSETS {
            genesis.assets.push(Asset::new(denom, DECIMALS, Pricing::Fixed(Price(price.parse()?))));
        }
        let coins = genesis.assets.iter().map(|asset| Coin::new(FAUCET_BASE_UNITS, &asset.denom));
        genesis.balances = vec![Allocation { account: admin, coins: coins.collect() }];
        Ok(genesis)
    }
}
