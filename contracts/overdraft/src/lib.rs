//! An overdraft against collateral, funded by lenders' deposits.
//!
//! Each epoch the contract tenders the pool's money, offers every borrower a credit line up to its
//! limit, and posts what each owes as a loan. The solver draws a line only as far as that clears
//! debt, and whatever a borrower is paid later runs on into its loan.

mod borrowers;
mod epoch;
mod lenders;
mod state;

use cosmwasm_std::{Binary, Deps, DepsMut, Env, MessageInfo, entry_point};
use cycles_sdk::abi::facility::{self, Needs, Terms};
use cycles_sdk::abi::{RATE_PARTS, Sudo, Units};
use cycles_sdk::{Response, Result, answer, chain, coins, ensure};
use serde::Deserialize;
use state::{CONFIG, Config, POOL, Pool};

#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum Execute {
    Facility(facility::Msg),
    /// A borrower takes back collateral that its debt does not need.
    Release {
        party: String,
        units: Units,
    },
    /// Anyone pays an unsafe debt with the funds, and gets collateral for it.
    Liquidate {
        party: String,
    },
    /// A lender adds the funds to the pool.
    Deposit {},
    /// A lender takes so much out, or else all that it can.
    Redeem {
        units: Option<Units>,
    },
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum Query {
    Facility(facility::Query),
    Pool {},
    Lender { account: String },
}

#[entry_point]
fn instantiate(deps: DepsMut, _: Env, info: MessageInfo, config: Config) -> Result<Response> {
    coins::ensure_none(&info)?;
    config.collateral.check()?;
    ensure!(config.rate <= RATE_PARTS, "the rate is at most 100%, which is {RATE_PARTS}");
    ensure!(config.denom != config.collateral.denom, "the collateral has to be another asset");
    // A name that is misspelt would otherwise show only once somebody's money was in.
    chain::fresh_price(deps.as_ref(), &config.denom)?;
    chain::fresh_price(deps.as_ref(), &config.collateral.denom)?;
    CONFIG.save(deps.storage, &config)?;
    POOL.save(deps.storage, &Pool::default())?;
    Ok(Response::new())
}

#[entry_point]
fn execute(deps: DepsMut, env: Env, info: MessageInfo, message: Execute) -> Result<Response> {
    use facility::Msg::{Close, Draw, Open, Repay};
    if !matches!(message, Execute::Facility(Open { .. } | Draw { .. })) {
        chain::ensure_at_rest(deps.as_ref())?;
    }
    let now = env.block.time.seconds();
    match message {
        Execute::Facility(Open { party }) => borrowers::open(deps, &info, &party),
        Execute::Facility(Draw { party, limit }) => borrowers::draw(deps, &info, &party, limit),
        Execute::Facility(Repay { party }) => borrowers::repay(deps, &info, party, now),
        Execute::Facility(Close { party }) => borrowers::close(deps, &info, &party),
        Execute::Facility(_) => Err("this facility does not know that message".into()),
        Execute::Release { party, units } => borrowers::release(deps, &info, &party, units.0, now),
        Execute::Liquidate { party } => borrowers::liquidate(deps, &info, party, now),
        Execute::Deposit {} => lenders::deposit(deps, &env, &info),
        Execute::Redeem { units } => lenders::redeem(deps, &env, &info, units),
    }
}

#[entry_point]
fn sudo(deps: DepsMut, env: Env, call: Sudo) -> Result<Response> {
    match call {
        Sudo::Turn(turn) => epoch::take_turn(deps, &env, turn),
        Sudo::Results(results) => epoch::book(deps, results),
        _ => Ok(Response::new()),
    }
}

#[entry_point]
fn query(deps: Deps, env: Env, query: Query) -> Result<Binary> {
    match query {
        Query::Facility(facility::Query::Terms {}) => {
            let Config { name, denom, rate, collateral } = CONFIG.load(deps.storage)?;
            answer(&Terms {
                name,
                kind: "overdraft".into(),
                rate,
                denom: Some(denom),
                collateral: Some(collateral.terms()),
                needs: Needs { borrow: true, ..Needs::default() },
                outside: None,
            })
        }
        Query::Facility(facility::Query::Position { party }) => {
            answer(&borrowers::position(deps, &party, env.block.time.seconds())?)
        }
        Query::Facility(_) => Err("this facility does not know that query".into()),
        Query::Pool {} => answer(&lenders::report(deps, &env)?),
        Query::Lender { account } => answer(&lenders::holding(deps, &env, &account)?),
    }
}
