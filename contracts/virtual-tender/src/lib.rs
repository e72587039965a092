//! Virtual tenders: a provider fronts the credit lines that firms hold at a lender on another chain.
//!
//! The lender locks a line. The contract then offers it in an epoch, and pays the firm's creditors
//! out of the provider's float. With the results it borrows what was used in the firm's name,
//! releases the rest, and has the money sent home. So no epoch waits for another chain.
//! `docs/virtual-tenders.md` has the protocol.

mod epoch;
mod ethereum;
mod firms;
mod line;
mod office;
mod provider;
mod route;
mod state;

use cosmwasm_std::{Binary, Deps, DepsMut, Env, MessageInfo, Reply, entry_point};
use cycles_sdk::abi::facility::{self, Needs, Terms};
use cycles_sdk::abi::{RATE_PARTS, Sudo, Units};
use cycles_sdk::{Response, Result, answer, chain, coins, ensure};
use route::Route;
use serde::Deserialize;
use state::{CONFIG, Config};

const HOUR: u64 = 60 * 60;
const LOCK_SECONDS: u64 = 7 * 24 * HOUR;
/// The ledger takes no later deadline for a call on Ethereum.
const MAX_LOCK_SECONDS: u64 = 30 * 24 * HOUR;

/// The funds are the float.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Instantiate {
    name: String,
    /// The float's asset, which came from the lender's chain.
    denom: String,
    /// The lender's address there.
    lender: String,
    /// On Ethereum, the provider's own address there.
    refund_to: Option<String>,
    /// By which the solver ranks the lines, and at which a claim grows.
    rate: u32,
    /// How long a lock is asked for.
    lock_seconds: Option<u64>,
    /// How long a lock has to last beyond an epoch's deadline, for the draw to reach the lender.
    draw_seconds: Option<u64>,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum Execute {
    Facility(facility::Msg),
    /// The provider sets the most steps that it fronts for a firm in an epoch.
    Admit {
        party: String,
        limit: u64,
    },
    /// The provider takes out some of its float, or of another asset.
    Withdraw {
        units: Units,
        denom: Option<String>,
    },
    /// The provider fetches money that set off for home and was turned back.
    Sweep {
        units: Units,
    },
    /// Anyone does now what the next results would.
    Sync {},
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum Query {
    Facility(facility::Query),
    Provider {},
}

#[entry_point]
fn instantiate(deps: DepsMut, _: Env, info: MessageInfo, terms: Instantiate) -> Result<Response> {
    let Instantiate { name, denom, lender, refund_to, rate, lock_seconds, draw_seconds } = terms;
    coins::received(&info, &denom)?;
    ensure!(rate <= RATE_PARTS, "the rate is at most 100%, which is {RATE_PARTS}");
    let route = Route::find(deps.as_ref(), &denom, &lender, refund_to)?;
    let price = chain::fresh_price(deps.as_ref(), &denom)?;
    let lock_seconds = lock_seconds.unwrap_or(LOCK_SECONDS);
    let draw_seconds = draw_seconds.unwrap_or(HOUR);
    let least = chain::result_seconds(deps.as_ref())?.saturating_add(draw_seconds);
    ensure!(
        least < lock_seconds && lock_seconds <= MAX_LOCK_SECONDS,
        "lock_seconds has to be above {least}, to outlast a clearing and its draw, and at most \
         {MAX_LOCK_SECONDS}"
    );
    let (open, provider) = (route.open(deps.as_ref())?, info.sender.into_string());
    let config = Config { name, provider, denom, rate, route, lock_seconds, draw_seconds };
    state::start(deps.storage, &config, price)?;
    Ok(Response::new().add_messages(open))
}

#[entry_point]
fn execute(deps: DepsMut, env: Env, info: MessageInfo, message: Execute) -> Result<Response> {
    if !matches!(message, Execute::Facility(facility::Msg::Repay { .. })) {
        coins::ensure_none(&info)?;
    }
    let is_provider = info.sender.as_str() == CONFIG.load(deps.storage)?.provider;
    match message {
        Execute::Facility(message) => for_firm(deps, &env, &info, message),
        Execute::Sync {} => provider::sync(deps, &env, is_provider),
        _ if !is_provider => Err("only the provider may do that".into()),
        Execute::Admit { party, limit } => provider::admit(deps, &env, &party, limit),
        Execute::Withdraw { units, denom } => provider::withdraw(deps.as_ref(), denom, units),
        Execute::Sweep { units } => provider::sweep(deps, &env, units),
    }
}

fn for_firm(
    deps: DepsMut,
    env: &Env,
    info: &MessageInfo,
    message: facility::Msg,
) -> Result<Response> {
    use facility::Msg::{Close, Draw, Link, Open, Repay};
    match message {
        Link { party, owner } => {
            firms::change(deps, env, info, &party, |office, line| firms::link(office, line, &owner))
        }
        Open { party } => {
            firms::change(deps, env, info, &party, |_, line| firms::ensure_open(line))
        }
        Draw { party, limit } => firms::change(deps, env, info, &party, |_, line| {
            line.wanted = limit;
            firms::ensure_open(line)
        }),
        Close { party } => firms::change(deps, env, info, &party, |_, line| firms::close(line)),
        Repay { party } => firms::repay(deps, env, info, &party),
        _ => Err("this facility does not know that message".into()),
    }
}

/// An errand that could not be sent has no fate, and is heard of as lost.
#[entry_point]
fn reply(_: DepsMut, _: Env, reply: Reply) -> Result<Response> {
    Ok(Response::new()
        .add_attribute("not_sent", reply.result.into_result().err().unwrap_or_default()))
}

#[entry_point]
fn sudo(deps: DepsMut, env: Env, call: Sudo) -> Result<Response> {
    match call {
        Sudo::Turn(_) => epoch::take_turn(deps, &env),
        Sudo::Results(results) => epoch::book(deps, &env, results),
        _ => Ok(Response::new()),
    }
}

#[entry_point]
fn query(deps: Deps, env: Env, query: Query) -> Result<Binary> {
    match query {
        Query::Facility(facility::Query::Terms {}) => {
            let Config { name, denom, rate, route, .. } = CONFIG.load(deps.storage)?;
            answer(&Terms {
                name,
                kind: "virtual-tender".into(),
                rate,
                denom: Some(denom),
                collateral: None,
                needs: Needs { borrow: true, ..Needs::default() },
                outside: Some(route.describe(deps, &env)?),
            })
        }
        Query::Facility(facility::Query::Position { party }) => {
            answer(&firms::position(deps, &env, &party)?)
        }
        Query::Facility(_) => Err("this facility does not know that query".into()),
        Query::Provider {} => answer(&provider::report(deps, &env)?),
    }
}
