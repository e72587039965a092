//! A trust network: credit passes along a chain of personal limits.
//!
//! Each member says how much each friend may owe it. Where Carol trusts Bob and Bob trusts Alice,
//! Alice can pay Carol: she then owes Bob, who owes Carol. No money moves, and nobody is ever owed
//! by a stranger. The contract looks for no paths. It posts each line, and the solver finds them.

mod epoch;
mod members;

use cosmwasm_std::{Binary, Deps, DepsMut, Env, MessageInfo, entry_point};
use cycles_sdk::abi::Sudo;
use cycles_sdk::abi::facility::{self, Needs, Terms};
use cycles_sdk::{Item, Response, Result, answer, chain, coins};
use members::{MEMBERS, Member};
use serde::Deserialize;

const NAME: Item<String> = Item::new("name");

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Config {
    name: String,
}

/// The sender has to speak for `party`.
#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum Execute {
    Facility(facility::Msg),
    /// Asks a friend for a line. Nobody gets one unasked, or strangers could crowd out friends.
    Ask {
        party: String,
        lender: String,
    },
    /// Sets how much a friend who has asked may owe. A debt above a new limit stays.
    Trust {
        party: String,
        borrower: String,
        limit: u64,
    },
    /// Lowers a friend's debt, as when it was paid by bank.
    Forgive {
        party: String,
        borrower: String,
        amount: u64,
    },
    /// Gives up a line on which nothing is owed.
    Leave {
        party: String,
        lender: String,
    },
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum Query {
    Facility(facility::Query),
    /// The lines on which a party borrows.
    Lines {
        party: String,
    },
}

#[entry_point]
fn instantiate(deps: DepsMut, _: Env, info: MessageInfo, config: Config) -> Result<Response> {
    coins::ensure_none(&info)?;
    NAME.save(deps.storage, &config.name)?;
    Ok(Response::new())
}

#[entry_point]
fn execute(deps: DepsMut, _: Env, info: MessageInfo, message: Execute) -> Result<Response> {
    use Execute::{Ask, Facility, Forgive, Leave, Trust};
    use facility::Msg::{Close, Draw, Open};
    let (Facility(Open { party } | Draw { party, .. } | Close { party })
    | Ask { party, .. }
    | Trust { party, .. }
    | Forgive { party, .. }
    | Leave { party, .. }) = &message
    else {
        return Err("a clearing repays your friends; if you pay one by bank, it can forgive".into());
    };
    coins::ensure_none(&info)?;
    chain::authorize(deps.as_ref(), &info, party)?;
    if matches!(message, Facility(Close { .. }) | Forgive { .. } | Leave { .. }) {
        chain::ensure_at_rest(deps.as_ref())?;
    }
    let storage = deps.storage;
    match &message {
        Facility(Draw { limit, .. }) => members::draw(storage, party, *limit)?,
        Facility(Close { .. }) => members::close(storage, party)?,
        Facility(_) => members::open(storage, party)?,
        Ask { lender, .. } => members::ask(storage, party, lender)?,
        Trust { borrower, limit, .. } => members::trust(storage, party, borrower, *limit)?,
        Leave { lender, .. } => members::leave(storage, party, lender)?,
        Forgive { borrower, amount, .. } => {
            return members::forgive(storage, party, borrower, *amount);
        }
    }
    Ok(Response::new())
}

#[entry_point]
fn sudo(deps: DepsMut, _: Env, call: Sudo) -> Result<Response> {
    match call {
        Sudo::Turn(turn) => epoch::take_turn(deps.storage, turn),
        Sudo::Results(results) => epoch::book(deps.storage, results),
        _ => Ok(Response::new()),
    }
}

#[entry_point]
fn query(deps: Deps, _: Env, query: Query) -> Result<Binary> {
    match query {
        Query::Facility(facility::Query::Terms {}) => answer(&Terms {
            name: NAME.load(deps.storage)?,
            kind: "trust-network".into(),
            needs: Needs { borrow: true, lend: true, ..Needs::default() },
            ..Terms::default()
        }),
        Query::Facility(facility::Query::Position { party }) => {
            answer(&MEMBERS.get(deps.storage, &party)?.map(|member| member.position()))
        }
        Query::Facility(_) => Err("this facility does not know that query".into()),
        Query::Lines { party } => answer(&Member::load(deps.storage, &party)?.lines),
    }
}
