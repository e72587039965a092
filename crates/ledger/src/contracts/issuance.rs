//! Contracts' own assets. An asset's name holds its contract's account, so no other can claim it.

use cycles_abi::denom;

use crate::error::{Stop, ensure};
use crate::state::State;
use crate::{AccountId, Asset, Coin, Price, Pricing, Rejection, assets, bank, keys, text};

pub(super) fn create(
    state: &mut State,
    contract: AccountId,
    symbol: &str,
    decimals: u8,
    price: &str,
) -> Result<(), Stop> {
    ensure!(
        (1..=16).contains(&symbol.len()) && symbol.bytes().all(|it| it.is_ascii_alphanumeric()),
        Malformed,
        "an asset's symbol has from 1 to 16 letters and digits"
    );
    let (denom, pricing) = (denom(&contract.to_string(), symbol), parse_price(price)?);
    let asset = Asset::new(&denom, decimals, Pricing::Fixed(pricing)).issued_by(contract);
    assets::state::check_contracts_asset(state, &asset)?;
    assets::state::define(state, &asset)?;
    let parameters = state.require(&keys::parameters())?;
    bank::fee::take(state, &parameters.fees, contract, parameters.contracts.asset_price.into())?;
    state.emit("asset", [("contract", &contract), ("denom", &denom)]);
    Ok(())
}

pub(super) fn parse_price(price: &str) -> Result<Price, Rejection> {
    let wrong = |_| Rejection::malformed(format_args!("{} is no price", text::excerpt(price)));
    price.parse().map(Price).map_err(wrong)
}

fn check_own(contract: AccountId, coin: &Coin) -> Result<(), Rejection> {
    ensure!(
        coin.denom.starts_with(&denom(&contract.to_string(), "")),
        Unauthorized,
        "{contract} issues and burns only its own assets, and not {}",
        text::excerpt(&coin.denom)
    );
    Ok(())
}

pub(super) fn mint(
    state: &mut State,
    contract: AccountId,
    coin: &Coin,
    to: AccountId,
) -> Result<(), Stop> {
    check_own(contract, coin)?;
    assets::state::mint(state, coin)?;
    bank::state::credit(state, to, coin)?;
    state.emit("mint", [("recipient", &to), ("amount", coin)]);
    Ok(())
}

pub(super) fn burn(state: &mut State, contract: AccountId, coin: &Coin) -> Result<(), Stop> {
    check_own(contract, coin)?;
    bank::state::debit(state, contract, coin)?;
    assets::state::burn(state, coin)?;
    state.emit("burn", [("burner", &contract), ("amount", coin)]);
    Ok(())
}
