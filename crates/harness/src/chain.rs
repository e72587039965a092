//! Blocks, the clock, prices and public coins.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use cycles_ledger::attest::Simulated;
use cycles_ledger::query::{self, GetAccount, GetAssets, GetGovernance, GetStatus, Query};
use cycles_ledger::{
    AccountId, AccountKey, Allocation, Announce, Asset, Binding, Block, Coin, Decision, Enrol,
    Event, Genesis, Ledger, MemoryStore, Message, PostPrice, Price, Pricing, Rejection, Status,
    Transaction, Transfer, TxBinding, Vote,
};
use cycles_sandbox::Notary;
use cycles_seal::EnclaveKey;

use crate::Result;
use crate::firms::Books;
use crate::money::DECIMALS;
use crate::peer::Public;

const ID: &str = "harness-1";
/// 2027-01-15.
const START: u64 = 1_800_000_000;
const VALIDATORS: [u8; 32] = [1; 32];
const FIRST_PRICES: [(&str, &str); 2] = [("USDC", "1"), ("ATOM", "10")];
/// What the faucet has of each asset.
const FAUCET: u128 = 10u128.pow(27);

/// A chain that counts in euro cents, has the assets USDC and ATOM with an oracle, and clears only
/// when it is told to.
pub struct Chain {
    ledger: Ledger,
    pub(crate) store: MemoryStore,
    /// The faucet, the oracle, the closer, and the enclave with its operator.
    pub(crate) admin: AccountKey,
    pub(crate) enclave: EnclaveKey,
    pub(crate) firms: Vec<Books>,
    pub(crate) time: u64,
    /// The latest block's hash, and that of its validators.
    tip: ([u8; 32], [u8; 32]),
    pub(crate) public: Option<Public>,
    /// What the oracle goes on reporting.
    prices: BTreeMap<String, Price>,
    reported_at: BTreeMap<String, u64>,
    /// Those of blocks' ends, since an epoch last began to freeze.
    pub(crate) events: Vec<Event>,
    pub(crate) timing: Timing,
}

/// Where the time went, since [`Chain::timing`] was last called.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Timing {
    /// How many blocks there were.
    pub blocks: u64,
    /// What the ledger took for all of them.
    pub ledger: Duration,
    /// What it took for the slowest.
    pub slowest_block: Duration,
    /// What opening, solving and proving took.
    pub enclave: Duration,
}

impl Default for Chain {
    fn default() -> Self {
        Self::new()
    }
}

impl Chain {
    /// A chain with no fees.
    pub fn new() -> Self {
        Self::with(|_| {})
    }

    /// A chain whose genesis is changed first, say to have fees or other limits.
    pub fn with(change: impl FnOnce(&mut Genesis)) -> Self {
        Self::start(None, change)
    }

    /// The same, with an id such as `valley-1`, and with the signed headers and the proofs of its
    /// state that an [`ibc::Link`](crate::ibc::Link) needs.
    pub fn linkable(id: &str, change: impl FnOnce(&mut Genesis)) -> Self {
        Self::start(Some(id), change)
    }

    fn start(public_id: Option<&str>, change: impl FnOnce(&mut Genesis)) -> Self {
        let admin = AccountKey::from_seed(b"the harness's admin");
        let mut genesis = Genesis::development("EUR", admin.id());
        let oracles = Pricing::Oracles(vec![admin.id()]);
        let priced = FIRST_PRICES.map(|(denom, _)| Asset::new(denom, DECIMALS, oracles.clone()));
        genesis.assets.extend(priced);
        change(&mut genesis);
        let coins = genesis.assets.iter().map(|asset| Coin::new(FAUCET, &asset.denom)).collect();
        genesis.balances.push(Allocation { account: admin.id(), coins });

        let mut store = MemoryStore::default();
        let effects = Ledger::init(public_id.unwrap_or(ID), START, &genesis);
        let effects = effects.expect("the genesis is valid");
        store.apply(&effects);
        let notary = public_id.map(|id| Notary::new(id, id, &effects.writes));
        let mut chain = Self {
            ledger: Ledger::new(),
            store,
            admin,
            enclave: EnclaveKey::generate(),
            firms: Vec::new(),
            time: START,
            tip: Default::default(),
            public: notary.map(|notary| Public { notary, events: Vec::new() }),
            prices: BTreeMap::new(),
            reported_at: BTreeMap::new(),
            events: Vec::new(),
            timing: Timing::default(),
        };
        FIRST_PRICES.iter().for_each(|(denom, price)| chain.set_price(denom, price));
        chain.enrol();
        chain
    }

    fn enrol(&mut self) {
        let (Status { chain, height, .. }, admin) = (self.status(), self.admin.id());
        let (block, validators) = self.tip;
        let binding =
            Binding { chain: chain.id, validators, operator: admin, enclave: admin, height, block };
        self.administer(Enrol::attested(&Simulated::default(), &binding).expect("it is simulated"));
        self.administer(Announce::first(self.enclave.public()));
    }

