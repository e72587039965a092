//! Mutual credit: a club whose members pay each other in a unit that they issue by owing it.
//!
//! A member's balance is the units that it holds, less what it owes the club. A purchase puts as
//! many units into the seller's hands as it adds to the buyer's debt, so the balances sum to zero.
//! The contract keeps the debts, and the units lie in their holders' sealed balances.
//!
//! The same code runs on the chain and in the enclave. Only its [`Unit`] differs.

mod epoch;
mod members;

use cosmwasm_std::{Addr, Binary, Deps, DepsMut, Env, MessageInfo, entry_point};
use cycles_sdk::abi::facility::{self, Needs, Terms};
use cycles_sdk::abi::{self, Msg, Node, RATE_PARTS, Sudo};
use cycles_sdk::{Item, Response, Result, answer, chain, coins, custom, ensure, math};
use serde::{Deserialize, Serialize};

const CONFIG: Item<Config> = Item::new("config");
/// Who admits members: whoever instantiated it.
const BROKER: Item<Addr> = Item::new("broker");
/// The steps that all members owe, and so the worth of all the units that anyone holds.
const DEBT: Item<u64> = Item::new("debt");

/// What it is instantiated with. Nobody can change it afterwards.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Config {
    name: String,
    unit: Unit,
    /// For members whose limit follows their credit summary: the share of what they have been paid
    /// that they may owe.
    #[serde(default)]
    turnover_share: u32,
}

/// Where the club's units come from.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum Unit {
    /// On the chain, the contract issues them as an asset of its own.
    Issue { symbol: String },
    /// The enclave can issue nothing, so there the club's address lends them out of a pool.
    Pool { denom: String },
}

impl Unit {
    fn denom(&self, env: &Env) -> String {
        match self {
            Self::Issue { symbol } => abi::denom(env.contract.address.as_str(), symbol),
            Self::Pool { denom } => denom.clone(),
        }
    }

    fn lender(&self) -> Node {
        match self {
            Self::Issue { symbol } => Node::Asset(symbol.clone()),
            Self::Pool { .. } => Node::Main,
        }
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum Execute {
    Facility(facility::Msg),
    /// The broker admits a member, or changes its limit. If it is `rated`, the limit is only a
    /// ceiling on what the member's credit summary earns.
    Admit {
        party: String,
        limit: u64,
        #[serde(default)]
        rated: bool,
    },
    /// A rated member or the broker has the member's credit summary read again.
    Review {
        party: String,
    },
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum Query {
    Facility(facility::Query),
    /// The steps that all members owe.
    Debt {},
    /// A page of the members, each with its position.
    Members {
        from: Option<String>,
    },
}

#[entry_point]
fn instantiate(deps: DepsMut, _: Env, info: MessageInfo, config: Config) -> Result<Response> {
    ensure!(config.turnover_share <= RATE_PARTS, "turnover_share is at most {RATE_PARTS}");
    CONFIG.save(deps.storage, &config)?;
    BROKER.save(deps.storage, &info.sender)?;
    DEBT.save(deps.storage, &0)?;
    let Unit::Issue { symbol } = config.unit else {
        let is_private = chain::check_party(info.sender.as_str()).is_ok();
        ensure!(is_private, "only a private club has a pool; on the chain, it issues its unit");
        return Ok(Response::new());
    };
    let decimals = chain::status(deps.as_ref())?.step_decimals;
    Ok(Response::new().add_message(custom(Msg::CreateAsset {
        symbol,
        decimals,
        price: "1".into(),
    })))
}

#[entry_point]
fn execute(deps: DepsMut, env: Env, info: MessageInfo, message: Execute) -> Result<Response> {
    use facility::Msg::{Close, Draw, Open, Repay};
    if !matches!(message, Execute::Facility(Repay { .. })) {
        coins::ensure_none(&info)?;
    }
    match message {
        Execute::Facility(Open { party }) => members::open(deps, &info, &party),
        Execute::Facility(Draw { party, limit }) => members::draw(deps, &info, &party, limit),
        Execute::Facility(Repay { party }) => members::repay(deps, &env, &info, party),
        Execute::Facility(Close { party }) => members::close(deps, &info, &party),
        Execute::Facility(_) => Err("this facility does not know that message".into()),
        Execute::Admit { party, limit, rated } => {
            ensure!(info.sender == BROKER.load(deps.storage)?, "only the broker admits members");
            ensure!(limit <= math::MAX_STEPS, "a limit is at most {}", math::MAX_STEPS);
            members::admit(deps, &party, limit, rated)
        }
        Execute::Review { party } => {
            if info.sender != BROKER.load(deps.storage)? {
                chain::authorize(deps.as_ref(), &info, &party)?;
            }
            members::review(deps, &party)
        }
    }
}

#[entry_point]
fn sudo(deps: DepsMut, env: Env, call: Sudo) -> Result<Response> {
    match call {
        Sudo::Turn(turn) => epoch::take_turn(deps.as_ref(), &env, turn),
        Sudo::Results(results) => epoch::book(deps, &env, results),
        _ => Ok(Response::new()),
    }
}

#[entry_point]
fn query(deps: Deps, env: Env, query: Query) -> Result<Binary> {
    match query {
        Query::Facility(facility::Query::Terms {}) => {
            let Config { name, unit, .. } = CONFIG.load(deps.storage)?;
            let denom = unit.denom(&env);
            let (tender, accept) = (vec![denom.clone()], vec![denom.clone()]);
            answer(&Terms {
                name,
                kind: "mutual-credit".into(),
                denom: Some(denom),
                needs: Needs { borrow: true, lend: false, tender, accept },
                ..Terms::default()
            })
        }
        Query::Facility(facility::Query::Position { party }) => {
            answer(&members::MEMBERS.get(deps.storage, &party)?.map(|member| member.position()))
        }
        Query::Facility(_) => Err("this facility does not know that query".into()),
        Query::Debt {} => answer(&DEBT.load(deps.storage)?),
        Query::Members { from } => answer(&members::list(deps, from.as_deref())?),
    }
}
