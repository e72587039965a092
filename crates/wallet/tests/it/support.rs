//! A chain to test on, and a node that misbehaves on demand.

use std::path::{Path, PathBuf};
use std::time::Duration;

use cycles_client::{
    Answer, Error, Executed, Http, Membership, Node, SignedHeader, Status, Trust, TxHash,
    Validator, ask, deliver, send,
};
use cycles_enclave::{Enclave, Step};
use cycles_ledger::query::GetStatus;
use cycles_ledger::{
    AccountId, AccountKey, Allocation, Asset, Close, Coin, Genesis, Message, Price, Pricing,
    Transfer, asset_address,
};
use cycles_model::{Amount, Decimal};
use cycles_node::{Embedded, Options};
use cycles_seal::{Address, Terms};
use cycles_wallet::{Connection, Invoice, Wallet};
use tempfile::TempDir;

/// Worth 1 EUR, with two decimals, so that a base unit is a step. The first firm issues it.
pub(crate) const EURC: &str = "EURC";
/// What each firm has of it in public at first.
pub(crate) const FUNDS: u128 = 100_000;
const FEES: &str = "ucycle";
const PATIENCE: Duration = Duration::from_secs(120);

pub(crate) fn eurc() -> Address {
    asset_address(EURC)
}

pub(crate) fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/format-1").join(name)
}

pub(crate) fn invoice(creditor: &Wallet, number: &str, steps: u32) -> Invoice {
    Invoice::new(creditor.address(), number, Amount::from(steps), None)
}

pub(crate) fn accept() -> Terms {
    Terms::Accept { asset: eurc(), limit: None, max_price: None }
}

pub(crate) fn admin() -> AccountKey {
    AccountKey::from_seed(b"admin")
}

/// Funds the four firms whose seeds are bytes of 0 to 3.
pub(crate) fn genesis() -> Genesis {
    let admin = admin();
    let mut genesis = Genesis::development("EUR", admin.id());
    (genesis.parameters.fees.base, genesis.parameters.reset_seconds) = (10, 1);
    let issuer = Wallet::from_seed(&[0; 64]).account();
    genesis.assets.push(Asset::new(EURC, 2, Pricing::Fixed(Price(Decimal::ONE))).issued_by(issuer));
    let firms = (0..4).map(|number| Wallet::from_seed(&[number; 64]).account());
    for account in firms.chain([admin.id()]) {
        let coins = vec![Coin::new(FUNDS, EURC), Coin::new(1 << 40, FEES)];
        genesis.balances.push(Allocation { account, coins });
    }
    genesis
}

pub(crate) struct Chain {
    pub(crate) node: Http,
    pub(crate) trust: Trust,
    enclave: Enclave,
    admin: AccountKey,
    _embedded: Embedded,
    pub(crate) folder: TempDir,
}

impl Chain {
    pub(crate) fn start() -> Self {
        Self::with(|_| {})
    }

    pub(crate) fn with(adjust: impl FnOnce(&mut Genesis)) -> Self {
        let (admin, mut genesis) = (admin(), genesis());
        adjust(&mut genesis);
        let (folder, mut options) = (TempDir::new().unwrap(), Options::default());
        options.idle_block_interval = Duration::from_millis(250);
        let embedded = Embedded::start(folder.path(), "test-1", &genesis, options).unwrap();
        let trust =
            Trust::from_genesis(&std::fs::read(folder.path().join("config/genesis.json")).unwrap());
        let (node, trust) = (Http::new(&embedded.url()).unwrap(), trust.unwrap());
        let enclave = Enclave::open(&folder.path().join("enclave"), trust.clone(), admin.clone());
        let mut chain =
            Self { node, trust, enclave: enclave.unwrap(), admin, _embedded: embedded, folder };
        chain.run_enclave_until(|status| status.epochs.enclave.is_some());
        chain
    }

    pub(crate) fn connect(&self, mut wallet: Wallet) -> Wallet {
        wallet.set_patience(PATIENCE);
        wallet
            .connect(&self.node, Connection { url: "test".into(), trust: self.trust.clone() })
            .unwrap();
        wallet
    }

    /// Up to four funded firms. A second call restores the same ones.
    pub(crate) fn firms<const N: usize>(&self) -> [Wallet; N] {
        std::array::from_fn(|number| self.connect(Wallet::from_seed(&[number as u8; 64])))
    }

    pub(crate) fn fund(&self, to: AccountId) {
        let coins = vec![Coin::new(FUNDS / 2, EURC), Coin::new(1 << 30, FEES)];
        self.send(Transfer { from: self.admin.id(), to, coins });
    }

    pub(crate) fn send(&self, message: impl Into<Message>) {
        send(&self.node, &self.admin, vec![message.into()], PATIENCE).unwrap();
    }

    pub(crate) fn status(&self) -> cycles_ledger::Status {
        ask(&self.node, &GetStatus).unwrap()
    }

    pub(crate) fn wait_until(&self, done: impl Fn(&cycles_ledger::Status) -> bool) {
        for _ in 0..6000 {
            if done(&self.status()) {
                return;
            }
            self.node.pause(Duration::from_millis(20));
        }
        panic!("the chain never got there");
    }

    pub(crate) fn freeze(&self) {
        let epoch = self.status().epochs.open;
        self.send(Close { epoch });
        self.wait_until(|status| status.epochs.open > epoch);
    }

