//! A chain in memory. Every block is run a second time by a ledger that remembers nothing, and is
//! followed by an audit of the supply.

use cycles_ledger::attest::Simulated;
use cycles_ledger::history::{Entry, Fact, Head};
use cycles_ledger::query::{
    self, GetAccount, GetAssets, GetFrozen, GetHistory, GetSettlement, Query,
};
use cycles_ledger::{
    Account, AccountId, AccountKey, Allocation, Announce, Asset, AssetState, Binding, Block, Close,
    Code, Coin, Effects, Enrol, Event, Genesis, Ledger, MemoryStore, Message, Outcome, Pending,
    Price, Pricing, Status, Substore, Transaction, Transfer, TxBinding, Writes,
};
use cycles_model::Graph;
use cycles_proof::{Opened, Proven, ShardSize};
use cycles_sandbox::Notary;
use cycles_sandbox::ibc::Peer;
use cycles_seal::{EnclaveKey, Live, Outputs};

pub(crate) const CHAIN: &str = "test-1";
pub(crate) const START: u64 = 1_800_000_000;
pub(crate) const VALIDATORS: [u8; 32] = [9; 32];
pub(crate) const FEE: &str = "ucycle";
/// Worth 1, with two decimals, so that a base unit is a step.
pub(crate) const CASH: &str = "cash";
pub(crate) const FUNDS: u128 = 1_000_000;

pub(crate) fn key(name: &str) -> AccountKey {
    AccountKey::from_seed(name.as_bytes())
}

pub(crate) fn id(name: &str) -> AccountId {
    key(name).id()
}

pub(crate) fn price(text: &str) -> Price {
    Price(text.parse().unwrap())
}

