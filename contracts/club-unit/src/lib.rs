//! A fixed supply of a unit, as the pool of a private mutual-credit club.
//!
//! It creates the asset, gives all of it to whoever instantiates it, and can do nothing more.

use cosmwasm_std::{DepsMut, Env, MessageInfo, entry_point};
use cycles_sdk::abi::{self, Msg, Units};
use cycles_sdk::{Response, Result, chain, custom};
use serde::Deserialize;

/// What it is instantiated with, beside the chain's fee for a new asset.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Config {
    symbol: String,
    /// The supply. A base unit is worth one step.
    units: Units,
}

#[entry_point]
fn instantiate(deps: DepsMut, env: Env, info: MessageInfo, config: Config) -> Result<Response> {
    let Config { symbol, units } = config;
    let denom = abi::denom(env.contract.address.as_str(), &symbol);
    let decimals = chain::status(deps.as_ref())?.step_decimals;
    Ok(Response::new()
        .add_attribute("denom", &denom)
        .add_message(custom(Msg::CreateAsset { symbol, decimals, price: "1".into() }))
        .add_message(custom(Msg::Mint { denom, units, to: info.sender.into() })))
}
