//! The other chains that money comes from and goes to.

mod names;

use cycles_client::{Node, ask};
use cycles_ledger::Coin;
use cycles_ledger::ethereum::{self, Bridge, Escrow, GetBridge};
use cycles_ledger::history::Route;
use cycles_ledger::ibc::{self, ClientStatus, GetRoute, GetRoutes, Trace};
use cycles_model::Units;

pub use self::names::origin;
pub(crate) use self::names::{ETHEREUM, chain_names};
use crate::text::is_address;
use crate::{Error, Network, Wallet};

/// Anyone can open a channel, so only so many pages of them are read.
const MAX_PAGES: usize = 16;
/// The selector of ERC-20's `approve(address,uint256)`.
const APPROVE: [u8; 4] = [0x09, 0x5e, 0xa7, 0xb3];

/// Another chain, as one route reaches it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OtherChain {
    /// The way there.
    pub route: Route,
    /// `Ethereum`, or the id that the chain claims.
    pub name: String,
    /// Whether money can move now.
    pub is_open: bool,
    /// Whether the validators have listed an asset that comes this way. If not, nobody vouches for
    /// it: anyone can start a chain under any name, and open a channel to it.
    pub is_approved: bool,
    /// The channel by which that chain sends here.
    pub channel_there: Option<String>,
    /// The contract that takes deposits on Ethereum.
    pub escrow: Option<Escrow>,
    /// What each move there costs beside the fee. It is never refunded.
    pub toll: Option<Coin>,
    /// The listed assets that come this way.
    pub assets: Vec<OutsideAsset>,
}

/// An asset of another chain's.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OutsideAsset {
    /// Its name here.
    pub denom: String,
    /// Its contract on Ethereum, or its name in the channel's packets.
    pub there: String,
}

/// A transaction for the firm's own wallet on Ethereum to sign.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct EthereumCall {
    /// The contract.
    pub to: ethereum::Address,
    /// Its input.
    pub data: ethereum::Bytes,
}

impl OtherChain {
    fn of_channel(channel: ibc::Route, network: &Network) -> Self {
        let asset = |denom: String| {
            let there = Trace::of(&denom).filter(|it| it.channel == channel.channel)?.remote.into();
            network.is_approved(&denom).then_some(OutsideAsset { denom, there })
        };
        let assets: Vec<_> = network.tokens().filter_map(|token| asset(token.denom)).collect();
        Self {
            route: Route::Channel(channel.channel),
            name: names::of_channel(&channel),
            is_open: channel.is_open && channel.client == ClientStatus::Active,
            is_approved: !assets.is_empty(),
            channel_there: channel.counterparty_channel.filter(|it| is_address(it)),
            escrow: None,
            toll: None,
            assets,
        }
    }

    fn of_bridge(bridge: Bridge, network: &Network) -> Option<Self> {
        let (link, is_known) = (bridge.link?, |denom: &str| network.is_approved(denom));
        let tokens = bridge.tokens.into_iter().filter(|it| is_known(&it.denom));
        let asset = |it: ethereum::Listed| OutsideAsset {
            denom: it.denom,
            there: it.token.address.to_string(),
        };
        Some(Self {
            route: Route::Ethereum,
            name: ETHEREUM.into(),
            is_open: link.is_open(),
            is_approved: true,
            channel_there: None,
            escrow: Some(link.escrow),
            toll: bridge.terms.toll.map(|toll| toll.coin).filter(|it| is_known(&it.denom)),
            assets: tokens.map(asset).collect(),
        })
    }

    /// Refuses unless money can move now.
    pub fn check_open(&self) -> Result<(), Error> {
        if self.is_open { Ok(()) } else { Err(Error::RouteClosed(self.name.clone())) }
    }
}

impl Wallet {
    /// Every other chain on the node's word, the approved ones first. The books have to be in sync.
    pub fn other_chains(&self, node: &(impl Node + ?Sized)) -> Result<Vec<OtherChain>, Error> {
        let network = self.network.as_ref().ok_or(Error::Stale)?;
        let mut all = Vec::from_iter(OtherChain::of_bridge(ask(node, &GetBridge)?, network));
        let (mut channels, mut next) = (std::collections::BTreeMap::new(), Some(0));
        for _ in 0..MAX_PAGES {
            let Some(from) = next else { break };
            let page = ask(node, &GetRoutes { from })?;
            channels.extend(page.routes.into_iter().map(|it| (it.channel, it)));
            next = page.next;
        }
        // A flood of strangers' channels must not hide one that the validators use.
        for &number in network.chain_names.keys() {
            if !channels.contains_key(&number) {
                channels.extend(ask(node, &GetRoute(number))?.map(|it| (number, it)));
            }
        }
        all.extend(channels.into_values().map(|it| OtherChain::of_channel(it, network)));
        all.sort_by_key(|it| !it.is_approved);
        Ok(all)
    }

    /// One of them, from state that the validators signed. Use this to tell anyone where to pay.
    pub fn other_chain(
        &self,
        node: &(impl Node + ?Sized),
        route: Route,
    ) -> Result<OtherChain, Error> {
        let network = self.network.as_ref().ok_or(Error::Stale)?;
        let found = match route {
            Route::Channel(number) => {
                self.proven(node, &GetRoute(number))?.map(|it| OtherChain::of_channel(it, network))
            }
            _ => OtherChain::of_bridge(self.proven(node, &GetBridge)?, network),
        };
        found.ok_or(Error::NoRoute(route))
    }

    /// The two transactions on Ethereum that pay units into the public account: the token's
    /// approval, and then the deposit. Both contracts' addresses are from signed state.
    pub fn ethereum_deposit(
        &self,
        node: &(impl Node + ?Sized),
        denom: &str,
        units: Units,
    ) -> Result<[EthereumCall; 2], Error> {
        crate::send::check_positive(units)?;
        let bridge = self.proven(node, &GetBridge)?;
        let link = bridge.link.ok_or(Error::NoRoute(Route::Ethereum))?;
        if !link.is_open() {
            return Err(Error::RouteClosed(ETHEREUM.into()));
        }
        let listed = bridge.tokens.iter().find(|it| it.denom == denom);
        let listed = listed.ok_or(Error::Request("that asset is not from Ethereum"))?;
        if units.0 > listed.token.cap.saturating_sub(listed.escrowed) {
            return Err(Error::Request("the network takes no more of that token than its cap"));
        }
        let (token, escrow) = (listed.token.address, link.escrow.address);
        let amount = ethereum::U256::from(units.0).to_be_bytes::<32>();
        let approval = [&APPROVE[..], escrow.into_word().as_slice(), &amount].concat();
        let deposit = ethereum::deposit_call(token, units.0, self.account());
        let calls = [(token, approval), (escrow, deposit)];
        Ok(calls.map(|(to, data)| EthereumCall { to, data: data.into() }))
    }
}
