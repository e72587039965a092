//! The `cycles-enclave` program.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::AtomicBool;

use clap::{Parser, ValueEnum};
use cycles_client::Http;
use cycles_enclave::{Enclave, Error, ShardSize, create_operator_key, read_operator_key};

/// Opens each frozen epoch of a Cycles chain, solves it, proves the result and submits it.
///
/// IT RUNS UNPROTECTED: whoever controls this machine can read every debt that is sealed to it.
#[derive(Parser)]
#[command(
    name = "cycles-enclave",
    version,
    after_help = "\
It runs until it is stopped, and is safe to stop or kill at any moment. Keep a copy of
DIR/enclave.key: without it, the intents on the chain go dormant until their owners reseal them.

Examples:
  cycles-enclave --home enclave --account       Print the account to name as an operator
  cycles-enclave --home enclave --node http://127.0.0.1:26657"
)]
struct Args {
    /// The folder for its keys. It is made if it is missing
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    home: PathBuf,
    /// The RPC address of a node of your own. A node that lies to the enclave can read the debts too
    #[arg(long, value_name = "URL", default_value = "http://127.0.0.1:26657", value_parser = Http::new)]
    node: Http,
    /// The operator's account key, as 64 hexadecimal digits [default: DIR/operator.key, made if
    /// it is missing]
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    operator_key: Option<PathBuf>,
    /// Print the operator's account, and exit
    #[arg(long)]
    account: bool,
    /// Register this enclave's key in the place of one that is lost. All that is sealed to the old
    /// key goes dormant
    #[arg(long)]
    replace_key: bool,
    /// The most rows to prove at once: a power of two from 128 to 16384. Each takes about 130 kB
    /// of memory
    #[arg(long, value_name = "N", default_value = "16384", value_parser = shard_size)]
    shard_rows: ShardSize,
    /// Lines for people, or one JSON object a line
    #[arg(long, value_name = "FORMAT", default_value = "text")]
    log_format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
}

fn shard_size(text: &str) -> Result<ShardSize, &'static str> {
    text.parse().ok().and_then(ShardSize::new).ok_or("write a power of two from 128 to 16384")
}

fn run(args: Args) -> Result<(), Error> {
    let operator = match &args.operator_key {
        Some(path) => read_operator_key(path)?,
        None => create_operator_key(&args.home.join("operator.key"))?,
    };
    if args.account {
        let written = writeln!(std::io::stdout(), "{}", operator.id());
        return written.map_err(|cause| Error::File { path: "standard output".into(), cause });
    }
    let mut enclave = Enclave::open(&args.home, operator)?.with_shard_size(args.shard_rows);
    if args.replace_key {
        enclave = enclave.replacing_key();
    }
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
    if !args.node.is_local() {
        tracing::warn!(
            "the node is on another machine. Whoever controls it, or the way to it, can read the debts too"
        );
    }
    enclave.run(&args.node, &AtomicBool::new(false));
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
