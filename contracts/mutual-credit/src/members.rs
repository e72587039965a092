//! Members and their limits.

use cosmwasm_std::{Deps, DepsMut, Env, MessageInfo, Storage};
use cycles_sdk::abi::Msg;
use cycles_sdk::abi::facility::Position;
use cycles_sdk::{Map, Response, Result, chain, coins, custom, ensure, math};
use serde::{Deserialize, Serialize};

use crate::{CONFIG, DEBT};

/// By the member's party.
pub(crate) const MEMBERS: Map<Member> = Map::new("members");

/// A summary that ends more epochs ago than this earns nothing.
const SUMMARY_EPOCHS: u32 = 30;
const LISTED_PER_PAGE: usize = 50;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Member {
    /// What the broker allows.
    ceiling: u64,
    /// What its credit summary earned when it was last read, if it is rated.
    earned: Option<u64>,
    /// The most that it wants to owe.
    wanted: Option<u64>,
    /// Whether it has taken up its admission.
    pub(crate) joined: bool,
    pub(crate) owed: u64,
}

impl Member {
    fn load(storage: &dyn Storage, party: &str) -> Result<Self> {
        Ok(MEMBERS.get(storage, party)?.ok_or("the club's broker has not admitted this party")?)
    }

    fn of_sender(deps: Deps, info: &MessageInfo, party: &str) -> Result<Self> {
        chain::authorize(deps, info, party)?;
        Self::load(deps.storage, party)
    }

    fn limit(&self) -> u64 {
        self.ceiling.min(self.earned.unwrap_or(u64::MAX))
    }

    pub(crate) fn available(&self) -> u64 {
        let wanted = if self.joined { self.wanted.unwrap_or(u64::MAX) } else { 0 };
        self.limit().min(wanted).saturating_sub(self.owed)
    }

    pub(crate) fn position(&self) -> Position {
        let (limit, available) = (self.limit(), self.available());
        Position { limit, available, principal: self.owed, ..Position::default() }
    }
}

/// The limit that a party's credit summary earns: a share of what it has been paid, as long as it
/// has granted the club a recent one and has nothing overdue.
fn rating(deps: Deps, party: &str) -> Result<u64> {
    let (share, epoch) = (CONFIG.load(deps.storage)?.turnover_share, chain::status(deps)?.epoch);
    let summary = chain::summary(deps, party)?.filter(|summary| {
        summary.overdue == 0 && epoch.saturating_sub(summary.last_epoch) <= SUMMARY_EPOCHS
    });
    let received = summary.map_or(0, |summary| summary.received);
    Ok(math::share(received, share))
}

fn save(deps: DepsMut, party: &str, member: &Member) -> Result<Response> {
    MEMBERS.save(deps.storage, party, member)?;
    Ok(Response::new().add_attribute("limit", member.limit().to_string()))
}

pub(crate) fn admit(deps: DepsMut, party: &str, ceiling: u64, rated: bool) -> Result<Response> {
    chain::check_party(party)?;
    let member = MEMBERS.get(deps.storage, party)?.unwrap_or_default();
    let earned = rated.then(|| rating(deps.as_ref(), party)).transpose()?;
    save(deps, party, &Member { ceiling, earned, ..member })
}

pub(crate) fn review(deps: DepsMut, party: &str) -> Result<Response> {
    let member = Member::load(deps.storage, party)?;
    ensure!(member.earned.is_some(), "this member's limit is set by the broker alone");
    let earned = Some(rating(deps.as_ref(), party)?);
    save(deps, party, &Member { earned, ..member })
}

pub(crate) fn open(deps: DepsMut, info: &MessageInfo, party: &str) -> Result<Response> {
    let member = Member::of_sender(deps.as_ref(), info, party)?;
    let earned = member.earned.map(|_| rating(deps.as_ref(), party)).transpose()?;
    save(deps, party, &Member { joined: true, earned, ..member })
}

pub(crate) fn draw(
    deps: DepsMut,
    info: &MessageInfo,
    party: &str,
    wanted: Option<u64>,
) -> Result<Response> {
    let member = Member::of_sender(deps.as_ref(), info, party)?;
    save(deps, party, &Member { wanted, ..member })
}

/// Burns units from a public account against a debt. Units in a sealed balance need none of this,
/// as the next clearing sets them against it.
pub(crate) fn repay(
    deps: DepsMut,
    env: &Env,
    info: &MessageInfo,
    debtor: String,
) -> Result<Response> {
    chain::ensure_at_rest(deps.as_ref())?;
    let denom = CONFIG.load(deps.storage)?.unit.denom(env);
    let (sent, mut member) = (coins::received(info, &denom)?, Member::load(deps.storage, &debtor)?);
    ensure!(member.owed > 0, "nothing is owed");
    ensure!(sent > 0, "send the club's units, or sell to a member and let a clearing repay it");
    let paid = member.owed.min(sent.try_into().unwrap_or(u64::MAX));
    member.owed -= paid;
    let debt = DEBT.load(deps.storage)? - paid;
    DEBT.save(deps.storage, &debt)?;
    Ok(save(deps, &debtor, &member)?
        .add_message(custom(Msg::WriteDown { debtor, to: member.owed }))
        .add_messages(coins::burn(paid.into(), &denom))
        .add_messages(coins::send(&info.sender, sent - u128::from(paid), &denom)))
}

pub(crate) fn close(deps: DepsMut, info: &MessageInfo, party: &str) -> Result<Response> {
    chain::ensure_at_rest(deps.as_ref())?;
    let member = Member::of_sender(deps.as_ref(), info, party)?;
    ensure!(member.owed == 0, "you still owe the club; sell to its members until you do not");
    MEMBERS.remove(deps.storage, party);
    Ok(Response::new())
}

#[derive(Serialize)]
pub(crate) struct List {
    members: Vec<(String, Position)>,
    next: Option<String>,
}

pub(crate) fn list(deps: Deps, from: Option<&str>) -> Result<List> {
    let page = MEMBERS.page(deps.storage, from, LISTED_PER_PAGE)?;
    let members = page.entries.into_iter().map(|(party, member)| (party, member.position()));
    Ok(List { members: members.collect(), next: page.next })
}
