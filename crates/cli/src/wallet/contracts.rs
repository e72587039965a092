//! A developer's commands for contracts.

use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use clap::ValueHint;
use cycles_abi::Node;
use cycles_client::ask;
use cycles_ledger::contracts::{self, Contract, DEFAULT_FUEL, GetContract, GetContracts};
use cycles_ledger::query::GetAccount;
use cycles_ledger::{AccountId, Coin, MAX_TX_BYTES};
use cycles_model::Decimal;
use cycles_tables::quoted;
use serde_json::{Value, json};

use super::session::{Common, Session, read};
use super::words::{Id, Report, sent_json};
use crate::layout::{columns, money};

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// As a developer, deploy and call contracts. All of this is public
    #[command(
        subcommand,
        after_help = "\
A CONTRACT is its account, its number or its label. A MESSAGE is JSON, or @FILE.

Examples:
  cycles wallet contract upload starter.wasm
  cycles wallet contract instantiate 1 @terms.json --label credit --funds 1000 USDC
  cycles wallet contract prepay credit 5
  cycles wallet contract query credit '{\"facility\": {\"terms\": {}}}'"
    )]
    Contract(Action),
}

#[derive(clap::Subcommand)]
pub(super) enum Action {
    Upload(Upload),
    Instantiate(Instantiate),
    Execute(Execute),
    Query(Query),
    Prepay(Prepay),
    /// List all contracts
    #[command(after_help = "Example:\n  cycles wallet contract list")]
    List,
    Show(Show),
}

/// Add a WebAssembly module to the chain, and print its number
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cycles wallet contract upload starter.wasm")]
pub(super) struct Upload {
    /// The module
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,
}

/// Make a contract of uploaded code
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  cycles wallet contract instantiate 1 '{\"name\": \"Credit\", \"denom\": \"USDC\"}' --label credit")]
pub(super) struct Instantiate {
    /// The number that `upload` printed
    code: u64,
    /// JSON for the contract, or @FILE
    message: String,
    /// A name that you have given to no other contract. The same again sends nothing
    #[arg(long)]
    label: String,
    #[command(flatten)]
    funds: Funds,
}

/// Call a contract
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  cycles wallet contract execute overdraft '{\"deposit\": {}}' --funds 5000 USDC")]
pub(super) struct Execute {
    /// Its account, number or label
    contract: String,
    /// JSON for the contract, or @FILE
    message: String,
    #[command(flatten)]
    funds: Funds,
    /// The most fuel to use, all of which is paid for [default: 100000000]
    #[arg(long, value_name = "N")]
    fuel: Option<u64>,
    #[command(flatten)]
    id: Id,
}

/// Ask a contract, and print its answer on the node's word
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cycles wallet contract query overdraft '{\"pool\": {}}'")]
pub(super) struct Query {
    /// Its account, number or label
    contract: String,
    /// JSON for the contract, or @FILE
    message: String,
}

/// Pay for a contract's turns in clearings, and wake it if it is benched
#[derive(clap::Args)]
#[command(
    after_help = "What is paid never comes back.\n\nExample:\n  cycles wallet contract prepay credit 5"
)]
pub(super) struct Prepay {
    /// Its account, number or label
    contract: String,
    /// How many whole units of the fees' asset
    amount: Decimal,
    #[command(flatten)]
    id: Id,
}

/// Show a contract's coins and purse, and whether its turns succeed, on the node's word
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cycles wallet contract show credit")]
pub(super) struct Show {
    /// Its account, number or label
    contract: String,
}

#[derive(clap::Args)]
struct Funds {
    /// Coins from your public account to send with it; may be repeated
    #[arg(long, num_args = 2, value_names = ["AMOUNT", "ASSET"])]
    funds: Vec<String>,
}

impl Funds {
    fn coins(&self, session: &Session) -> anyhow::Result<Vec<Coin>> {
        let mut coins = Vec::<Coin>::new();
        for [amount, asset] in self.funds.as_chunks().0 {
            let amount = amount.parse().with_context(|| format!("--funds {}", quoted(amount)))?;
            let token = session.network.token(asset)?;
            if coins.iter().any(|coin| coin.denom == token.denom) {
                bail!("--funds names {} twice.\nGive it once, with the sum.", token.denom);
            }
            coins.push(Coin::new(token.units(amount)?.0, &token.denom));
        }
        coins.sort_by(|one, other| one.denom.cmp(&other.denom));
        Ok(coins)
    }
}

