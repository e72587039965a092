//! A facility as the API shows it.

use cycles_abi::facility::{self, LineState as State};
use cycles_abi::{Bounds, RATE_PARTS};
use cycles_model::{Decimal, Rate};
use schemars::JsonSchema;
use serde::Serialize;

use crate::desk::View;
use crate::problem::{Problem, Result};
use crate::text::{Account, Money, Percent, Quantity, Share, Time};

/// Anyone can make one, and all but its id, number, creator and consent are its own words.
#[derive(Serialize, JsonSchema)]
pub(super) struct Facility {
    id: Account,
    number: u64,
    creator: Account,
    name: String,
    /// Such as `overdraft`, `stablecoin`, `mutual-credit`, `trust-network` or `virtual-tender`.
    kind: String,
    rate: Percent,
    /// What it lends, and is repaid in.
    asset: Option<String>,
    collateral: Option<Collateral>,
    needs: Needs,
    outside: Option<Outside>,
    /// Stands for all of its terms.
    terms_id: String,
    /// Whether it has failed so often that it takes no part in clearings.
    is_paused: bool,
    consent: Option<Consent>,
    position: Option<Position>,
}

#[derive(Serialize, JsonSchema)]
struct Collateral {
    asset: String,
    /// The share of its value that can be drawn.
    loan_to_value: Share,
    /// The share of its value past which a debt can be liquidated.
    liquidation: Share,
}

/// The lender on another chain whose money it fronts. What a clearing uses is borrowed and repaid
/// there, at that lender's rate. The position is then only what the lender failed to lend.
#[derive(Serialize, JsonSchema)]
struct Outside {
    chain: String,
    /// Its address there.
    lender: String,
    /// To whom the firm grants its line there, for its own address here.
    provider: Option<String>,
    line: Option<OutsideLine>,
}

/// In units of the facility's asset.
#[derive(Serialize, JsonSchema)]
struct OutsideLine {
    /// The firm's address at the lender.
    owner: String,
    state: LineState,
    locked: Quantity,
    locked_until: Option<Time>,
    /// Used by a clearing, and not yet confirmed as borrowed.
    drawing: Quantity,
    /// All that was ever borrowed. Repayments at the lender do not lower it.
    borrowed: Quantity,
}

/// `refused`: the lender would lock nothing, or could not be reached.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum LineState {
    Idle,
    Locking,
    Locked,
    Clearing,
    Drawing,
    Refused,
    Unknown,
}

/// What opening it lets it do in the firm's name.
#[derive(Serialize, JsonSchema)]
struct Needs {
    borrow: bool,
    lend: bool,
    /// Pay with these assets from the private balance, with no limit.
    tender: Vec<String>,
    /// Take payment in these, with no limit.
    accept: Vec<String>,
}

/// The bounds that the network holds it to.
#[derive(Serialize, JsonSchema)]
struct Consent {
    borrow: Money,
    lend: Money,
    max_rate: Percent,
    last_clearing: u32,
    expired: bool,
    /// Whether the facility's rate has risen above `max_rate`, so that nothing more is drawn.
    rate_exceeded: bool,
}

#[derive(Serialize, JsonSchema)]
struct Position {
    limit: Money,
    /// What the next clearing could draw.
    available: Money,
    principal: Money,
    interest: Money,
    owed: Money,
    /// What it owes the firm.
    credit: Money,
    collateral: Option<Quantity>,
    liquidatable: bool,
}

pub(super) fn terms_id(terms: &facility::Terms) -> String {
    blake3::hash(serde_json::json!(terms).to_string().as_bytes()).to_hex()[..32].into()
}

fn share(parts: u32) -> Result<Share> {
    let places = RATE_PARTS.ilog10() as u8 - 2;
    Ok(Share(Decimal::new(parts.into(), places).map_err(|_| Problem::overflow())?.trimmed(0)))
}

fn outside(view: &View, facility: &cycles_wallet::Facility) -> Result<Option<Outside>> {
    let terms = &facility.terms;
    let Some((outside, denom)) = terms.outside.clone().zip(terms.denom.as_ref()) else {
        return Ok(None);
    };
    let token = view.token(denom)?;
    let line = |it: &facility::OutsideLine| -> Result<_> {
        Ok(OutsideLine {
            owner: it.owner.clone(),
            state: match it.state {
                State::Idle => LineState::Idle,
                State::Locking => LineState::Locking,
                State::Locked => LineState::Locked,
                State::Clearing => LineState::Clearing,
                State::Drawing => LineState::Drawing,
                State::Refused => LineState::Refused,
                _ => LineState::Unknown,
            },
            locked: Quantity(token.quantity(it.locked.0)?),
            locked_until: it.locked_until.map(Time),
            drawing: Quantity(token.quantity(it.drawing.0)?),
            borrowed: Quantity(token.quantity(it.borrowed.0)?),
        })
    };
    Ok(Some(Outside {
        chain: facility.lender_chain.clone().unwrap_or(outside.network),
        lender: outside.lender,
        provider: outside.provider,
        line: facility
            .position
            .as_ref()
            .and_then(|it| it.outside.as_ref())
            .map(line)
            .transpose()?,
    }))
}

pub(super) fn show(view: &View, facility: &cycles_wallet::Facility) -> Result<Facility> {
    let (terms, money) = (facility.terms.clone(), |steps: u64| view.money(steps.into()));
    let open = view.network()?.status.epochs.open;
    let token = terms.collateral.as_ref().map(|it| view.token(&it.denom)).transpose()?;
    let collateral = |it: &facility::Collateral| -> Result<_> {
        let (loan_to_value, liquidation) = (share(it.loan_to_value)?, share(it.liquidation)?);
        Ok(Collateral { asset: it.denom.clone(), loan_to_value, liquidation })
    };
    let consent = |it: &Bounds| -> Result<_> {
        Ok(Consent {
            borrow: money(it.borrow)?,
            lend: money(it.lend)?,
            max_rate: Percent(Rate::from_parts(it.max_rate).unwrap_or(Rate::MAX)),
            last_clearing: it.last_epoch,
            expired: it.last_epoch < open,
            rate_exceeded: it.max_rate < terms.rate,
        })
    };
    let position = |it: &facility::Position| -> Result<_> {
        Ok(Position {
            limit: money(it.limit)?,
            available: money(facility.available(open))?,
            principal: money(it.principal)?,
            interest: money(it.interest)?,
            owed: view.money(u128::from(it.principal) + u128::from(it.interest))?,
            credit: money(it.credit)?,
            collateral: token
                .as_ref()
                .map(|of| of.quantity(it.collateral.0))
                .transpose()?
                .map(Quantity),
            liquidatable: it.liquidatable,
        })
    };
    let facility::Needs { borrow, lend, tender, accept } = terms.needs;
    Ok(Facility {
        id: Account(facility.contract),
        number: facility.number,
        creator: Account(facility.creator),
        name: if terms.name.is_empty() { facility.label.clone() } else { terms.name },
        kind: terms.kind,
        rate: Percent(facility.rate),
        asset: terms.denom,
        collateral: terms.collateral.as_ref().map(collateral).transpose()?,
        needs: Needs { borrow, lend, tender, accept },
        outside: outside(view, facility)?,
        terms_id: terms_id(&facility.terms),
        is_paused: facility.is_benched,
        consent: facility.consent.as_ref().map(consent).transpose()?,
        position: facility.position.as_ref().map(position).transpose()?,
    })
}
