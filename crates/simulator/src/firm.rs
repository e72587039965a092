//! A firm with a real wallet, and its own record of what it asked for and was promised.

use std::time::Duration;

use cycles_ledger::{AccountId, Code, asset_address};
use cycles_model::{Amount, Date, Rate, Units};
use cycles_seal::{Address, Draft, Kind, Terms};
use cycles_wallet::{Error, Invoice, Item, ItemId, Wallet};
use rand::Rng;
use rand::seq::{IndexedRandom, IteratorRandom};
use rand_chacha::ChaCha8Rng;

use crate::Failure;
use crate::link::{Link, PATIENCE};
use crate::market::Market;
use crate::report::{Log, unforeseen};
use crate::world::{CASH, MONEY, dice, key};

/// Something that must take effect once if it was acknowledged, and at most once otherwise.
#[derive(Clone, Debug)]
pub(crate) enum Wish {
    Owe(Vec<Invoice>),
    Offer(Terms),
    /// No two of one firm's have the same units.
    Deposit {
        denom: &'static str,
        units: u128,
    },
    /// To an account that is used for nothing else, from the private balance or the public one.
    Pay {
        denom: &'static str,
        units: u128,
        to: AccountId,
        is_private: bool,
    },
}

pub(crate) struct Request {
    pub(crate) id: String,
    pub(crate) wish: Wish,
    pub(crate) is_acknowledged: bool,
}

pub(crate) struct Firm {
    pub(crate) name: String,
    pub(crate) wallet: Wallet,
    pub(crate) requests: Vec<Request>,
    /// The first request that the wallet's journal knows. A restore loses the journal.
    journal_start: usize,
    seed: [u8; 64],
    rng: ChaCha8Rng,
}

/// Whether a storm, or a chain that moved on, explains the error.
fn is_foreseen(error: &Error) -> bool {
    match error {
        Error::Node(cause) | Error::Unconfirmed { cause, .. } => {
            let is_overtaken =
                |code| matches!(code, Code::Frozen | Code::NotFound | Code::WrongSequence);
            cause.is_transient() || cause.code().is_some_and(is_overtaken)
        }
        Error::Short { .. } | Error::Scattered(_) | Error::Stale | Error::Frozen(_) => true,
        _ => false,
    }
}

impl Firm {
    pub(crate) fn new(seed: u64, number: u8) -> Self {
        let mut rng = dice(seed, 100 + u64::from(number));
        let seed = std::array::from_fn(|_| rng.random());
        let (name, wallet) = (format!("firm{number}"), Wallet::from_seed(&seed));
        Self { name, wallet, requests: Vec::new(), journal_start: 0, seed, rng }
    }

    pub(crate) fn restored(&self) -> Wallet {
        Wallet::from_seed(&self.seed)
    }

    /// Starts, or starts afresh, with money, a way to pay and be paid, and debts.
    pub(crate) fn join(
        &mut self,
        link: Link,
        log: &Log,
        partners: &[Address],
        market: Market,
    ) -> Result<(), Failure> {
        let (denom, scale) = self.money();
        let asset = asset_address(denom);
        let wishes = [
            self.deposit(denom, scale),
            Wish::Offer(Terms::Tender { asset, limit: None, min_price: None }),
            Wish::Offer(Terms::Accept { asset, limit: None, max_price: None }),
            Wish::Offer(Terms::Accept { asset: asset_address(CASH), limit: None, max_price: None }),
            Wish::Offer(draw(asset_address(CASH))),
            self.invoices(partners),
        ];
        self.wallet.set_patience(PATIENCE);
        self.wallet.set_lifetime(6);
        wishes
            .into_iter()
            .chain(market.offers().map(Wish::Offer))
            .try_for_each(|wish| self.ask(link, log, wish))
    }

    /// Does one thing, or suffers one.
    pub(crate) fn act(
        &mut self,
        link: Link,
        log: &Log,
        partners: &[Address],
    ) -> Result<(), Failure> {
        let is_hasty = self.rng.random_ratio(1, 4);
        self.wallet.set_patience(if is_hasty { Duration::ZERO } else { PATIENCE });
        self.wallet.set_lifetime(self.rng.random_range(1..=6));
        let wish = match self.rng.random_range(0..20) {
            0..6 => self.invoices(partners),
            6..8 => Wish::Offer(self.terms(partners)),
            8 => {
                let (denom, scale) = self.money();
                self.deposit(denom, scale)
            }
            9..11 => return self.pay(link, log),
            11..14 => return self.repeat(link, log),
            14..17 => return self.change(link, log),
            17..19 => return self.crash(log),
            _ => return self.restore(link, log),
        };
        self.ask(link, log, wish)
    }

