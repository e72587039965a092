//! `grant`, `grants` and `revoke`.

use anyhow::bail;
use cycles_abi::Node;
use cycles_ledger::{AccountId, contracts};
use cycles_seal::Address;
use cycles_wallet::queries::{Content, Grant, Question};
use serde_json::json;

use super::{ask, unexpected};
use crate::layout::columns;
use crate::wallet::session::{Common, Session};
use crate::wallet::words::{Report, time};

/// Let a lender see your credit summary for a time
#[derive(clap::Args)]
#[command(after_help = "\
See first what it will read, with: cycles wallet credit-summary
Revoking stops new answers. It cannot take back those that were given.

Examples:
  cycles wallet grant \"Harbour Bank\" --days 30
  cycles wallet grant \"Harbour Bank\" --days 7 --code 12
  cycles wallet grant valley-circuit --days 90 --public")]
pub(in crate::wallet) struct Give {
    /// A contact, an address, or a public contract
    lender: String,
    /// For how long
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=365))]
    days: u64,
    /// Instead, let it run this query contract over your summary and your open debts, with their parties
    #[arg(long, value_name = "CODE")]
    code: Option<u64>,
    /// Publish today's figures and your address on the chain, for ever and for all to read, as a public contract needs
    #[arg(long)]
    public: bool,
}

/// List the grants that you have in force
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  cycles wallet grants")]
pub(in crate::wallet) struct List;

/// End all your grants to a lender
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  cycles wallet revoke \"Harbour Bank\"")]
pub(in crate::wallet) struct Revoke {
    /// A contact, an address, or a public contract
    lender: String,
}

impl Give {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let mut session = common.online()?;
        let reader = reader(&session, &self.lender)?;
        let is_contract = session.wallet.books().contracts().any(|it| party_of(it.0) == reader);
        if is_contract && !self.public {
            bail!(
                "that is a public contract, which can read only what everybody can.\nTo publish \
                 your address and these figures on the chain for ever, add --public."
            );
        }
        if self.public && !is_contract {
            bail!(
                "that is no public contract, so nothing has to be published.\nLeave out --public."
            );
        }
        if reader == session.wallet.address() && self.code.is_none() {
            bail!("you need no grant for your own summary.\nRun: cycles wallet credit-summary");
        }
        let until = session.network.status.time + self.days * 86_400;
        let grant = Grant { reader, until, code: self.code, public: self.public };
        let done = if self.public { "Published on the chain. " } else { "" };
        report(&mut session, Question::Grant(grant), done)
    }
}

impl List {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        report(&mut common.online()?, Question::Grants, "")
    }
}

impl Revoke {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let mut session = common.online()?;
        let reader = reader(&session, &self.lender)?;
        let done = format!("{} has no grant from you now. ", session.name(reader));
        report(&mut session, Question::Revoke { reader }, &done)
    }
}

fn party_of(contract: AccountId) -> Address {
    contracts::party(contract, &Node::Main)
}

/// Anyone can give a contract a contact's name as its label, so the contact comes first.
fn reader(session: &Session, text: &str) -> anyhow::Result<Address> {
    session.party(text).or_else(|error| session.contract(text).map(party_of).or(Err(error)))
}

/// Each of the three is answered with the grants in force.
fn report(session: &mut Session, question: Question, done: &str) -> anyhow::Result<Report> {
    let Content::Grants(grants) = ask(session, question)?.content else { return Err(unexpected()) };
    let row = |grant: &Grant| {
        let what = grant.code.map_or("credit summary".into(), |code| format!("query code {code}"));
        let how = if grant.public { ", published" } else { "" };
        [session.name(grant.reader), what + how, format!("until {}", time(grant.until))]
    };
    let entry = |grant: &Grant| {
        json!({
            "lender": session.name(grant.reader), "address": grant.reader.to_string(),
            "code": grant.code, "public": grant.public, "until": grant.until,
        })
    };
    let text = match grants.iter().map(row).collect::<Vec<_>>() {
        rows if rows.is_empty() => format!("{done}You have no grants in force."),
        rows => format!("{done}Your grants in force:\n{}", columns(b"<<<", &rows)),
    };
    Ok(Report::new(text, json!({"grants": grants.iter().map(entry).collect::<Vec<_>>()})))
}
