//! `cyclesd relay`

mod show;

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use clap::{Args, Subcommand};
use cycles_enclave::read_operator_key;
use cycles_ledger::AccountKey;
use cycles_relayer::{Chain, ClientStatus, Error, GasPrice, Link, Report, Side, Terms};

use crate::admin::{DEFAULT_NODE, read_or_make_key};
use crate::service::{self, Logs, POLL};

const DEFAULT_CONNECTION: &str = "connection-0";
const RECONNECT: Duration = Duration::from_secs(5);

/// Carry IBC packets between this chain and another
///
/// The other is a Cosmos SDK chain or a second Cycles chain. The relayer stores nothing but its key,
/// so it can be stopped at any moment, and started again anywhere.
#[derive(Subcommand)]
#[command(after_help = "Examples:
  cyclesd relay account --node http://127.0.0.1:36657
  cyclesd relay open --peer http://127.0.0.1:36657
  cyclesd relay run --peer http://127.0.0.1:36657")]
pub(crate) enum Relay {
    /// Print the relayer's address on a chain, where it needs money for fees. Makes the key if need be
    Account {
        /// A node of that chain
        #[arg(long, value_name = "URL", default_value = DEFAULT_NODE)]
        node: String,
        #[command(flatten)]
        key: KeyFile,
    },
    /// Connect the two chains, and open a channel for transfers
    Open {
        #[command(flatten)]
        nodes: Nodes,
        #[command(flatten)]
        payer: Payer,
        /// Go on with this connection of --node's chain, in the place of a new one
        #[arg(long, value_name = "ID")]
        connection: Option<String>,
        /// How long the new clients live without an update [default: 2/3 of the unbonding period]
        #[arg(long, value_name = "SECONDS", conflicts_with = "connection")]
        trusting_period: Option<u64>,
        /// Print one line of JSON
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        logs: Logs,
    },
    /// Relay packets, acknowledgements, time-outs and handshakes, and keep the clients alive
    Run(Run),
    /// Show the clients, the channels and what waits on them. Fails if a client is not active
    Status {
        #[command(flatten)]
        nodes: Nodes,
        /// The connection, by its id on --node's chain
        #[arg(long, value_name = "ID", default_value = DEFAULT_CONNECTION)]
        connection: String,
        /// Print one line of JSON
        #[arg(long)]
        json: bool,
    },
    /// Make a new client beside each expired or frozen one, from which a vote can recover it
    Substitute {
        #[command(flatten)]
        nodes: Nodes,
        #[command(flatten)]
        payer: Payer,
        /// The connection, by its id on --node's chain
        #[arg(long, value_name = "ID", default_value = DEFAULT_CONNECTION)]
        connection: String,
    },
}

#[derive(Args)]
pub(crate) struct Run {
    #[command(flatten)]
    nodes: Nodes,
    #[command(flatten)]
    payer: Payer,
    /// The connection, by its id on --node's chain
    #[arg(long, value_name = "ID", default_value = DEFAULT_CONNECTION)]
    connection: String,
    /// Only this channel, by its id on --node's chain. May be repeated [default: all, and new ones]
    #[arg(long, value_name = "ID")]
    channel: Vec<String>,
    /// Stop when nothing is left, and fail if something could not be relayed
    #[arg(long)]
    once: bool,
    #[command(flatten)]
    logs: Logs,
}

#[derive(Args)]
pub(crate) struct Nodes {
    /// A node of this chain
    #[arg(long, value_name = "URL", default_value = DEFAULT_NODE)]
    node: String,
    /// A node of the other chain: the address of its CometBFT RPC
    #[arg(long, value_name = "URL")]
    peer: String,
}

#[derive(Args)]
pub(crate) struct KeyFile {
    /// The relayer's secp256k1 key, as 64 hexadecimal digits. Nothing else should sign with it
    #[arg(long, value_name = "FILE", default_value = "relayer.key")]
    key: PathBuf,
}

