//! `cyclesd ethereum attest` and `carry`, which run until they are stopped.

use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use clap::Args;
use cycles_ethereum::{Attester, Carrier, Error};

use super::options::{Gas, Nodes};
use crate::admin::Admin;
use crate::service::{Logs, POLL, stop_flag};

/// A failure that lasts is logged again this often.
const REMINDER: Duration = Duration::from_secs(300);

/// As a validator, attest Ethereum's final blocks and sign withdrawals, until stopped
///
/// It believes both nodes, so both have to be your own. It needs no money on either chain.
#[derive(Args)]
#[command(after_help = "Example:
  cyclesd ethereum attest --ethereum http://127.0.0.1:8545 --node http://127.0.0.1:26657 \\
      --key node0/config/voter.key")]
pub(crate) struct Attest {
    /// The validator's key, such as a node's config/voter.key [default: DIR/admin.key]
    #[arg(long, value_name = "FILE")]
    key: Option<PathBuf>,
    /// Sign what the Cycles node says even though it is on another machine
    #[arg(long)]
    trust_remote_node: bool,
    #[command(flatten)]
    nodes: Nodes,
    #[command(flatten)]
    service: Service,
}

/// Carry proofs to Cycles and signed orders to Ethereum, until stopped
///
/// Anyone can. It pays the fees on both chains, and keeps no files. Give it an Ethereum key that
/// nothing else uses.
#[derive(Args)]
#[command(after_help = "Examples:
  cyclesd ethereum carry --ethereum http://127.0.0.1:8545 --ethereum-key gas.key
  cyclesd ethereum carry --ethereum http://127.0.0.1:8545 --ethereum-key gas.key --order 7")]
pub(crate) struct Carry {
    /// The key that pays fees on Cycles [default: DIR/admin.key]
    #[arg(long, value_name = "FILE")]
    key: Option<PathBuf>,
    /// Carry only this order and stop, such as the return of a token that is not listed
    #[arg(long, value_name = "ID")]
    order: Option<u64>,
    /// Leave contracts' calls, which can take much gas, to other carriers
    #[arg(long, conflicts_with = "order")]
    no_calls: bool,
    /// How long a transaction waits for a block before it is sent again with a higher fee
    #[arg(long, value_name = "SECONDS", default_value_t = 180, value_parser = clap::value_parser!(u64).range(1..))]
    outbid_after: u64,
    #[command(flatten)]
    gas: Gas,
    #[command(flatten)]
    nodes: Nodes,
    #[command(flatten)]
    service: Service,
}

#[derive(Args)]
struct Service {
    /// How often to look at the chains
    #[arg(long, value_name = "MILLISECONDS", default_value_t = 4000, value_parser = clap::value_parser!(u64).range(10..))]
    poll: u64,
    #[command(flatten)]
    logs: Logs,
}

impl Attest {
    pub(super) fn run(self) -> Result<()> {
        let Admin { node, key } = self.nodes.signing_as(self.key.as_deref())?;
        ensure!(
            node.is_local() || self.trust_remote_node,
            "whoever runs that Cycles node could have you sign any withdrawal. Use a node on this \
             machine, or give --trust-remote-node if it is yours and the way to it is safe"
        );
        let mut attester = Attester::new(node, self.nodes.ethereum()?, key);
        self.service.repeat(|| [("sign", attester.sign()), ("attest", attester.attest())])
    }
}

impl Carry {
    pub(super) fn run(self) -> Result<()> {
        let sender = self.gas.sender(&self.nodes.ethereum()?)?;
        if let Some(id) = self.order {
            let mined = cycles_ethereum::carry(&self.nodes.target.node()?, &sender, id)?;
            return crate::say(format_args!("Carried order {id} in transaction {}.", mined.hash));
        }
        let Admin { node, key } = self.nodes.signing_as(self.key.as_deref())?;
        let patience = Duration::from_secs(self.outbid_after);
        let mut carrier = Carrier::new(node, key, sender).outbidding_after(patience);
        if self.no_calls {
            carrier = carrier.without_calls();
        }
        self.service.repeat(|| [("prove", carrier.bring_in()), ("carry", carrier.take_out())])
    }
}

impl Service {
    /// No failure ends it, and one duty's failure does not hold up the other.
    fn repeat(
        &self,
        mut work: impl FnMut() -> [(&'static str, Result<(), Error>); 2],
    ) -> Result<()> {
        self.logs.install();
        let stop = stop_flag()?;
        tracing::info!("started");
        let mut failures: [Option<(Error, Instant)>; 2] = Default::default();
        while !stop.load(Ordering::Relaxed) {
            for ((duty, outcome), last) in work().into_iter().zip(&mut failures) {
                match (outcome, last.take()) {
                    (Ok(()), None) => {}
                    (Ok(()), Some(_)) => tracing::info!("can {duty} again"),
                    (Err(error), Some((same, at))) if error == same && at.elapsed() < REMINDER => {
                        *last = Some((same, at));
                    }
                    (Err(error), _) => {
                        tracing::warn!("cannot {duty}: {error}");
                        *last = Some((error, Instant::now()));
                    }
                }
            }
            let (rested, pause) = (Instant::now(), Duration::from_millis(self.poll));
            while rested.elapsed() < pause && !stop.load(Ordering::Relaxed) {
                std::thread::sleep(POLL.min(pause));
            }
        }
        Ok(())
    }
}
