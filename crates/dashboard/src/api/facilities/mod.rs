//! Credit from contracts: their terms, and opening, drawing, repaying and closing.

mod shown;

use cycles_abi::facility::{Msg, Standard};
use cycles_client::Http;
use cycles_ledger::{AccountId, Coin};
use cycles_wallet::{FACILITY_DISCLOSURE, Wallet};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use self::shown::{Facility, show, terms_id};
use super::Nothing;
use crate::desk::View;
use crate::http::{Call, Route};
use crate::problem::{Code, Problem, Result};
use crate::text::{Money, Quantity};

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

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Opening {
    /// Of the terms that the user has seen.
    terms_id: String,
    /// The most that it may have the firm owe it, or lend it.
    limit: Money,
    /// From the public account.
    collateral: Option<Quantity>,
    /// For an outside line, and no other: the firm's own address at the lender.
    owner: Option<String>,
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
        let (id, contract) = (call.id()?, facility.contract);
        match (&facility.terms.outside, &opening.owner) {
            (None, None) => wallet.open_facility(node, &id, contract, &bounds, coins.as_slice())?,
            (Some(_), Some(owner)) => {
                wallet.link_facility(node, &id, contract, &bounds, owner.trim())?
            }
            (None, _) => return Err(Problem::invalid("owner", "this is no outside line")),
            (_, None) => return Err(Problem::invalid("owner", "give your address at the lender")),
        };
        Ok(())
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
