//! A borrower's vault, from its opening to its closing or its liquidation.

use cosmwasm_std::{Deps, DepsMut, Env, MessageInfo, Storage};
use cycles_sdk::abi::facility::Position;
use cycles_sdk::abi::{Msg, Units};
use cycles_sdk::{Map, Response, Result, Sale, chain, coins, custom, ensure};
use serde::{Deserialize, Serialize};

use crate::{CONFIG, DEBT};

/// By the borrower's party.
pub(crate) const VAULTS: Map<Vault> = Map::new("vaults");

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Vault {
    pub(crate) collateral: u128,
    /// It stays if it outlasts the collateral, as the coins that it issued do.
    pub(crate) owed: u64,
    /// The most that the borrower wants to owe.
    wanted: Option<u64>,
}

impl Vault {
    pub(crate) fn load(storage: &dyn Storage, party: &str) -> Result<Self> {
        Ok(VAULTS.get(storage, party)?.ok_or("this party has no vault here; open one first")?)
    }

    fn of_sender(deps: Deps, info: &MessageInfo, party: &str) -> Result<Self> {
        coins::ensure_none(info)?;
        chain::authorize(deps, info, party)?;
        Self::load(deps.storage, party)
    }

    pub(crate) fn available(&self, limit: u64) -> u64 {
        limit.min(self.wanted.unwrap_or(limit)).saturating_sub(self.owed)
    }
}

pub(crate) fn open(deps: DepsMut, info: &MessageInfo, party: &str) -> Result<Response> {
    chain::authorize(deps.as_ref(), info, party)?;
    let denom = CONFIG.load(deps.storage)?.collateral.denom;
    let mut vault = VAULTS.get(deps.storage, party)?.unwrap_or_default();
    vault.collateral += coins::received(info, &denom)?;
    ensure!(vault.collateral > 0, "send some {denom} as collateral");
    VAULTS.save(deps.storage, party, &vault)?;
    Ok(Response::new())
}

pub(crate) fn draw(
    deps: DepsMut,
    info: &MessageInfo,
    party: &str,
    wanted: Option<u64>,
) -> Result<Response> {
    let vault = Vault::of_sender(deps.as_ref(), info, party)?;
    VAULTS.save(deps.storage, party, &Vault { wanted, ..vault })?;
    Ok(Response::new())
}

pub(crate) fn release(
    deps: DepsMut,
    info: &MessageInfo,
    party: &str,
    units: u128,
) -> Result<Response> {
    let security = CONFIG.load(deps.storage)?.collateral;
    let mut vault = Vault::of_sender(deps.as_ref(), info, party)?;
    vault.collateral = vault.collateral.checked_sub(units).ok_or("you have less collateral")?;
    if vault.owed > 0 {
        let price = chain::fresh_price(deps.as_ref(), &security.denom)?;
        let is_covered = vault.owed <= security.limit(vault.collateral, Some(price));
        ensure!(is_covered, "what was left would not cover your debt; repay some of it first");
    }
    VAULTS.save(deps.storage, party, &vault)?;
    Ok(Response::new().add_messages(coins::send(&info.sender, units, &security.denom)))
}

pub(crate) fn close(deps: DepsMut, info: &MessageInfo, party: &str) -> Result<Response> {
    let vault = Vault::of_sender(deps.as_ref(), info, party)?;
    ensure!(vault.owed == 0, "you still owe on this vault; repay it first");
    VAULTS.remove(deps.storage, party);
    let denom = CONFIG.load(deps.storage)?.collateral.denom;
    Ok(Response::new().add_messages(coins::send(&info.sender, vault.collateral, &denom)))
}

pub(crate) fn repay(
    deps: DepsMut,
    env: &Env,
    info: &MessageInfo,
    party: String,
) -> Result<Response> {
    take_payment(deps, env, info, party, |vault, offered| {
        ensure!(vault.owed > 0, "nothing is owed");
        ensure!(offered > 0, "send coins with which to pay the debt");
        Ok(Sale { steps: offered.min(vault.owed), units: 0 })
    })
}

pub(crate) fn liquidate(
    deps: DepsMut,
    env: &Env,
    info: &MessageInfo,
    party: String,
) -> Result<Response> {
    let security = CONFIG.load(deps.storage)?.collateral;
    let price = chain::fresh_price(deps.as_ref(), &security.denom)?;
    take_payment(deps, env, info, party, |vault, offered| {
        security.sell(vault.collateral, price, vault.owed, offered)
    })
}

/// Burns the call's coins against a debt, and returns the change. `deal` says how much is paid, and
/// what collateral the payer gets for it.
fn take_payment(
    deps: DepsMut,
    env: &Env,
    info: &MessageInfo,
    debtor: String,
    deal: impl FnOnce(&Vault, u64) -> Result<Sale>,
) -> Result<Response> {
    let config = CONFIG.load(deps.storage)?;
    let denom = config.denom(env);
    let (sent, mut vault) = (coins::received(info, &denom)?, Vault::load(deps.storage, &debtor)?);
    let sale = deal(&vault, sent.try_into().unwrap_or(u64::MAX))?;

    vault.owed -= sale.steps;
    vault.collateral -= sale.units;
    VAULTS.save(deps.storage, &debtor, &vault)?;
    let debt = DEBT.load(deps.storage)? - sale.steps;
    DEBT.save(deps.storage, &debt)?;
    Ok(Response::new()
        .add_attribute("paid_steps", sale.steps.to_string())
        .add_attribute("collateral_units", sale.units.to_string())
        .add_message(custom(Msg::WriteDown { debtor, to: vault.owed }))
        .add_messages(coins::burn(sale.steps.into(), &denom))
        .add_messages(coins::send(&info.sender, sent - u128::from(sale.steps), &denom))
        .add_messages(coins::send(&info.sender, sale.units, &config.collateral.denom)))
}

pub(crate) fn position(deps: Deps, party: &str) -> Result<Option<Position>> {
    let security = CONFIG.load(deps.storage)?.collateral;
    let price = chain::price(deps, &security.denom)?;
    Ok(VAULTS.get(deps.storage, party)?.map(|vault| {
        let limit = security.limit(vault.collateral, price);
        Position {
            limit,
            available: vault.available(limit),
            principal: vault.owed,
            collateral: Units(vault.collateral),
            liquidatable: price
                .is_some_and(|it| security.is_unsafe(vault.collateral, it, vault.owed)),
            ..Position::default()
        }
    }))
}
