//! The list of assets, and each one's supply.

use cycles_proof::Epoch;
use cycles_seal::Address;

use super::{check_denom, is_contracts, outside};
use crate::error::{Stop, ensure};
use crate::governance::check_accounts;
use crate::keys::{self, Key};
use crate::state::State;
use crate::{Asset, AssetState, Code, Coin, Fault, Price, Pricing, Quoted, Rejection, Substore};

const MAX_ORACLES: usize = 32;
/// The other slots are kept for the validators.
const MAX_CONTRACTS_ASSETS: usize = Asset::MAX_COUNT / 2;
/// All the epochs that there can be issue less than this again, so no sum overflows.
const MINTED_SUPPLY_BOUND: u128 = 1 << 120;

fn list() -> Key<Vec<(Address, String)>> {
    Key::new(Substore::Assets, "list", &[])
}

pub(crate) fn init(state: &mut State, assets: &[Asset]) -> Result<(), Stop> {
    state.put(&list(), &Vec::new());
    for asset in assets {
        check_definition(state, asset)?;
        let is_new = state.get(&keys::asset(&asset.denom))?.is_none();
        ensure!(is_new, Malformed, "the asset {} is defined twice", asset.denom);
        define(state, asset)?;
    }
    Ok(())
}

pub(crate) fn all(state: &State) -> Result<Vec<AssetState>, Fault> {
    state.require(&list())?.iter().map(|(_, denom)| state.require(&keys::asset(denom))).collect()
}

pub(crate) fn by_denom(state: &State, denom: &str) -> Result<AssetState, Stop> {
    check_denom(denom)?;
    let absent = || Rejection::new(Code::NotFound, format_args!("this chain has no asset {denom}"));
    Ok(state.get(&keys::asset(denom))?.ok_or_else(absent)?)
}

pub(crate) fn by_address(state: &State, address: Address) -> Result<AssetState, Stop> {
    let absent = || Rejection::new(Code::NotFound, format_args!("{address} is no asset here"));
    let listed = state.require(&list())?.into_iter().find(|(listed, _)| *listed == address);
    Ok(state.require(&keys::asset(&listed.ok_or_else(absent)?.1))?)
}

pub(crate) fn save(state: &mut State, asset: &AssetState) {
    state.put(&keys::asset(&asset.asset.denom), asset);
}

/// Refuses a price that the proofs could not take, which would otherwise stall every epoch.
pub(crate) fn check_price(state: &State, asset: &Asset, price: Price) -> Result<(), Stop> {
    let chain = state.require(&keys::chain())?;
    let quoted = Quoted { denom: asset.denom.clone(), decimals: asset.decimals, price };
    Epoch::new(&chain.id, 0, chain.step(), &[quoted.listing()]).map_err(|refusal| {
        Rejection::malformed(format_args!(
            "{} cannot be priced {}: {refusal}",
            asset.denom, price.0
        ))
    })?;
    Ok(())
}

/// For genesis and the validators, who have no say over a contract's asset.
pub(crate) fn check_definition(state: &State, asset: &Asset) -> Result<(), Stop> {
    ensure!(
        !is_contracts(&asset.denom),
        Malformed,
        "only a contract's assets start with contract/"
    );
    if asset.denom.starts_with(outside::IBC) {
        check_denom(&asset.denom)?;
        crate::ibc::transfer::check_listing(state, &asset.denom)?;
    }
    check_terms(state, asset)
}

pub(crate) fn check_contracts_asset(state: &State, asset: &Asset) -> Result<(), Stop> {
    let is_new = state.get(&keys::asset(&asset.denom))?.is_none();
    ensure!(is_new, Malformed, "{} exists, and its price never changes", asset.denom);
    let count = state.require(&list())?.iter().filter(|(_, denom)| is_contracts(denom)).count();
    ensure!(
        count < MAX_CONTRACTS_ASSETS,
        AboveLimit,
        "contracts have at most {MAX_CONTRACTS_ASSETS} assets on a chain"
    );
    check_terms(state, asset)
}

