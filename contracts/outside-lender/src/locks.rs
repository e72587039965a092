//! The lender's side of a virtual tender: grants, locks and draws.

use cosmwasm_std::{DepsMut, Env, MessageInfo, to_json_binary};
use cycles_sdk::abi::Units;
use cycles_sdk::abi::facility::lender::{Lock, Settle};
use cycles_sdk::{Response, Result, chain, coins, ensure};

use crate::state::{CONFIG, Config, Grant, Line};

const MAX_GRANTS: usize = 8;
/// A provider that vanishes ties up a line for no longer than this.
const MAX_LOCK_SECONDS: u64 = 30 * 24 * 60 * 60;

/// A lock that stands can still be drawn, whatever the new allowance.
pub(crate) fn grant(
    deps: DepsMut,
    info: &MessageInfo,
    (provider, party): (String, String),
    allowance: Units,
    now: u64,
) -> Result<Response> {
    deps.api.addr_validate(&provider)?;
    chain::check_party(&party)?;
    Line::change(deps.storage, info.sender.as_str(), now, |line, _| {
        if let Some(place) = line.find(&provider, &party) {
            line.grants[place].allowance = allowance;
            return Ok(Response::new());
        }
        line.grants.retain(|grant| grant.allowance.0 > 0 || grant.lock.units.0 > 0);
        ensure!(
            line.grants.len() < MAX_GRANTS,
            "a line has at most {MAX_GRANTS} grants; set the allowance of one to 0 first"
        );
        line.grants.push(Grant { provider, party, allowance, lock: Lock::default(), serial: 0 });
        Ok(Response::new())
    })
}

pub(crate) fn settle(
    deps: DepsMut,
    env: &Env,
    info: &MessageInfo,
    settle: Settle,
) -> Result<Response> {
    let Settle { owner, party, asset, serial, draw: Units(draw), lock: wanted, until } = settle;
    let (Config { denom, rate }, now) = (CONFIG.load(deps.storage)?, env.block.time.seconds());
    ensure!(asset == denom, "this lends only {denom}");
    let cash = coins::held(deps.as_ref(), env, &denom)?;

    let lock = Line::change(deps.storage, &owner, now, |line, locked_by_others| {
        let place = line.find(info.sender.as_str(), &party);
        let place = place.ok_or("the owner has granted you no line for this party")?;
        let grant = &mut line.grants[place];
        ensure!(serial > grant.serial, "the serial has to be above {}", grant.serial);
        ensure!(draw <= grant.lock.units.0, "only {} base units are locked", grant.lock.units);
        let allowance = grant.allowance.0.saturating_sub(draw);
        (grant.serial, grant.allowance, grant.lock) = (serial, Units(allowance), Lock::default());
        if draw > 0 {
            line.borrow(draw, rate, now);
        }

        let free_cash = cash.saturating_sub(draw + locked_by_others + line.locked());
        let units = wanted.0.min(allowance).min(line.free(rate, now)).min(free_cash);
        if units > 0 && until > now {
            let until = until.min(now + MAX_LOCK_SECONDS);
            line.grants[place].lock = Lock { units: Units(units), until };
        }
        Ok(line.grants[place].lock)
    })?;
    Ok(Response::new()
        .set_data(to_json_binary(&lock)?)
        .add_attribute("owner", owner)
        .add_attribute("borrowed_units", draw.to_string())
        .add_attribute("locked_units", lock.units.to_string())
        .add_messages(coins::send(&info.sender, draw, &denom)))
}
