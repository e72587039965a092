//! A bank's credit lines, which their owners can tender on another Cycles network.
//!
//! An owner grants its line to the interchain account of a provider there. The provider locks it
//! for an epoch, which sets aside both the credit and the cash and bears no interest, and then
//! borrows what the clearing used. The bank judges its borrowers itself: there is no collateral.

mod locks;
mod state;

use cosmwasm_std::{Binary, Deps, DepsMut, Env, MessageInfo, entry_point};
use cycles_sdk::abi::facility::lender::Settle;
use cycles_sdk::abi::{RATE_PARTS, Units};
use cycles_sdk::{Response, Result, answer, coins, ensure};
use serde::{Deserialize, Serialize};
use state::{BANK, CONFIG, Config, Grant, LINES, Line, RESERVED};

#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum Execute {
    /// The bank sets how much an account may owe. Locks that stand are still honoured.
    Approve { owner: String, limit: Units },
    /// The bank takes out cash that is not locked.
    Withdraw { units: Units },
    /// An owner lets a provider borrow so much more in its name, for one party.
    Grant { provider: String, party: String, allowance: Units },
    /// A provider draws, releases and locks.
    Settle(Settle),
    /// Anyone frees the cash behind an owner's locks that have run out.
    Expire { owner: String },
    /// Anyone pays an owner's debt with the funds. What is over goes back.
    Repay { owner: String },
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum Query {
    Pool {},
    Line { owner: String },
}

#[derive(Serialize)]
struct PoolReport {
    denom: String,
    rate: u32,
    cash: Units,
    locked: Units,
}

#[derive(Serialize)]
struct LineReport {
    limit: Units,
    principal: Units,
    interest: Units,
    locked: Units,
    grants: Vec<Grant>,
}

#[entry_point]
fn instantiate(deps: DepsMut, _: Env, info: MessageInfo, config: Config) -> Result<Response> {
    coins::received(&info, &config.denom)?;
    ensure!(config.rate <= RATE_PARTS, "the rate is at most 100%, which is {RATE_PARTS}");
    CONFIG.save(deps.storage, &config)?;
    BANK.save(deps.storage, &info.sender.into_string())?;
    RESERVED.save(deps.storage, &0)?;
    Ok(Response::new())
}

#[entry_point]
fn execute(deps: DepsMut, env: Env, info: MessageInfo, message: Execute) -> Result<Response> {
    if !matches!(message, Execute::Repay { .. }) {
        coins::ensure_none(&info)?;
    }
    if matches!(message, Execute::Approve { .. } | Execute::Withdraw { .. }) {
        ensure!(info.sender.as_str() == BANK.load(deps.storage)?, "only the bank may do that");
    }
    let (Config { denom, rate }, now) = (CONFIG.load(deps.storage)?, env.block.time.seconds());
    match message {
        Execute::Approve { owner, limit } => {
            deps.api.addr_validate(&owner)?;
            let mut line = LINES.get(deps.storage, &owner)?.unwrap_or_default();
            line.limit = limit.0;
            LINES.save(deps.storage, &owner, &line)?;
            Ok(Response::new())
        }
        Execute::Withdraw { units } => {
            let free = coins::held(deps.as_ref(), &env, &denom)? - RESERVED.load(deps.storage)?;
            ensure!(units.0 <= free, "only {free} base units are neither lent nor locked");
            Ok(Response::new().add_messages(coins::send(&info.sender, units.0, &denom)))
        }
        Execute::Grant { provider, party, allowance } => {
            locks::grant(deps, &info, (provider, party), allowance, now)
        }
        Execute::Settle(settle) => locks::settle(deps, &env, &info, settle),
        Execute::Expire { owner } => {
            Line::change(deps.storage, &owner, now, |_, _| Ok(Response::new()))
        }
        Execute::Repay { owner } => {
            let sent = coins::received(&info, &denom)?;
            ensure!(sent > 0, "send {denom} with which to pay the debt");
            let over =
                Line::change(deps.storage, &owner, now, |it, _| Ok(it.pay(sent, rate, now)))?;
            Ok(Response::new().add_messages(coins::send(&info.sender, over, &denom)))
        }
    }
}

#[entry_point]
fn query(deps: Deps, env: Env, query: Query) -> Result<Binary> {
    let (Config { denom, rate }, now) = (CONFIG.load(deps.storage)?, env.block.time.seconds());
    match query {
        Query::Pool {} => {
            let (cash, locked) = (coins::held(deps, &env, &denom)?, RESERVED.load(deps.storage)?);
            answer(&PoolReport { denom, rate, cash: Units(cash), locked: Units(locked) })
        }
        Query::Line { owner } => answer(&LINES.get(deps.storage, &owner)?.map(|mut line| {
            line.expire(now);
            LineReport {
                limit: Units(line.limit),
                principal: Units(line.principal),
                interest: Units(line.interest(rate, now)),
                locked: Units(line.locked()),
                grants: line.grants,
            }
        })),
    }
}
