//! Credit from contracts: their terms, and opening, drawing, repaying and closing.

use cycles_abi::facility::{self, Msg, Standard};
use cycles_abi::{Bounds, RATE_PARTS};
use cycles_client::Http;
use cycles_ledger::{AccountId, Coin};
use cycles_model::{Decimal, Rate};
use cycles_wallet::{FACILITY_DISCLOSURE, Wallet};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Nothing;
use crate::desk::View;
use crate::http::{Call, Route};
use crate::problem::{Code, Problem, Result};
use crate::text::{Account, Money, Percent, Quantity, Share};

pub(super) fn routes() -> Vec<Route> {
    let changes = [
        Route::new(
            "POST /facilities/{id}/open",
            "openFacility",
            open,
            "Consent and open, or renew the consent",
        ),
        Route::new(
            "POST /facilities/{id}/collateral",
            "addCollateral",
            add_collateral,
            "Add collateral",
        ),
        Route::new(
            "POST /facilities/{id}/draw",
            "drawFacility",
            draw,
            "Set how far clearings may draw on it",
        ),
        Route::new(
            "POST /facilities/{id}/repay",
            "repayFacility",
            repay,
            "Pay it from the public account",
        ),
        Route::new(
            "POST /facilities/{id}/close",
            "closeFacility",
            close,
            "End a position that owes nothing",
        ),
        Route::new(
            "DELETE /facilities/{id}/consent",
            "revokeConsent",
            revoke,
            "Let it lend no more. Debts stay",
        ),
    ];
    let list = Route::new(
        "GET /facilities",
        "listFacilities",
        list,
        "Each facility, and how the firm stands with it",
    );
    [list].into_iter().chain(changes.map(Route::sending)).collect()
}

#[derive(Serialize, JsonSchema)]
struct Facilities {
    /// What a user has to be told before opening one.
    disclosure: &'static str,
    items: Vec<Facility>,
}

