//! What a firm does on Ethereum. Each command prints transactions for the firm's own wallet, or
//! sends them with a key.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::{ArgGroup, Args};
use cycles_ethereum::{Ethereum, Sender, Transaction};
use cycles_ledger::AccountId;
use cycles_ledger::ethereum::{Address, Listed, U256, parse_address};
use cycles_model::Decimal;
use serde_json::json;

use super::options::{DEFAULT_MAX_FEE_GWEI, Nodes, base_units, quantity, read_sender};

/// Move tokens from Ethereum to an account on Cycles
#[derive(Args)]
#[command(after_help = "Example:
  cyclesd ethereum deposit 250 eth/USDC --to cycles1... --from 0x... --ethereum URL --node URL")]
pub(crate) struct Deposit {
    /// How many whole tokens
    amount: Decimal,
    /// The token's name on Cycles, such as eth/USDC
    asset: String,
    /// The public account, which starts with cycles1
    #[arg(long, value_name = "ACCOUNT")]
    to: AccountId,
    #[command(flatten)]
    owner: Owner,
}

/// Let a provider of virtual tenders borrow in your name at a pool, as far as you use its line
#[derive(Args)]
#[command(after_help = "Example:
  cyclesd ethereum grant 1000 eth/USDC --adapter 0x... --provider cycles1... --party cyc1... \\
      --from 0x... --ethereum URL --node URL")]
pub(crate) struct Grant {
    /// The most whole tokens that it may borrow from now on. 0 revokes
    amount: Decimal,
    /// The token's name on Cycles, such as eth/USDC
    asset: String,
    /// The adapter's contract, which the provider's terms name as the lender
    #[arg(long, value_name = "ADDRESS", value_parser = parse_address)]
    adapter: Address,
    /// The provider's contract on Cycles, which starts with cycles1
    #[arg(long, value_name = "ACCOUNT")]
    provider: AccountId,
    /// Your wallet's private address, which starts with cyc1
    #[arg(long, value_name = "ADDRESS")]
    party: cycles_seal::Address,
    #[command(flatten)]
    owner: Owner,
}

/// Collect a deposit that came back, and that its token would not deliver
#[derive(Args)]
pub(crate) struct Claim {
    /// The token's contract
    #[arg(value_parser = parse_address)]
    token: Address,
    /// Who is paid [default: you]
    #[arg(long, value_name = "ADDRESS", value_parser = parse_address)]
    to: Option<Address>,
    #[command(flatten)]
    owner: Owner,
}

#[derive(Args)]
#[command(group(ArgGroup::new("who").required(true)))]
struct Owner {
    /// Print the transactions, for the wallet with this address to send
    #[arg(long, value_name = "ADDRESS", value_parser = parse_address, group = "who")]
    from: Option<Address>,
    /// Send them with this key: 64 hexadecimal digits in a file
    #[arg(long, value_name = "FILE", group = "who")]
    ethereum_key: Option<PathBuf>,
    /// The most to pay for a unit of gas
    #[arg(long, value_name = "GWEI", default_value_t = DEFAULT_MAX_FEE_GWEI, conflicts_with = "from")]
    max_fee: u64,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    nodes: Nodes,
}

impl Deposit {
    pub(super) fn run(self) -> Result<()> {
        let open = self.owner.nodes.open()?;
        let Listed { token, denom, escrowed, .. } = open.listed(&self.asset)?;
        let amount = base_units(self.amount, token.decimals)?;
        ensure!(amount > 0, "a deposit is above zero");
        let room = token.cap.saturating_sub(*escrowed);
        let shown = |units| format!("{} {denom}", quantity(units, token.decimals));
        ensure!(amount <= room, "the bridge has room for only {}", shown(U256::from(room)));

        let (from, sender) = self.owner.identify(&open.ethereum)?;
        let held = open.ethereum.balance(token.address, from)?;
        ensure!(held >= U256::from(amount), "{from} holds only {}", shown(held));
        let plan = open.ethereum.plan_deposit(open.escrow, from, token.address, amount, self.to)?;
        let done = format!("Deposited. {} is credited once that block is final.", self.to);
        self.owner.finish(from, sender, &plan, &done)
    }
}

impl Grant {
    pub(super) fn run(self) -> Result<()> {
        let open = self.owner.nodes.open()?;
        let Listed { token, denom, .. } = open.listed(&self.asset)?;
        let allowance = base_units(self.amount, token.decimals)?;
        let (owner, sender) = self.owner.identify(&open.ethereum)?;
        let (provider, party, token) = (self.provider, self.party.to_string(), token.address);
        let grant = cycles_ethereum::Grant { owner, provider, party, token, allowance };
        let plan = open.ethereum.plan_grant(open.escrow, self.adapter, &grant)?;
        let done = format!("{provider} may borrow {} {denom} in your name.", self.amount);
        self.owner.finish(owner, sender, &plan, &done)
    }
}

impl Claim {
    pub(super) fn run(self) -> Result<()> {
        let (open, token) = (self.owner.nodes.open()?, self.token);
        let (owner, sender) = self.owner.identify(&open.ethereum)?;
        let (units, to) =
            (open.ethereum.claimable(open.escrow, token, owner)?, self.to.unwrap_or(owner));
        ensure!(!units.is_zero(), "the escrow keeps none of that token for {owner}");
        let done = format!("Paid {units} base units to {to}.");
        self.owner.finish(owner, sender, &[Transaction::claim(open.escrow, token, to)], &done)
    }
}

impl Owner {
    fn identify(&self, ethereum: &Ethereum) -> Result<(Address, Option<Sender>)> {
        let sender = self.ethereum_key.as_ref().map(|key| read_sender(ethereum, key, self.max_fee));
        let sender = sender.transpose()?;
        let address = sender.as_ref().map(Sender::address).or(self.from);
        Ok((address.expect("one of the two flags is required"), sender))
    }

    fn finish(
        &self,
        from: Address,
        sender: Option<Sender>,
        plan: &[Transaction],
        done: &str,
    ) -> Result<()> {
        let Some(sender) = sender else { return self.print(from, plan) };
        let mut hashes = Vec::new();
        for transaction in plan {
            let mined = sender.send(transaction)?;
            hashes.push(mined.hash);
            if !self.json {
                crate::say(format_args!(
                    "Transaction {} is in block {}.",
                    mined.hash, mined.block
                ))?;
            }
        }
        if self.json { crate::say(json!({"transactions": hashes})) } else { crate::say(done) }
    }

    fn print(&self, from: Address, plan: &[Transaction]) -> Result<()> {
        if self.json {
            return crate::say(json!({"from": from, "calls": plan}));
        }
        crate::say(format_args!("Send from {from}, in this order and with no ether:"))?;
        plan.iter().try_for_each(|Transaction { to, data, .. }| {
            crate::say(format_args!("\n  to    {}\n  data  {data}", to.unwrap_or_default()))
        })
    }
}