/// A block whose hash is its height, over and over.
pub(crate) const fn block<'a>(height: u64, time: u64, txs: &'a [&'a [u8]]) -> Block<'a> {
    Block { height, time, hash: [height as u8; 32], validators: VALIDATORS, txs }
}

pub(crate) fn transfer(from: &str, to: &str, amount: u128) -> Message {
    Transfer { from: id(from), to: id(to), coins: vec![Coin::new(amount, CASH)] }.into()
}

/// `admin` has every role, and `alice`, `bob` and `admin` have funds.
pub(crate) fn genesis() -> Genesis {
    let mut genesis = Genesis::development("EUR", id("admin"));
    genesis.assets.push(Asset::new(CASH, 2, Pricing::Fixed(price("1"))).issued_by(id("admin")));
    let coins = vec![Coin::new(FUNDS, CASH), Coin::new(FUNDS, FEE)];
    let funded = |name| Allocation { account: id(name), coins: coins.clone() };
    genesis.balances = ["alice", "bob", "admin"].map(funded).into();
    genesis
}

pub(crate) fn verdict(outcome: &Outcome) -> Result<(), Code> {
    outcome.rejection.as_ref().map_or(Ok(()), |rejection| Err(rejection.code))
}

#[derive(Clone)]
pub(crate) struct Testnet {
    pub(crate) ledger: Ledger,
    pub(crate) store: MemoryStore,
    pub(crate) time: u64,
    pub(crate) enclave: EnclaveKey,
    pub(crate) chain: &'static str,
    /// Only a chain that others follow has one.
    pub(crate) notary: Option<Notary>,
    pub(crate) events: Vec<Event>,
    /// What its validators will sign into the next block's state, against the rules.
    pub(crate) forged: Writes,
}

impl Peer for Testnet {
    fn answer(&self, path: &str, data: &[u8]) -> Vec<u8> {
        query::answer(&self.store, path, data).unwrap().unwrap()
    }

    fn notarised<T>(&self, read: impl FnOnce(&Notary) -> T) -> T {
        read(self.notary.as_ref().expect("it was made by Testnet::peer"))
    }

    fn events(&self) -> Vec<Event> {
        self.events.clone()
    }

    fn now(&self) -> u64 {
        self.time
    }

    fn run(&mut self, time: u64, txs: &[Vec<u8>]) -> Vec<Outcome> {
        self.time = time;
        self.block(txs).outcomes
    }
}

impl Testnet {
    pub(crate) fn new() -> Self {
        Self::with(|_| {})
    }

    pub(crate) fn with(change: impl FnOnce(&mut Genesis)) -> Self {
        let mut net = Self::without_enclave(change);
        net.block(&[]);
        net.announce();
        net
    }

    /// A chain with signed headers, for a [`Link`](cycles_sandbox::ibc::Link). Its validator's key
    /// follows from its id.
    pub(crate) fn peer(chain: &'static str, change: impl FnOnce(&mut Genesis)) -> Self {
        let (mut net, genesis) = Self::start(chain, change);
        net.notary = Some(Notary::new(chain, chain, &genesis.writes));
        net.block(&[]);
        net.announce();
        net
    }

    /// What an enclave with the account `name` binds at the latest block.
    pub(crate) fn quoted(&self, operator: &str, name: &str) -> Binding {
        let (chain, height) = (self.chain.to_owned(), self.status().height);
        let (operator, enclave, block) = (id(operator), id(name), block(height, 0, &[]).hash);
        Binding { chain, validators: VALIDATORS, operator, enclave, height, block }
    }

    pub(crate) fn enrolment(&self, operator: &str, name: &str) -> Enrol {
        Enrol::attested(&Simulated::default(), &self.quoted(operator, name)).unwrap()
    }

    /// `admin` enrols its own account as a simulated enclave, and announces the first key.
    pub(crate) fn announce(&mut self) {
        let first = Announce::first(self.enclave.public());
        let txs = self.sign_each("admin", [self.enrolment("admin", "admin").into(), first.into()]);
        assert_eq!(self.verdicts(&txs), [Ok(()); 2]);
    }

    pub(crate) fn without_enclave(change: impl FnOnce(&mut Genesis)) -> Self {
        Self::start(CHAIN, change).0
    }

    fn start(chain: &'static str, change: impl FnOnce(&mut Genesis)) -> (Self, Effects) {
        let (mut genesis, mut store) = (genesis(), MemoryStore::default());
        change(&mut genesis);
        let effects = Ledger::init(chain, START, &genesis).unwrap();
        store.apply(&effects);
        let (ledger, notary, events, forged) = Default::default();
        let enclave = EnclaveKey::from_seed(&[1; 32]);
        (Self { ledger, store, time: START, enclave, chain, notary, events, forged }, effects)
    }

    pub(crate) fn try_ask<Q: Query>(&self, query: Q) -> Result<Q::Answer, Code> {
        let answer = query::answer(&self.store, Q::PATH, &query.to_bytes()).unwrap();
        answer.map(|value| Q::read_answer(&value).unwrap()).map_err(|rejection| rejection.code)
    }

    pub(crate) fn ask<Q: Query>(&self, query: Q) -> Q::Answer {
        self.try_ask(query).unwrap()
    }

    pub(crate) fn status(&self) -> Status {
        self.ask(query::GetStatus)
    }

    pub(crate) fn account(&self, name: &str) -> Account {
        self.ask(GetAccount(id(name)))
    }

    pub(crate) fn asset(&self, denom: &str) -> AssetState {
        self.ask(GetAssets).into_iter().find(|known| known.asset.denom == denom).unwrap()
    }

    pub(crate) fn binding(&self, name: &str) -> TxBinding {
        TxBinding::new(self.chain, id(name), self.account(name).sequence)
    }

    /// An account's next transaction, with the least fee.
    pub(crate) fn transaction(&self, name: &str, messages: Vec<Message>) -> Transaction {
        Transaction::new(messages, self.account(name).sequence).paying(&self.status())
    }

    pub(crate) fn sign(&self, name: &str, message: impl Into<Message>) -> Vec<u8> {
        self.transaction(name, vec![message.into()]).sign(self.chain, &key(name))
    }

    /// An account's next transactions, one for each message.
    pub(crate) fn sign_each(
        &self,
        name: &str,
        messages: impl IntoIterator<Item = Message>,
    ) -> Vec<Vec<u8>> {
        let sign = |(sequence, message)| {
            Transaction::new(vec![message], sequence)
                .paying(&self.status())
                .sign(self.chain, &key(name))
        };
        (self.account(name).sequence..).zip(messages).map(sign).collect()
    }

    pub(crate) fn check(&self, tx: &[u8]) -> Result<(), Code> {
        let outcomes = self.ledger.check(&self.store, &mut Pending::default(), self.time, &[tx]);
        verdict(&outcomes.unwrap()[0])
    }

    pub(crate) fn block(&mut self, txs: &[Vec<u8>]) -> Effects {
        let txs: Vec<&[u8]> = txs.iter().map(Vec::as_slice).collect();
        let block = block(self.status().height + 1, self.time, &txs);
        let mut effects = self.ledger.finalize(&self.store, &block).unwrap();
        assert!(Ledger::new().finalize(&self.store, &block).unwrap() == effects);
        assert!(
            effects
                .writes
                .iter()
                .all(|((_, key), value)| !key.is_empty() && *value != Some(vec![]))
        );
        effects.writes.append(&mut self.forged);
        if let Some(notary) = &mut self.notary {
            notary.commit(self.time, &effects.writes);
            let events = effects.outcomes.iter().flat_map(|outcome| &outcome.events);
            self.events.extend(events.chain(&effects.events).cloned());
        }
        self.store.apply(&effects);
        self.audit();
        effects
    }

    pub(crate) fn verdicts(&mut self, txs: &[Vec<u8>]) -> Vec<Result<(), Code>> {
        self.block(txs).outcomes.iter().map(verdict).collect()
    }

    /// Puts a transaction in a block of its own. The mempool has to have said the same of it.
    pub(crate) fn deliver(&mut self, tx: Vec<u8>) -> Result<(), Code> {
        let foreseen = self.check(&tx);
        assert_eq!(self.verdicts(&[tx]), [foreseen]);
        foreseen
    }

    pub(crate) fn send(&mut self, name: &str, message: impl Into<Message>) -> Result<(), Code> {
        self.deliver(self.sign(name, message))
    }

    /// An empty block, so much later.
    pub(crate) fn wait(&mut self, seconds: u64) -> Effects {
        self.time += seconds;
        self.block(&[])
    }

    pub(crate) fn frozen_epoch(&self) -> Option<u32> {
        self.status().epochs.frozen.map(|frozen| frozen.epoch)
    }

    pub(crate) fn freeze(&mut self) -> u32 {
        let epoch = self.status().epochs.open;
        self.send("admin", Close { epoch }).unwrap();
        assert_eq!(self.frozen_epoch(), Some(epoch));
        epoch
    }

    pub(crate) fn frozen_records(&self) -> Vec<Live> {
        let frozen = self.status().epochs.frozen.unwrap();
        let (mut records, mut next) = (Vec::new(), Some(0));
        while let Some(cursor) = next {
            let page = self.ask(GetFrozen { epoch: frozen.epoch, cursor });
            records.extend(page.records);
            next = page.next;
        }
        assert_eq!(records.len() as u64, frozen.records);
        records
    }

    /// What an honest enclave makes of the frozen epoch.
    pub(crate) fn prove(&self, size: ShardSize) -> Proven {
        let status = self.status();
        let frozen = status.epochs.frozen.unwrap();
        let statement = frozen.statement(&status.chain).unwrap();
        let solve =
            |graph: &Graph| cycles_solver::solve(graph, &frozen.objective()).map(|best| best.flow);
        let opened = Opened::new(&statement, &self.frozen_records(), &[&self.enclave]);
        opened.settle(self.enclave.public(), size, solve).unwrap().prove().unwrap()
    }

    /// Settles the frozen epoch in one block, and gives its outputs as the history has them.
    pub(crate) fn settle(&mut self) -> Outputs {
        let (epoch, proven) = (self.frozen_epoch().unwrap(), self.prove(ShardSize::LARGEST));
        let txs = self.sign_each("admin", Message::of_result(epoch, &proven));
        assert_eq!(self.verdicts(&txs), vec![Ok(()); txs.len()]);
        assert_eq!(self.outputs(epoch), proven.outputs);
        proven.outputs
    }

    pub(crate) fn clear(&mut self) -> Outputs {
        self.freeze();
        self.settle()
    }

    pub(crate) fn outputs(&self, epoch: u32) -> Outputs {
        let (settlement, history) = (self.ask(GetSettlement(epoch)).unwrap(), self.history());
        settlement.outputs(settlement.pieces.iter().map(|&entry| match &history[entry as usize] {
            Fact::Piece(piece) => piece.clone(),
            other => panic!("entry {entry} is {other:?}"),
        }))
    }

    /// The whole history, which has to have the hash that the state has.
    pub(crate) fn history(&self) -> Vec<Fact> {
        let (mut head, mut facts) = (Head::default(), Vec::new());
        while head.length < self.status().history.length {
            for stored in self.ask(GetHistory { from: head.length }).entries {
                head.push(&stored.0);
                facts.push(Entry::decode(&stored.0).unwrap().fact);
            }
        }
        assert_eq!(head, self.status().history);
        facts
    }

    /// How many pages of commitments the store holds.
    pub(crate) fn pages(&self) -> usize {
        self.store
            .entries(Substore::Sealed)
            .filter(|(key, _)| key.starts_with(b"commitments/"))
            .count()
    }

    fn audit(&self) {
        let accounts: Vec<Account> = self
            .store
            .entries(Substore::Bank)
            .map(|(_, value)| cycles_proof::decode(value).unwrap())
            .collect();
        for known in self.ask(GetAssets) {
            let public: u128 =
                accounts.iter().map(|account| account.balance(&known.asset.denom)).sum();
            assert_eq!(public + known.shielded, known.supply, "{}", known.asset.denom);
        }
    }
}
