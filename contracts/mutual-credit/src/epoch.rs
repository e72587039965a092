//! The club's part in an epoch: its turn, and its results.
//!
//! On the chain, the ledger posts the turn's intents. In the enclave, they are the most that the
//! sealed offers of the club and its members may do.

use cosmwasm_std::{Deps, DepsMut, Env};
use cycles_sdk::abi::{Intent, Msg, Node, Outcome, Results, Turn, Units};
use cycles_sdk::{Response, Result, custom, more, post};

use crate::members::MEMBERS;
use crate::{BROKER, CONFIG, DEBT};

const MEMBERS_PER_PAGE: usize = 200;

pub(crate) fn take_turn(deps: Deps, env: &Env, turn: Turn) -> Result<Response> {
    let unit = CONFIG.load(deps.storage)?.unit;
    let denom = unit.denom(env);
    let page = MEMBERS.page(deps.storage, turn.cursor.as_deref(), MEMBERS_PER_PAGE)?;
    let (mut credit, mut standing) = (Vec::new(), Vec::new());
    for (party, member) in page.entries.into_iter().filter(|(_, member)| member.joined) {
        if member.owed > 0 {
            credit.push(Intent::Collect { from: party.clone(), amount: member.owed, rate: 0 });
        }
        let limit = member.available();
        if limit > 0 {
            credit.push(Intent::Lend { to: party.clone(), limit, rate: 0, due: None });
        }
        // To be a member is to pay and be paid in the unit.
        standing.push(Intent::TenderFor {
            party: party.clone(),
            denom: denom.clone(),
            limit: None,
        });
        standing.push(Intent::AcceptFor { party, denom: denom.clone(), limit: None });
    }
    Ok(Response::new()
        .add_messages(post(unit.lender(), credit))
        .add_messages(post(Node::Main, standing))
        .add_messages(more(page.next)))
}

pub(crate) fn book(deps: DepsMut, env: &Env, results: Results) -> Result<Response> {
    let unit = CONFIG.load(deps.storage)?.unit;
    let (mut debt, mut fees) = (DEBT.load(deps.storage)?, 0);
    for notice in results.notices {
        let (party, lent, collected) = match notice.outcome {
            Outcome::Lent { to, amount, .. } => (to, amount, 0),
            Outcome::Collected { from, amount } => (from, 0, amount),
            Outcome::Received { amount, .. } if matches!(notice.node, Node::Asset(_)) => {
                fees += u128::from(amount);
                continue;
            }
            _ => continue,
        };
        // A private club's address may also collect loans that it made outside this contract.
        let Some(mut member) = MEMBERS.get(deps.storage, &party)? else { continue };
        let owed = (member.owed + lent).saturating_sub(collected);
        (debt, member.owed) = (debt + owed - member.owed, owed);
        MEMBERS.save(deps.storage, &party, &member)?;
    }
    DEBT.save(deps.storage, &debt)?;
    if fees == 0 {
        return Ok(Response::new());
    }
    // Paying a debt that one has declared to the unit burns units and repays no loan. They are
    // issued again to the broker, so that the balances still sum to zero.
    let (denom, to) = (unit.denom(env), BROKER.load(deps.storage)?.into());
    Ok(Response::new().add_message(custom(Msg::Mint { denom, units: Units(fees), to })))
}
