//! `cyclesd join`

use std::net::IpAddr;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use cycles_client::{Http, Node, Trust};
use cycles_console::terminal;
use cycles_node::network::{self, Checkpoint, SNAPSHOT_INTERVAL};
use serde_json::json;

use crate::ports::{self, url};
use crate::testnet::fill_new_folder;

/// Write the configuration of a node that follows a network without voting
#[derive(Args)]
#[command(after_help = "Example:
  cyclesd join --home follower --genesis genesis.json --peers ID@10.0.0.1:26656 \\
    --snapshot-from http://10.0.0.1:26657")]
pub(crate) struct Join {
    /// A new folder for the node
    #[arg(long, value_name = "DIR")]
    home: PathBuf,
    /// The network's genesis.json, from a source that you trust
    #[arg(long, value_name = "FILE")]
    genesis: PathBuf,
    /// Nodes to connect to
    #[arg(long, value_name = "ID@HOST:PORT,...", value_delimiter = ',', required = true, value_parser = peer)]
    peers: Vec<String>,
    /// Start from the peers' latest snapshot, and check it against headers from these nodes' RPC
    /// [default: run every block since the first]
    #[arg(long, value_name = "URL,...", value_delimiter = ',')]
    snapshot_from: Vec<String>,
    /// The address on which it listens for peers
    #[arg(long, value_name = "IP", default_value = "127.0.0.1")]
    host: IpAddr,
    /// Its port for peers. RPC, ABCI, monitoring and gRPC follow it. With 0, all are ports that
    /// are free now
    #[arg(long, value_name = "PORT", default_value_t = 26656)]
    first_port: u16,
    /// Print the node as JSON
    #[arg(long)]
    json: bool,
}

fn peer(text: &str) -> Result<String, &'static str> {
    let is_peer = text.split_once('@').is_some_and(|(id, address)| {
        let port = address.rsplit_once(':').and_then(|(_, port)| port.parse::<u16>().ok());
        hex::decode(id).is_ok_and(|id| id.len() == 20) && port.is_some()
    });
    is_peer
        .then(|| text.to_owned())
        .ok_or("a peer is its id of 40 hex digits, @, a host, : and a port")
}

impl Join {
    pub(crate) fn run(self) -> Result<()> {
        let checkpoint = self.snapshot_from.first().map(|url| self.checkpoint(url)).transpose()?;
        let ports = ports::assign(self.first_port, &[self.host])?[0];
        fill_new_folder(&self.home, || {
            Ok(network::write_follower(
                &self.home,
                &self.genesis,
                ports,
                &self.peers,
                checkpoint.as_ref(),
            )?)
        })?;
        if let Some(height) = checkpoint.map(|it| it.height).filter(|&it| it < SNAPSHOT_INTERVAL) {
            terminal::warn(format_args!(
                "the chain is at block {height}, and by default its first snapshot is at block {SNAPSHOT_INTERVAL}. \
                 The node waits until a peer has one. To start at once, join without --snapshot-from."
            ));
        }
        let (home, rpc) = (self.home.display().to_string(), url(ports.rpc));
        if self.json {
            let (grpc, monitor) = (url(ports.grpc), url(ports.monitor));
            return crate::say(json!({"home": home, "rpc": rpc, "grpc": grpc, "monitor": monitor}));
        }
        crate::say(format_args!("To run the node:\n\n  cyclesd start --home {home}    # {rpc}"))
    }

    /// The node's latest header, if the validators of the genesis file signed it.
    fn checkpoint(&self, url: &str) -> Result<Checkpoint> {
        let file = self.genesis.display();
        let genesis =
            std::fs::read(&self.genesis).with_context(|| format!("cannot read {file}"))?;
        let trust =
            Trust::from_genesis(&genesis).with_context(|| format!("{file} is no genesis"))?;
        let node = Http::new(url)?;
        let height = node.status()?.height;
        let signed = node.signed_header(height)?.context("the node has no block yet")?;
        let checked = trust.check(&signed, &node.validators(height)?);
        checked.with_context(|| format!("{url} does not follow the chain of {file}"))?;
        let hash = signed.header.hash().as_bytes().try_into()?;
        Ok(Checkpoint { height, hash, nodes: self.snapshot_from.clone() })
    }
}
