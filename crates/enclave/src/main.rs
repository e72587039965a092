//! The `cycles-enclave` program.

use std::alloc::System;
use std::fmt::Display;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::AtomicBool;

use clap::{Parser, ValueEnum};
use cycles_client::Http;
use cycles_enclave::{
    Enclave, Error, ShardSize, create_operator_key, read_genesis, read_operator_key,
};
use cycles_tdx::{Source, Tdx};
use zeroizing_alloc::ZeroAlloc;

/// The solver and the prover free the graph without wiping it. Erasing a key would be in vain if
/// what it opened stayed in memory.
#[global_allocator]
static ALLOCATOR: ZeroAlloc<System> = ZeroAlloc(System);

/// Opens each frozen epoch of a Cycles chain, solves it, proves the result and submits it.
///
/// The chain gives it the keys once it has approved its quote. Run several, and one takes over when
/// another stops.
#[derive(Parser)]
#[command(
    name = "cycles-enclave",
    version,
    after_help = "\
It runs until it is stopped. On TDX its keys are in its memory alone: stop it only while a backup
holds them too, or the intents on the chain wait for a reset and for their owners to reseal them.

Examples:
  cycles-enclave --home enclave --account       Print the account to name as an operator
  cycles-enclave --home enclave --genesis genesis.json --attester tdx --collateral collateral.json
  cycles-enclave --home enclave --genesis genesis.json --attester simulated"
)]
struct Args {
    /// The folder for the operator's key, and for a simulated enclave's. It is made if it is missing
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath, required_unless_present = "print_quote")]
    home: Option<PathBuf>,
    /// The chain's genesis.json. It believes only what the validators named there have signed
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath, required_unless_present_any = ["account", "print_quote"])]
    genesis: Option<PathBuf>,
    /// What vouches for it
    #[arg(long, value_name = "KIND", required_unless_present_any = ["account", "print_quote"])]
    attester: Option<Attester>,
    /// Where Intel's collateral for a TDX quote comes from: a caching service, or a file
    #[arg(long, value_name = "URL|FILE", required_if_eq("attester", "tdx"))]
    collateral: Option<Source>,
    /// The RPC address of a node. One that lies can only keep the enclave waiting
    #[arg(long, value_name = "URL", default_value = "http://127.0.0.1:26657", value_parser = Http::new)]
    node: Http,
    /// The operator's account key, as 64 hexadecimal digits [default: DIR/operator.key, made if
    /// it is missing]
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    operator_key: Option<PathBuf>,
    /// Print the operator's account, and exit
    #[arg(long)]
    account: bool,
    /// Print a TDX quote of this machine in hexadecimal, and exit. It shows the measurement to vote on
    #[arg(long, conflicts_with_all = ["home", "account"])]
    print_quote: bool,
    /// The most rows to prove at once: a power of two from 128 to 16384. Each takes about 130 kB
    /// of memory
    #[arg(long, value_name = "N", default_value = "16384", value_parser = shard_size)]
    shard_rows: ShardSize,
    /// Lines for people, or one JSON object a line
    #[arg(long, value_name = "FORMAT", default_value = "text")]
    log_format: Format,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Attester {
    /// Intel TDX, through the kernel. The keys stay in memory
    Tdx,
    /// Nothing: whoever controls this machine can read every debt. For development chains only
    Simulated,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
}

fn shard_size(text: &str) -> Result<ShardSize, &'static str> {
    text.parse().ok().and_then(ShardSize::new).ok_or("write a power of two from 128 to 16384")
}

fn print(line: impl Display) -> Result<(), Error> {
    writeln!(std::io::stdout(), "{line}")
        .map_err(|cause| Error::File { path: "standard output".into(), cause })
}

fn run(args: Args) -> Result<(), Error> {
    let Some(home) = &args.home else {
        return print(hex::encode(Tdx::quote(&[0; 64]).map_err(Error::Quote)?.as_bytes()));
    };
    let operator = match &args.operator_key {
        Some(path) => read_operator_key(path)?,
        None => create_operator_key(&home.join("operator.key"))?,
    };
    let Some(genesis) = args.genesis.filter(|_| !args.account) else { return print(operator.id()) };
    let trust = read_genesis(&genesis)?;
    let enclave = match args.collateral.filter(|_| args.attester == Some(Attester::Tdx)) {
        Some(collateral) => Enclave::new(trust, operator, Tdx::new(collateral)),
        None => Enclave::open(home, trust, operator)?,
    };
    let log = tracing_subscriber::fmt()
        .with_writer(std::io::stderr)
        .with_ansi(false)
        .with_target(false)
        .log_internal_errors(false);
    match args.log_format {
        Format::Text => log.init(),
        Format::Json => log.json().flatten_event(true).init(),
    }
    // A panic's message can hold the values that it was about.
    std::panic::set_hook(Box::new(|panic| {
        let place = panic.location().map(ToString::to_string);
        tracing::error!(place, "a fault in the program; its details are withheld");
    }));
    enclave.with_shard_size(args.shard_rows).run(&args.node, &AtomicBool::new(false));
    Ok(())
}

fn main() -> ExitCode {
    match run(Args::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            let _ = writeln!(std::io::stderr(), "error: {error}.");
            ExitCode::FAILURE
        }
    }
}
