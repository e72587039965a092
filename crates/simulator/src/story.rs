//! The course of a run: who acts when, and how each epoch ends.

use std::cell::RefCell;

use cycles_client::{Trust, ask};
use cycles_enclave::{Enclave, ShardSize, Step};
use cycles_ledger::history::{Entry, Fact};
use cycles_ledger::query::{GetAssets, GetGovernance};
use cycles_ledger::{
    Ascertain, Close, Decision, Frozen, Parameters, PostPrice, Price, Store, Ties, Vote,
};
use cycles_model::{Amount, Decimal, Rate};
use cycles_seal::{Address, Commitment, Draft, Terms};
use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_chacha::ChaCha8Rng;
use tempfile::TempDir;

use crate::adversary::Adversary;
use crate::cluster::Cluster;
use crate::firm::Firm;
use crate::link::Link;
use crate::report::{Log, check, unforeseen};
use crate::world::{self, BANK, CASH, GOLD, OPERATOR, PERIOD_SECONDS, VALIDATORS, dice, key};
use crate::{Failure, Settings, audit};

const FIRMS: u8 = 4;
const TURNS_PER_EPOCH: usize = 12;
/// What needs more steps than this has stalled.
const MAX_STEPS: usize = 1000;
/// For each epoch, so that the enclave gets through in the end.
const MAX_ENCLAVE_CRASHES: usize = 2;

/// How an epoch ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Fate {
    Settles,
    SettlesAfterFalseResult,
    /// The enclave stops for good somewhere in its work.
    Lapses,
    /// So does its key, and a new enclave takes over.
    LosesKey,
    Obstructed,
}

/// Every so many epochs have each of these, in any order.
const FATES: [Fate; 8] = {
    use Fate::{Lapses, LosesKey, Obstructed, Settles, SettlesAfterFalseResult};
    [Settles, Settles, Settles, Settles, SettlesAfterFalseResult, Lapses, LosesKey, Obstructed]
};

/// The links borrow only the cluster, so that the cast can act through them.
pub(crate) struct Story<'log> {
    cluster: RefCell<Cluster<'log>>,
    cast: Cast<'log>,
}

struct Cast<'log> {
    log: &'log Log,
    rng: ChaCha8Rng,
    firms: Vec<Firm>,
    adversary: Adversary,
    enclave: Host,
}

/// A simulated enclave, with the folder that outlasts its crashes.
struct Host {
    enclave: Enclave,
    folder: TempDir,
    trust: Trust,
}

impl Host {
    fn new(trust: Trust) -> Result<Self, Failure> {
        let enclave = Enclave::simulated(trust.clone(), key(OPERATOR));
        let mut host = Self { enclave, folder: TempDir::new().map_err(unforeseen)?, trust };
        host.restart().map(|()| host)
    }

    fn restart(&mut self) -> Result<(), Failure> {
        // The folder is locked until the last one has ended.
        self.enclave = Enclave::simulated(self.trust.clone(), key(OPERATOR));
        let opened = Enclave::open(self.folder.path(), self.trust.clone(), key(OPERATOR));
        self.enclave = opened.map_err(unforeseen)?.with_shard_size(ShardSize::SMALLEST);
        Ok(())
    }
}

impl<'log> Story<'log> {
    pub(crate) fn begin(settings: &Settings, log: &'log Log) -> Result<Self, Failure> {
        let firms: Vec<_> = (0..FIRMS).map(|number| Firm::new(settings.seed, number)).collect();
        let genesis = world::genesis(firms.iter().map(|firm| firm.wallet.account()));
        let (rng, adversary) = (dice(settings.seed, 1), Adversary::new(settings.seed));
        let cluster = Cluster::new(settings, &genesis, log)?;
        let cast = Cast { log, rng, firms, adversary, enclave: Host::new(cluster.notary.trust())? };
        Ok(Self { cluster: cluster.into(), cast })
    }

    pub(crate) fn tell(self, epochs: u32) -> Result<(), Failure> {
        let Self { cluster, mut cast } = self;
        let ended = cast.play(Link { cluster: &cluster, is_lossy: false }, epochs);
        // What broke inside a client's call is the cause of whatever that call then said.
        cluster.into_inner().failure.map_or(ended, Err)
    }
}

