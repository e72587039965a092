//! A lender's own query: how much of a firm's open debt is overdue, and for how long.
//!
//! The enclave runs it over the histories of those who have granted exactly this code. So a firm
//! can read here all that it gives away: three figures, and no counterparty or invoice.

use cosmwasm_std::{Binary, Deps, DepsMut, Empty, Env, MessageInfo, entry_point};
use cycles_sdk::abi::History;
use cycles_sdk::{Response, Result, answer, chain};
use serde::{Deserialize, Serialize};

const DAY_SECONDS: u64 = 24 * 60 * 60;
const FIRMS_PER_PAGE: u32 = 50;

#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum Query {
    /// A page of the firms, after this one.
    Firms { after: Option<String> },
    /// One firm, which is having the answer published.
    Assess { party: String },
}

#[derive(Serialize)]
struct Arrears {
    party: String,
    owing: u64,
    overdue: u64,
    longest_days: u64,
}

impl Arrears {
    fn of(history: History, today: u64) -> Self {
        let mut arrears = Self { party: history.party, owing: 0, overdue: 0, longest_days: 0 };
        for debt in history.debts.iter().filter(|debt| debt.debtor == arrears.party) {
            let days = debt.due.map_or(0, |due| today.saturating_sub(due.into()));
            arrears.owing = arrears.owing.saturating_add(debt.amount);
            if days > 0 {
                arrears.overdue = arrears.overdue.saturating_add(debt.amount);
                arrears.longest_days = arrears.longest_days.max(days);
            }
        }
        arrears
    }
}

/// The enclave runs the code itself, with no instance and no storage.
#[entry_point]
fn instantiate(_: DepsMut, _: Env, _: MessageInfo, _: Empty) -> Result<Response> {
    Err("this is a query for the enclave to run, and needs no instance".into())
}

#[entry_point]
fn query(deps: Deps, env: Env, query: Query) -> Result<Binary> {
    let today = env.block.time.seconds() / DAY_SECONDS;
    let page = |after| -> Result<Vec<_>> {
        let histories = chain::histories(deps, after, FIRMS_PER_PAGE)?;
        Ok(histories.into_iter().map(|history| Arrears::of(history, today)).collect())
    };
    match query {
        Query::Firms { after } => answer(&page(after)?),
        Query::Assess { party } => answer(&page(None)?.into_iter().find(|it| it.party == party)),
    }
}
