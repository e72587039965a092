//! Assets that stand for coins on another chain. Each unit here has one in an escrow there.

use super::state::{self, by_denom};
use crate::error::{Stop, ensure};
use crate::keys::{self, Key};
use crate::state::State;
use crate::{AccountId, Asset, Coin, Fault, Pricing, Substore, bank};

/// What the name of an asset from Ethereum starts with.
pub(crate) const ETHEREUM: &str = "eth/";
/// What the name of an asset that came by IBC starts with.
pub(crate) const IBC: &str = "transfer/";

pub(crate) fn is_outside(denom: &str) -> bool {
    denom.starts_with(ETHEREUM) || denom.starts_with(IBC)
}

/// A first vote fixes the decimals for ever, and only a token's listing knows the right ones.
pub(crate) fn check_token_listed(state: &State, denom: &str) -> Result<(), Stop> {
    ensure!(
        !denom.starts_with(ETHEREUM) || state.get(&keys::asset(denom))?.is_some(),
        NotFound,
        "the bridge has no token {denom}; list it before you price it"
    );
    Ok(())
}

fn unlisted_key() -> Key<Vec<String>> {
    Key::new(Substore::Assets, "unlisted", &[])
}

/// The assets that arrived, and that no vote has named yet.
pub(crate) fn unlisted(state: &State) -> Result<Vec<String>, Fault> {
    Ok(state.get(&unlisted_key())?.unwrap_or_default())
}

/// Makes room for an arrival that the chain does not know. Anyone can cause one, so these have
/// places of their own, and take none of the validators'.
pub(crate) fn admit(state: &mut State, denom: &str) -> Result<(), Stop> {
    super::check_denom(denom)?;
    if state.get(&keys::asset(denom))?.is_some() {
        return Ok(());
    }
    let mut unlisted = unlisted(state)?;
    ensure!(
        unlisted.len() < Asset::MAX_UNLISTED,
        AboveLimit,
        "this chain has no room for {denom} until its validators list it"
    );
    state::define(state, &Asset::new(denom, 0, Pricing::None))?;
    unlisted.push(denom.to_owned());
    state.put(&unlisted_key(), &unlisted);
    Ok(())
}

/// Frees the place of an asset that a vote has named.
pub(super) fn note_listed(state: &mut State, denom: &str) -> Result<(), Fault> {
    let mut unlisted = unlisted(state)?;
    if let Some(place) = unlisted.iter().position(|other| other == denom) {
        unlisted.remove(place);
        state.put(&unlisted_key(), &unlisted);
    }
    Ok(())
}

/// Issues what the other chain has escrowed. If it refuses, it has written nothing.
pub(crate) fn mint(state: &mut State, to: AccountId, coin: &Coin) -> Result<(), Stop> {
    ensure!(is_outside(&coin.denom), Malformed, "{} is not from another chain", coin.denom);
    state::add_supply(state, coin)?;
    Ok(bank::state::credit(state, to, coin)?)
}

/// Destroys what the other chain is to release.
pub(crate) fn burn(state: &mut State, from: AccountId, coin: &Coin) -> Result<(), Stop> {
    ensure!(is_outside(&coin.denom), Malformed, "{} is not from another chain", coin.denom);
    by_denom(state, &coin.denom)?;
    bank::state::debit(state, from, coin)?;
    Ok(state::burn(state, coin)?)
}
