//! The invariants on contracts. They are checked while no contract is in the middle of its work.

use cycles_client::ask;
use cycles_ledger::query::GetAssets;
use cycles_ledger::{AccountId, AssetState, asset_address};
use cycles_seal::{Kind, Notice, Role};
use cycles_wallet::{Books, Item};
use serde_json::json;

use crate::Failure;
use crate::link::Link;
use crate::market::{self, Market};
use crate::report::{Log, check, unforeseen};
use crate::rogues;
use crate::world::CASH;

/// What a firm's own books say that it owes a contract.
fn owed(books: &Books, contract: AccountId) -> u128 {
    let is_debt =
        |item: &&Item| item.facility() == Some(contract) && item.head().owner == books.party();
    books.held().filter(is_debt).map(Item::amount).sum()
}

pub(crate) fn facilities(link: Link, market: Market, firms: &[Books]) -> Result<(), Failure> {
    let assets = ask(&link, &GetAssets).map_err(unforeseen)?;
    for issuer in market.issuers() {
        let issued = assets.iter().find(|it| it.asset.denom == market::unit(issuer));
        let supply = issued.map(|&AssetState { supply, .. }| supply);
        let booked: u64 = market::query(link, issuer, json!({"debt": {}}))?;
        let owed: u128 = firms.iter().map(|books| owed(books, issuer)).sum();
        check!(
            supply == Some(owed) && owed == booked.into(),
            IssuedIsOwed,
            "{issuer} has issued {supply:?} and is owed {booked}, and the firms owe it {owed}"
        );
    }
    for (books, contract) in firms.iter().flat_map(|it| market.facilities().map(|at| (it, at))) {
        let position = market::position(link, contract, books.party())?;
        // A firm books interest only when it is asked to pay it.
        let (least, most) = (position.principal, position.principal + position.interest);
        let owed = owed(books, contract);
        check!(
            (least.into()..=most.into()).contains(&owed),
            BooksAgree,
            "{} owes {contract} {owed}, which says {position:?}",
            books.party()
        );
    }
    Ok(())
}

/// By the firms' own notices, the thief got no more than the first of them allowed.
pub(crate) fn consents(thief: AccountId, firms: &[Books]) -> Result<(), Failure> {
    for (number, books) in firms.iter().enumerate() {
        let allowed = if number == 0 { rogues::consent() } else { Default::default() };
        let (mut charged, mut tendered, mut lent, mut debt) = (0, 0, 0, 0);
        for clearing in books.clearings() {
            for Notice { role, head, value, .. } in
                clearing.lines.iter().map(|it| it.receipt.notice)
            {
                let is_its =
                    [head.owner, head.other].iter().any(|&it| books.contract_at(it) == Some(thief));
                match (role, head.kind) {
                    (Role::Owner, Kind::Obligation) if is_its => charged += value,
                    (Role::Owner, Kind::Loan) if is_its => debt -= value as i128,
                    (Role::Borrower, _) if is_its => debt += value as i128,
                    (Role::Lender, _) if is_its => lent += value,
                    // No other contract tenders cash in a firm's name.
                    (Role::Owner, Kind::Tender)
                        if head.has_public_seed() && head.other == asset_address(CASH) =>
                    {
                        tendered += value
                    }
                    _ => {}
                }
            }
            let may_tender = allowed.assets.first().and_then(|it| it.tender).unwrap_or_default();
            check!(
                charged <= allowed.charge.into()
                    && tendered <= may_tender.0
                    && lent == 0
                    && (0..=allowed.borrow.into()).contains(&debt),
                WithinConsent,
                "firm{number} was charged {charged}, tendered {tendered}, lent {lent} and owes {debt}"
            );
        }
    }
    Ok(())
}

/// Counts the flows of each contract, so that a report tells whether a run used it.
pub(crate) fn tally(log: &Log, firms: &[Books]) {
    for books in firms {
        for line in books.clearings().iter().flat_map(|clearing| &clearing.lines) {
            let Notice { role, head, .. } = line.receipt.notice;
            let contract = books.contract_at(head.other).filter(|_| role != Role::Holder);
            let Some((_, label)) = books.contracts().find(|it| Some(it.0) == contract) else {
                continue;
            };
            log.count(&format!("{label}: {:?}, to its {role:?}", head.kind).to_lowercase(), 1);
        }
    }
}
