//! The smallest facility: a firm lends its own money, free of interest, to customers that it names.
//!
//! `docs/guide-contracts.md` goes through it. Copy it to start a protocol of your own.

use cosmwasm_std::{Addr, Binary, Deps, DepsMut, Env, MessageInfo, entry_point};
use cycles_sdk::abi::facility::{self, Needs, Position, Terms};
use cycles_sdk::abi::{Intent, Node, Outcome, Results, Sudo, Turn, Units};
use cycles_sdk::{Item, Map, Response, Result, answer, chain, coins, ensure, math, more, post};
use serde::{Deserialize, Serialize};

const LINES_PER_PAGE: usize = 200;

const OWNER: Item<Addr> = Item::new("owner");
const CONFIG: Item<Config> = Item::new("config");
const LINES: Map<Line> = Map::new("lines");

/// What it is instantiated with. The coins that come too, or are sent later, are what it lends.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Config {
    name: String,
    denom: String,
}

#[derive(Default, Serialize, Deserialize)]
struct Line {
    /// What the owner allows.
    limit: u64,
    /// What the customer wants, which is nothing until it opens the line.
    wanted: u64,
    owed: u64,
}

impl Line {
    fn available(&self) -> u64 {
        self.limit.min(self.wanted).saturating_sub(self.owed)
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum Execute {
    Facility(facility::Msg),
    /// The owner sets a customer's limit.
    Approve {
        party: String,
        limit: u64,
    },
    /// The owner takes money out.
    Withdraw {
        units: Units,
    },
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum Query {
    Facility(facility::Query),
}

#[entry_point]
fn instantiate(deps: DepsMut, _: Env, info: MessageInfo, config: Config) -> Result<Response> {
    coins::received(&info, &config.denom)?;
    OWNER.save(deps.storage, &info.sender)?;
    CONFIG.save(deps.storage, &config)?;
    Ok(Response::new())
}

#[entry_point]
fn execute(deps: DepsMut, _: Env, info: MessageInfo, message: Execute) -> Result<Response> {
    use facility::Msg::{Close, Draw, Open, Repay};
    ensure!(
        !matches!(message, Execute::Facility(Repay { .. })),
        "only a clearing repays this line"
    );
    coins::ensure_none(&info)?;
    let is_owner = info.sender == OWNER.load(deps.storage)?;
    match message {
        Execute::Approve { party, limit } => {
            ensure!(is_owner, "only the owner approves customers");
            ensure!(limit <= math::MAX_STEPS, "a limit is at most {}", math::MAX_STEPS);
            chain::check_party(&party)?;
            let line = LINES.get(deps.storage, &party)?.unwrap_or_default();
            LINES.save(deps.storage, &party, &Line { limit, ..line })?;
            Ok(Response::new())
        }
        Execute::Withdraw { units } => {
            ensure!(is_owner, "only the owner withdraws");
            let denom = CONFIG.load(deps.storage)?.denom;
            Ok(Response::new().add_messages(coins::send(info.sender, units.0, &denom)))
        }
        Execute::Facility(Open { party }) => want(deps, &info, &party, u64::MAX),
        Execute::Facility(Draw { party, limit }) => {
            want(deps, &info, &party, limit.unwrap_or(u64::MAX))
        }
        Execute::Facility(Close { party }) => {
            chain::authorize(deps.as_ref(), &info, &party)?;
            chain::ensure_at_rest(deps.as_ref())?;
            ensure!(line(deps.as_ref(), &party)?.owed == 0, "you still owe on this line");
            LINES.remove(deps.storage, &party);
            Ok(Response::new())
        }
        Execute::Facility(_) => Err("this facility does not know that message".into()),
    }
}

fn line(deps: Deps, party: &str) -> Result<Line> {
    Ok(LINES.get(deps.storage, party)?.ok_or("the owner has not approved this customer")?)
}

fn want(deps: DepsMut, info: &MessageInfo, party: &str, wanted: u64) -> Result<Response> {
    chain::authorize(deps.as_ref(), info, party)?;
    let line = line(deps.as_ref(), party)?;
    LINES.save(deps.storage, party, &Line { wanted, ..line })?;
    Ok(Response::new())
}

#[entry_point]
fn sudo(deps: DepsMut, env: Env, call: Sudo) -> Result<Response> {
    match call {
        Sudo::Turn(turn) => take_turn(deps.as_ref(), &env, turn),
        Sudo::Results(results) => book(deps, results),
        _ => Ok(Response::new()),
    }
}

fn take_turn(deps: Deps, env: &Env, turn: Turn) -> Result<Response> {
    let mut intents = Vec::new();
    if turn.cursor.is_none() {
        let denom = CONFIG.load(deps.storage)?.denom;
        let units = Units(coins::held(deps, env, &denom)?);
        intents.push(Intent::Tender { denom: denom.clone(), units, min_price: None });
        intents.push(Intent::Accept { denom, limit: None, max_price: None });
    }
    let page = LINES.page(deps.storage, turn.cursor.as_deref(), LINES_PER_PAGE)?;
    for (party, line) in page.entries {
        if line.owed > 0 {
            intents.push(Intent::Collect { from: party.clone(), amount: line.owed, rate: 0 });
        }
        if line.available() > 0 {
            intents.push(Intent::Lend { to: party, limit: line.available(), rate: 0, due: None });
        }
    }
    Ok(Response::new().add_messages(post(Node::Main, intents)).add_messages(more(page.next)))
}

fn book(deps: DepsMut, results: Results) -> Result<Response> {
    for notice in results.notices {
        let (party, lent, collected) = match notice.outcome {
            Outcome::Lent { to, amount, .. } => (to, amount, 0),
            Outcome::Collected { from, amount } => (from, 0, amount),
            _ => continue,
        };
        let line = line(deps.as_ref(), &party)?;
        LINES.save(deps.storage, &party, &Line { owed: line.owed + lent - collected, ..line })?;
    }
    Ok(Response::new())
}

#[entry_point]
fn query(deps: Deps, _: Env, Query::Facility(query): Query) -> Result<Binary> {
    match query {
        facility::Query::Terms {} => {
            let Config { name, denom } = CONFIG.load(deps.storage)?;
            let (kind, needs) = ("overdraft".into(), Needs { borrow: true, ..Needs::default() });
            answer(&Terms { name, kind, denom: Some(denom), needs, ..Terms::default() })
        }
        facility::Query::Position { party } => {
            answer(&LINES.get(deps.storage, &party)?.map(|line| Position {
                limit: line.limit,
                available: line.available(),
                principal: line.owed,
                ..Position::default()
            }))
        }
        _ => Err("this facility does not know that query".into()),
    }
}