#[derive(Args)]
pub(crate) struct Payer {
    #[command(flatten)]
    file: KeyFile,
    /// What to pay on a Cosmos SDK chain, such as 0.025uatom [default: the least that its node asks]
    #[arg(long, value_name = "PRICE")]
    gas_price: Option<GasPrice>,
}

impl Relay {
    pub(crate) fn run(self) -> Result<()> {
        match self {
            Self::Account { node, key } => {
                crate::say(Chain::connect(&node, read_or_make_key(&key.key)?)?.address())
            }
            Self::Open { nodes, payer, connection, trusting_period, json, logs } => {
                logs.install();
                let [a, b] = nodes.connect(&payer.key()?, payer.gas_price.as_ref())?;
                let mut terms = Terms::default();
                terms.trusting_period = trusting_period.map(Duration::from_secs);
                let link = match connection {
                    Some(connection) => Link::resume(a, b, &connection)?,
                    None => Link::open(a, b, &terms)?,
                };
                show::announce(&link, &link.open_transfer_channel()?, json)
            }
            Self::Run(command) => command.run(),
            Self::Status { nodes, connection, json } => {
                // It signs nothing, so any key will do.
                let [a, b] = nodes.connect(&AccountKey::from_seed(b""), None)?;
                show::status(&Link::new(a, b, &connection)?, json)
            }
            Self::Substitute { nodes, payer, connection } => {
                let [a, b] = nodes.connect(&payer.key()?, payer.gas_price.as_ref())?;
                substitute(&Link::new(a, b, &connection)?)
            }
        }
    }
}

impl Run {
    fn run(self) -> Result<()> {
        self.logs.install();
        let key = self.payer.key()?;
        let link = || {
            let [a, b] = self.nodes.connect(&key, self.payer.gas_price.as_ref())?;
            Link::new(a, b, &self.connection)?.only(self.channel.clone())
        };
        if self.once {
            return crate::say(format_args!(
                "Relayed {}. Nothing is left.",
                messages(link()?.clear()?)
            ));
        }
        let stop = service::stop_flag()?;
        while !stop.load(Ordering::Relaxed) {
            match link() {
                Ok(link) => {
                    let [node, peer] = Side::BOTH.map(|side| link.chain(side).id());
                    tracing::info!(node, peer, connection = self.connection, "relaying");
                    link.run(&stop);
                }
                // After a power cut, it may well be up before the nodes are.
                Err(Error::Node { chain, cause }) if cause.is_transient() => {
                    tracing::warn!("{chain}: {cause}");
                    rest(&stop);
                }
                Err(error) => return Err(error.into()),
            }
        }
        Ok(())
    }
}

impl Nodes {
    fn connect(&self, key: &AccountKey, price: Option<&GasPrice>) -> Result<[Chain; 2], Error> {
        let connect = |url| {
            let chain = Chain::connect(url, key.clone())?;
            Ok(price.cloned().into_iter().fold(chain, Chain::with_gas_price))
        };
        Ok([connect(&self.node)?, connect(&self.peer)?])
    }
}

impl Payer {
    fn key(&self) -> Result<AccountKey> {
        let key = read_operator_key(&self.file.key);
        key.context("the relayer needs a key, which `cyclesd relay account` makes")
    }
}

fn rest(stop: &AtomicBool) {
    let started = Instant::now();
    while started.elapsed() < RECONNECT && !stop.load(Ordering::Relaxed) {
        std::thread::sleep(POLL);
    }
}

fn substitute(link: &Link) -> Result<()> {
    for side in Side::BOTH {
        let Report { chain_id, client, client_status, .. } = link.report(side)?;
        let advice = match client_status {
            ClientStatus::Active => "needs nothing".into(),
            _ => {
                let new = link.substitute(side, &Terms::default())?;
                format!("can be recovered from {} at {}", new.id, new.height)
            }
        };
        crate::say(format_args!("{chain_id}: {client} is {client_status}, and {advice}"))?;
    }
    Ok(())
}

fn messages(count: usize) -> String {
    if count == 1 { "1 message".into() } else { format!("{count} messages") }
}
