//! `cyclesd testnet`

use std::fs;
use std::net::{IpAddr, Ipv4Addr};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use cycles_ledger::Validator;
use cycles_ledger::attest::Measurement;
use cycles_node::network::{self, Ports};
use serde_json::json;

use crate::admin::{self, ADMIN_KEY, ENCLAVE, GENESIS, OPERATOR_KEY};
use crate::chain::Chain;
use crate::ports::{self, url};

/// Long enough to sync a wallet and withdraw, should the enclave be gone.
const WINDOW_SECONDS: u64 = 60;
/// The folder of a second operator, whose enclave takes over if the first stops.
const BACKUP: &str = "backup";

/// Write the configuration and the keys of a test network on CometBFT
///
/// Every key is made here, so this suits a network that one person runs.
#[derive(Args)]
#[command(after_help = "Examples:
  cyclesd testnet --out net
  cyclesd testnet --out net --hosts 10.0.0.1,10.0.0.2,10.0.0.3,10.0.0.4")]
pub(crate) struct Testnet {
    /// A new folder, which gets node0, node1 and so on, enclave and backup
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// How many, all on loopback
    #[arg(long, value_name = "COUNT", default_value_t = 4, value_parser = clap::value_parser!(u8).range(1..=100))]
    validators: u8,
    /// One validator at each of these addresses instead
    #[arg(long, value_name = "IP,...", value_delimiter = ',', conflicts_with = "validators")]
    hosts: Vec<IpAddr>,
    /// The first node's port for peers. RPC, ABCI, monitoring and gRPC follow it, and each further
    /// node is 10 higher. With 0, all are ports that are free now
    #[arg(long, value_name = "PORT", default_value_t = 26656)]
    first_port: u16,
    /// Take only enclaves on Intel's hardware, with this measurement; may be repeated
    /// [default: take simulated ones, which hide nothing]
    #[arg(long, value_name = "tdx:HEX")]
    measurement: Vec<Measurement>,
    /// Print the nodes as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    chain: Chain,
}

impl Testnet {
    pub(crate) fn run(mut self) -> Result<()> {
        if self.hosts.is_empty() {
            self.hosts = vec![Ipv4Addr::LOCALHOST.into(); self.validators.into()];
        }
        let (chain_id, ports) =
            (self.chain.id("test"), ports::assign(self.first_port, &self.hosts)?);
        let peers = fill_new_folder(&self.out, || self.write(&chain_id, &ports))?;

        let describe = |(index, (ports, peer)): (usize, (&Ports, &String))| {
            let home = self.node(index).display().to_string();
            let [rpc, grpc, monitor] = [ports.rpc, ports.grpc, ports.monitor].map(url);
            json!({"home": home, "rpc": rpc, "grpc": grpc, "monitor": monitor, "peer": peer})
        };
        if self.json {
            let nodes: Vec<_> = ports.iter().zip(&peers).enumerate().map(describe).collect();
            return crate::say(json!({"chain_id": chain_id, "nodes": nodes}));
        }
        crate::say(format_args!("Wrote the test network {chain_id}. To run it:\n"))?;
        for (index, ports) in ports.iter().enumerate() {
            let (home, rpc) = (self.node(index), url(ports.rpc));
            crate::say(format_args!("  cyclesd start --home {}    # {rpc}", home.display()))?;
        }
        let attester =
            if self.measurement.is_empty() { "simulated" } else { "tdx --collateral URL" };
        for (name, ports) in [ENCLAVE, BACKUP].into_iter().zip(ports.iter().cycle()) {
            crate::say(format_args!(
                "  cycles-enclave --home {} --genesis {} --attester {attester} --node {}",
                self.out.join(name).display(),
                self.node(0).join(GENESIS).display(),
                url(ports.rpc)
            ))?;
        }
        Ok(())
    }

    fn node(&self, index: usize) -> PathBuf {
        self.out.join(format!("node{index}"))
    }

    fn write(&self, chain_id: &str, ports: &[Ports]) -> Result<Vec<String>> {
        let account = |path: PathBuf| admin::read_or_make_key(&path).map(|key| key.id());
        let admin = account(self.out.join(ADMIN_KEY))?;
        let mut genesis =
            self.chain.genesis(admin, account(self.out.join(OPERATOR_KEY))?, WINDOW_SECONDS)?;
        genesis.operators.push(account(self.out.join(BACKUP).join("operator.key"))?);
        if !self.measurement.is_empty() {
            self.chain.require_hardware(&mut genesis, &self.measurement)?;
        }
        let nodes: Vec<_> =
            (0..).map(|index| self.node(index)).zip(ports.iter().copied()).collect();
        let voter = |(folder, _): &(PathBuf, _)| {
            Ok(Validator { account: account(folder.join("config/voter.key"))?, power: 1 })
        };
        genesis.validators = nodes.iter().map(voter).collect::<Result<_>>()?;
        admin::write_url(&self.out, &url(ports[0].rpc))?;
        Ok(network::write_validators(chain_id, &genesis, &nodes)?)
    }
}

/// Never touches what exists, and leaves nothing behind if `fill` fails.
pub(crate) fn fill_new_folder<T>(folder: &Path, fill: impl FnOnce() -> Result<T>) -> Result<T> {
    let is_taken = fs::read_dir(folder).is_ok_and(|mut files| files.next().is_some());
    ensure!(!is_taken, "{} is not empty. Choose a new folder", folder.display());
    let existed = folder.exists();
    fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
    fill().inspect_err(|_| {
        let _ = fs::remove_dir_all(folder);
        if existed {
            let _ = fs::create_dir(folder);
        }
    })
}
