//! The `cycles` program. Each command is a module with its `Args` and a `run`.

mod clear;
mod curve;
mod dashboard;
mod documents;
mod explain;
mod import;
mod score;
mod verify;
mod wallet;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use cycles_console::{input, json, layout, setup, summary, terminal};

/// Clears debts among firms: finds the most that can be set off, and proves that it is the most.
#[derive(Parser)]
#[command(
    name = "cycles",
    version,
    after_help = "\
Examples:
  cycles clear invoices.csv                  See how much can be set off
  cycles clear invoices.csv --out january    Write the result
  cycles verify january                      Check it, without trusting the solver
  cycles explain january \"Acme Ltd\"          Tell one firm what changed
  cycles dashboard                           Do it in a browser

Exit status: 0 done; 1 the input was refused or a check failed; 2 wrong usage."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    threads: cycles_console::threads::Threads,
}

#[derive(Subcommand)]
enum Command {
    Clear(clear::Args),
    Import(import::Args),
    Verify(verify::Args),
    Explain(explain::Args),
    Notices(documents::notices::Args),
    Postings(documents::postings::Args),
    Payments(documents::payments::Args),
    Report(documents::report::Args),
    Curve(curve::Args),
    Score(score::Args),
    Wallet(Box<wallet::Args>),
    Dashboard(dashboard::Args),
    /// Print a script that completes commands and flags in your shell
    #[command(after_help = "\
Examples:
  cycles completions bash > ~/.local/share/bash-completion/completions/cycles
  cycles completions zsh > \"${fpath[1]}/_cycles\"
  cycles completions fish > ~/.config/fish/completions/cycles.fish")]
    Completions {
        /// Your shell
        shell: clap_complete::Shell,
    },
}

fn run(cli: Cli) -> anyhow::Result<()> {
    cli.threads.apply()?;
    match cli.command {
        Command::Clear(args) => clear::run(args),
        Command::Import(args) => import::run(args),
        Command::Verify(args) => verify::run(args),
        Command::Explain(args) => explain::run(args),
        Command::Notices(args) => documents::notices::run(args),
        Command::Postings(args) => documents::postings::run(args),
        Command::Payments(args) => documents::payments::run(args),
        Command::Report(args) => documents::report::run(args),
        Command::Curve(args) => curve::run(args),
        Command::Score(args) => score::run(args),
        Command::Wallet(args) => wallet::run(*args),
        Command::Dashboard(args) => dashboard::run(args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "cycles", &mut script);
            terminal::print_bytes(&script)
        }
    }
}

fn main() -> ExitCode {
    match run(Cli::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            terminal::fail(format_args!("{error:#}"));
            ExitCode::FAILURE
        }
    }
}
