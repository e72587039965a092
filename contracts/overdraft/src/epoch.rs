//! The contract's part in an epoch: its turn, and its results.

use cosmwasm_std::{DepsMut, Env};
use cycles_sdk::abi::{Intent, Msg, Node, Outcome, Results, Turn, Units};
use cycles_sdk::{Response, Result, chain, coins, custom, more, post};

use crate::state::{CONFIG, Config, LINES, POOL, POSTED_AT};

const LINES_PER_PAGE: usize = 500;

pub(crate) fn take_turn(deps: DepsMut, env: &Env, turn: Turn) -> Result<Response> {
    let Config { denom, rate, collateral, .. } = CONFIG.load(deps.storage)?;
    let mut intents = Vec::new();
    if turn.cursor.is_none() {
        POSTED_AT.save(deps.storage, &env.block.time.seconds())?;
        let units = Units(coins::held(deps.as_ref(), env, &denom)?);
        intents.push(Intent::Tender { denom: denom.clone(), units, min_price: None });
        intents.push(Intent::Accept { denom, limit: None, max_price: None });
    }
    let posted_at = POSTED_AT.load(deps.storage)?;
    let price = chain::price(deps.as_ref(), &collateral.denom)?;
    let page = LINES.page(deps.storage, turn.cursor.as_deref(), LINES_PER_PAGE)?;
    for (party, line) in page.entries {
        let amount = line.debt.owed(rate, posted_at);
        if amount > 0 {
            intents.push(Intent::Collect { from: party.clone(), amount, rate });
        }
        let limit = line.available(collateral.limit(line.collateral, price), amount);
        if limit > 0 {
            intents.push(Intent::Lend { to: party, limit, rate, due: None });
        }
    }
    Ok(Response::new().add_messages(post(Node::Main, intents)).add_messages(more(page.next)))
}

pub(crate) fn book(deps: DepsMut, results: Results) -> Result<Response> {
    let (rate, mut pool) = (CONFIG.load(deps.storage)?.rate, POOL.load(deps.storage)?);
    let mut response = Response::new();
    for notice in results.notices {
        match notice.outcome {
            Outcome::Lent { to, amount, .. } => {
                pool.change(deps.storage, &to, |line| line.debt.draw(amount, rate, results.time))?;
            }
            // It counts from the turn, or a loan that was paid in full would leave the interest for
            // the epoch's own hours, and so would the payment of that, for ever.
            Outcome::Collected { from, amount } => {
                let time = POSTED_AT.load(deps.storage)?;
                let line =
                    pool.change(deps.storage, &from, |it| it.debt.pay(amount, rate, time))?;
                if line.debt.principal() == 0 {
                    response = response.add_message(custom(Msg::WriteDown { debtor: from, to: 0 }));
                }
            }
            _ => {}
        }
    }
    POOL.save(deps.storage, &pool)?;
    Ok(response)
}