    /// The time in Unix seconds.
    pub fn now(&self) -> u64 {
        self.time
    }

    /// Lets time pass, with the oracle still reporting. An epoch that is frozen lapses after four
    /// hours, and one that is open freezes after 366 days.
    pub fn advance(&mut self, seconds: u64) {
        self.time += seconds;
        self.block(&[]);
        self.prices.clone().into_iter().for_each(|(denom, price)| self.report(denom, price));
    }

    /// Has the oracle report what a whole unit is worth in euros, from now on.
    pub fn set_price(&mut self, denom: &str, euros: &str) {
        let price = Price(euros.parse().expect("a price is a decimal"));
        self.prices.insert(denom.to_owned(), price);
        self.report(denom.to_owned(), price);
    }

    /// Has the oracle say no more of an asset, which then has no price once an hour has passed.
    pub fn silence_oracle(&mut self, denom: &str) {
        self.prices.remove(denom);
    }

    fn report(&mut self, denom: String, price: Price) {
        // A report has to be later than the last, even if the clock has not moved.
        let last = self.reported_at.entry(denom.clone()).or_default();
        *last = self.time.max(*last + 1);
        let observed_at = *last;
        self.administer(PostPrice { denom, price, observed_at });
    }

    /// Has the validators decide something.
    pub fn decide(&mut self, decision: Decision) {
        self.administer(Vote { revision: self.read(GetGovernance).revision, decision });
    }

    /// Gives a firm or a contract public coins.
    pub fn fund(&mut self, to: impl Into<AccountId>, coin: Coin) {
        self.administer(Transfer { from: self.admin.id(), to: to.into(), coins: vec![coin] });
    }

    /// The base units in a firm's or a contract's public account.
    pub fn held(&self, by: impl Into<AccountId>, denom: &str) -> u128 {
        self.read(GetAccount(by.into())).balance(denom)
    }

    /// All the base units of an asset, public and sealed.
    pub fn supply(&self, denom: &str) -> u128 {
        let known = self.read(GetAssets).into_iter().find(|it| it.asset.denom == denom);
        known.expect("the chain has that asset").supply
    }

    /// Where the time went since this was last called.
    pub fn timing(&mut self) -> Timing {
        std::mem::take(&mut self.timing)
    }

    /// Answers any of the ledger's queries.
    pub fn ask<Q: Query>(&self, query: Q) -> Result<Q::Answer> {
        let answer = query::answer(&self.store, Q::PATH, &query.to_bytes());
        Ok(Q::read_answer(&answer.expect("a store in memory has no faults")?)?)
    }

    pub(crate) fn read<Q: Query>(&self, query: Q) -> Q::Answer {
        self.ask(query).expect("the ledger answers its own queries")
    }

    pub(crate) fn status(&self) -> Status {
        self.read(GetStatus)
    }

    /// That of an account's next transaction.
    pub(crate) fn binding(&self, account: AccountId) -> TxBinding {
        TxBinding::new(&self.status().chain.id, account, self.read(GetAccount(account)).sequence)
    }

    pub(crate) fn sign(&self, key: &AccountKey, messages: Vec<Message>) -> Vec<u8> {
        let sequence = self.read(GetAccount(key.id())).sequence;
        let status = self.status();
        Transaction::new(messages, sequence).paying(&status).sign(&status.chain.id, key)
    }

    pub(crate) fn administer(&mut self, message: impl Into<Message>) {
        let tx = self.sign(&self.admin, vec![message.into()]);
        self.deliver(&tx).expect("the ledger takes the harness's own message");
    }

    /// Puts a transaction in a block of its own, and gives its events.
    pub(crate) fn deliver(&mut self, tx: &[u8]) -> std::result::Result<Vec<Event>, Rejection> {
        let outcome = self.block(&[tx]).remove(0);
        outcome.rejection.map_or(Ok(outcome.events), Err)
    }

    pub(crate) fn block(&mut self, txs: &[&[u8]]) -> Vec<cycles_ledger::Outcome> {
        let height = self.status().height + 1;
        self.tip = match &self.public {
            Some(Public { notary, .. }) => (notary.next_hash(self.time), notary.trust().validators),
            None => (block_hash(height), VALIDATORS),
        };
        let ((hash, validators), started) = (self.tip, Instant::now());
        let block = Block { height, time: self.time, hash, validators, txs };
        let effects = self.ledger.finalize(&self.store, &block).expect("no block is a fault");
        let (took, timing) = (started.elapsed(), &mut self.timing);
        (timing.blocks, timing.ledger) = (timing.blocks + 1, timing.ledger + took);
        timing.slowest_block = timing.slowest_block.max(took);
        self.store.apply(&effects);
        if let Some(public) = &mut self.public {
            public.publish(self.time, &effects);
        }
        self.events.extend(effects.events);
        effects.outcomes
    }
}

fn block_hash(height: u64) -> [u8; 32] {
    std::array::from_fn(|index| height.to_le_bytes()[index % 8])
}
