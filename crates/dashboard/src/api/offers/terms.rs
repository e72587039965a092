//! Between an offer as the API has it and the terms of its record.

use cycles_model::{Amount, Units};
use cycles_seal::Terms;
use cycles_wallet::{Limit, Token};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::desk::View;
use crate::problem::{Problem, Result};
use crate::text::{Address, Day, Money, Percent, Quantity};

/// `tender`: pay with an asset. `accept`: be paid in one. `exchange`: let the one be swapped for
/// the other. `lend`: open a credit line. `draw`: pay with a partner's line.
#[derive(Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(super) enum OfferKind {
    Tender,
    Accept,
    Exchange,
    Lend,
    Draw,
}

/// What an offer is about, which never changes.
pub(super) enum Subject {
    Tender(Token),
    Accept(Token),
    Exchange,
    Lend(cycles_seal::Address),
    Draw(cycles_seal::Address),
}

/// Each means what it does in a new offer, and is removed if left out.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Conditions {
    pub(super) limit: Option<Quantity>,
    pub(super) price: Option<Money>,
    pub(super) rate: Option<Percent>,
    pub(super) due: Option<Day>,
    pub(super) renews: Option<bool>,
}

impl Conditions {
    pub(super) fn renewal(&self) -> Limit {
        if self.renews == Some(true) { Limit::Refill } else { Limit::Total }
    }
}

fn needed<T>(field: &str, value: Option<T>) -> Result<T> {
    value.ok_or_else(|| {
        Problem::invalid(field, format_args!("this kind of offer needs its {field}"))
    })
}

/// A condition that would be ignored must not seem to hold.
fn unwanted(field: &str, is_wrongly_given: bool) -> Result<()> {
    match is_wrongly_given {
        true => Err(Problem::invalid(field, format_args!("this kind of offer has no {field}"))),
        false => Ok(()),
    }
}

impl Subject {
    pub(super) fn new(
        view: &View,
        kind: OfferKind,
        asset: Option<String>,
        partner: Option<Address>,
    ) -> Result<Self> {
        let token = || view.token(needed("asset", asset.as_deref())?);
        let firm = || view.firm(needed("partner", partner)?);
        let subject = match kind {
            OfferKind::Tender => Self::Tender(token()?),
            OfferKind::Accept => Self::Accept(token()?),
            OfferKind::Exchange => Self::Exchange,
            OfferKind::Lend => Self::Lend(firm()?),
            OfferKind::Draw => Self::Draw(firm()?),
        };
        unwanted("asset", asset.is_some() && subject.token().is_none())?;
        unwanted("partner", partner.is_some() && subject.partner().is_none())?;
        Ok(subject)
    }

    /// `None` for terms that are no offer, or that name no asset of this network.
    pub(super) fn read(view: &View, terms: Terms) -> Result<Option<(Self, Conditions)>> {
        let network = view.network()?;
        let steps = |limit: Option<Amount>| limit.map(|limit| u128::from(limit.steps()));
        let (subject, limit, price, rate, due) = match terms {
            Terms::Tender { asset, limit, min_price } => (
                network.token_at(asset).map(Self::Tender),
                limit.map(|it| it.0),
                min_price,
                None,
                None,
            ),
            Terms::Accept { asset, limit, max_price } => {
                (network.token_at(asset).map(Self::Accept), steps(limit), max_price, None, None)
            }
            Terms::Exchange { limit } => (Some(Self::Exchange), steps(limit), None, None, None),
            Terms::Credit { borrower, limit, rate, due } => {
                (Some(Self::Lend(borrower)), steps(limit), None, Some(rate), due)
            }
            Terms::Draw { lender, limit, max_rate, earliest_due } => {
                (Some(Self::Draw(lender)), steps(limit), None, max_rate, earliest_due)
            }
            _ => return Ok(None),
        };
        let Some(subject) = subject else { return Ok(None) };
        let conditions = Conditions {
            limit: limit.map(|limit| subject.quantity(view, limit)).transpose()?,
            price: price.map(Money),
            rate: rate.map(Percent),
            due: due.map(Day),
            renews: None,
        };
        Ok(Some((subject, conditions)))
    }

    pub(super) fn terms(&self, view: &View, conditions: &Conditions) -> Result<Terms> {
        let &Conditions { limit, price, rate, due, .. } = conditions;
        unwanted("price", price.is_some() && self.token().is_none())?;
        unwanted("rate", rate.is_some() && self.partner().is_none())?;
        unwanted("due", due.is_some() && self.partner().is_none())?;
        let (price, due) = (price.map(|it| it.0), due.map(|it| it.0));
        price.map(Terms::price_term).transpose().map_err(|it| Problem::invalid("price", it))?;
        let amount = || limit.map(|limit| view.amount("limit", Money(limit.0))).transpose();
        let credit =
            || Ok::<_, Problem>((Some(needed("limit", amount()?)?), needed("rate", rate)?.0));
        Ok(match *self {
            Self::Tender(ref token) => {
                let limit: Option<Units> =
                    limit.map(|it| View::units("limit", token, it)).transpose()?;
                Terms::Tender { asset: token.address(), limit, min_price: price }
            }
            Self::Accept(ref token) => {
                Terms::Accept { asset: token.address(), limit: amount()?, max_price: price }
            }
            Self::Exchange => Terms::Exchange { limit: amount()? },
            Self::Lend(borrower) => {
                let (limit, rate) = credit()?;
                due.map(super::days_until).transpose()?;
                Terms::Credit { borrower, limit, rate, due }
            }
            Self::Draw(lender) => {
                let (limit, rate) = credit()?;
                Terms::Draw { lender, limit, max_rate: Some(rate), earliest_due: due }
            }
        })
    }

    /// A record's amount, in what its limit is counted in.
    pub(super) fn quantity(&self, view: &View, amount: u128) -> Result<Quantity> {
        Ok(Quantity(match self {
            Self::Tender(token) => token.quantity(amount)?,
            _ => view.money(amount)?.0,
        }))
    }

    pub(super) const fn kind(&self) -> OfferKind {
        match self {
            Self::Tender(_) => OfferKind::Tender,
            Self::Accept(_) => OfferKind::Accept,
            Self::Exchange => OfferKind::Exchange,
            Self::Lend(_) => OfferKind::Lend,
            Self::Draw(_) => OfferKind::Draw,
        }
    }

    pub(super) const fn token(&self) -> Option<&Token> {
        if let Self::Tender(token) | Self::Accept(token) = self { Some(token) } else { None }
    }

    pub(super) const fn partner(&self) -> Option<cycles_seal::Address> {
        if let Self::Lend(firm) | Self::Draw(firm) = self { Some(*firm) } else { None }
    }
}
