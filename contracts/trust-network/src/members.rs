//! Members, and the lines between them.

use cosmwasm_std::Storage;
use cycles_sdk::abi::Msg;
use cycles_sdk::abi::facility::Position;
use cycles_sdk::{Map, Response, Result, custom, ensure, math};
use serde::{Deserialize, Serialize};

/// By the member's party.
pub(crate) const MEMBERS: Map<Member> = Map::new("members");

/// The most lines on which one member borrows. It may lend on any number.
pub(crate) const MAX_LINES: usize = 16;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Member {
    /// Those on which it borrows, in the order in which it asked.
    pub(crate) lines: Vec<Line>,
    /// The most that it wants to owe in all.
    wanted: Option<u64>,
    /// The sums of the limits and of the debts on the lines on which it lends.
    granted: u128,
    lent: u128,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Line {
    pub(crate) lender: String,
    limit: u64,
    pub(crate) owed: u64,
}

impl Member {
    pub(crate) fn load(storage: &dyn Storage, party: &str) -> Result<Self> {
        Ok(MEMBERS.get(storage, party)?.ok_or("that party has not joined this network")?)
    }

    fn owed(&self) -> u64 {
        self.lines.iter().map(|line| line.owed).sum()
    }

    /// Each line, with what an epoch may draw on it. The first lines get what the member wants.
    pub(crate) fn available(&self) -> impl Iterator<Item = (&Line, u64)> {
        let mut room = self.wanted.unwrap_or(u64::MAX).saturating_sub(self.owed());
        self.lines.iter().map(move |line| {
            let available = line.limit.saturating_sub(line.owed).min(room);
            room -= available;
            (line, available)
        })
    }

    pub(crate) fn position(&self) -> Position {
        Position {
            limit: self.lines.iter().map(|line| line.limit).sum(),
            available: self.available().map(|(_, available)| available).sum(),
            principal: self.owed(),
            credit: self.lent.try_into().unwrap_or(u64::MAX),
            ..Position::default()
        }
    }
}

/// Changes a line, and its lender's sums with it. Gives all that the borrower then owes.
pub(crate) fn change(
    storage: &mut dyn Storage,
    lender: &str,
    borrower: &str,
    change: impl FnOnce(&mut Line) -> Result,
) -> Result<u64> {
    let mut debtor = Member::load(storage, borrower)?;
    let line = debtor.lines.iter_mut().find(|line| line.lender == lender);
    let line = line.ok_or("there is no such line; its borrower has to ask for it first")?;
    let (limit, owed) = (line.limit, line.owed);
    change(line)?;
    // A lender that granted nothing may have left.
    if (limit, owed) != (line.limit, line.owed) {
        let mut creditor = Member::load(storage, lender)?;
        creditor.granted = creditor.granted + u128::from(line.limit) - u128::from(limit);
        creditor.lent = creditor.lent + u128::from(line.owed) - u128::from(owed);
        MEMBERS.save(storage, lender, &creditor)?;
        MEMBERS.save(storage, borrower, &debtor)?;
    }
    Ok(debtor.owed())
}

pub(crate) fn open(storage: &mut dyn Storage, party: &str) -> Result {
    let member = MEMBERS.get(storage, party)?.unwrap_or_default();
    MEMBERS.save(storage, party, &member)
}

pub(crate) fn draw(storage: &mut dyn Storage, party: &str, wanted: Option<u64>) -> Result {
    let member = Member::load(storage, party)?;
    MEMBERS.save(storage, party, &Member { wanted, ..member })
}

pub(crate) fn ask(storage: &mut dyn Storage, party: &str, lender: &str) -> Result {
    ensure!(party != lender, "you cannot lend to yourself");
    Member::load(storage, lender)?;
    let mut member = Member::load(storage, party)?;
    if member.lines.iter().all(|line| line.lender != lender) {
        ensure!(member.lines.len() < MAX_LINES, "you have {MAX_LINES} lines; leave one first");
        member.lines.push(Line { lender: lender.to_owned(), limit: 0, owed: 0 });
    }
    MEMBERS.save(storage, party, &member)
}

pub(crate) fn trust(storage: &mut dyn Storage, party: &str, borrower: &str, limit: u64) -> Result {
    ensure!(limit <= math::MAX_STEPS, "a limit is at most {}", math::MAX_STEPS);
    let set = |line: &mut Line| {
        line.limit = limit;
        Ok(())
    };
    change(storage, party, borrower, set).map(drop)
}

pub(crate) fn forgive(
    storage: &mut dyn Storage,
    party: &str,
    borrower: &str,
    amount: u64,
) -> Result<Response> {
    let to = change(storage, party, borrower, |line| {
        line.owed = line.owed.checked_sub(amount).ok_or("this friend owes you less than that")?;
        Ok(())
    })?;
    Ok(Response::new().add_message(custom(Msg::WriteDown { debtor: borrower.to_owned(), to })))
}

pub(crate) fn leave(storage: &mut dyn Storage, party: &str, lender: &str) -> Result {
    change(storage, lender, party, |line| {
        ensure!(line.owed == 0, "you still owe {lender}");
        line.limit = 0;
        Ok(())
    })?;
    let mut member = Member::load(storage, party)?;
    member.lines.retain(|line| line.lender != lender);
    MEMBERS.save(storage, party, &member)
}

pub(crate) fn close(storage: &mut dyn Storage, party: &str) -> Result {
    let member = Member::load(storage, party)?;
    ensure!(member.lent == 0, "friends still owe you; wait until they have paid, or forgive them");
    ensure!(member.granted == 0, "friends still have your trust; set their limits to 0 first");
    member.lines.iter().try_for_each(|line| leave(storage, party, &line.lender))?;
    MEMBERS.remove(storage, party);
    Ok(())
}
