//! Dealings with the lender: hearing its answers, and sending each line's next message.

use cosmwasm_std::{Deps, DepsMut, Env, Event};
use cycles_sdk::abi::facility::lender::{Lock, Settle};
use cycles_sdk::abi::{Consent, Fate, Msg, Price, Query, Units};
use cycles_sdk::{Response, Result, chain, custom, math, remote};

use crate::line::{Errand, Line};
use crate::route::attempt;
use crate::state::{self, CONFIG, Config, LAST_PRICE, LINES};

/// Others pay for an errand's journey, so a firm can prompt only so many in an epoch.
const MAX_PROMPTS: u8 = 3;

/// What one call knows, and the answer that it builds up.
pub(crate) struct Office<'a> {
    pub(crate) config: Config,
    env: &'a Env,
    pub(crate) now: u64,
    /// The time that a lock has to outlast, to be offered in an epoch that freezes now.
    horizon: u64,
    epoch: u32,
    pub(crate) price: Option<Price>,
    pub(crate) response: Response,
}

impl<'a> Office<'a> {
    pub(crate) fn new(deps: Deps, env: &'a Env) -> Result<Self> {
        let (config, now) = (CONFIG.load(deps.storage)?, env.block.time.seconds());
        Ok(Self {
            horizon: now.saturating_add(chain::result_seconds(deps)? + config.draw_seconds),
            epoch: chain::status(deps)?.epoch,
            price: chain::price(deps, &config.denom)?,
            response: Response::new(),
            config,
            env,
            now,
        })
    }

    /// The most steps that the provider, the firm and its consent all allow in the open epoch.
    pub(crate) fn limit(&self, deps: Deps, party: &str, line: &Line) -> Result<u64> {
        if !line.is_open || line.claim.principal() > 0 {
            return Ok(0);
        }
        let consent: Option<Consent> = chain::ask(deps, Query::Consent { party: party.into() })?;
        let bounds = consent.map(|consent| consent.bounds).unwrap_or_default();
        let stands = self.epoch <= bounds.last_epoch && self.config.rate <= bounds.max_rate;
        let consented = if stands { bounds.borrow } else { 0 };
        Ok(line.ceiling.min(line.wanted.unwrap_or(u64::MAX)).min(consented))
    }

    /// The steps that a turn would offer now.
    pub(crate) fn offer(&self, deps: Deps, party: &str, line: &Line) -> Result<u64> {
        let Some(price) = self.price.filter(|_| line.is_ready(self.horizon)) else { return Ok(0) };
        Ok(self.limit(deps, party, line)?.min(math::value(price, line.lock.units.0)))
    }

    /// Books what has been proven of a line's errand, if anything.
    pub(crate) fn hear(&mut self, deps: Deps, party: &str, line: &mut Line) -> Result {
        let Some(Errand { id, .. }) = line.errand else { return Ok(()) };
        let (fate, due) = (remote::fate(deps, id)?, line.due);
        let Some(answer) = self.config.route.answer(fate.as_ref()) else { return Ok(()) };
        let mut response = std::mem::take(&mut self.response);
        if fate.is_some() {
            response = response.add_message(remote::forget(id));
        }
        let has_moved = line.hear(answer, self.config.rate, self.now);
        if has_moved {
            response = response.add_message(custom(Msg::WriteDown { debtor: party.into(), to: 0 }));
        }
        let borrowed = due.filter(|_| has_moved).map_or(0, |due| due.units);
        let fate = match fate {
            Some(Fate::Done { .. }) => "done",
            Some(Fate::Refused { .. }) => "refused",
            Some(_) => "timed_out",
            None => "not_sent",
        };
        self.response = response.add_event(Event::new("answered").add_attributes([
            ("party", party.to_owned()),
            ("fate", fate.to_owned()),
            ("borrowed_units", borrowed.to_string()),
            ("locked_units", line.lock.units.to_string()),
            ("claim_steps", line.claim.principal().to_string()),
        ]));
        Ok(())
    }

    /// Hears the lender, sends the line's next message if it needs one, and saves it.
    pub(crate) fn tend(&mut self, deps: &mut DepsMut, party: &str, mut line: Line) -> Result {
        self.hear(deps.as_ref(), party, &mut line)?;
        if line.errand.is_none() && line.used.is_none() {
            self.send(deps, party, &mut line)?;
        }
        if line.ceiling == 0 && line.is_clear(self.now) {
            LINES.remove(deps.storage, party);
            return Ok(());
        }
        LINES.save(deps.storage, party, &line)
    }

    /// Sends and saves after a firm's own call, which has heard the lender. What is not sent now goes
    /// with the next results, as does a draw, whose few tries are not the firm's to use up.
    pub(crate) fn tend_for_firm(
        &mut self,
        deps: &mut DepsMut,
        party: &str,
        mut line: Line,
    ) -> Result {
        let prompts = if line.prompted.0 == self.epoch { line.prompted.1 } else { 0 };
        if line.is_at_rest() && prompts < MAX_PROMPTS {
            self.send(deps, party, &mut line)?;
            line.prompted = (self.epoch, prompts + u8::from(line.errand.is_some()));
        }
        LINES.save(deps.storage, party, &line)
    }

    fn send(&mut self, deps: &mut DepsMut, party: &str, line: &mut Line) -> Result {
        if !line.is_locked(self.now) {
            line.give_up(self.config.rate, self.now);
        }
        let limit = self.limit(deps.as_ref(), party, line)?;
        let price = self.price.map_or_else(|| LAST_PRICE.load(deps.storage), Ok)?;
        let units = math::cost(price, limit);
        let needs_one = match units {
            0 => line.is_locked(self.now),
            _ => line.is_stale || !line.is_ready(self.horizon),
        };
        if !needs_one {
            return Ok(());
        }

        let id = state::next_serial(deps.storage)?;
        let asked = Lock { units: Units(units), until: self.now + self.config.lock_seconds };
        let settle = Settle {
            owner: line.owner.clone(),
            party: party.to_owned(),
            asset: self.config.route.asset.clone(),
            serial: id,
            draw: Units(line.due.map_or(0, |due| due.units)),
            lock: asked.units,
            until: asked.until,
        };
        // A message is good for as long as the lock that it draws on, or else the one it asks for.
        let deadline = if line.due.is_some() { line.lock.until } else { asked.until };
        let errand = self.config.route.settle(self.env, settle)?;
        self.response.messages.push(attempt(remote::dispatch(id, deadline, errand)));
        (line.errand, line.is_stale) = (Some(Errand { id, asked }), false);
        Ok(())
    }

    /// Asks for the interchain account again, if its channel has closed.
    pub(crate) fn reopen(&mut self, deps: Deps) -> Result {
        self.response.messages.extend(self.config.route.open(deps)?.map(attempt));
        Ok(())
    }
}
