//! `cyclesd ethereum`

mod firm;
mod options;
mod reclaim;
mod services;
mod setup;
mod status;

use anyhow::{Result, anyhow};
use clap::Subcommand;
use cycles_console::terminal;

/// Set up and run the bridge to an escrow on Ethereum
///
/// Each validator runs `attest`. Anyone then runs `deploy`, the validators vote with `connect` and
/// `list`, and anyone runs `carry`.
#[derive(Subcommand)]
pub(crate) enum Command {
    Attest(services::Attest),
    Carry(services::Carry),
    Key(setup::Key),
    Deploy(setup::Deploy),
    Connect(setup::Connect),
    List(setup::List),
    Adapter(setup::Adapter),
    Status(status::Status),
    Deposit(firm::Deposit),
    Grant(firm::Grant),
    Reclaim(reclaim::Reclaim),
    Claim(firm::Claim),
}

impl Command {
    pub(crate) fn run(self) -> Result<()> {
        let outcome = match self {
            Self::Attest(command) => command.run(),
            Self::Carry(command) => command.run(),
            Self::Key(command) => command.run(),
            Self::Deploy(command) => command.run(),
            Self::Connect(command) => command.run(),
            Self::List(command) => command.run(),
            Self::Adapter(command) => command.run(),
            Self::Status(command) => command.run(),
            Self::Deposit(command) => command.run(),
            Self::Grant(command) => command.run(),
            Self::Reclaim(command) => command.run(),
            Self::Claim(command) => command.run(),
        };
        outcome.map_err(|error| anyhow!(terminal::harmless(format_args!("{error:#}"))))
    }
}
