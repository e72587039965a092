//! `cyclesd dev`

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use anyhow::{Result, anyhow};
use clap::Args;
use cycles_client::{Http, ask};
use cycles_enclave::{Enclave, read_genesis};
use cycles_ledger::Status;
use cycles_ledger::query::GetStatus;
use cycles_node::{Embedded, Options};

use crate::admin::{self, ADMIN_KEY, DEFAULT_HOME, ENCLAVE, GENESIS, OPERATOR_KEY, RPC_URL};
use crate::chain::Chain;
use crate::demo::{self, Demo};
use crate::service::{self, Logs, POLL};

/// Run a whole chain for development: one validator and an enclave, with nothing to set up
///
/// Whoever runs it can read every debt and rewrite the chain, and its assets are worth nothing.
/// Started again with the same folder, it goes on where it stopped.
#[derive(Args)]
#[command(after_help = "Examples:
  cyclesd dev
  cyclesd dev --demo
  cyclesd dev --home trial --listen 127.0.0.1:0 --epoch 86400 --fees")]
pub(crate) struct Dev {
    /// Where it keeps the chain and its keys
    #[arg(long, value_name = "DIR", default_value = DEFAULT_HOME)]
    home: PathBuf,
    /// Where it serves. Port 0 takes a free one. The URL goes to DIR/rpc.url once all is ready
    #[arg(long, value_name = "IP:PORT", default_value = "127.0.0.1:26657")]
    listen: SocketAddr,
    /// How many of the latest blocks to keep, or 0 for all. The history is always kept
    #[arg(long, value_name = "COUNT", default_value_t = 0)]
    keep_blocks: u64,
    /// Run no enclave, so that you can start your own with `cycles-enclave`
    #[arg(long)]
    no_enclave: bool,
    /// Fill it with made-up firms and their history, and serve the dashboard of one
    #[arg(long, conflicts_with_all = ["chain_id", "no_enclave"])]
    demo: bool,
    /// When it is ready, print one line of JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    chain: Chain,
    #[command(flatten)]
    logs: Logs,
}

impl Dev {
    pub(crate) fn run(self) -> Result<()> {
        self.logs.install();
        let stop = service::stop_flag()?;
        let node = self.start_node()?;
        let _ = std::fs::remove_file(self.home.join(RPC_URL));
        let mut enclave = (!self.no_enclave).then(|| self.open_enclave()).transpose()?;
        let client = Http::new(&node.url())?;

        let (watched, cleared) = thread::scope(|scope| {
            let clearing = enclave.as_mut().map(|it| scope.spawn(|| it.run(&client, &stop)));
            let enclave_runs = || clearing.as_ref().is_none_or(|thread| !thread.is_finished());
            let watched = self.watch(&node, &client, &stop, enclave_runs);
            stop.store(true, Ordering::Relaxed);
            (watched, clearing.map(|thread| thread.join()).transpose())
        });
        let _ = std::fs::remove_file(self.home.join(RPC_URL));
        node.stop()?;
        cleared.map_err(|_| anyhow!("the enclave panicked"))?;
        watched
    }

    fn open_enclave(&self) -> Result<Enclave> {
        let operator = admin::read_or_make_key(&self.home.join(OPERATOR_KEY))?;
        let trust = read_genesis(&self.home.join(GENESIS))?;
        Ok(Enclave::open(&self.home.join(ENCLAVE), trust, operator)?)
    }

    fn start_node(&self) -> Result<Embedded> {
        let mut options = Options::default();
        (options.listen, options.keep_blocks) = (self.listen, self.keep_blocks);
        if !self.listen.ip().is_loopback() {
            tracing::warn!("other machines can reach this development chain at {}", self.listen);
        }
        if Embedded::exists(&self.home) {
            if self.chain.is_specified() {
                tracing::warn!("this chain exists already, so the flags for a new one do nothing");
            }
            return Ok(Embedded::open(&self.home, options)?);
        }
        let admin = admin::read_or_make_key(&self.home.join(ADMIN_KEY))?;
        let operator = admin::read_or_make_key(&self.home.join(OPERATOR_KEY))?;
        let mut genesis = self.chain.genesis(admin.id(), operator.id(), 0)?;
        if self.demo && self.chain.epoch.is_none() {
            genesis.parameters.epoch_seconds = demo::EPOCH_SECONDS;
        }
        let id = self.chain.id(if self.demo { demo::KIND } else { "dev" });
        Ok(Embedded::start(&self.home, &id, &genesis, options)?)
    }

    /// Announces the chain once wallets can seal to its enclave, and returns when anything stops.
    fn watch(
        &self,
        node: &Embedded,
        client: &Http,
        stop: &AtomicBool,
        enclave_runs: impl Fn() -> bool,
    ) -> Result<()> {
        let (mut announced, mut demo) = (false, None);
        while !stop.load(Ordering::Relaxed) && node.is_running() && enclave_runs() {
            if !announced {
                let status = ask(client, &GetStatus)?;
                if self.no_enclave || status.epochs.enclave.is_some() {
                    if self.demo {
                        demo = Some(Demo::start(&self.home, &node.url(), stop)?);
                    }
                    self.announce(&node.url(), &status, demo.as_ref())?;
                    announced = true;
                }
            }
            thread::sleep(POLL);
        }
        Ok(())
    }

    fn announce(&self, url: &str, status: &Status, demo: Option<&Demo>) -> Result<()> {
        admin::write_url(&self.home, url)?;
        let (chain, home) = (&status.chain, self.home.display().to_string());
        if self.json {
            let mut ready = serde_json::json!({"rpc": url, "chain_id": chain.id, "home": home});
            if let Some(demo) = demo {
                ready["demo"] = demo.json();
            }
            return crate::say(ready);
        }
        let demo = demo.map(|demo| format!("{demo}\n\n")).unwrap_or_default();
        let with_home = if home == DEFAULT_HOME { "" } else { " --home DIR" };
        let own_enclave = format!(
            "
It clears nothing until you start an enclave. Give each further one another --home:

  cycles-enclave --home {home}/{ENCLAVE} --operator-key {home}/{OPERATOR_KEY} \\
    --genesis {home}/{GENESIS} --attester simulated --node {url}
"
        );
        let own_enclave = if self.no_enclave { own_enclave.as_str() } else { "" };
        crate::say(format_args!(
            "The development chain {} is ready at {url}
It is not for real debts: whoever runs its enclave can read them all, and the assets are worth nothing.

  Debts are counted in  {}
  An epoch is open for  {} s
  Its folder is         {home}

  cyclesd faucet ACCOUNT{with_home}  gives an account fee money and test assets
  cyclesd close{with_home}           clears the open epoch now
{own_enclave}
{demo}Ctrl-C stops it.",
            chain.id, chain.unit, status.parameters.epoch_seconds
        ))
    }
}