fn message(text: &str) -> anyhow::Result<Value> {
    let Some(path) = text.strip_prefix('@') else {
        return serde_json::from_str(text)
            .context("the message is not JSON; put it in single quotes, or give a file as @FILE");
    };
    serde_json::from_slice(&read(Path::new(path), MAX_TX_BYTES as u64)?)
        .with_context(|| format!("{path} is not JSON"))
}

impl Command {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let Self::Contract(action) = self;
        match action {
            Action::Upload(it) => it.run(common),
            Action::Instantiate(it) => it.run(common),
            Action::Execute(it) => it.run(common),
            Action::Query(it) => it.run(common),
            Action::Prepay(it) => it.run(common),
            Action::List => list(&common.online()?),
            Action::Show(it) => it.run(common),
        }
    }
}

impl Upload {
    fn run(self, common: &Common) -> anyhow::Result<Report> {
        let wasm = read(&self.file, MAX_TX_BYTES as u64)?;
        let (code, sent) = common.online()?.send(|wallet, node| wallet.upload(node, &wasm))?;
        let mut json = sent_json(sent);
        json["code"] = code.into();
        Ok(Report::new(format!("{} is code {code}.", self.file.display()), json))
    }
}

impl Instantiate {
    fn run(self, common: &Common) -> anyhow::Result<Report> {
        let (message, mut session) = (message(&self.message)?, common.online()?);
        let funds = self.funds.coins(&session)?;
        let (contract, sent) = session.send(|wallet, node| {
            wallet.instantiate(node, self.code, &self.label, &message, &funds)
        })?;
        let Contract { number, account, .. } = contract;
        let mut text = format!("{} is contract {number}, with the account {account}.", self.label);
        let parameters = &session.network.status.parameters;
        if !sent.repeat && (parameters.contracts.fuel_price > 0 || parameters.fees.rent > 0) {
            text += &format!(
                "\nIf it takes part in clearings, pay for that: cycles wallet contract prepay {number} AMOUNT"
            );
        }
        let mut json = identity(&contract);
        sent_json(sent)
            .as_object()
            .into_iter()
            .flatten()
            .for_each(|(key, it)| json[key] = it.clone());
        Ok(Report::new(text, json))
    }
}

impl Execute {
    fn run(self, common: &Common) -> anyhow::Result<Report> {
        let (message, mut session) = (message(&self.message)?, common.online()?);
        let (contract, funds) = (session.contract(&self.contract)?, self.funds.coins(&session)?);
        let most = session.network.status.parameters.contracts.call_fuel;
        let fuel = self.fuel.unwrap_or(DEFAULT_FUEL.min(most));
        let paid: String = funds.iter().map(|coin| format!(" {coin}")).collect();
        let id = self.id.or(format_args!("execute {contract} {message}{paid}"));
        let call = contracts::Execute { contract, msg: message.to_string().into(), funds, fuel };
        let sent = session.send(|wallet, node| wallet.send(node, &*id, vec![call.into()]))?;
        Ok(Report::of_sent(sent, &id, &format!("The contract took it, in block {}.", sent.height)))
    }
}

impl Query {
    fn run(self, common: &Common) -> anyhow::Result<Report> {
        let (message, session) = (message(&self.message)?, common.online()?);
        let contract = session.contract(&self.contract)?;
        let answer = session.wallet.query_contract(&session.node, contract, &message)?;
        Ok(Report::new(format!("{answer:#}"), json!({"answer": answer})))
    }
}

