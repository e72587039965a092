//! `cyclesd rehearse`

mod network;
mod reading;
mod script;

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use clap::Args;
use cycles_console::input::InputArgs;
use cycles_console::setup::{self, Debts, Policy};
use cycles_console::threads::Threads;
use cycles_console::{json, summary, terminal};
use cycles_round::{Epoch, Round, Staging};

use self::reading::Notices;

const CHAIN: &str = "chain";

/// Clear a file of debts by the whole private protocol, on a network that lives for this one run
///
/// Each party gets a wallet, which seals and proves its intents. An enclave opens, solves and
/// proves the epoch, and the ledger checks the proof. The result has the files of `cycles clear`,
/// with every amount that is settled taken from what the wallets decrypted.
#[derive(Args)]
#[command(mut_arg("favour_overdue", |flag| flag.hide(true)), after_help = "\
It is a rehearsal: one process plays every firm, the validator and an unprotected enclave.

Examples:
  cyclesd rehearse invoices.csv --out trial
  cyclesd rehearse invoices.csv --liquidity liquidity.csv --out trial --json")]
pub(crate) struct Rehearse {
    /// Write the result into this folder, and all that the node stored into DIR/chain
    #[arg(short, long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    out: PathBuf,
    /// Replace an earlier result in that folder
    #[arg(long)]
    force: bool,
    /// Print the figures as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    debts: Debts,
    #[command(flatten)]
    policy: Policy,
    #[command(flatten)]
    input: InputArgs,
}

impl Rehearse {
    pub(crate) fn run(self) -> Result<()> {
        // An error can quote the input, which a terminal must not obey.
        self.rehearse()
            .map_err(|error| anyhow::anyhow!(terminal::harmless(format_args!("{error:#}"))))
    }

    fn rehearse(self) -> Result<()> {
        self.threads.apply()?;
        let is_ours = |name: &str| name == CHAIN || Round::is_result_file(name);
        Staging::check(&self.out, self.force, is_ours)?;
        spare_other_chain(&self.out)?;
        let (draft, read) = setup::read(&self.debts, &self.policy, &self.input)?;
        let start = Instant::now();
        let epoch = self.policy.close(draft)?;
        let cast = network::Cast::new(&epoch)?;
        let stop = crate::service::stop_flag()?;
        let staging = Staging::begin(&self.out, self.force, is_ours)?;
        terminal::warn(
            "this is a rehearsal: one process plays every firm, the validator and an unprotected enclave.",
        );
        let graph = epoch.graph();
        if graph.obligations().iter().any(|debt| {
            [debt.debtor, debt.creditor]
                .into_iter()
                .any(|party| script::place_of_asset(graph, party).is_some())
        }) {
            terminal::warn(
                "an asset's own debts, and what is paid on debts to it, are public on a chain.",
            );
        }
        let notices = cast.perform(&staging.path().join(CHAIN), &stop)?;
        let solve = start.elapsed();

        let (round, check) = terminal::working("Checking", || check(epoch, &notices));
        let round = round?;
        summary::warn_of_loans(&round);
        let (saved, write) = terminal::working("Writing", || {
            round.write_files(&staging)?;
            staging.commit()
        });
        saved?;

        if self.json {
            let seconds = json::Seconds::new(read, solve, check, write);
            return json::print(&json::Figures::of(&round, Some(seconds)));
        }
        let (id, out) = (round.id(), &self.out);
        terminal::print(format_args!(
            "{}\nRound {id} is in {}, and what the node stored is in {}",
            summary::of(&round),
            out.display(),
            out.join(CHAIN).display()
        ))
    }
}

/// `--force` removes the chain's folder, which must then be a rehearsal's: a node's has its keys.
fn spare_other_chain(out: &Path) -> Result<()> {
    let folder = out.join(CHAIN);
    let genesis = fs::read(folder.join("config/genesis.json")).unwrap_or_default();
    let genesis: serde_json::Value = serde_json::from_slice(&genesis).unwrap_or_default();
    ensure!(
        folder.symlink_metadata().is_err() || genesis["chain_id"] == network::CHAIN_ID,
        "{} is not from a rehearsal, and would be lost.\nChoose another folder, or move that one.",
        folder.display()
    );
    Ok(())
}

/// The round with the wallets' flow. The epoch's proof does not show that a flow is the best, so
/// the certificate comes from solving in clear: it fits every optimal flow, and no other.
fn check(epoch: Epoch, notices: &Notices) -> Result<Round> {
    let (flow, certificate) = (notices.flow(&epoch)?, epoch.solve()?.certificate);
    let round = Round::new(epoch, flow, certificate)
        .context("the chain's settlement is not the best of this input")?;
    let units = notices.transfers_differ_by(&round)?;
    ensure!(units <= 1, "the wallets' balances are not those that follow from their notices");
    if units > 0 {
        terminal::warn(
            "among equal claims to a base unit that was left over, transfers.csv and the chain chose differently.",
        );
    }
    Ok(round)
}