    /// Does one thing with a facility, which the facility may refuse.
    pub(crate) fn deal(&mut self, link: Link, log: &Log, market: Market) -> Result<(), Failure> {
        let id = format!("deal {}", self.rng.random::<u64>());
        match market.deal(link, &mut self.wallet, &id, &mut self.rng) {
            Err(error) if error.code() == Some(Code::ContractFailed) => {
                log.note("a facility refused", format_args!("{} {error}", self.name));
                Ok(())
            }
            dealt => self.judge(log, &id, dealt),
        }
    }

    fn money(&mut self) -> (&'static str, u128) {
        MONEY[self.rng.random_range(0..MONEY.len())]
    }

    fn invoices(&mut self, partners: &[Address]) -> Wish {
        let (request, count) = (self.requests.len(), self.rng.random_range(1..=5));
        let invoice = |line| {
            let creditor = *partners.choose(&mut self.rng).expect("a firm has partners");
            let amount = Amount::from(self.rng.random_range(1..5000u32));
            let due = Date::from_unix_days(self.rng.random_range(21_000..21_090));
            Invoice::new(creditor, &format!("INV-{request}-{line}"), amount, due)
        };
        Wish::Owe((0..count).map(invoice).collect())
    }

    fn terms(&mut self, partners: &[Address]) -> Terms {
        let (denom, scale) = self.money();
        let partner = *partners.choose(&mut self.rng).expect("a firm has partners");
        let (asset, steps) = (asset_address(denom), self.rng.random_range(100..4000u32));
        let (limit, units) = (Some(Amount::from(steps)), Units(u128::from(steps) * scale));
        let rate = Rate::from_parts(self.rng.random_range(0..9_000_000)).unwrap_or(Rate::ZERO);
        match self.rng.random_range(0..7) {
            0 | 1 => Terms::Tender { asset, limit: Some(units), min_price: None },
            2 => Terms::Accept { asset, limit, max_price: None },
            3 => Terms::Credit { borrower: partner, limit, rate, due: None },
            4 => draw(partner),
            5 => draw(asset_address(CASH)),
            _ => Terms::Exchange { limit },
        }
    }

    fn deposit(&self, denom: &'static str, scale: u128) -> Wish {
        Wish::Deposit { denom, units: (500 + self.requests.len() as u128) * scale }
    }

    fn pay(&mut self, link: Link, log: &Log) -> Result<(), Failure> {
        let (denom, scale) = self.money();
        let to = key(&format!("payee {} of {}", self.requests.len(), self.name)).id();
        let (units, is_private) =
            (self.rng.random_range(1..300) * scale, self.rng.random_ratio(3, 4));
        self.sync(link, log)?;
        self.ask(link, log, Wish::Pay { denom, units, to, is_private })
    }

    fn ask(&mut self, link: Link, log: &Log, wish: Wish) -> Result<(), Failure> {
        let id = format!("request {}", self.requests.len());
        self.requests.push(Request { id, wish, is_acknowledged: false });
        self.send(link, log, self.requests.len() - 1)
    }

    fn send(&mut self, link: Link, log: &Log, request: usize) -> Result<(), Failure> {
        let (wallet, Request { id, wish, .. }) = (&mut self.wallet, &self.requests[request]);
        let sent = match *wish {
            Wish::Owe(ref invoices) => wallet.owe(&link, invoices).map(drop),
            Wish::Offer(terms) => wallet.offer(&link, id, terms, None).map(drop),
            Wish::Deposit { denom, units } => {
                wallet.deposit(&link, id, denom, Units(units)).map(drop)
            }
            Wish::Pay { denom, units, to, is_private: true } => {
                wallet.withdraw(&link, id, denom, Some(Units(units)), to).map(drop)
            }
            Wish::Pay { denom, units, to, .. } => {
                wallet.transfer(&link, id, denom, Units(units), to).map(drop)
            }
        };
        self.requests[request].is_acknowledged |= sent.is_ok();
        self.judge(
            log,
            &format!(
                "{} {:.60}",
                self.requests[request].id,
                format!("{:?}", self.requests[request].wish)
            ),
            sent,
        )
    }

    /// Asks for something again: the last thing left in doubt, or else anything.
    fn repeat(&mut self, link: Link, log: &Log) -> Result<(), Failure> {
        let known = self.journal_start..self.requests.len();
        let doubtful = known.clone().rfind(|&place| !self.requests[place].is_acknowledged);
        let any = known.choose(&mut self.rng);
        let Some(request) = doubtful.filter(|_| self.rng.random()).or(any) else { return Ok(()) };
        log.note("a request was repeated", &self.name);
        self.send(link, log, request)
    }