/// Anyone can make one, and all but its id, number, creator and consent are its own words.
#[derive(Serialize, JsonSchema)]
struct Facility {
    id: Account,
    number: u64,
    creator: Account,
    name: String,
    /// Such as `overdraft`, `stablecoin`, `mutual-credit` or `trust-network`.
    kind: String,
    rate: Percent,
    /// What it lends, and is repaid in.
    asset: Option<String>,
    collateral: Option<Collateral>,
    needs: Needs,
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

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Opening {
    /// Of the terms that the user has seen.
    terms_id: String,
    /// The most that it may have the firm owe it, or lend it.
    limit: Money,
    /// From the public account.
    collateral: Option<Quantity>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct MoreCollateral {
    amount: Quantity,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Drawing {
    /// The most to owe. 0 pauses it. If left out, all that it and the consent allow.
    limit: Option<Money>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Repayment {
    /// Units of its asset. If left out, enough for all that is owed.
    amount: Option<Quantity>,
}

fn terms_id(terms: &facility::Terms) -> String {
    blake3::hash(serde_json::json!(terms).to_string().as_bytes()).to_hex()[..32].into()
}

fn share(parts: u32) -> Result<Share> {
    let places = RATE_PARTS.ilog10() as u8 - 2;
    Ok(Share(Decimal::new(parts.into(), places).map_err(|_| Problem::overflow())?.trimmed(0)))
}

/// What a clearing could draw: the facility's own figure, as far as the consent allows.
pub(super) fn available(view: &View, facility: &cycles_wallet::Facility) -> u64 {
    let open = view.wallet.network().map_or(0, |network| network.status.epochs.open);
    let consent =
        facility.consent.as_ref().filter(|it| it.last_epoch >= open && !facility.is_benched);
    facility.position.as_ref().zip(consent).map_or(0, |(position, consent)| {
        let owed = position.principal.saturating_add(position.interest);
        position.available.min(consent.borrow.saturating_sub(owed))
    })
}

fn show(view: &View, facility: &cycles_wallet::Facility) -> Result<Facility> {
    let (terms, money) = (facility.terms.clone(), |steps: u64| view.money(steps.into()));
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
            expired: it.last_epoch < view.network()?.status.epochs.open,
        })
    };
    let position = |it: &facility::Position| -> Result<_> {
        Ok(Position {
            limit: money(it.limit)?,
            available: money(available(view, facility))?,
            principal: money(it.principal)?,
            interest: money(it.interest)?,
            owed: view.money(u128::from(it.principal) + u128::from(it.interest))?,
            credit: money(it.credit)?,
            // One contract's absurd figure must not hide the whole list.
            collateral: token
                .as_ref()
                .and_then(|token| token.quantity(it.collateral.0).ok())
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
        terms_id: terms_id(&facility.terms),
        is_paused: facility.is_benched,
        consent: facility.consent.as_ref().map(consent).transpose()?,
        position: facility.position.as_ref().map(position).transpose()?,
    })
}

fn list(call: &Call, _: Nothing) -> Result<Facilities> {
    let (view, known) = (call.books()?, call.desk()?.facilities());
    let known = known
        .ok_or_else(|| Code::NotSynced.because("the node has not given the facilities yet"))?;
    let items = known.iter().map(|facility| show(&view, facility)).collect::<Result<_>>()?;
    Ok(Facilities { disclosure: FACILITY_DISCLOSURE, items })
}

/// Does something with the facility that the path names, whose terms the validators have signed.
fn deal(
    call: &Call,
    act: impl FnOnce(&mut Wallet, &Http, &View, &cycles_wallet::Facility) -> Result<()>,
) -> Result<Facilities> {
    let contract: AccountId = call.param("id")?;
    change(call, |wallet, node, view| {
        act(wallet, node, view, &view.wallet.facility(node, contract)?)
    })
}

fn change(
    call: &Call,
    act: impl FnOnce(&mut Wallet, &Http, &View) -> Result<()>,
) -> Result<Facilities> {
    let desk = call.desk()?;
    let node = desk.send(|wallet, node, view| act(wallet, node, view).map(|()| node.clone()))?;
    desk.fetch_facilities(&node);
    list(call, Nothing {})
}

fn coin(view: &View, field: &str, denom: Option<&String>, amount: Quantity) -> Result<Coin> {
    let token =
        view.token(denom.ok_or_else(|| Problem::invalid(field, "this facility takes none"))?)?;
    Ok(Coin::new(View::units(field, &token, amount)?.0, &token.denom))
}

fn collateral(
    view: &View,
    field: &str,
    facility: &cycles_wallet::Facility,
    amount: Quantity,
) -> Result<Coin> {
    coin(view, field, facility.terms.collateral.as_ref().map(|it| &it.denom), amount)
}

fn open(call: &Call, opening: Opening) -> Result<Facilities> {
    deal(call, |wallet, node, view, facility| {
        if opening.terms_id != terms_id(&facility.terms) {
            return Err(Code::Conflict
                .because("its terms are not those that you saw. Look at them again")
                .at("terms_id"));
        }
        let bounds = facility.bounds(view.amount("limit", opening.limit)?, wallet.last_epoch()?);
        let coins =
            opening.collateral.map(|amount| collateral(view, "collateral", facility, amount));
        let coins = coins.transpose()?;
        Ok(wallet
            .open_facility(node, &call.id()?, facility.contract, &bounds, coins.as_slice())
            .map(drop)?)
    })
}

fn add_collateral(call: &Call, MoreCollateral { amount }: MoreCollateral) -> Result<Facilities> {
    deal(call, |wallet, node, view, facility| {
        // The message names the firm's address, which only an opening may make public.
        if facility.position.is_none() {
            return Err(cycles_wallet::Error::NotOpen(facility.contract).into());
        }
        let message = serde_json::json!(Standard::Facility(Msg::Open {
            party: wallet.address().to_string()
        }));
        let coins = [collateral(view, "amount", facility, amount)?];
        Ok(wallet.execute(node, &call.id()?, facility.contract, &message, &coins).map(drop)?)
    })
}

fn draw(call: &Call, Drawing { limit }: Drawing) -> Result<Facilities> {
    deal(call, |wallet, node, view, facility| {
        let network = view.network()?;
        let limit =
            limit.map(|limit| network.amount(limit.0)).transpose().map_err(Problem::of("limit"))?;
        Ok(wallet.draw_facility(node, facility.contract, limit).map(drop)?)
    })
}

fn repay(call: &Call, Repayment { amount }: Repayment) -> Result<Facilities> {
    deal(call, |wallet, node, view, facility| {
        let payment = match amount {
            Some(amount) => Some(coin(view, "amount", facility.terms.denom.as_ref(), amount)?),
            None => wallet.repayment(node, facility, None)?,
        };
        let Some(payment) = payment else { return Ok(()) };
        Ok(wallet.repay_facility(node, &call.id()?, facility.contract, payment).map(drop)?)
    })
}

/// Leaving needs no terms, so a contract cannot keep its users by ceasing to give any.
fn close(call: &Call, _: Nothing) -> Result<Facilities> {
    let contract = call.param("id")?;
    change(call, |wallet, node, _| Ok(wallet.close_facility(node, contract).map(drop)?))
}

fn revoke(call: &Call, _: Nothing) -> Result<Facilities> {
    let contract = call.param("id")?;
    change(call, |wallet, node, _| Ok(wallet.revoke_consent(node, contract).map(drop)?))
}