impl Prepay {
    fn run(self, common: &Common) -> anyhow::Result<Report> {
        let mut session = common.online()?;
        let contract = session.contract(&self.contract)?;
        let token = session.network.token(&session.network.status.parameters.fees.denom)?;
        let amount = if self.amount.is_zero() { 0 } else { token.units(self.amount)?.0 };
        let id = self.id.or(format_args!("prepay {contract} {amount}"));
        // With no money in it, it only wakes the contract, which does no harm twice.
        let (once, prepay) = ((amount > 0).then_some(&*id), contracts::Prepay { contract, amount });
        let sent = session.send(|wallet, node| wallet.send(node, once, vec![prepay.into()]))?;
        let paid = money(self.amount.trimmed(0), Some(&token.denom));
        Ok(Report::of_sent(sent, &id, &format!("Paid {paid} into the contract's purse.")))
    }
}

fn identity(contract: &Contract) -> Value {
    json!({
        "contract": contract.account.to_string(),
        "number": contract.number,
        "label": contract.label,
        "code": contract.code,
        "creator": contract.creator.to_string(),
        "party": contracts::party(contract.account, &Node::Main).to_string(),
    })
}

fn list(session: &Session) -> anyhow::Result<Report> {
    let mut all = Vec::new();
    // The history has them all, so a node cannot keep this going for ever.
    while all.len() < session.wallet.books().contracts().count() {
        let page = ask(&session.node, &GetContracts { from: all.len() as u64 })?;
        if page.is_empty() {
            break;
        }
        all.extend(page);
    }
    let row = |it: &Contract| {
        [it.number.to_string(), it.label.clone(), it.code.to_string(), it.account.to_string()]
    };
    let header = ["number", "label", "code", "account"].map(String::from);
    let rows: Vec<_> = [header].into_iter().chain(all.iter().map(row)).collect();
    let text =
        if all.is_empty() { "There are no contracts.".into() } else { columns(b"><><", &rows) };
    Ok(Report::new(text, json!({"contracts": all.iter().map(identity).collect::<Vec<_>>()})))
}

impl Show {
    fn run(self, common: &Common) -> anyhow::Result<Report> {
        let session = common.online()?;
        let account = session.contract(&self.contract)?;
        let contract = ask(&session.node, &GetContract(account))?;
        let contract = contract.with_context(|| format!("{account} is no contract."))?;
        let (coins, purse) = (holdings(&session, account)?, holdings(&session, contract.purse())?);
        let standing = match (contract.is_benched(), contract.in_play()) {
            (true, _) => "benched until somebody prepays",
            (false, true) => "in a clearing",
            (false, false) => "at rest",
        };
        let failure = contract.last_failure.map_or("none".into(), |it| {
            let (epoch, height) = (it.epoch, it.height);
            format!("in clearing {epoch}; the node's block_results for block {height} say why")
        });
        let shown = |coins: &[(String, Decimal)]| {
            let coins: Vec<_> = coins.iter().map(|(denom, it)| money(*it, Some(denom))).collect();
            if coins.is_empty() { "nothing".into() } else { coins.join(", ") }
        };
        let rows = [
            (
                "contract",
                format!("{}, {}, of code {}", contract.number, contract.label, contract.code),
            ),
            ("account", account.to_string()),
            ("party", contracts::party(account, &Node::Main).to_string()),
            ("creator", contract.creator.to_string()),
            ("holds", shown(&coins)),
            ("purse", shown(&purse)),
            ("storage", format!("{} bytes", contract.stored_bytes())),
            ("standing", standing.into()),
            ("last failure", failure),
        ];
        let object = |coins: Vec<(String, Decimal)>| {
            coins.into_iter().map(|(denom, it)| (denom, it.to_string())).collect::<Value>()
        };
        let mut json = identity(&contract);
        (json["holds"], json["purse"]) = (object(coins), object(purse));
        json["stored_bytes"] = contract.stored_bytes().into();
        (json["in_play"], json["benched"]) =
            (contract.in_play().into(), contract.is_benched().into());
        json["last_failure"] = json!(contract.last_failure);
        Ok(Report::new(columns(b"<<", &rows.map(|(name, it)| [name.into(), it])), json))
    }
}

fn holdings(session: &Session, account: AccountId) -> anyhow::Result<Vec<(String, Decimal)>> {
    let quantity = |Coin { denom, amount }| {
        let quantity = session.network.token(&denom)?.quantity(amount)?;
        Ok((denom, quantity))
    };
    ask(&session.node, &GetAccount(account))?.balances.into_iter().map(quantity).collect()
}
