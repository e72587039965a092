//! A Cycles chain and simd, both with fees.

use cycles_ledger::ibc::escrow_account;
use cycles_ledger::{Allocation, Asset, Coin, Parameters, Pricing};
use cycles_node::{Embedded, Options};
use cycles_relayer::{Chain, Link, Side, Terms, pack};
use ibc_proto::ibc::applications::transfer::v1::MsgTransfer;
use tempfile::TempDir;

use super::money::{ATOM_ON_CYCLES, CHANNEL, balance, on_simd, supply};
use super::simd::{self, Simd};
use crate::support::{CHAIN, DENOM, genesis, key};

pub(crate) const CYCLES: Side = Side::A;
pub(crate) const SIMD: Side = Side::B;
/// An asset of Cycles' own, which no fee is paid in.
pub(crate) const EURC: &str = "EURC";
/// What Alice and the relayer start with, of each asset on each chain.
pub(crate) const FUNDS: u128 = 10u128.pow(15);

/// Two chains that know nothing of each other.
pub(crate) struct Chains {
    /// Alice on Cycles, where she is the only voter.
    pub(crate) cycles: Chain,
    /// Alice on simd.
    pub(crate) simd: Chain,
    /// Cycles' and simd's.
    pub(crate) urls: [String; 2],
    _nodes: (Embedded, Simd),
    pub(crate) folder: TempDir,
}

/// The same, with a channel for transfers.
pub(crate) struct Pair {
    /// Its account is `key("relayer")`.
    pub(crate) link: Link,
    chains: Chains,
}

impl Chains {
    pub(crate) fn start() -> Self {
        let accounts = ["alice", "relayer"].map(|name| key(name).id());
        let (folder, mut genesis) = (TempDir::new().unwrap(), genesis());
        genesis.parameters.fees = Parameters::default().fees;
        genesis.assets.push(Asset::new(EURC, 6, Pricing::None));
        let coins = vec![Coin::new(FUNDS, DENOM), Coin::new(FUNDS, EURC)];
        genesis.balances =
            accounts.map(|account| Allocation { account, coins: coins.clone() }).into();
        let peer = Simd::start(&accounts);
        let home = folder.path().join("cycles");
        let node = Embedded::start(&home, CHAIN, &genesis, Options::default()).unwrap();
        let urls = [node.url(), peer.url.clone()];
        let [cycles, simd] = urls.each_ref().map(|url| Chain::connect(url, key("alice")).unwrap());
        std::fs::write(folder.path().join("relayer.key"), hex::encode(*key("relayer").expose()))
            .unwrap();
        Self { cycles, simd, urls, _nodes: (node, peer), folder }
    }

    pub(crate) fn alice(&self, side: Side) -> &Chain {
        if side == CYCLES { &self.cycles } else { &self.simd }
    }

    /// Alice's transfers, in one transaction.
    pub(crate) fn send(&self, from: Side, transfers: &[MsgTransfer]) {
        self.alice(from).send(transfers.iter().map(pack).collect()).unwrap();
    }

    /// What a chain has in escrow of its own asset, and what the other has issued for that.
    pub(crate) fn books(&self, home: Side) -> [u128; 2] {
        let escrow = escrow_account(CHANNEL);
        let escrow = if home == CYCLES { escrow.to_string() } else { simd::address(escrow) };
        let (native, voucher) = denoms(home);
        [balance(self.alice(home), &escrow, native), supply(self.alice(home.other()), &voucher)]
    }

    /// What Alice lacks of a chain's own asset there, and what she has of it on the other.
    pub(crate) fn holdings(&self, home: Side) -> [u128; 2] {
        let (native, voucher) = denoms(home);
        let held = |side, denom| balance(self.alice(side), self.alice(side).address(), denom);
        [FUNDS - held(home, native), held(home.other(), &voucher)]
    }
}

/// A chain's own asset, and its name on the other.
pub(crate) fn denoms(home: Side) -> (&'static str, String) {
    if home == CYCLES { (EURC, on_simd(EURC)) } else { ("uatom", ATOM_ON_CYCLES.into()) }
}

impl Pair {
    pub(crate) fn start() -> Self {
        Self::on(&Terms::default())
    }

    pub(crate) fn on(terms: &Terms) -> Self {
        let chains = Chains::start();
        let [a, b] = chains.urls.each_ref().map(|url| Chain::connect(url, key("relayer")).unwrap());
        let link = Link::open(a, b, terms).unwrap();
        assert_eq!(link.open_transfer_channel().unwrap(), [CHANNEL; 2]);
        Self { link, chains }
    }
}

impl std::ops::Deref for Pair {
    type Target = Chains;

    fn deref(&self) -> &Chains {
        &self.chains
    }
}
