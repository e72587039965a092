//! The wallets, the node and the enclave, taken through one epoch.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};
use cycles_client::{Http, Node, Trust};
use cycles_console::layout::counted;
use cycles_console::terminal;
use cycles_enclave::{Enclave, ShardSize, Step};
use cycles_ledger::{
    AccountKey, Allocation, Asset, Close, Coin, Genesis, Parameters, Price, Pricing, Ties,
    asset_address,
};
use cycles_model::{PartyId, TiePolicy, Units};
use cycles_node::{Embedded, Options};
use cycles_proof::Listing;
use cycles_round::Epoch;
use cycles_seal::{Address, Batch, Notice};
use cycles_tables::quoted;
use cycles_wallet::{Books, History, Wallet};
use rayon::prelude::*;

use super::reading::Notices;
use super::script::{self, Part};

pub(super) const CHAIN_ID: &str = "rehearsal";
/// Long, since it only passes when something is wrong or the machine is very busy.
const PATIENCE: Duration = Duration::from_secs(600);
const POLL: Duration = Duration::from_millis(10);
/// About half a gigabyte of memory.
const SHARD_ROWS: usize = 4096;

/// One party of the graph. A firm has one for each of its currencies, so that they never mix.
struct Actor {
    /// For an asset, its issuer's.
    wallet: Wallet,
    /// What the chain calls it, if it is an asset.
    denom: Option<String>,
    part: Part,
}

/// All who take part, and the chain that they need.
pub(super) struct Cast {
    actors: Vec<Actor>,
    addresses: Vec<Address>,
    operator: AccountKey,
    genesis: Genesis,
}

/// An asset's name may be a party's, so the chain knows it by its place.
fn denom(place: usize) -> String {
    format!("asset{place}")
}

impl Cast {
    /// Makes the keys, which are never stored. It refuses what no chain could take.
    pub(super) fn new(epoch: &Epoch) -> Result<Self> {
        let graph = epoch.graph();
        let count = graph.party_count();
        let denoms: Vec<_> = (0..count as u32)
            .map(|party| script::place_of_asset(graph, PartyId(party)).map(denom))
            .collect();
        let operator = AccountKey::from_seed(&rand::random::<[u8; 32]>());
        let mut genesis = genesis(epoch, &operator)?;
        let wallets: Vec<_> =
            (0..count).into_par_iter().map(|_| Wallet::from_seed(&rand::random())).collect();
        let address = |(wallet, denom): (&Wallet, &Option<String>)| {
            denom.as_deref().map_or(wallet.address(), asset_address)
        };
        let addresses: Vec<_> = wallets.iter().zip(&denoms).map(address).collect();
        let parts = script::parts(epoch, &addresses)?;

        for (place, asset) in graph.liquidity().assets.iter().enumerate() {
            let listed =
                Asset::new(&denom(place), asset.decimals(), Pricing::Fixed(Price(asset.price())));
            let listing = Listing {
                asset: listed.address(),
                price: asset.price(),
                decimals: asset.decimals(),
            };
            cycles_proof::Epoch::new(CHAIN_ID, 0, epoch.step(), &[listing]).with_context(|| {
                format!(
                    "a chain cannot take the price of {}",
                    quoted(epoch.parties().name(asset.party()))
                )
            })?;
            genesis.assets.push(listed.issued_by(wallets[asset.party().index()].account()));
        }
        for (wallet, part) in
            wallets.iter().zip(&parts).filter(|(_, part)| !part.deposits.is_empty())
        {
            let coins =
                part.deposits.iter().map(|(&place, &units)| Coin::new(units, &denom(place)));
            genesis.balances.push(Allocation { account: wallet.account(), coins: coins.collect() });
        }
        let actors = wallets.into_iter().zip(denoms).zip(parts);
        let actors = actors.map(|((wallet, denom), part)| Actor { wallet, denom, part }).collect();
        let cast = Self { actors, addresses, operator, genesis };
        ensure!(
            cast.records() as u64 <= Parameters::MAX_RECORDS,
            "one epoch holds {}, and this input needs {}.\nRehearse a part of it, with --due-by or --currency.",
            counted(Parameters::MAX_RECORDS as usize, "record"),
            counted(cast.records(), "record")
        );
        Ok(cast)
    }

    fn records(&self) -> usize {
        self.actors.iter().map(|actor| actor.part.drafts.len() + actor.part.deposits.len()).sum()
    }

    /// Runs the epoch on a new chain in this folder, and gives what each party then reads.
    pub(super) fn perform(mut self, folder: &Path, stop: &AtomicBool) -> Result<Notices> {
        let embedded = Embedded::start(folder, CHAIN_ID, &self.genesis, Options::default())
            .context("no chain can be made for this input")?;
        let performed = self.clear(&Http::new(&embedded.url())?.with_timeout(PATIENCE), stop);
        // If the node failed, as on a full disk, that is the cause of all else.
        embedded.stop()?;
        Ok(Notices { of_party: performed?, addresses: self.addresses })
    }

