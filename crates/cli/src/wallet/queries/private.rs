//! `private`: facilities whose state is sealed, and whose code runs in the enclave.

use anyhow::Context;
use cycles_wallet::queries::{Question, offer_id};
use serde_json::json;

use super::{ask_contract, message};
use crate::wallet::session::Common;
use crate::wallet::words::Report;

/// Found or use a private facility, which the enclave runs
#[derive(clap::Args)]
#[command(after_help = "\
A facility has its founder's address. It can only lower the limits of offers that carry its id.
An address has one facility, whose code and first message cannot be changed or taken back.
Unlike other commands, execute acts again if it is repeated: look at your position first.

Examples, with the mutual-credit contract as code 12:
  cycles wallet private found 12 '{\"name\": \"Harbour club\", \"unit\": {\"pool\": {\"denom\": \"EURC\"}}}'
  cycles wallet private execute cyc1... '{\"admit\": {\"party\": \"cyc1...\", \"limit\": 50000}}'
  cycles wallet private execute \"Harbour club\" '{\"facility\": {\"open\": {\"party\": \"cyc1...\"}}}'
  cycles wallet draw \"Harbour club\" --id \"$(cycles wallet private id 'Harbour club' draw)\"
  cycles wallet private position \"Harbour club\"")]
pub(in crate::wallet) struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Start a facility at your own address
    Found {
        /// The number of the uploaded code
        code: u64,
        /// Its first message, in JSON
        #[arg(value_parser = message)]
        message: String,
    },
    /// Send a facility a message in the name of your address
    Execute {
        /// Its founder: a contact or an address
        facility: String,
        /// The message, in JSON
        #[arg(value_parser = message)]
        message: String,
    },
    /// Show a facility's terms
    Terms {
        /// Its founder: a contact or an address
        facility: String,
    },
    /// Show your position in a facility
    Position {
        /// Its founder: a contact or an address
        facility: String,
    },
    /// Put any query to your own facility
    Query {
        /// The query, in JSON
        #[arg(value_parser = message)]
        message: String,
    },
    /// Print the --id that puts an offer under a facility's limits
    Id {
        /// Its founder: a contact or an address
        facility: String,
        /// Up to six bytes that tell your offers apart
        #[arg(default_value = "")]
        suffix: String,
    },
}

impl Args {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let mut session = common.online()?;
        let question = match self.command {
            Command::Found { code, message } => Question::Found { code, message },
            Command::Execute { facility, message } => {
                Question::Execute { facility: session.party(&facility)?, message }
            }
            Command::Terms { facility } => Question::Terms { facility: session.party(&facility)? },
            Command::Position { facility } => {
                Question::Position { facility: session.party(&facility)? }
            }
            Command::Query { message } => Question::Inspect { message },
            Command::Id { facility, suffix } => {
                let id = offer_id(session.party(&facility)?, &suffix);
                let id = id.context("the suffix is too long. Give one of up to six bytes")?;
                return Ok(Report::new(&id, json!({"id": id})));
            }
        };
        ask_contract(&mut session, question)
    }
}
