//! `cyclesd vote`

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use clap::{Args, Subcommand};
use cycles_client::ask;
use cycles_console::terminal;
use cycles_ledger::query::{GetAssets, GetGovernance, GetStatus};
use cycles_ledger::{AccountId, Asset, Decision, Governance, Price, Pricing};
use cycles_model::Decimal;
use serde_json::json;

use crate::admin::{Admin, Target};

/// Far more than the longest decision.
const MAX_FILE_BYTES: u64 = 1 << 20;

/// Vote as a validator: price an asset, or take any other decision
///
/// A decision takes effect once more than two thirds of the power has voted for exactly it. A
/// validator has one standing vote, which its next replaces.
#[derive(Subcommand)]
pub(crate) enum Vote {
    Asset(OnAsset),
    Decision(OnFile),
    List(List),
}

/// Vote to add an asset, or to change its price. What is not given stays as it is
#[derive(Args)]
#[command(after_help = "Examples:
  cyclesd vote asset GOLD --decimals 6 --price 75
  cyclesd vote asset USDC --price 0.92 --home net --key net/node0/config/voter.key")]
pub(crate) struct OnAsset {
    /// Its name on this chain
    denom: String,
    /// The decimal places of its base unit, which never change. Needed unless it has a price
    #[arg(long, value_name = "COUNT")]
    decimals: Option<u8>,
    /// What one whole unit is worth in the chain's currency
    #[arg(long, group = "pricing")]
    price: Option<Decimal>,
    /// Take its price from this account's reports; may be repeated
    #[arg(long, value_name = "ACCOUNT", group = "pricing")]
    oracle: Vec<AccountId>,
    /// Take its price away, so that it pays no debts
    #[arg(long, group = "pricing")]
    no_price: bool,
    #[command(flatten)]
    voter: Voter,
}

/// Vote for a decision in a JSON file
#[derive(Args)]
#[command(after_help = r#"Example:
  echo '{"closer": null}' | cyclesd vote decision -"#)]
pub(crate) struct OnFile {
    /// The file, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    voter: Voter,
}

/// Show the standing votes
#[derive(Args)]
pub(crate) struct List {
    /// Print one JSON object, with the roles and the parameters too
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    target: Target,
}

#[derive(Args)]
struct Voter {
    /// The validator's key, such as a node's config/voter.key [default: DIR/admin.key]
    #[arg(long, value_name = "FILE")]
    key: Option<PathBuf>,
    #[command(flatten)]
    target: Target,
}

impl Vote {
    pub(crate) fn run(self) -> Result<()> {
        let outcome = match self {
            Self::Asset(command) => command.run(),
            Self::Decision(command) => command.run(),
            Self::List(command) => command.run(),
        };
        outcome.map_err(|error| anyhow!(terminal::harmless(format_args!("{error:#}"))))
    }
}

impl OnAsset {
    fn run(self) -> Result<()> {
        let (admin, denom) = (self.voter.connect()?, &self.denom);
        let mut assets = ask(&admin.node, &GetAssets)?.into_iter().map(|known| known.asset);
        let known = assets.find(|asset| asset.denom == *denom);
        // Another chain does not tell the decimals of what it sends, so those may be a placeholder.
        let settled = known.as_ref().filter(|asset| asset.pricing != Pricing::None);
        let decimals = (self.decimals.or(settled.map(|asset| asset.decimals)))
            .with_context(|| format!("{denom} has no price yet, so give its --decimals too"))?;

        let mut asset = known.unwrap_or_else(|| Asset::new(denom, decimals, Pricing::None));
        asset.decimals = decimals;
        if let Some(price) = self.price {
            asset.pricing = Pricing::Fixed(Price(price));
        } else if !self.oracle.is_empty() {
            // Votes count together only if they are alike, however each validator typed its own.
            let mut oracles = self.oracle;
            oracles.sort();
            asset.pricing = Pricing::Oracles(oracles);
        } else if self.no_price {
            asset.pricing = Pricing::None;
        }
        crate::say(admin.vote(Decision::Asset(asset))?)
    }
}

impl OnFile {
    fn run(self) -> Result<()> {
        let decision = read_decision(&self.file)?;
        crate::say(self.voter.connect()?.vote(decision)?)
    }
}

impl List {
    fn run(self) -> Result<()> {
        let node = self.target.node()?;
        let governance = ask(&node, &GetGovernance)?;
        if self.json {
            let mut all = json!(governance);
            all["parameters"] = json!(ask(&node, &GetStatus)?.parameters);
            return crate::say(all);
        }
        if governance.ballots.is_empty() {
            return crate::say("No vote is standing.");
        }
        governance.ballots.iter().try_for_each(|ballot| {
            let (power, needed) = tally(&governance, &ballot.voters);
            let decision = terminal::harmless(serde_json::to_string(&ballot.decision)?);
            crate::say(format_args!("{power} of {needed} needed: {decision}"))
        })
    }
}

impl Voter {
    fn connect(&self) -> Result<Admin> {
        self.key.as_ref().map_or_else(|| self.target.connect(), |key| self.target.connect_as(key))
    }
}

impl Admin {
    /// Waits for the vote's block, and says in a sentence how the decision stands.
    pub(crate) fn vote(&self, decision: Decision) -> Result<String> {
        let (before, voter) = (ask(&self.node, &GetGovernance)?, self.key.id());
        ensure!(
            before.validators.iter().any(|validator| validator.account == voter),
            "{voter} is no validator. Give a validator's --key, such as a node's config/voter.key"
        );
        let vote = cycles_ledger::Vote { revision: before.revision, decision: decision.clone() };
        let height = self.send(vote.into())?;

        let after = ask(&self.node, &GetGovernance)?;
        let is_open = after.revision == before.revision;
        // A decision clears the ballots, so then only the earlier ones tell whether it was this.
        let ballots = if is_open { &after.ballots } else { &before.ballots };
        let alike = ballots.iter().filter(|ballot| ballot.decision == decision);
        let voters: Vec<_> = alike.flat_map(|it| &it.voters).chain([&voter]).copied().collect();
        let (power, needed) = tally(&before, &voters);
        Ok(if is_open {
            format!("Voted in block {height}. The decision has {power} of {needed} votes needed.")
        } else if power >= needed {
            format!("Decided in block {height}.")
        } else {
            format!(
                "Voted in block {height}, and a decision has been taken. Check that it is this."
            )
        })
    }
}

/// These voters' power, and the least that decides.
fn tally(governance: &Governance, voters: &[AccountId]) -> (u64, u64) {
    let (mut in_favour, mut total) = (0, 0);
    for validator in &governance.validators {
        total += u64::from(validator.power);
        if voters.contains(&validator.account) {
            in_favour += u64::from(validator.power);
        }
    }
    (in_favour, 2 * total / 3 + 1)
}

fn read_decision(path: &Path) -> Result<Decision> {
    let (name, mut bytes) = (path.display(), Vec::new());
    let mut read = |source: &mut dyn Read| source.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes);
    let length = if path == Path::new("-") {
        read(&mut io::stdin())
    } else {
        File::open(path).and_then(|mut file| read(&mut file))
    };
    let length = length.with_context(|| format!("cannot read {name}"))?;
    ensure!(length as u64 <= MAX_FILE_BYTES, "{name} is too long for a decision");
    serde_json::from_slice(bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes))
        .with_context(|| format!(r#"{name} is no decision in UTF-8 JSON, like {{"closer": null}}"#))
}
