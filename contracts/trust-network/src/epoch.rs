//! The network's part in an epoch: its turn, and its results.
//!
//! Each line has a desk, which borrows from the lender and lends to the borrower. What flows into a
//! desk flows out of it, so it holds nothing, and the contract is told how much each line carried.

use cosmwasm_std::Storage;
use cycles_sdk::abi::{Intent, Node, Outcome, Results, Turn};
use cycles_sdk::{Response, Result, more, post};

use crate::members::{self, MAX_LINES, MEMBERS};

/// A line has up to four intents.
const MEMBERS_PER_PAGE: usize = Intent::MAX_PER_PAGE / (4 * MAX_LINES);

pub(crate) fn take_turn(storage: &dyn Storage, turn: Turn) -> Result<Response> {
    let page = MEMBERS.page(storage, turn.cursor.as_deref(), MEMBERS_PER_PAGE)?;
    let mut response = Response::new();
    for (borrower, member) in &page.entries {
        for (line, limit) in member.available() {
            let (lender, amount, mut intents) = (&line.lender, line.owed, Vec::new());
            if limit > 0 {
                intents.push(Intent::Borrow { from: lender.clone(), limit, rate: 0 });
                intents.push(Intent::Lend { to: borrower.clone(), limit, rate: 0, due: None });
            }
            if amount > 0 {
                intents.push(Intent::Collect { from: borrower.clone(), amount, rate: 0 });
                intents.push(Intent::Repay { to: lender.clone(), amount });
            }
            let desk = Node::Desk(format!("{lender}/{borrower}"));
            response = response.add_messages(post(desk, intents));
        }
    }
    Ok(response.add_messages(more(page.next)))
}

/// Only the lender's side of a desk is booked. The borrower's side is the same, unless somebody
/// made the desk a gift, which then goes to the borrower's good.
pub(crate) fn book(storage: &mut dyn Storage, results: Results) -> Result<Response> {
    for notice in results.notices {
        let (borrowed, repaid) = match notice.outcome {
            Outcome::Borrowed { amount, .. } => (amount, 0),
            Outcome::Repaid { amount, .. } => (0, amount),
            _ => continue,
        };
        let Node::Desk(label) = notice.node else { continue };
        let (lender, borrower) = label.split_once('/').ok_or("a desk names two parties")?;
        members::change(storage, lender, borrower, |line| {
            line.owed = line.owed + borrowed - repaid;
            Ok(())
        })?;
    }
    Ok(Response::new())
}
