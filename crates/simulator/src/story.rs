//! The course of a run: who acts when.

mod fate;

use std::cell::RefCell;

use cycles_client::ask;
use cycles_enclave::Step;
use cycles_ledger::history::{Entry, Fact};
use cycles_ledger::query::{GetAssets, GetGovernance};
use cycles_ledger::{Ascertain, Decision, Parameters, Store, Ties, Vote};
use cycles_model::{Amount, Rate};
use cycles_seal::{Address, Commitment, Draft, Terms};
use cycles_wallet::Books;
use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_chacha::ChaCha8Rng;

use self::fate::{FATES, Fate};
use crate::adversary::Adversary;
use crate::cluster::Cluster;
use crate::firm::Firm;
use crate::host::Host;
use crate::link::Link;
use crate::market::{self, Market};
use crate::report::{Log, check, unforeseen};
use crate::rogues::{self, Rogues};
use crate::world::{self, BANK, CASH, PERIOD_SECONDS, VALIDATORS, dice};
use crate::{Failure, Settings, audit, solvency};

const FIRMS: u8 = 4;
const TURNS_PER_EPOCH: usize = 12;
/// What needs more steps than this has stalled.
const MAX_STEPS: usize = 1000;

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
    market: Market,
    rogues: Rogues,
}

impl<'log> Story<'log> {
    pub(crate) fn begin(settings: &Settings, log: &'log Log) -> Result<Self, Failure> {
        let firms: Vec<_> = (0..FIRMS).map(|number| Firm::new(settings.seed, number)).collect();
        let genesis = world::genesis(firms.iter().map(|firm| firm.wallet.account()));
        let (rng, adversary) = (dice(settings.seed, 1), Adversary::new(settings.seed));
        let cluster = RefCell::new(Cluster::new(settings, &genesis, log)?);
        let (link, parties) = (Link { cluster: &cluster, is_lossy: false }, parties(&firms));
        let deployed = Market::open(link, &parties)
            .and_then(|market| Ok((market, Rogues::deploy(link, market, &parties)?)));
        let (market, rogues) = cluster.borrow().failure.clone().map_or(deployed, Err)?;
        if let Some(defect) = settings.defect {
            cluster.borrow_mut().plant(defect);
        }
        let enclave = Host::new(cluster.borrow().notary.trust())?;
        Ok(Self { cluster, cast: Cast { log, rng, firms, adversary, enclave, market, rogues } })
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
            let fate = fates.pop().unwrap_or(Fate::Settles);
            let backup = (fate == Fate::FailsOver).then(|| self.enrol_backup(link)).transpose()?;
            let frozen = self.freeze(link)?;
            if self.rng.random_ratio(1, 3) {
                self.log.note("gold crashed after the freeze", frozen.epoch);
                market::quote_gold(link, 60)?;
            }
            self.end(link, &frozen, fate, backup)?;
            link.let_contracts_finish()?;
            self.market.liquidate(link, self.log, &parties(&self.firms))?;
            // Nearly all is dormant now, and the run should go on having something to clear.
            if matches!(fate, Fate::Obstructed | Fate::LosesKey) {
                self.join(link)?;
            }
            self.audit(link)?;
        }
        link.cluster.borrow_mut().is_stormy = false;
        self.close(link)
    }

    /// The enclaves enrol, the firms join, and one of them starts again from its seed.
    fn open(&mut self, link: Link) -> Result<(), Failure> {
        self.work(link, |step| step == Step::Idle)?;
        Adversary::enrol(link)?;
        self.join(link)?;
        self.take_up_credit(link).map_err(unforeseen)?;
        self.firms[0].restore(link, self.log)?;
        self.audit(link).map(drop)
    }

    /// Each firm opens every facility and trusts the next firm. The first consents to the thief.
    fn take_up_credit(&mut self, link: Link) -> Result<(), cycles_wallet::Error> {
        let (market, parties) = (self.market, parties(&self.firms));
        for (number, Firm { wallet, .. }) in self.firms.iter_mut().enumerate() {
            for contract in market.facilities() {
                Market::enter(link, wallet, &format!("open {contract}"), contract)?;
            }
            if let Some(&friend) = parties[..number].last() {
                market.befriend(link, wallet, "ask", friend, None)?;
            }
        }
        for (Firm { wallet, .. }, &friend) in self.firms.iter_mut().zip(&parties[1..]) {
            market.befriend(link, wallet, "trust", friend, Some(600))?;
        }
        self.firms[0]
            .wallet
            .consent(&link, "thief", self.rogues.thief, &rogues::consent())
            .map(drop)
    }

    fn audit(&self, link: Link) -> Result<Vec<Books>, Failure> {
        link.let_contracts_finish()?;
        let books = audit::books(link, &self.firms)?;
        let firms = &books[..self.firms.len()];
        solvency::facilities(link, self.market, firms)?;
        solvency::consents(self.rogues.thief, firms)?;
        Ok(books)
    }

    fn join(&mut self, link: Link) -> Result<(), Failure> {
        (0..self.firms.len()).try_for_each(|number| {
            let partners = self.partners(number);
            self.firms[number].join(link, self.log, &partners, self.market)
        })
    }

    /// A calm epoch settles, and then every firm takes all its money out with no enclave.
    fn close(&mut self, link: Link) -> Result<(), Failure> {
        self.vote(link, |parameters| parameters.window_seconds = PERIOD_SECONDS)?;
        let epoch = self.freeze(link)?.epoch;
        self.work(link, |step| step == Step::Settled { epoch })?;
        self.audit(link)?;
        self.firms.iter_mut().try_for_each(|firm| firm.leave(link)).map_err(unforeseen)?;
        let books = self.audit(link)?;
        audit::tally(self.log, &books);
        solvency::tally(self.log, &books);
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
            market::quote_gold(link, self.rng.random_range(250..450))?;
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
        match self.rng.random_range(0..20) {
            16 => self.rogues.strike(link, self.log, &mut self.rng),
            17.. => self.firms[number].deal(Link { is_lossy: true, ..link }, self.log, self.market),
            0 => self.adversary.poison(link, self.log, &partners),
            1..5 => self.adversary.forge(link, self.log, &last_admitted(link)),
            _ => self.firms[number].act(Link { is_lossy: true, ..link }, self.log, &partners),
        }
    }

    /// Lets the enclave work until `is_done` says so.
    fn work(&mut self, link: Link, is_done: impl Fn(Step) -> bool) -> Result<(), Failure> {
        for _ in 0..MAX_STEPS {
            if is_done(self.enclave.step(link, self.log)?) {
                return Ok(());
            }
        }
        Err(unforeseen("the enclave gets no further"))
    }
}

fn parties(firms: &[Firm]) -> Vec<Address> {
    firms.iter().map(|firm| firm.wallet.address()).collect()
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
