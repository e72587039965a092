//! What a firm does with its line.

use cosmwasm_std::{Deps, DepsMut, Env, MessageInfo};
use cycles_sdk::abi::facility::{OutsideLine, Position};
use cycles_sdk::abi::{Msg, Units};
use cycles_sdk::{Response, Result, chain, coins, custom, ensure, math};

use crate::line::Line;
use crate::office::Office;
use crate::state::{self, LINES};

/// Changes the sender's own line, as the lender's latest answer left it, and tells the lender.
pub(crate) fn change(
    mut deps: DepsMut,
    env: &Env,
    info: &MessageInfo,
    party: &str,
    change: impl FnOnce(&Office, &mut Line) -> Result,
) -> Result<Response> {
    chain::authorize(deps.as_ref(), info, party)?;
    let (mut office, mut line) =
        (Office::new(deps.as_ref(), env)?, state::line(deps.storage, party)?);
    office.hear(deps.as_ref(), party, &mut line)?;
    change(&office, &mut line)?;
    line.is_stale = true;
    office.tend_for_firm(&mut deps, party, line)?;
    Ok(office.response)
}

/// Anyone can name any owner. Nothing is locked unless that owner has named this party too.
pub(crate) fn link(office: &Office, line: &mut Line, owner: &str) -> Result {
    let owner = office.config.route.address(owner)?;
    if owner != line.owner {
        ensure!(
            line.is_clear(office.now),
            "this party is linked to {}; close that, and wait until the lender has released it",
            line.owner
        );
        *line = Line { ceiling: line.ceiling, prompted: line.prompted, owner, ..Line::default() };
    }
    line.is_open = true;
    Ok(())
}

pub(crate) fn ensure_open(line: &Line) -> Result {
    ensure!(line.is_open, "this party has no line here; link one, with its address at the lender");
    Ok(())
}

pub(crate) fn close(line: &mut Line) -> Result {
    ensure_open(line)?;
    ensure!(line.used.is_none(), "a clearing is under way; try again once it has ended");
    ensure!(line.due.is_none(), "the lender has yet to confirm a draw; try again once it has");
    ensure!(line.claim.principal() == 0, "you owe for a draw that failed; repay it first");
    (line.is_open, line.wanted) = (false, None);
    Ok(())
}

pub(crate) fn repay(
    mut deps: DepsMut,
    env: &Env,
    info: &MessageInfo,
    party: &str,
) -> Result<Response> {
    chain::ensure_at_rest(deps.as_ref())?;
    let (mut office, mut line) =
        (Office::new(deps.as_ref(), env)?, state::line(deps.storage, party)?);
    office.hear(deps.as_ref(), party, &mut line)?;
    let (denom, rate, now) = (office.config.denom.clone(), office.config.rate, office.now);
    let owed = line.claim.owed(rate, now);
    ensure!(owed > 0, "nothing is owed here; what was borrowed is repaid at the lender");
    let (sent, price) =
        (coins::received(info, &denom)?, chain::fresh_price(deps.as_ref(), &denom)?);
    let steps = math::value(price, sent).min(owed);
    ensure!(steps > 0, "send coins with which to pay the debt");
    line.claim.pay(steps, rate, now);
    let paid = custom(Msg::WriteDown { debtor: party.into(), to: line.claim.owed(rate, now) });
    office.tend_for_firm(&mut deps, party, line)?;
    let change = coins::send(&info.sender, sent - math::cost(price, steps), &denom);
    let response = office.response.add_attribute("paid_steps", steps.to_string());
    Ok(response.add_message(paid).add_messages(change))
}

/// As the lender's latest answer leaves it, whether or not a call has booked that yet.
pub(crate) fn position(deps: Deps, env: &Env, party: &str) -> Result<Option<Position>> {
    let Some(mut line) = LINES.get(deps.storage, party)?.filter(|line| line.is_open) else {
        return Ok(None);
    };
    let mut office = Office::new(deps, env)?;
    office.hear(deps, party, &mut line)?;
    let float = coins::held(deps, env, &office.config.denom)?;
    let fronted = office.price.map_or(0, |price| math::value(price, float));
    let lock = Some(line.lock).filter(|_| line.is_locked(office.now));
    Ok(Some(Position {
        limit: line.ceiling,
        available: office.offer(deps, party, &line)?.min(fronted),
        principal: line.claim.principal(),
        interest: line.claim.owed(office.config.rate, office.now) - line.claim.principal(),
        outside: Some(OutsideLine {
            state: line.state(office.now),
            locked: lock.unwrap_or_default().units,
            locked_until: lock.map(|lock| lock.until),
            drawing: Units(line.due.map_or(0, |due| due.units)),
            borrowed: Units(line.borrowed),
            owner: line.owner,
        }),
        ..Position::default()
    }))
}