    pub(crate) fn run_enclave_until(&mut self, done: impl Fn(&cycles_ledger::Status) -> bool) {
        for _ in 0..6000 {
            if done(&self.status()) {
                return;
            }
            if let Step::Idle | Step::Waiting = self.enclave.step(&self.node).unwrap() {
                self.node.pause(Duration::from_millis(20));
            }
        }
        panic!("the enclave never got there");
    }

    /// Settles the frozen epoch, or else the open one, and syncs these wallets.
    pub(crate) fn settle<'a>(&mut self, wallets: impl IntoIterator<Item = &'a mut Wallet>) {
        if self.status().epochs.frozen.is_none() {
            self.freeze();
        }
        self.run_enclave_until(|status| status.epochs.frozen.is_none());
        wallets.into_iter().for_each(|wallet| _ = wallet.sync(&self.node).unwrap());
    }

    /// Settles the frozen epoch with each message in a block of its own, after a first attempt that
    /// is given up at its last piece.
    pub(crate) fn settle_in_pieces(&mut self, mut between: impl FnMut(&Http)) {
        let home = self.folder.path().join("enclave");
        for withholds in [true, false] {
            let mut node = Meddler::new(&self.node);
            node.before = Box::new(|call| match call {
                Call::Broadcast(tx) if withholds && tx.windows(9).any(|it| it == b"MsgFinish") => {
                    Err(Error::Failed("withheld".into()))
                }
                Call::Broadcast(tx) => deliver(&self.node, tx, PATIENCE).map(drop),
                _ => Ok(()),
            });
            loop {
                match self.enclave.step(&node) {
                    Err(_) if withholds => break,
                    Ok(Step::Settled { .. }) => return,
                    Ok(Step::Sent) => between(&self.node),
                    step => self.node.pause(step.map(|_| Duration::from_millis(20)).unwrap()),
                }
            }
            self.enclave = Enclave::simulated(self.trust.clone(), self.admin.clone());
            std::fs::remove_file(home.join("result")).unwrap();
            self.enclave = Enclave::open(&home, self.trust.clone(), self.admin.clone()).unwrap();
        }
    }

    /// A new enclave, which cannot open what was sealed to the last.
    pub(crate) fn replace_enclave(&mut self) {
        let old = self.status().epochs.enclave;
        self.enclave = Enclave::simulated(self.trust.clone(), self.admin.clone());
        self.run_enclave_until(|status| status.epochs.enclave != old);
    }

    /// The first firm owes the second 20.00, who owes the third 30.00, who owes the first 45.00.
    pub(crate) fn cycle(&self) -> [Wallet; 3] {
        let mut firms = self.firms();
        for (debtor, (number, steps)) in
            [("A-1", 2000), ("B-1", 3000), ("C-1", 4500)].into_iter().enumerate()
        {
            let invoice = invoice(&firms[(debtor + 1) % 3], number, steps);
            firms[debtor].owe(&self.node, &[invoice]).unwrap();
        }
        firms
    }
}

/// What a wallet is asking of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Call<'a> {
    Query(&'a str, &'a [u8]),
    Broadcast(&'a [u8]),
    Lookup,
    Other,
}

type Rewrite<'a> = Box<dyn Fn(&str, Vec<u8>) -> Vec<u8> + 'a>;
type Hook<'a> = Box<dyn Fn(Call) -> Result<(), Error> + 'a>;

/// Passes calls on to a node, with hooks that can fail them before or after they have acted.
pub(crate) struct Meddler<'a> {
    node: &'a dyn Node,
    pub(crate) before: Hook<'a>,
    pub(crate) after: Hook<'a>,
    pub(crate) rewrite: Rewrite<'a>,
    pub(crate) has_index: bool,
}

impl<'a> Meddler<'a> {
    pub(crate) fn new(node: &'a dyn Node) -> Self {
        let (before, after): (Hook, Hook) = (Box::new(|_| Ok(())), Box::new(|_| Ok(())));
        Self { node, before, after, rewrite: Box::new(|_, answer| answer), has_index: true }
    }

    fn call<T>(&self, call: Call, act: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
        (self.before)(call)?;
        let answer = act();
        (self.after)(call).and(answer)
    }
}

impl Node for Meddler<'_> {
    fn status(&self) -> Result<Status, Error> {
        self.call(Call::Other, || self.node.status())
    }

    fn query(&self, path: &str, data: &[u8]) -> Result<Answer, Error> {
        let answer = self.call(Call::Query(path, data), || self.node.query(path, data))?;
        Ok(Answer { value: (self.rewrite)(path, answer.value), ..answer })
    }

    fn broadcast(&self, transaction: &[u8]) -> Result<(), Error> {
        self.call(Call::Broadcast(transaction), || self.node.broadcast(transaction))
    }

    fn transaction(&self, hash: &TxHash) -> Result<Option<Executed>, Error> {
        Ok(self.call(Call::Lookup, || self.node.transaction(hash))?.filter(|_| self.has_index))
    }

    fn prove(&self, store: &str, key: &[u8], at: Option<u64>) -> Result<(u64, Membership), Error> {
        self.call(Call::Other, || self.node.prove(store, key, at))
    }

    fn signed_header(&self, height: u64) -> Result<Option<SignedHeader>, Error> {
        self.call(Call::Other, || self.node.signed_header(height))
    }

    fn validators(&self, height: u64) -> Result<Vec<Validator>, Error> {
        self.call(Call::Other, || self.node.validators(height))
    }
}
