//! A development chain whose enclave works when it is told to.

use std::time::Duration;

use cycles_client::{Http, Node, Trust, ask, send};
use cycles_enclave::{Enclave, Step};
use cycles_ledger::query::GetStatus;
use cycles_ledger::{
    AccountId, AccountKey, Allocation, Asset, Close, Coin, Epochs, Genesis, Message, Price,
    Pricing, Transfer,
};
use cycles_model::Decimal;
use cycles_node::{Embedded, Options};
use cycles_wallet::{Connection, Wallet};
use tempfile::TempDir;

/// Worth 1 EUR, with two decimals.
pub(crate) const EURC: &str = "EURC";

/// Worth 5 EUR, with three decimals.
pub(crate) const ATOM: &str = "ATOM";

pub(crate) struct Chain {
    pub(crate) node: Http,
    pub(crate) url: String,
    pub(crate) genesis: String,
    enclave: Enclave,
    admin: AccountKey,
    _running: (Embedded, TempDir),
}

fn coins(units: u128) -> Vec<Coin> {
    vec![Coin::new(units, ATOM), Coin::new(units, EURC)]
}

impl Chain {
    pub(crate) fn start() -> Self {
        Self::named("test-1")
    }

    pub(crate) fn named(id: &str) -> Self {
        let admin = AccountKey::from_seed(b"admin");
        let mut genesis = Genesis::development("EUR", admin.id());
        genesis.parameters.epoch_seconds = 86_400;
        genesis.assets.push(Asset::new(EURC, 2, Pricing::Fixed(Price(Decimal::ONE))));
        genesis.assets.push(Asset::new(ATOM, 3, Pricing::Fixed(Price(5.into()))));
        let coins = coins(1 << 40);
        genesis.balances.push(Allocation { account: admin.id(), coins });
        let (folder, mut options) = (TempDir::new().unwrap(), Options::default());
        options.idle_block_interval = Duration::from_millis(250);
        let embedded = Embedded::start(folder.path(), id, &genesis, options).unwrap();
        let genesis = std::fs::read_to_string(folder.path().join("config/genesis.json")).unwrap();
        let trust = Trust::from_genesis(genesis.as_bytes()).unwrap();
        let mut chain = Self {
            node: Http::new(&embedded.url()).unwrap(),
            url: embedded.url(),
            genesis,
            enclave: Enclave::simulated(trust, admin.clone()),
            admin,
            _running: (embedded, folder),
        };
        chain.work_until(|epochs| epochs.enclave.is_some());
        chain
    }

    /// A wallet in memory, for a firm that has no dashboard.
    pub(crate) fn partner(&self, seed: u8) -> Wallet {
        let trust = Trust::from_genesis(self.genesis.as_bytes()).unwrap();
        let mut wallet = Wallet::from_seed(&[seed; 64]);
        wallet.connect(&self.node, Connection { url: self.url.clone(), trust }).unwrap();
        wallet
    }

    /// Gives so many base units of each asset.
    pub(crate) fn fund(&self, to: AccountId, units: u128) {
        self.send(Transfer { from: self.admin.id(), to, coins: coins(units) });
    }

    /// Freezes the open clearing, and gives its number.
    pub(crate) fn close(&self) -> u32 {
        let epoch = self.epochs().open;
        self.send(Close { epoch });
        while self.epochs().open == epoch {
            self.node.pause(Duration::from_millis(20));
        }
        epoch
    }

    pub(crate) fn settle(&mut self) {
        self.work_until(|epochs| epochs.frozen.is_none());
    }

    pub(crate) fn work_until(&mut self, mut is_done: impl FnMut(&Epochs) -> bool) {
        for _ in 0..30_000 {
            if is_done(&self.epochs()) {
                return;
            }
            if let Step::Idle | Step::Waiting = self.enclave.step(&self.node).unwrap() {
                self.node.pause(Duration::from_millis(20));
            }
        }
        panic!("the enclave never got there");
    }

    fn epochs(&self) -> Epochs {
        ask(&self.node, &GetStatus).unwrap().epochs
    }

    pub(crate) fn send(&self, message: impl Into<Message>) {
        send(&self.node, &self.admin, vec![message.into()], Duration::from_secs(120)).unwrap();
    }
}
