//! Lenders' shares of the pool, which is its cash and its good debts.
//!
//! Interest raises what every share is worth, and a debt that is written off lowers it. Each
//! rounding goes against whoever is moving money, so none comes out of the other lenders.

use cosmwasm_std::{Deps, DepsMut, Env, MessageInfo};
use cycles_sdk::abi::Units;
use cycles_sdk::{Response, Result, chain, coins, ensure, math};
use serde::Serialize;

use crate::state::{CONFIG, Config, POOL, Pool, SHARES};

/// The pool counts so many shares and one base unit that are nobody's. That fixes the first price,
/// and whoever gave the pool coins to make a later deposit round to nothing would lose by it.
const UNOWNED_SHARES: u128 = 1_000_000;

/// The pool as it stands, in base units of its asset.
struct Valuation {
    cash: u128,
    /// Its worth, rounded down and rounded up.
    least: u128,
    most: u128,
    shares: u128,
}

impl Valuation {
    fn of(deps: Deps, env: &Env, config: &Config, pool: &Pool) -> Result<Self> {
        let (cash, now) = (coins::held(deps, env, &config.denom)?, env.block.time.seconds());
        let (mut least, mut most) = (cash + 1, cash + 1);
        if pool.good.principal() > 0 {
            let price = chain::fresh_price(deps, &config.denom)?;
            least += math::worth(price, pool.good.earned(config.rate, now));
            most += math::cost(price, pool.good.owed(config.rate, now));
        }
        Ok(Self { cash, least, most, shares: pool.shares + UNOWNED_SHARES })
    }

    fn units_for(&self, shares: u128) -> u128 {
        math::scale_down(shares, self.least, self.shares)
    }
}

pub(crate) fn deposit(deps: DepsMut, env: &Env, info: &MessageInfo) -> Result<Response> {
    let (config, mut pool) = (CONFIG.load(deps.storage)?, POOL.load(deps.storage)?);
    let units = coins::received(info, &config.denom)?;
    let valuation = Valuation::of(deps.as_ref(), env, &config, &pool)?;
    // The coins of this call are in the account already.
    let shares = math::scale_down(units, valuation.shares, valuation.most - units);
    ensure!(shares > 0, "send enough {} to buy a share", config.denom);

    let held = SHARES.get(deps.storage, info.sender.as_str())?.unwrap_or(0);
    SHARES.save(deps.storage, info.sender.as_str(), &(held + shares))?;
    pool.shares += shares;
    POOL.save(deps.storage, &pool)?;
    Ok(Response::new().add_attribute("shares", shares.to_string()))
}

pub(crate) fn redeem(
    deps: DepsMut,
    env: &Env,
    info: &MessageInfo,
    wanted: Option<Units>,
) -> Result<Response> {
    coins::ensure_none(info)?;
    let (config, mut pool) = (CONFIG.load(deps.storage)?, POOL.load(deps.storage)?);
    let held = SHARES.get(deps.storage, info.sender.as_str())?.ok_or("you have no shares")?;
    let valuation = Valuation::of(deps.as_ref(), env, &config, &pool)?;
    let free = valuation.units_for(held).min(valuation.cash);
    let units = wanted.map_or(free, |units| units.0);
    ensure!(
        0 < units && units <= free,
        "you can take out {free} base units now: your shares' worth, as far as it is not lent out"
    );

    let shares = math::scale_up(units, valuation.shares, valuation.least);
    match held - shares {
        0 => SHARES.remove(deps.storage, info.sender.as_str()),
        left => SHARES.save(deps.storage, info.sender.as_str(), &left)?,
    }
    pool.shares -= shares;
    POOL.save(deps.storage, &pool)?;
    let payment = coins::send(&info.sender, units, &config.denom);
    Ok(Response::new().add_attribute("units", units.to_string()).add_messages(payment))
}

#[derive(Serialize)]
pub(crate) struct Report {
    /// `None` during a clearing, when the cash is out as a tender.
    cash: Option<Units>,
    lent: u64,
    written_off: u64,
    shares: Units,
}

pub(crate) fn report(deps: Deps, env: &Env) -> Result<Report> {
    let (Config { denom, rate, .. }, pool) = (CONFIG.load(deps.storage)?, POOL.load(deps.storage)?);
    let (cash, now) = (Units(coins::held(deps, env, &denom)?), env.block.time.seconds());
    Ok(Report {
        cash: (!chain::status(deps)?.in_play).then_some(cash),
        lent: pool.good.owed(rate, now),
        written_off: pool.bad.owed(rate, now),
        shares: Units(pool.shares),
    })
}

#[derive(Serialize)]
pub(crate) struct Holding {
    shares: Units,
    worth: Units,
}

pub(crate) fn holding(deps: Deps, env: &Env, account: &str) -> Result<Holding> {
    chain::ensure_at_rest(deps)?;
    let (config, pool) = (CONFIG.load(deps.storage)?, POOL.load(deps.storage)?);
    let shares = SHARES.get(deps.storage, account)?.unwrap_or(0);
    let worth = Valuation::of(deps, env, &config, &pool)?.units_for(shares);
    Ok(Holding { shares: Units(shares), worth: Units(worth) })
}