    fn change(&mut self, link: Link, log: &Log) -> Result<(), Failure> {
        self.sync(link, log)?;
        let books = self.wallet.books();
        let is_own = |item: &&Item| {
            let head = item.head();
            item.facility().is_none()
                && head.kind != Kind::Balance
                && (head.kind == Kind::Loan) != (head.owner == books.party())
        };
        let open = self.wallet.network().map_or(0, |network| network.status.epochs.open);
        let lapsing: Vec<ItemId> = books.lapsing(open).map(|item| item.id).take(3).collect();
        let Some(item) = books.held().filter(is_own).choose(&mut self.rng) else { return Ok(()) };
        let (id, half) = (item.id, item.amount() / 2);
        let (what, changed) = match self.rng.random_range(0..4) {
            0 => ("cancel", self.wallet.cancel(&link, &[id]).map(drop)),
            1 => ("reduce", self.wallet.reduce(&link, id, half).map(drop)),
            _ => ("reseal", self.wallet.reseal(&link, &lapsing).map(drop)),
        };
        self.judge(log, what, changed)
    }

    fn crash(&mut self, log: &Log) -> Result<(), Failure> {
        log.note("a wallet crashed", &self.name);
        self.wallet = self.restored().with_state(&self.wallet.state()).map_err(unforeseen)?;
        Ok(())
    }

    /// Loses all but its seed, and sends old invoices again: once as the wallet would, and once
    /// straight to the ledger, as a second device with stale books would.
    pub(crate) fn restore(&mut self, link: Link, log: &Log) -> Result<(), Failure> {
        log.note("a wallet was restored", &self.name);
        (self.wallet, self.journal_start) = (self.restored(), self.requests.len());
        self.wallet.set_patience(PATIENCE);
        let owed =
            self.requests.iter().enumerate().filter_map(|(at, request)| match &request.wish {
                Wish::Owe(invoices) => Some((at, invoices.first()?.clone())),
                _ => None,
            });
        let Some((request, invoice)) = owed.choose(&mut self.rng) else { return Ok(()) };
        self.send(link, log, request)?;

        let Invoice { creditor, amount, due, number, .. } = invoice;
        let draft = Draft::new(Terms::Obligation { creditor, amount, due }).with_reference(&number);
        match self.wallet.submit(&link, &number, &[draft]) {
            Err(error) if error.code() == Some(Code::RepeatedTag) => {
                log.note("a repeated invoice was refused", &self.name);
                Ok(())
            }
            sent => self.judge(log, &number, sent.map(drop)),
        }
    }

    fn sync(&mut self, link: Link, log: &Log) -> Result<(), Failure> {
        let synced = self.wallet.sync(&link).map(drop);
        self.judge(log, "sync", synced)
    }

    fn judge(&self, log: &Log, what: &str, outcome: Result<(), Error>) -> Result<(), Failure> {
        let name = &self.name;
        match outcome {
            Ok(()) => log.note("a wallet's call succeeded", format_args!("{name} {what}")),
            // What the lost wallet had sent may have taken a restored one's sequence.
            Err(error @ Error::Unknown(_)) if self.journal_start > 0 => {
                log.note(
                    "a restored wallet was left in doubt",
                    format_args!("{name} {what}: {error}"),
                );
            }
            Err(error) if is_foreseen(&error) => {
                log.note("a wallet's call failed", format_args!("{name} {what}: {error}"));
            }
            Err(error) => return Err(unforeseen(format_args!("{name} {what}: {error}"))),
        }
        Ok(())
    }

    /// Takes out every unit of its private balances, dormant or not.
    pub(crate) fn leave(&mut self, link: Link) -> Result<(), Error> {
        self.wallet.set_patience(PATIENCE);
        let assets = self.wallet.sync(&link)?.assets.clone();
        for denom in assets.iter().map(|it| it.asset.denom.as_str()) {
            loop {
                let id = format!("exit {}", self.wallet.sync(&link)?.status.history.length);
                let balances = self.wallet.books().balances(asset_address(denom));
                let Some(units @ 1..) = balances.map(Item::amount).max() else { break };
                self.wallet.withdraw(
                    &link,
                    &id,
                    denom,
                    Some(Units(units)),
                    self.wallet.account(),
                )?;
            }
        }
        Ok(())
    }
}

fn draw(lender: Address) -> Terms {
    Terms::Draw { lender, limit: Some(Amount::from(3000)), max_rate: None, earliest_due: None }
}
