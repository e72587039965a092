//! What the provider does: it chooses whom to front for, and looks after its float.

use cosmwasm_std::{Deps, DepsMut, Env};
use cycles_sdk::abi::facility::Position;
use cycles_sdk::abi::{Fate, Units};
use cycles_sdk::{Response, Result, chain, coins, ensure, math, remote};
use serde::Serialize;

use crate::firms;
use crate::line::Line;
use crate::office::Office;
use crate::state::{self, CONFIG, LINES, MAX_LINES, SWEEP};

const SWEEP_SECONDS: u64 = 24 * 60 * 60;

pub(crate) fn admit(mut deps: DepsMut, env: &Env, party: &str, limit: u64) -> Result<Response> {
    chain::check_party(party)?;
    ensure!(limit <= math::MAX_STEPS, "a limit is at most {} steps", math::MAX_STEPS);
    let line = LINES.get(deps.storage, party)?;
    ensure!(
        line.is_some() || state::lines(deps.storage)?.len() < MAX_LINES,
        "a contract fronts for {MAX_LINES} firms; set the limit of one to 0, or make another contract"
    );
    let mut office = Office::new(deps.as_ref(), env)?;
    let line = Line { ceiling: limit, is_stale: true, ..line.unwrap_or_default() };
    office.tend(&mut deps, party, line)?;
    Ok(office.response)
}

/// Books the lender's answers. Only the provider has messages sent too, as it pays for their relay.
pub(crate) fn sync(mut deps: DepsMut, env: &Env, is_provider: bool) -> Result<Response> {
    let mut office = Office::new(deps.as_ref(), env)?;
    for (party, mut line) in state::lines(deps.storage)? {
        if is_provider {
            office.tend(&mut deps, &party, line)?;
        } else {
            office.hear(deps.as_ref(), &party, &mut line)?;
            LINES.save(deps.storage, &party, &line)?;
        }
    }
    if is_provider {
        office.reopen(deps.as_ref())?;
    }
    Ok(office.response)
}

/// What a clearing may spend is out of the account already, so this is safe at any time.
pub(crate) fn withdraw(deps: Deps, denom: Option<String>, units: Units) -> Result<Response> {
    let config = CONFIG.load(deps.storage)?;
    let payment = coins::send(config.provider, units.0, &denom.unwrap_or(config.denom));
    Ok(Response::new().add_message(payment.ok_or("say how many base units to take out")?))
}

pub(crate) fn sweep(deps: DepsMut, env: &Env, units: Units) -> Result<Response> {
    ensure!(units.0 > 0, "say how many base units the interchain account holds");
    let errand = CONFIG.load(deps.storage)?.route.sweep(env, units)?;
    let is_pending = latest_sweep(deps.as_ref())? == Some(Fate::Pending);
    ensure!(!is_pending, "a sweep is under way; try again once it has been relayed");
    let (last, id) = (SWEEP.load(deps.storage)?, state::next_serial(deps.storage)?);
    SWEEP.save(deps.storage, &Some(id))?;
    let sweep = remote::dispatch(id, env.block.time.seconds() + SWEEP_SECONDS, errand);
    Ok(Response::new().add_messages(last.map(remote::forget)).add_message(sweep))
}

fn latest_sweep(deps: Deps) -> Result<Option<Fate>> {
    SWEEP.load(deps.storage)?.map_or(Ok(None), |id| remote::fate(deps, id))
}

#[derive(Serialize)]
pub(crate) struct Report {
    provider: String,
    /// Without what is tendered in a clearing, or on its way home.
    float: Units,
    lock_seconds: u64,
    draw_seconds: u64,
    sweep: Option<Fate>,
    firms: Vec<Admitted>,
}

#[derive(Serialize)]
struct Admitted {
    party: String,
    limit: u64,
    position: Option<Position>,
}

pub(crate) fn report(deps: Deps, env: &Env) -> Result<Report> {
    let config = CONFIG.load(deps.storage)?;
    let admitted = |(party, line): (String, Line)| {
        Ok(Admitted { position: firms::position(deps, env, &party)?, party, limit: line.ceiling })
    };
    Ok(Report {
        float: Units(coins::held(deps, env, &config.denom)?),
        provider: config.provider,
        lock_seconds: config.lock_seconds,
        draw_seconds: config.draw_seconds,
        sweep: latest_sweep(deps)?,
        firms: state::lines(deps.storage)?.into_iter().map(admitted).collect::<Result<_>>()?,
    })
}
