//! A borrower's line, from its opening to its closing or its liquidation.

use cosmwasm_std::{Deps, DepsMut, MessageInfo};
use cycles_sdk::abi::facility::Position;
use cycles_sdk::abi::{Msg, Units};
use cycles_sdk::{Response, Result, Sale, chain, coins, custom, ensure, math};

use crate::state::{CONFIG, Config, LINES, Line, POOL};

pub(crate) fn open(deps: DepsMut, info: &MessageInfo, party: &str) -> Result<Response> {
    chain::authorize(deps.as_ref(), info, party)?;
    let denom = CONFIG.load(deps.storage)?.collateral.denom;
    let mut line = LINES.get(deps.storage, party)?.unwrap_or_default();
    line.collateral += coins::received(info, &denom)?;
    ensure!(line.collateral > 0, "send some {denom} as collateral");
    LINES.save(deps.storage, party, &line)?;
    Ok(Response::new())
}

pub(crate) fn draw(
    deps: DepsMut,
    info: &MessageInfo,
    party: &str,
    wanted: Option<u64>,
) -> Result<Response> {
    let line = own_line(deps.as_ref(), info, party)?;
    LINES.save(deps.storage, party, &Line { wanted, ..line })?;
    Ok(Response::new())
}

pub(crate) fn release(
    deps: DepsMut,
    info: &MessageInfo,
    party: &str,
    units: u128,
    now: u64,
) -> Result<Response> {
    let Config { rate, collateral, .. } = CONFIG.load(deps.storage)?;
    let mut line = own_line(deps.as_ref(), info, party)?;
    line.collateral = line.collateral.checked_sub(units).ok_or("you have less collateral")?;
    let owed = line.debt.owed(rate, now);
    if owed > 0 {
        let price = chain::fresh_price(deps.as_ref(), &collateral.denom)?;
        let limit = collateral.limit(line.collateral, Some(price));
        ensure!(owed <= limit, "what was left would not cover your debt; repay some of it first");
    }
    LINES.save(deps.storage, party, &line)?;
    Ok(Response::new().add_messages(coins::send(&info.sender, units, &collateral.denom)))
}

pub(crate) fn close(deps: DepsMut, info: &MessageInfo, party: &str) -> Result<Response> {
    let line = own_line(deps.as_ref(), info, party)?;
    ensure!(line.debt.principal() == 0, "you still owe on this overdraft; repay it first");
    LINES.remove(deps.storage, party);
    let denom = CONFIG.load(deps.storage)?.collateral.denom;
    Ok(Response::new().add_messages(coins::send(&info.sender, line.collateral, &denom)))
}

fn own_line(deps: Deps, info: &MessageInfo, party: &str) -> Result<Line> {
    coins::ensure_none(info)?;
    chain::authorize(deps, info, party)?;
    Line::load(deps.storage, party)
}

pub(crate) fn repay(
    deps: DepsMut,
    info: &MessageInfo,
    party: String,
    now: u64,
) -> Result<Response> {
    take_payment(deps, info, party, now, |_, owed, offered| {
        ensure!(owed > 0, "nothing is owed");
        ensure!(offered > 0, "send coins with which to pay the debt");
        Ok(Sale { steps: offered.min(owed), units: 0 })
    })
}

pub(crate) fn liquidate(
    deps: DepsMut,
    info: &MessageInfo,
    party: String,
    now: u64,
) -> Result<Response> {
    let security = CONFIG.load(deps.storage)?.collateral;
    let price = chain::fresh_price(deps.as_ref(), &security.denom)?;
    take_payment(deps, info, party, now, |units, owed, offered| {
        security.sell(units, price, owed, offered)
    })
}

/// Pays debt with the call's coins, and returns the change. `deal` is given the collateral, the debt
/// and the coins' value, and says how much is paid and what collateral the payer gets for it.
fn take_payment(
    deps: DepsMut,
    info: &MessageInfo,
    debtor: String,
    now: u64,
    deal: impl FnOnce(u128, u64, u64) -> Result<Sale>,
) -> Result<Response> {
    let Config { denom, rate, collateral, .. } = CONFIG.load(deps.storage)?;
    let (sent, price) =
        (coins::received(info, &denom)?, chain::fresh_price(deps.as_ref(), &denom)?);
    let line = Line::load(deps.storage, &debtor)?;
    let sale = deal(line.collateral, line.debt.owed(rate, now), math::value(price, sent))?;

    let mut pool = POOL.load(deps.storage)?;
    let line = pool.change(deps.storage, &debtor, |line| {
        line.debt.pay(sale.steps, rate, now);
        line.collateral -= sale.units;
    })?;
    POOL.save(deps.storage, &pool)?;
    Ok(Response::new()
        .add_attribute("paid_steps", sale.steps.to_string())
        .add_attribute("collateral_units", sale.units.to_string())
        .add_message(custom(Msg::WriteDown { debtor, to: line.debt.owed(rate, now) }))
        .add_messages(coins::send(&info.sender, sent - math::cost(price, sale.steps), &denom))
        .add_messages(coins::send(&info.sender, sale.units, &collateral.denom)))
}

pub(crate) fn position(deps: Deps, party: &str, now: u64) -> Result<Option<Position>> {
    let Config { rate, collateral, .. } = CONFIG.load(deps.storage)?;
    let price = chain::price(deps, &collateral.denom)?;
    Ok(LINES.get(deps.storage, party)?.map(|line| {
        let (limit, owed) = (collateral.limit(line.collateral, price), line.debt.owed(rate, now));
        Position {
            limit,
            available: line.available(limit, owed),
            principal: line.debt.principal(),
            interest: owed - line.debt.principal(),
            credit: 0,
            collateral: Units(line.collateral),
            liquidatable: price.is_some_and(|it| collateral.is_unsafe(line.collateral, it, owed)),
            outside: None,
        }
    }))
}
