//! `cyclesd`: a node of a Cycles chain.

mod admin;
mod attestation;
mod chain;
mod close;
mod cometbft;
mod demo;
mod dev;
mod enclaves;
mod ethereum;
mod faucet;
mod join;
mod ports;
mod rehearse;
mod relay;
mod service;
mod start;
mod testnet;
mod vote;

use std::io::Write;
use std::process::ExitCode;

use anyhow::Result;
use clap::{Parser, Subcommand};

/// A node of a Cycles chain, on which firms clear their debts in private.
#[derive(Parser)]
#[command(name = "cyclesd", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Rehearse(Box<rehearse::Rehearse>),
    Dev(dev::Dev),
    Faucet(faucet::Faucet),
    Close(close::Close),
    #[command(subcommand)]
    Vote(vote::Vote),
    Testnet(testnet::Testnet),
    Join(join::Join),
    Start(start::Start),
    Enclaves(enclaves::List),
    #[command(subcommand)]
    Ethereum(Box<ethereum::Command>),
    #[command(subcommand)]
    Attestation(attestation::Attestation),
    #[command(subcommand)]
    Relay(relay::Relay),
}

fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Rehearse(command) => command.run(),
        Command::Dev(command) => command.run(),
        Command::Faucet(command) => command.run(),
        Command::Close(command) => command.run(),
        Command::Vote(command) => command.run(),
        Command::Testnet(command) => command.run(),
        Command::Join(command) => command.run(),
        Command::Start(command) => command.run(),
        Command::Enclaves(command) => command.run(),
        Command::Ethereum(command) => command.run(),
        Command::Attestation(command) => command.run(),
        Command::Relay(command) => command.run(),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            let _ = writeln!(std::io::stderr(), "error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

/// Prints a result. A reader that has left, such as `head`, is no failure.
fn say(text: impl std::fmt::Display) -> Result<()> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}
