//! The contract's part in an epoch: its turn, and its results.

use cosmwasm_std::{DepsMut, Env};
use cycles_sdk::abi::{Intent, Msg, Node, Notice, Outcome, Results, Units};
use cycles_sdk::{Response, Result, coins, custom, math, post};

use crate::line::Due;
use crate::office::Office;
use crate::state::{self, LAST_PRICE, LINES, ROUND, Round};

/// Claims are collected at a node of their own, so that `Main` only ever spends, and what it spent
/// is what the lines cost.
const CLAIMS: &str = "claims";

pub(crate) fn take_turn(deps: DepsMut, env: &Env) -> Result<Response> {
    let mut office = Office::new(deps.as_ref(), env)?;
    let (denom, rate, now) = (office.config.denom.clone(), office.config.rate, office.now);
    ROUND.save(deps.storage, &Round { posted_at: now, spent: 0 })?;
    if let Some(price) = &office.price {
        LAST_PRICE.save(deps.storage, price)?;
    }
    let (mut offers, mut claims, mut locked) = (Vec::new(), Vec::new(), 0u128);
    for (party, mut line) in state::lines(deps.storage)? {
        office.hear(deps.as_ref(), &party, &mut line)?;
        let (limit, amount) =
            (office.offer(deps.as_ref(), &party, &line)?, line.claim.owed(rate, now));
        if limit > 0 {
            (line.used, locked) = (Some(0), locked.saturating_add(line.lock.units.0));
            offers.push(Intent::Lend { to: party.clone(), limit, rate, due: None });
        }
        if amount > 0 {
            claims.push(Intent::Collect { from: party.clone(), amount, rate });
        }
        LINES.save(deps.storage, &party, &line)?;
    }
    if !offers.is_empty() {
        let units = Units(locked.min(coins::held(deps.as_ref(), env, &denom)?));
        offers.push(Intent::Tender { denom: denom.clone(), units, min_price: None });
    }
    if !claims.is_empty() {
        claims.push(Intent::Accept { denom, limit: None, max_price: None });
    }
    let posts = [post(Node::Main, offers), post(Node::Desk(CLAIMS.into()), claims)];
    Ok(office.response.add_messages(posts.into_iter().flatten()))
}

pub(crate) fn book(mut deps: DepsMut, env: &Env, results: Results) -> Result<Response> {
    let (mut office, mut round) = (Office::new(deps.as_ref(), env)?, ROUND.load(deps.storage)?);
    for Notice { node, outcome } in results.notices {
        match outcome {
            Outcome::Spent { units, .. } if node == Node::Main => round.spent += units.0,
            Outcome::Lent { to, amount, .. } => {
                let mut line = state::line(deps.storage, &to)?;
                line.used = Some(line.used.unwrap_or(0) + amount);
                LINES.save(deps.storage, &to, &line)?;
            }
            // It counts from the turn, or a claim that was paid in full would leave some interest.
            Outcome::Collected { from, amount } => {
                let mut line = state::line(deps.storage, &from)?;
                line.claim.pay(amount, office.config.rate, round.posted_at);
                LINES.save(deps.storage, &from, &line)?;
                if line.claim.principal() == 0 {
                    let paid = custom(Msg::WriteDown { debtor: from, to: 0 });
                    office.response = office.response.add_message(paid);
                }
            }
            _ => {}
        }
    }
    ROUND.save(deps.storage, &round)?;
    if results.last {
        draw(&mut deps, &mut office, round.spent)?;
    }
    Ok(office.response)
}

/// Shares out what the float paid among the lines, by what each used, and tells the lender.
///
/// No price comes into it, so the shares add up to that to the base unit. A share is cut to its
/// lock, which it can pass only if the price fell between the turn and the freeze.
fn draw(deps: &mut DepsMut, office: &mut Office, mut spent: u128) -> Result {
    let lines = state::lines(deps.storage)?;
    let mut used: u128 = lines.iter().filter_map(|(_, line)| line.used).map(u128::from).sum();
    for (party, mut line) in lines {
        line.is_stale |= line.used.is_some();
        if let Some(steps @ 1..) = line.used.take() {
            let share = math::scale_down(spent, steps.into(), used);
            (spent, used) = (spent - share, used - u128::from(steps));
            line.due = Some(Due { steps, units: share.min(line.lock.units.0), refusals: 0 });
        }
        office.tend(deps, &party, line)?;
    }
    office.reopen(deps.as_ref())
}
