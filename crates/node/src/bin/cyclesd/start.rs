//! `cyclesd start`

use std::path::PathBuf;
use std::sync::atomic::Ordering;

use anyhow::{Result, bail};
use clap::Args;
use cycles_node::network::Replica;

use crate::cometbft::{self, Running};
use crate::service::{self, Logs, POLL};

/// Run a node of a network, together with its CometBFT
#[derive(Args)]
#[command(after_help = "Example:
  cyclesd start --home net/node0")]
pub(crate) struct Start {
    /// The node's folder, from `cyclesd testnet` or `cyclesd join`
    #[arg(long, value_name = "DIR")]
    home: PathBuf,
    /// CometBFT 0.38 [default: the one beside cyclesd, or on the PATH]
    #[arg(long, value_name = "PROGRAM")]
    cometbft: Option<PathBuf>,
    /// Only serve ABCI, for a CometBFT that you run yourself
    #[arg(long, conflicts_with = "cometbft")]
    abci_only: bool,
    #[command(flatten)]
    logs: Logs,
}

impl Start {
    pub(crate) fn run(self) -> Result<()> {
        self.logs.install();
        let stop = service::stop_flag()?;
        let replica = Replica::start(&self.home)?;
        let launch =
            || Running::start(&cometbft::find(self.cometbft)?, &self.home, self.logs.log_format);
        let mut engine = (!self.abci_only).then(launch).transpose()?;

        let mut ended = None;
        while !stop.load(Ordering::Relaxed) && replica.is_running() && ended.is_none() {
            ended = engine.as_mut().map(Running::exit_status).transpose()?.flatten();
            // Ctrl-C reaches both programs, and this lets it arrive here before the verdict.
            std::thread::sleep(POLL);
        }
        drop(engine);
        replica.stop()?;
        match ended {
            Some(status) if !stop.load(Ordering::Relaxed) => {
                bail!("CometBFT ended with {status}. Its own lines above say why")
            }
            _ => Ok(()),
        }
    }
}
