//! A coin that is issued against collateral when it is drawn, and burnt when it is repaid.
//!
//! The lender is the coin itself, so there is no pool: a loan that pays someone who accepts the coin
//! issues it. A base unit is worth one step, and there is no interest, since nobody could get the
//! coins to pay it with. So the supply always equals the debt.

mod epoch;
mod vaults;

use cosmwasm_std::{Addr, Binary, Deps, DepsMut, Env, MessageInfo, entry_point};
use cycles_sdk::abi::facility::{self, Needs, Terms};
use cycles_sdk::abi::{self, Msg, Sudo, Units};
use cycles_sdk::{Item, Response, Result, Security, answer, chain, custom};
use serde::{Deserialize, Serialize};

const CONFIG: Item<Config> = Item::new("config");
const FOUNDER: Item<Addr> = Item::new("founder");
/// The steps that all vaults owe.
const DEBT: Item<u64> = Item::new("debt");

/// What it is instantiated with, beside the chain's fee for a new asset. Nobody can change it.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Config {
    name: String,
    symbol: String,
    collateral: Security,
}

impl Config {
    fn denom(&self, env: &Env) -> String {
        abi::denom(env.contract.address.as_str(), &self.symbol)
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum Execute {
    Facility(facility::Msg),
    /// A borrower takes back collateral that its debt does not need.
    Release {
        party: String,
        units: Units,
    },
    /// Anyone pays an unsafe debt with coins, which are burnt, and gets collateral for it.
    Liquidate {
        party: String,
    },
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum Query {
    Facility(facility::Query),
    /// The steps that all vaults owe.
    Debt {},
}

#[entry_point]
fn instantiate(deps: DepsMut, _: Env, info: MessageInfo, config: Config) -> Result<Response> {
    config.collateral.check()?;
    chain::fresh_price(deps.as_ref(), &config.collateral.denom)?;
    CONFIG.save(deps.storage, &config)?;
    FOUNDER.save(deps.storage, &info.sender)?;
    DEBT.save(deps.storage, &0)?;
    let decimals = chain::status(deps.as_ref())?.step_decimals;
    let coin = Msg::CreateAsset { symbol: config.symbol, decimals, price: "1".into() };
    Ok(Response::new().add_message(custom(coin)))
}

#[entry_point]
fn execute(deps: DepsMut, env: Env, info: MessageInfo, message: Execute) -> Result<Response> {
    use facility::Msg::{Close, Draw, Open, Repay};
    if !matches!(message, Execute::Facility(Open { .. } | Draw { .. })) {
        chain::ensure_at_rest(deps.as_ref())?;
    }
    match message {
        Execute::Facility(Open { party }) => vaults::open(deps, &info, &party),
        Execute::Facility(Draw { party, limit }) => vaults::draw(deps, &info, &party, limit),
        Execute::Facility(Repay { party }) => vaults::repay(deps, &env, &info, party),
        Execute::Facility(Close { party }) => vaults::close(deps, &info, &party),
        Execute::Facility(_) => Err("this facility does not know that message".into()),
        Execute::Release { party, units } => vaults::release(deps, &info, &party, units.0),
        Execute::Liquidate { party } => vaults::liquidate(deps, &env, &info, party),
    }
}

#[entry_point]
fn sudo(deps: DepsMut, env: Env, call: Sudo) -> Result<Response> {
    match call {
        Sudo::Turn(turn) => epoch::take_turn(deps.as_ref(), turn),
        Sudo::Results(results) => epoch::book(deps, &env, results),
        _ => Ok(Response::new()),
    }
}

#[entry_point]
fn query(deps: Deps, env: Env, query: Query) -> Result<Binary> {
    match query {
        Query::Facility(facility::Query::Terms {}) => {
            let config = CONFIG.load(deps.storage)?;
            answer(&Terms {
                kind: "stablecoin".into(),
                rate: 0,
                denom: Some(config.denom(&env)),
                collateral: Some(config.collateral.terms()),
                needs: Needs { borrow: true, ..Needs::default() },
                outside: None,
                name: config.name,
            })
        }
        Query::Facility(facility::Query::Position { party }) => {
            answer(&vaults::position(deps, &party)?)
        }
        Query::Facility(_) => Err("this facility does not know that query".into()),
        Query::Debt {} => answer(&DEBT.load(deps.storage)?),
    }
}
