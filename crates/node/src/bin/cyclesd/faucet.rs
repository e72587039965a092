//! `cyclesd faucet`

use anyhow::{Context, Result, ensure};
use clap::Args;
use cycles_client::ask;
use cycles_ledger::query::{GetAccount, GetAssets};
use cycles_ledger::{AccountId, AssetState, Coin, Transfer};

use crate::admin::Target;

/// Give an account fee money and test assets, on a development chain or a testnet
#[derive(Args)]
#[command(after_help = "Examples:
  cyclesd faucet cycles1...
  cyclesd faucet cycles1... --asset USDC --amount 250")]
pub(crate) struct Faucet {
    /// The public account, which starts with cycles1
    account: AccountId,
    /// How many whole units of each asset
    #[arg(long, default_value_t = 100_000, value_parser = clap::value_parser!(u64).range(1..))]
    amount: u64,
    /// Only this asset [default: all the chain's own]
    #[arg(long, value_name = "DENOM")]
    asset: Option<String>,
    #[command(flatten)]
    target: Target,
}

impl Faucet {
    pub(crate) fn run(self) -> Result<()> {
        let admin = self.target.connect()?;
        let mut assets = ask(&admin.node, &GetAssets)?;
        let held = ask(&admin.node, &GetAccount(admin.key.id()))?;
        let all = names(&assets);
        assets.retain(|AssetState { asset, .. }| match &self.asset {
            Some(denom) => *denom == asset.denom,
            // What a vote, a contract or another chain brought later is not the faucet's.
            None => !asset.denom.contains('/') && held.balance(&asset.denom) > 0,
        });
        ensure!(!assets.is_empty(), "the faucet has no such asset. The chain has {all}");
        assets.sort_by(|one, other| one.asset.denom.cmp(&other.asset.denom));

        let coin = |AssetState { asset, .. }: &AssetState| {
            let unit = 10u128.checked_pow(asset.decimals.into());
            let base_units = unit.and_then(|unit| unit.checked_mul(self.amount.into()));
            Ok(Coin::new(base_units.context("the amount is too large")?, &asset.denom))
        };
        let coins = assets.iter().map(coin).collect::<Result<_>>()?;
        admin.send(Transfer { from: admin.key.id(), to: self.account, coins }.into())?;
        crate::say(format_args!(
            "Gave {} {} whole units of {}. They are for development, and worth nothing.",
            self.account,
            self.amount,
            names(&assets)
        ))
    }
}

fn names(assets: &[AssetState]) -> String {
    assets.iter().map(|one| &*one.asset.denom).collect::<Vec<_>>().join(", ")
}
