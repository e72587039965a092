//! The coin's part in an epoch: its turn, and its results. The ledger issues and burns by itself.

use cosmwasm_std::{Deps, DepsMut, Env};
use cycles_sdk::abi::{Intent, Msg, Node, Outcome, Results, Turn, Units};
use cycles_sdk::{Response, Result, chain, custom, more, post};

use crate::vaults::{VAULTS, Vault};
use crate::{CONFIG, Config, DEBT, FOUNDER};

const VAULTS_PER_PAGE: usize = 500;

pub(crate) fn take_turn(deps: Deps, turn: Turn) -> Result<Response> {
    let Config { symbol, collateral, .. } = CONFIG.load(deps.storage)?;
    let price = chain::price(deps, &collateral.denom)?;
    let page = VAULTS.page(deps.storage, turn.cursor.as_deref(), VAULTS_PER_PAGE)?;
    let mut intents = Vec::new();
    for (party, vault) in page.entries {
        if vault.owed > 0 {
            intents.push(Intent::Collect { from: party.clone(), amount: vault.owed, rate: 0 });
        }
        let limit = vault.available(collateral.limit(vault.collateral, price));
        if limit > 0 {
            intents.push(Intent::Lend { to: party, limit, rate: 0, due: None });
        }
    }
    let posted = post(Node::Asset(symbol), intents);
    Ok(Response::new().add_messages(posted).add_messages(more(page.next)))
}

pub(crate) fn book(deps: DepsMut, env: &Env, results: Results) -> Result<Response> {
    let (mut debt, mut gifts) = (DEBT.load(deps.storage)?, 0);
    for notice in results.notices {
        let (party, lent, collected) = match notice.outcome {
            Outcome::Lent { to, amount, .. } => (to, amount, 0),
            Outcome::Collected { from, amount } => (from, 0, amount),
            Outcome::Received { amount, .. } => {
                gifts += u128::from(amount);
                continue;
            }
            _ => continue,
        };
        let mut vault = Vault::load(deps.storage, &party)?;
        vault.owed = vault.owed + lent - collected;
        debt = debt + lent - collected;
        VAULTS.save(deps.storage, &party, &vault)?;
    }
    DEBT.save(deps.storage, &debt)?;
    if gifts == 0 {
        return Ok(Response::new());
    }
    // Anyone can declare a debt to the coin and pay it. That burns coins and repays no loan, so
    // some borrower could never repay unless they were issued again.
    let (denom, to) = (CONFIG.load(deps.storage)?.denom(env), FOUNDER.load(deps.storage)?.into());
    Ok(Response::new().add_message(custom(Msg::Mint { denom, units: Units(gifts), to })))
}
