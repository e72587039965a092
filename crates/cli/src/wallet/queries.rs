//! Private questions to the enclave, and the grants that allow them.

mod grants;
mod private;
mod reading;

use anyhow::{Context, anyhow};
use cycles_wallet::Error;
use cycles_wallet::queries::{Content, QueryError, Question, Reply};
use serde_json::{Value, json};

use super::session::{Common, Session};
use super::words::Report;
use crate::terminal;

#[derive(clap::Subcommand)]
pub(super) enum Command {
    Owed(reading::Owed),
    CreditSummary(reading::CreditSummary),
    RunQuery(reading::RunQuery),
    Grant(grants::Give),
    Grants(grants::List),
    Revoke(grants::Revoke),
    Private(private::Args),
}

impl Command {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        match self {
            Self::Owed(it) => it.run(common),
            Self::CreditSummary(it) => it.run(common),
            Self::RunQuery(it) => it.run(common),
            Self::Grant(it) => it.run(common),
            Self::Grants(it) => it.run(common),
            Self::Revoke(it) => it.run(common),
            Self::Private(it) => it.run(common),
        }
    }
}

fn ask(session: &mut Session, question: Question) -> anyhow::Result<Reply> {
    let ticket = session.send(|wallet, node| wallet.request(node, question))?;
    let reply = terminal::working("Waiting for the enclave", || ticket.wait(&session.node)).0;
    reply.map_err(|error| match error {
        Error::Query(QueryError::Unanswered) => anyhow!("{error}.\nTo wait longer, use --wait."),
        error => error.into(),
    })
}

fn unexpected() -> anyhow::Error {
    anyhow!(
        "the enclave's answer is of another kind than this version expects. Upgrade the program"
    )
}

/// Asks a question that a contract answers.
fn ask_contract(session: &mut Session, question: Question) -> anyhow::Result<Report> {
    let Reply { time, content: Content::Json(text), .. } = ask(session, question)? else {
        return Err(unexpected());
    };
    let result: Value = serde_json::from_str(&text).context("the contract returned no JSON")?;
    let text = if result.is_null() { "Done.".into() } else { format!("{result:#}") };
    Ok(Report::new(text, json!({"time": time, "result": result})))
}

/// A contract's message, without its spaces.
fn message(text: &str) -> Result<String, String> {
    let value = serde_json::from_str::<Value>(text);
    value.map(|value| value.to_string()).map_err(|why| format!("it is not JSON: {why}"))
}
