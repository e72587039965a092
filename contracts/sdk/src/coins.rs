//! Public coins, in base units.

use cosmwasm_std::{BankMsg, Coin, Deps, Env, MessageInfo, Uint128};

use crate::{Error, Message, Result, ensure};

fn units(coin: &Coin) -> Result<u128> {
    Ok(Uint128::try_from(coin.amount).map_err(Error::new)?.u128())
}

/// The units that came with the call. Any other asset is refused, as it would be lost.
pub fn received(info: &MessageInfo, denom: &str) -> Result<u128> {
    ensure!(info.funds.iter().all(|coin| coin.denom == denom), "this takes only {denom}");
    info.funds.iter().map(units).sum()
}

/// Refuses a call that came with coins, as they would be lost.
pub fn ensure_none(info: &MessageInfo) -> Result {
    ensure!(info.funds.is_empty(), "this takes no coins");
    Ok(())
}

/// What the contract's account holds, with the coins of this call and without those it has tendered.
pub fn held(deps: Deps, env: &Env, denom: &str) -> Result<u128> {
    units(&deps.querier.query_balance(&env.contract.address, denom)?)
}

/// Pays an account, unless there is nothing to pay.
pub fn send(account: impl Into<String>, units: u128, denom: &str) -> Option<Message> {
    let (to_address, amount) = (account.into(), vec![Coin::new(units, denom)]);
    (units > 0).then(|| BankMsg::Send { to_address, amount }.into())
}

/// Burns units of the contract's own asset that it holds, unless there are none.
pub fn burn(units: u128, denom: &str) -> Option<Message> {
    (units > 0).then(|| BankMsg::Burn { amount: vec![Coin::new(units, denom)] }.into())
}
