//! What people call an asset from another chain.

use std::collections::BTreeMap;

use cycles_client::{Node, ask};
use cycles_ledger::history::Route;
use cycles_ledger::ibc::{self, GetRoute, Trace};
use cycles_ledger::{Asset, AssetState, Pricing, ethereum};

use crate::text::is_address;
use crate::{Error, Network};

pub(crate) const ETHEREUM: &str = "Ethereum";

/// The way by which an asset came, and so its way home. `None` for one of this chain's own.
pub fn origin(denom: &str) -> Option<Route> {
    let channel = Trace::of(denom).map(|trace| Route::Channel(trace.channel));
    channel.or(denom.starts_with(ethereum::PREFIX).then_some(Route::Ethereum))
}

/// An arrival has neither decimals nor a price until a vote gives it some.
fn is_approved(asset: &Asset) -> bool {
    Trace::of(&asset.denom).is_none() || asset.decimals > 0 || asset.pricing != Pricing::None
}

/// No chain may pass for Ethereum, or for another channel.
pub(super) fn of_channel(channel: &ibc::Route) -> String {
    let id = &channel.chain;
    match is_address(id) && !id.eq_ignore_ascii_case(ETHEREUM) && !id.starts_with("channel-") {
        true => id.clone(),
        false => Route::Channel(channel.channel).to_string(),
    }
}

/// The chain at the end of each channel that an approved asset comes by, on the node's word.
pub(crate) fn chain_names(
    node: &(impl Node + ?Sized),
    assets: &[AssetState],
) -> Result<BTreeMap<u64, String>, Error> {
    let mut names = BTreeMap::new();
    let approved = assets.iter().map(|it| &it.asset).filter(|it| is_approved(it));
    for trace in approved.filter_map(|it| Trace::of(&it.denom)) {
        if !names.contains_key(&trace.channel) {
            let route = ask(node, &GetRoute(trace.channel))?;
            names.extend(route.map(|it| (trace.channel, of_channel(&it))));
        }
    }
    Ok(names)
}

/// Cosmos chains count in millionths, under the symbol with a `u` before it.
fn symbol(asset: &Asset) -> Option<String> {
    let Some(Trace { base, .. }) = Trace::of(&asset.denom) else {
        return asset.denom.strip_prefix(ethereum::PREFIX).map(str::to_owned);
    };
    let is_micro = |rest: &&str| {
        let is_word = rest.len() > 2 && rest.bytes().all(|it| it.is_ascii_lowercase());
        asset.decimals == 6 && is_word && !base.starts_with("usd")
    };
    let whole = base.strip_prefix('u').filter(is_micro).map(str::to_ascii_uppercase);
    is_approved(asset).then(|| whole.unwrap_or_else(|| base.to_owned()))
}

impl Network {
    fn asset(&self, denom: &str) -> Option<&Asset> {
        self.assets.iter().map(|it| &it.asset).find(|it| it.denom == denom)
    }

    /// False for what a stranger sent and no vote has listed. It may be worth nothing, and is
    /// counted in its smallest unit.
    pub fn is_approved(&self, denom: &str) -> bool {
        self.asset(denom).is_some_and(is_approved)
    }

    /// The name of the chain at the end of a route, if an approved asset comes that way.
    pub fn chain_name(&self, route: Route) -> Option<&str> {
        match route {
            Route::Channel(number) => self.chain_names.get(&number).map(String::as_str),
            _ => Some(ETHEREUM),
        }
    }

    /// What people call an asset, such as `ATOM from cosmoshub-4`. It is the denom for this chain's
    /// own, for one that is not approved, and for two that would be called alike.
    pub fn asset_name(&self, denom: &str) -> String {
        let name = |asset: &Asset| {
            let (symbol, chain) = (symbol(asset)?, self.chain_name(origin(&asset.denom)?)?);
            let is_far = Trace::of(&asset.denom).is_some_and(|trace| trace.hops > 1);
            Some(format!("{symbol} {} {chain}", if is_far { "via" } else { "from" }))
        };
        let is_alone = |ours: &String| {
            let others = self.assets.iter().map(|it| &it.asset).filter(|it| it.denom != denom);
            !others.filter_map(name).any(|other| other.eq_ignore_ascii_case(ours))
        };
        self.asset(denom).and_then(name).filter(is_alone).unwrap_or_else(|| denom.to_owned())
    }

    /// The denom of the one approved arrival with this name or this symbol.
    pub(crate) fn arrival_called(&self, text: &str) -> Option<&str> {
        let is_called = |asset: &&Asset| {
            symbol(asset).is_some_and(|symbol| {
                symbol.eq_ignore_ascii_case(text)
                    || self.asset_name(&asset.denom).eq_ignore_ascii_case(text)
            })
        };
        let mut found = self.assets.iter().map(|it| &it.asset).filter(is_called);
        found.next().filter(|_| found.next().is_none()).map(|asset| asset.denom.as_str())
    }
}
