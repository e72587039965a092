//! Intents that name another party, and the bounds on what they put in that party's name.

use cycles_abi::Intent;
use cycles_model::{Amount, Date, Rate, Units};
use cycles_seal::{Address, Kind, Secrecy, Terms};

use super::Page;
use crate::contracts::Tie;
use crate::contracts::contract::node_key;
use crate::error::Stop;
use crate::state::State;
use crate::{Rejection, asset_address};

impl Page<'_> {
    /// An intent that names another party.
    pub(super) fn dealing(
        &mut self,
        state: &State,
        (own, other): (Address, Address),
        intent: &Intent,
    ) -> Result<(), Stop> {
        use Secrecy::{Public, Standing};
        let tie = Tie::load(state, self.contract, other)?;
        let (bounds, owed) = (tie.bounds(self.epoch), tie.debt.at(state.clock.time));
        let bound_on = |denom: &str| bounds?.assets.iter().find(|asset| asset.denom == denom);
        let rate = |rate: &u32| Rate::from_parts(*rate).map_err(Rejection::malformed);
        match intent {
            Intent::Lend { limit, rate: parts, due, .. } => {
                let (rate, due) = (rate(parts)?, due.map(date).transpose()?);
                let Some(limit) = self.capped(*limit) else { return Ok(()) };
                let credit = Terms::Credit { borrower: other, limit: Some(limit), rate, due };
                self.push(own, Public, credit, "")?;
                let room = bounds.filter(|it| *parts <= it.max_rate).map_or(0, |it| it.borrow);
                let limit =
                    self.within(limit.steps(), room.saturating_sub(owed), other, Kind::Draw);
                if limit.is_some() {
                    let max_rate = Some(rate);
                    let draw = Terms::Draw { lender: own, limit, max_rate, earliest_due: None };
                    self.push(other, Standing, draw, "")?;
                }
            }
            Intent::Borrow { limit, rate: parts, .. } => {
                let (rate, Some(limit)) = (rate(parts)?, self.capped(*limit)) else {
                    return Ok(());
                };
                let (lender, max_rate) = (other, Some(rate));
                let draw = Terms::Draw { lender, limit: Some(limit), max_rate, earliest_due: None };
                self.push(own, Public, draw, "")?;
                let room = bounds.map_or(0, |it| it.lend).saturating_sub(tie.lent);
                let limit = self.within(limit.steps(), room, other, Kind::Credit);
                if limit.is_some() {
                    let credit = Terms::Credit { borrower: own, limit, rate, due: None };
                    self.push(other, Standing, credit, "")?;
                }
            }
            Intent::Collect { amount, rate: parts, .. } => {
                let rate = rate(parts)?;
                if let Some(amount) = self.within(*amount, owed, other, Kind::Loan) {
                    let loan = Terms::Loan { creditor: own, amount, rate, due: None };
                    self.push(other, Standing, loan, "")?;
                }
            }
            // A contract that is owed a loan posts it itself, and twice it would be paid twice.
            Intent::Repay { .. } if state.get(&node_key(other))?.is_some() => {}
            Intent::Repay { amount, .. } => {
                if let Some(amount) = self.capped(*amount) {
                    let loan = Terms::Loan { creditor: other, amount, rate: Rate::ZERO, due: None };
                    self.push(own, Public, loan, "")?;
                }
            }
            Intent::Owe { amount, reference, .. } => {
                if let Some(amount) = self.capped(*amount) {
                    let debt = Terms::Obligation { creditor: other, amount, due: None };
                    self.push(own, Public, debt, reference)?;
                }
            }
            Intent::Charge { amount, reference, .. } => {
                let room = bounds.map_or(0, |it| it.charge);
                if let Some(amount) = self.within(*amount, room, other, Kind::Obligation) {
                    let debt = Terms::Obligation { creditor: own, amount, due: None };
                    self.push(other, Standing, debt, reference)?;
                }
            }
            Intent::TenderFor { denom, limit, .. } => {
                let room = bound_on(denom).map_or(Some(0), |it| it.tender.map(|units| units.0));
                let asset = asset_address(denom);
                let limit = self.offer(limit.map(|it| it.0), room, (other, Kind::Tender, asset));
                if limit != Some(0) {
                    let limit = limit.map(|units| Units(units.min(Terms::UNITS_BOUND.0 - 1)));
                    self.push(
                        other,
                        Standing,
                        Terms::Tender { asset, limit, min_price: None },
                        "",
                    )?;
                }
            }
            Intent::AcceptFor { denom, limit, .. } => {
                let room = bound_on(denom).map_or(Some(0), |it| it.accept.map(u128::from));
                let asset = asset_address(denom);
                let limit = self.offer(limit.map(u128::from), room, (other, Kind::Accept, asset));
                if limit != Some(0) {
                    let limit = limit.map(|it| Amount::new(it as u64).unwrap_or(Amount::MAX));
                    self.push(
                        other,
                        Standing,
                        Terms::Accept { asset, limit, max_price: None },
                        "",
                    )?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// An amount within the chain's ceiling, unless it is zero.
    fn capped(&self, steps: u64) -> Option<Amount> {
        Amount::new(steps.min(self.parameters.max_obligation)).filter(|it| !it.is_zero())
    }

    /// As much of an amount as the turn has left of a user's bound.
    fn within(&mut self, steps: u64, bound: u64, user: Address, kind: Kind) -> Option<Amount> {
        let left = self.tally.left(bound.into(), user, kind, Address::NONE) as u64;
        self.clipped += usize::from(steps > left);
        self.capped(steps.min(left))
    }

    /// The same for an offer, whose limit and bound may be none.
    fn offer(
        &mut self,
        limit: Option<u128>,
        bound: Option<u128>,
        (user, kind, asset): (Address, Kind, Address),
    ) -> Option<u128> {
        let Some(bound) = bound else { return limit };
        let left = self.tally.left(bound, user, kind, asset);
        self.clipped += usize::from(limit.is_none_or(|limit| limit > left));
        Some(limit.map_or(left, |limit| limit.min(left)))
    }
}

fn date(day: u32) -> Result<Date, Rejection> {
    Date::from_unix_days(day.into()).ok_or_else(|| Rejection::malformed("a day is out of range"))
}