pub(crate) fn check_terms(state: &State, asset: &Asset) -> Result<(), Stop> {
    let Asset { denom, decimals, pricing, issuer } = asset;
    check_denom(denom)?;
    ensure!(
        issuer.is_none() || !outside::is_outside(denom),
        Malformed,
        "{denom} is issued only against coins on another chain, so it has no issuer"
    );
    let most = cycles_model::Asset::MAX_DECIMALS;
    ensure!(*decimals <= most, Malformed, "{denom} has more than {most} decimals");
    match pricing {
        Pricing::None => {}
        Pricing::Fixed(price) => check_price(state, asset, *price)?,
        Pricing::Oracles(oracles) => check_accounts("oracles", oracles, 1..=MAX_ORACLES)?,
    }
    let unlisted = outside::unlisted(state)?;
    let listed = state.get(&keys::asset(denom))?.filter(|_| !unlisted.contains(denom));
    match listed.map(|known| known.asset.decimals) {
        Some(fixed) => ensure!(fixed == *decimals, Malformed, "{denom} keeps its {fixed} decimals"),
        None => ensure!(
            state.require(&list())?.len() < Asset::MAX_COUNT + unlisted.len(),
            AboveLimit,
            "a chain has at most {} assets",
            Asset::MAX_COUNT
        ),
    }
    Ok(())
}

/// Adds an asset or replaces its definition. The reports of oracles that it no longer names fall.
pub(crate) fn define(state: &mut State, asset: &Asset) -> Result<(), Fault> {
    let mut defined =
        AssetState { asset: asset.clone(), supply: 0, shielded: 0, reports: Vec::new() };
    if let Some(known) = state.get(&keys::asset(&asset.denom))? {
        defined = AssetState { asset: defined.asset, ..known };
        defined.reports.retain(|report| asset.has_oracle(report.oracle));
        outside::note_listed(state, &asset.denom)?;
    } else {
        let mut listed = state.require(&list())?;
        listed.push((asset.address(), asset.denom.clone()));
        state.put(&list(), &listed);
    }
    save(state, &defined);
    Ok(())
}

/// Adds to the public supply, which only genesis and the asset's own contract do.
pub(crate) fn mint(state: &mut State, coin: &Coin) -> Result<(), Stop> {
    ensure!(
        !outside::is_outside(&coin.denom),
        Malformed,
        "{} is issued only against coins on another chain",
        coin.denom
    );
    add_supply(state, coin)
}

pub(super) fn add_supply(state: &mut State, coin: &Coin) -> Result<(), Stop> {
    let mut asset = by_denom(state, &coin.denom)?;
    asset.supply = asset.supply.saturating_add(coin.amount);
    let is_within = asset.supply < MINTED_SUPPLY_BOUND;
    ensure!(is_within, AboveLimit, "the balances of {} add up to 2^120 or more", coin.denom);
    save(state, &asset);
    Ok(())
}

/// Takes from the supply what was debited from an account.
pub(crate) fn burn(state: &mut State, coin: &Coin) -> Result<(), Fault> {
    let mut asset = state.require(&keys::asset(&coin.denom))?;
    let left = asset.supply.checked_sub(coin.amount);
    asset.supply = left.ok_or_else(|| Fault::new("a balance is above its asset's supply"))?;
    save(state, &asset);
    Ok(())
}

/// Counts the units that an epoch issued into the sealed set, or burnt there if negative.
pub(crate) fn issue(state: &mut State, denom: &str, units: i128) -> Result<(), Stop> {
    let mut asset = state.require(&keys::asset(denom))?;
    let changed =
        asset.supply.checked_add_signed(units).zip(asset.shielded.checked_add_signed(units));
    (asset.supply, asset.shielded) = changed.ok_or_else(|| {
        Rejection::new(Code::BadResult, format_args!("it burns more {denom} than the set holds"))
    })?;
    save(state, &asset);
    Ok(())
}

/// The assets that have a price now.
pub(crate) fn quotes(state: &State, max_age_seconds: u64) -> Result<Vec<Quoted>, Fault> {
    let quote = |known: AssetState| {
        let price = known.price(state.clock.time, max_age_seconds)?;
        Some(Quoted { denom: known.asset.denom, decimals: known.asset.decimals, price })
    };
    Ok(all(state)?.into_iter().filter_map(quote).collect())
}