    fn clear(&mut self, node: &Http, stop: &AtomicBool) -> Result<Vec<Vec<Notice>>> {
        let size = ShardSize::new(SHARD_ROWS).context("that is no size of a shard")?;
        let mut enclave = Enclave::simulated(Trust::on_first_use(node)?, self.operator.clone())
            .with_shard_size(size);
        drive(&mut enclave, node, stop, |step| step == Step::Idle)?;
        if self.records() == 0 {
            return Ok(vec![Vec::new(); self.actors.len()]);
        }
        let (records, wallets) =
            (counted(self.records(), "record"), counted(self.actors.len(), "wallet"));
        stage("Sealing", &format!("Sealed and proved {records} in {wallets}"), || {
            self.seal(node, stop)
        })?;
        stage("Proving the epoch", "Solved and proved the epoch, and the ledger took it", || {
            cycles_client::send(node, &self.operator, vec![Close { epoch: 0 }.into()], PATIENCE)?;
            drive(&mut enclave, node, stop, |step| matches!(step, Step::Settled { .. }))
        })?;
        stage("Scanning", "Each wallet found its notices", || {
            let history = History::fetch(node, None)?;
            self.actors
                .par_iter_mut()
                .map(|actor| go_on(stop).and_then(|()| actor.read(&history)))
                .collect()
        })
    }

    /// On more threads than cores, since a wallet spends part of its time waiting for a block.
    fn seal(&mut self, node: &Http, stop: &AtomicBool) -> Result<()> {
        let queue = Mutex::new(self.actors.iter_mut());
        let queue = || queue.lock().unwrap_or_else(PoisonError::into_inner);
        let work = || {
            let sent = std::iter::from_fn(|| queue().next())
                .try_for_each(|actor| go_on(stop).and_then(|()| actor.send(node)));
            sent.inspect_err(|_| queue().by_ref().for_each(drop))
        };
        std::thread::scope(|scope| {
            let workers: Vec<_> =
                (0..rayon::current_num_threads() + 2).map(|_| scope.spawn(work)).collect();
            workers
                .into_iter()
                .try_for_each(|worker| worker.join().map_err(|_| anyhow!("a wallet panicked"))?)
        })
    }
}

impl Actor {
    fn send(&mut self, node: &Http) -> Result<()> {
        let Self { wallet, denom: asset, part } = self;
        wallet.set_patience(PATIENCE);
        for (&place, &units) in &part.deposits {
            wallet.deposit(node, &format!("deposit {place}"), &denom(place), Units(units))?;
        }
        match asset {
            None => drop(wallet.submit(node, "intents", &part.drafts)?),
            Some(denom) => {
                for (number, drafts) in part.drafts.chunks(Batch::MAX_INTENTS).enumerate() {
                    wallet.issue(node, &format!("intents {number}"), denom, drafts)?;
                }
            }
        }
        Ok(())
    }

    fn read(&mut self, history: &History) -> Result<Vec<Notice>> {
        let notices = |books: &Books| {
            let lines = books.clearings().iter().flat_map(|clearing| &clearing.lines);
            lines.map(|line| line.receipt.notice).collect()
        };
        if let Some(denom) = &self.denom {
            return Ok(notices(&history.asset_books(denom)));
        }
        self.wallet.scan(history)?;
        Ok(notices(self.wallet.books()))
    }
}

/// A chain with no fees, on which the epoch freezes when it is told to and has all the time it needs.
fn genesis(epoch: &Epoch, operator: &AccountKey) -> Result<Genesis> {
    let objective = epoch.objective();
    ensure!(
        objective.overdue_before.is_none(),
        "a chain does not put overdue debt first.\nLeave out --favour-overdue; --ties earliest-due comes closest."
    );
    let mut genesis = Genesis::development("unit", operator.id());
    genesis.step_places = epoch.step().places();
    genesis.parameters.deadline_seconds = genesis.parameters.epoch_seconds;
    genesis.parameters.ties = match objective.ties {
        None => Ties::Any,
        Some(TiePolicy::EarliestDue) => Ties::EarliestDue,
        Some(_) => bail!(
            "a chain draws its own lots, which a result's files cannot check.\nLeave out --ties draw, or use --ties earliest-due."
        ),
    };
    let room = Asset::MAX_COUNT - genesis.assets.len();
    ensure!(
        epoch.graph().liquidity().assets.len() <= room,
        "a chain has room for {room} assets.\nTake some out of the liquidity file."
    );
    Ok(genesis)
}

fn drive(
    enclave: &mut Enclave,
    node: &Http,
    stop: &AtomicBool,
    is_goal: impl Fn(Step) -> bool,
) -> Result<()> {
    let mut waited = Duration::ZERO;
    loop {
        go_on(stop)?;
        match enclave.step(node)? {
            step if is_goal(step) => return Ok(()),
            Step::Idle | Step::Waiting if waited < PATIENCE => {
                node.pause(POLL);
                waited += POLL;
            }
            Step::Idle | Step::Waiting | Step::Lapsed { .. } => {
                bail!("the chain did not settle the epoch")
            }
            _ => waited = Duration::ZERO,
        }
    }
}

/// An interrupt becomes an error, so that the unfinished chain is cleared away.
fn go_on(stop: &AtomicBool) -> Result<()> {
    ensure!(
        !stop.load(Ordering::Relaxed),
        "the rehearsal was interrupted, and nothing was written."
    );
    Ok(())
}

/// Shows the work while it lasts, and then that it is done.
fn stage<T>(activity: &str, done: &str, work: impl FnOnce() -> Result<T>) -> Result<T> {
    let (outcome, took) = terminal::working(activity, work);
    outcome.inspect(|_| terminal::progress(format_args!("{done} ({:.1} s).", took.as_secs_f64())))
}
