//! The commands that deploy the contracts, and vote for the escrow and its tokens.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::Args;
use cycles_client::ask;
use cycles_ethereum::Transaction;
use cycles_ledger::Decision::Ethereum as OnEthereum;
use cycles_ledger::ethereum::{
    Address, B256, Decision, GetBridge, Token, parse_address, signer_address,
};
use cycles_ledger::query::GetStatus;
use cycles_model::Decimal;
use serde_json::json;

use super::options::{Gas, Nodes, Open, base_units};
use crate::admin::read_or_make_key;

/// Make a key unless the file has one, and show its address on each chain
#[derive(Args)]
pub(crate) struct Key {
    /// The key's file
    file: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

/// Deploy an escrow for this chain, with its registered validators as the signers
#[derive(Args)]
pub(crate) struct Deploy {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    gas: Gas,
    #[command(flatten)]
    nodes: Nodes,
}

/// Check an escrow's deployment on your own Ethereum node, and vote for it
#[derive(Args)]
pub(crate) struct Connect {
    /// The hash of the transaction that deployed it
    transaction: B256,
    #[command(flatten)]
    voter: Voter,
}

/// Vote to take deposits of a token, or to change its cap
#[derive(Args)]
#[command(after_help = "Example:
  cyclesd ethereum list 0x... --symbol USDC --cap 1000000 --ethereum http://127.0.0.1:8545
  cyclesd vote asset eth/USDC --decimals 6 --price 0.9")]
pub(crate) struct List {
    /// The token's contract
    #[arg(value_parser = parse_address)]
    token: Address,
    /// Its name here is eth/SYMBOL
    #[arg(long)]
    symbol: String,
    /// The most whole tokens that the escrow holds. A deposit above it goes back
    #[arg(long, value_name = "AMOUNT")]
    cap: Decimal,
    #[command(flatten)]
    voter: Voter,
}

/// Deploy the adapter for credit lines at an Aave v3 pool unless it is there, and show its address
#[derive(Args)]
pub(crate) struct Adapter {
    /// The pool's contract
    #[arg(value_parser = parse_address)]
    pool: Address,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    gas: Gas,
    #[command(flatten)]
    nodes: Nodes,
}

#[derive(Args)]
struct Voter {
    /// The validator's key, such as a node's config/voter.key [default: DIR/admin.key]
    #[arg(long, value_name = "FILE")]
    key: Option<PathBuf>,
    #[command(flatten)]
    nodes: Nodes,
}

impl Key {
    pub(super) fn run(self) -> Result<()> {
        let key = read_or_make_key(&self.file)?;
        let (ethereum, cycles) = (signer_address(&key).to_string(), key.id());
        if self.json {
            return crate::say(json!({"ethereum": ethereum, "cycles": cycles}));
        }
        crate::say(format_args!("On Ethereum: {ethereum}\nOn Cycles:   {cycles}"))
    }
}

impl Deploy {
    pub(super) fn run(self) -> Result<()> {
        let (node, sender) = (self.nodes.target.node()?, self.gas.sender(&self.nodes.ethereum()?)?);
        let (chain, bridge) = (ask(&node, &GetStatus)?.chain.id, ask(&node, &GetBridge)?);
        let is_open = bridge.link.is_some_and(|link| link.is_open());
        ensure!(!is_open, "this chain has its escrow, and keeps it");
        let signers = bridge.wanted.context(
            "too few validators have registered. Each has to run `cyclesd ethereum attest` first",
        )?;
        let mined = sender.send(&Transaction::deploy_escrow(&chain, &signers))?;
        let escrow = mined.contract.context("the Ethereum node names no new contract")?.to_string();
        if self.json {
            return crate::say(json!({"escrow": escrow, "transaction": mined.hash}));
        }
        crate::say(format_args!(
            "Deployed an escrow for {chain} at {escrow}.\n\
             Once block {} is final, each validator votes for it:\n  \
             cyclesd ethereum connect {} --ethereum URL",
            mined.block, mined.hash
        ))
    }
}

impl Connect {
    pub(super) fn run(self) -> Result<()> {
        let Voter { key, nodes } = self.voter;
        let admin = nodes.signing_as(key.as_deref())?;
        let chain = ask(&admin.node, &GetStatus)?.chain.id;
        let (escrow, signers) = nodes.ethereum()?.deployment(self.transaction, &chain)?;
        let outcome = admin.vote(OnEthereum(Decision::Connect { escrow, signers }))?;
        let (address, chain_id) = (escrow.address, escrow.chain_id);
        crate::say(format_args!("The escrow is {address}, on chain {chain_id}. {outcome}"))
    }
}

impl List {
    pub(super) fn run(self) -> Result<()> {
        let Voter { key, nodes } = self.voter;
        let (admin, ethereum) = (nodes.signing_as(key.as_deref())?, nodes.ethereum()?);
        let link = ask(&admin.node, &GetBridge)?.link;
        let link = link.context("vote for an escrow first, with `cyclesd ethereum connect`")?;
        ethereum.check_chain(&link.escrow)?;
        let decimals = ethereum.decimals(self.token)?;
        let cap = base_units(self.cap, decimals)?;
        let token = Token { address: self.token, symbol: self.symbol, decimals, cap };
        let denom = token.denom();
        let outcome = admin.vote(OnEthereum(Decision::List(token)))?;
        crate::say(format_args!("{denom} has {decimals} decimals. {outcome}"))
    }
}

impl Adapter {
    pub(super) fn run(self) -> Result<()> {
        let Open { ethereum, escrow, .. } = self.nodes.open()?;
        let sender = self.gas.sender(&ethereum)?;
        let (adapter, deploy) = ethereum.plan_adapter(escrow, self.pool)?;
        deploy.map(|deploy| sender.send(&deploy)).transpose()?;
        if self.json {
            return crate::say(json!({"adapter": adapter.to_string()}));
        }
        crate::say(format_args!("The adapter for the pool at {} is {adapter}.", self.pool))
    }
}
