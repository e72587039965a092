//! Runs the simulator over many seeds, and stops at the first invariant that breaks.

use std::process::ExitCode;

use clap::Parser;
use cycles_simulator::{Settings, run};

/// Drives the real ledger, wallets and enclave over a simulated network with faults.
#[derive(Parser)]
struct Options {
    /// The first seed.
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// How many seeds, each with a chain of its own.
    #[arg(long, default_value_t = 10)]
    seeds: u64,
    /// The epochs of each.
    #[arg(long, default_value_t = 30)]
    epochs: u32,
}

fn main() -> ExitCode {
    let Options { seed, seeds, epochs } = Options::parse();
    for seed in seed..seed.saturating_add(seeds) {
        match run(&Settings::new(seed, epochs)) {
            Ok(report) => println!("seed {seed}: every invariant held\n{report}"),
            Err(failure) => {
                eprintln!("{}\n\nseed {seed}: {failure}", failure.trace.join("\n"));
                return ExitCode::FAILURE;
            }
        }
    }
    ExitCode::SUCCESS
}