impl Cast<'_> {
    fn play(&mut self, link: Link, epochs: u32) -> Result<(), Failure> {
        self.open(link)?;
        link.cluster.borrow_mut().is_stormy = true;
        let mut fates = Vec::new();
        for _ in 0..epochs {
            if fates.is_empty() {
                fates.extend(FATES);
                fates.shuffle(&mut self.rng);
            }
            self.govern(link)?;
            (0..TURNS_PER_EPOCH).try_for_each(|_| self.turn(link))?;
            let frozen = self.freeze(link)?;
            let fate = fates.pop().unwrap_or(Fate::Settles);
            self.end(link, &frozen, fate)?;
            // Nearly all is dormant now, and the run should go on having something to clear.
            if matches!(fate, Fate::Obstructed | Fate::LosesKey) {
                self.join(link)?;
            }
            audit::books(link, &self.firms)?;
        }
        link.cluster.borrow_mut().is_stormy = false;
        self.close(link)
    }

    /// The enclaves enrol, the firms join, and one of them starts again from its seed.
    fn open(&mut self, link: Link) -> Result<(), Failure> {
        self.work(link, |step| step == Step::Idle)?;
        Adversary::enrol(link)?;
        self.join(link)?;
        self.firms[0].restore(link, self.log)?;
        audit::books(link, &self.firms).map(drop)
    }

    fn join(&mut self, link: Link) -> Result<(), Failure> {
        (0..self.firms.len()).try_for_each(|number| {
            let partners = self.partners(number);
            self.firms[number].join(link, self.log, &partners)
        })
    }

    /// A calm epoch settles, and then every firm takes all its money out with no enclave.
    fn close(&mut self, link: Link) -> Result<(), Failure> {
        self.vote(link, |parameters| parameters.window_seconds = PERIOD_SECONDS)?;
        let epoch = self.freeze(link)?.epoch;
        self.work(link, |step| step == Step::Settled { epoch })?;
        self.firms.iter_mut().try_for_each(|firm| firm.leave(link)).map_err(unforeseen)?;
        audit::tally(self.log, &audit::books(link, &self.firms)?);
        let assets = ask(&link, &GetAssets).map_err(unforeseen)?;
        check!(assets.iter().all(|it| it.shielded == 0), NothingLost, "money is stuck: {assets:?}");
        link.make_block()
    }

    fn partners(&self, firm: usize) -> Vec<Address> {
        let others = self.firms.iter().enumerate().filter(|&(number, _)| number != firm);
        others.map(|(_, other)| other.wallet.address()).collect()
    }

    /// The bank may quote and lend, and the validators may vote.
    fn govern(&mut self, link: Link) -> Result<(), Failure> {
        if self.rng.random_ratio(2, 3) {
            let price =
                Price(Decimal::new(self.rng.random_range(250..450), 2).map_err(unforeseen)?);
            link.perform(
                BANK,
                PostPrice { denom: GOLD.to_owned(), price, observed_at: link.chain()?.time },
            )?;
        }
        let borrower = self.firms[self.rng.random_range(0..self.firms.len())].wallet.address();
        let credit = Terms::Credit {
            borrower,
            limit: Some(Amount::from(2000)),
            rate: Rate::ZERO,
            due: None,
        };
        let intents = [credit, Terms::Reply].into_iter().map(|terms| Draft::new(terms).try_into());
        let intents = intents.collect::<Result<_, _>>().map_err(unforeseen)?;
        let expiry = link.chain()?.epochs.open + 4;
        link.perform(BANK, Ascertain { denom: CASH.to_owned(), expiry, intents })?;
        let ties =
            *[Ties::Any, Ties::EarliestDue, Ties::Draw].choose(&mut self.rng).unwrap_or(&Ties::Any);
        if self.rng.random_ratio(1, 3) { self.vote(link, |it| it.ties = ties) } else { Ok(()) }
    }

    fn vote(&mut self, link: Link, change: impl FnOnce(&mut Parameters)) -> Result<(), Failure> {
        let mut parameters = link.chain()?.parameters;
        change(&mut parameters);
        let revision = ask(&link, &GetGovernance).map_err(unforeseen)?.revision;
        for validator in VALIDATORS.choose_multiple(&mut self.rng, 3) {
            link.perform(
                validator,
                Vote { revision, decision: Decision::Parameters(parameters.clone()) },
            )?;
        }
        check!(
            link.chain()?.parameters == parameters,
            Progress,
            "three of four votes decided nothing"
        );
        Ok(())
    }

    /// A firm or the adversary does one thing.
    fn turn(&mut self, link: Link) -> Result<(), Failure> {
        let number = self.rng.random_range(0..self.firms.len());
        let partners = self.partners(number);
        match self.rng.random_range(0..16) {
            0 => self.adversary.poison(link, self.log, &partners),
            1..5 => self.adversary.forge(link, self.log, &last_admitted(link)),
            _ => self.firms[number].act(Link { is_lossy: true, ..link }, self.log, &partners),
        }
    }

    fn freeze(&mut self, link: Link) -> Result<Frozen, Failure> {
        let (status, is_early) = (link.chain()?, self.rng.random());
        match status.epochs.frozen {
            Some(frozen) => return Ok(frozen),
            // An epoch that is overdue may freeze before the closer's word arrives.
            None if is_early && status.freezes_at() > status.time + PERIOD_SECONDS / 2 => {
                link.perform(BANK, Close { epoch: status.epochs.open })?;
            }
            None => link.cluster.borrow_mut().time += PERIOD_SECONDS,
        }
        for _ in 0..MAX_STEPS {
            match link.chain()?.epochs.frozen {
                Some(frozen) => return Ok(frozen),
                None => link.make_block()?,
            }
        }
        Err(unforeseen("no epoch freezes"))
    }

    fn end(&mut self, link: Link, frozen: &Frozen, fate: Fate) -> Result<(), Failure> {
        self.log.note(&format!("fate {fate:?}"), frozen.epoch);
        match fate {
            Fate::Obstructed => return self.adversary.obstruct(link, self.log, frozen, false),
            Fate::SettlesAfterFalseResult => {
                self.adversary.obstruct(link, self.log, frozen, true)?
            }
            _ => {}
        }
        let is_doomed = matches!(fate, Fate::Lapses | Fate::LosesKey);
        let steps = if is_doomed { self.rng.random_range(0..16) } else { MAX_STEPS };
        let (mut crashes, is_over) =
            (0, || Ok(link.chain()?.epochs.frozen.as_ref() != Some(frozen)));
        for _ in 0..steps {
            if is_over()? {
                break;
            }
            self.step(Link { is_lossy: true, ..link })?;
            match self.rng.random_range(0..12) {
                0 if crashes < MAX_ENCLAVE_CRASHES => {
                    self.log.note("the enclave crashed", frozen.epoch);
                    self.enclave.restart()?;
                    crashes += 1;
                }
                1..4 => self.turn(link)?,
                4..7 => link.make_block()?,
                _ => {}
            }
        }
        if !is_doomed {
            let settled = link.chain()?.epochs.last_settled;
            check!(
                settled == Some(frozen.epoch),
                Progress,
                "epoch {} did not settle",
                frozen.epoch
            );
            return Ok(());
        }
        link.cluster.borrow_mut().time += PERIOD_SECONDS;
        link.make_block()?;
        check!(is_over()?, Progress, "epoch {} outlived its deadline", frozen.epoch);
        if fate == Fate::LosesKey {
            self.enclave = Host::new(self.enclave.trust.clone())?;
            self.work(link, |step| step == Step::Idle)?;
        }
        Ok(())
    }

    /// Lets the enclave work until `is_done` says so.
    fn work(&mut self, link: Link, is_done: impl Fn(Step) -> bool) -> Result<(), Failure> {
        for _ in 0..MAX_STEPS {
            if is_done(self.step(link)?) {
                return Ok(());
            }
        }
        Err(unforeseen("the enclave gets no further"))
    }

    fn step(&mut self, link: Link) -> Result<Step, Failure> {
        let step = match self.enclave.enclave.step(&link) {
            Err(cycles_enclave::Error::Node(error)) if error.is_transient() => Step::Waiting,
            step => step.map_err(|error| unforeseen(format_args!("the enclave: {error}")))?,
        };
        self.log.note("the enclave's steps", format_args!("{step:?}"));
        if matches!(step, Step::Idle | Step::Waiting) {
            link.make_block()?;
        }
        Ok(step)
    }
}

/// The commitments of the latest batch, as anyone can read them.
fn last_admitted(link: Link) -> Vec<Commitment> {
    let length = link.chain().map_or(0, |status| status.history.length);
    let store = &link.cluster.borrow().home.store;
    let batch = |number| match Entry::decode(&store.history(number).ok()??).ok()?.fact {
        Fact::Admitted(batch) => Some(batch.intents.iter().map(|it| it.live.commitment).collect()),
        _ => None,
    };
    (0..length).rev().find_map(batch).unwrap_or_default()
}
