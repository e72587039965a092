//! What the overdraft stores.

use cosmwasm_std::Storage;
use cycles_sdk::{Debt, Item, Map, Result, Security};
use serde::{Deserialize, Serialize};

pub(crate) const CONFIG: Item<Config> = Item::new("config");
pub(crate) const POOL: Item<Pool> = Item::new("pool");
/// By the borrower's party.
pub(crate) const LINES: Map<Line> = Map::new("lines");
/// By the lender's account.
pub(crate) const SHARES: Map<u128> = Map::new("shares");
/// The time as of which the latest turn worked out its loans.
pub(crate) const POSTED_AT: Item<u64> = Item::new("posted_at");

/// What it is instantiated with. Nobody can change it afterwards.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Config {
    pub(crate) name: String,
    /// The asset that lenders deposit and borrowers' creditors are paid in.
    pub(crate) denom: String,
    pub(crate) rate: u32,
    pub(crate) collateral: Security,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Pool {
    pub(crate) shares: u128,
    /// The sum of the debts that count towards the shares' worth.
    pub(crate) good: Debt,
    /// The sum of those that were written off.
    pub(crate) bad: Debt,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Line {
    pub(crate) collateral: u128,
    pub(crate) debt: Debt,
    /// The most that the borrower wants to owe.
    pub(crate) wanted: Option<u64>,
    /// Whether the debt outlasted the collateral. It is still collected, and nothing more is lent.
    pub(crate) written_off: bool,
}

impl Line {
    pub(crate) fn load(storage: &dyn Storage, party: &str) -> Result<Self> {
        Ok(LINES.get(storage, party)?.ok_or("this party has no overdraft here; open one first")?)
    }

    /// What an epoch may draw, given the collateral's limit and the debt.
    pub(crate) fn available(&self, limit: u64, owed: u64) -> u64 {
        let wanted = if self.written_off { 0 } else { self.wanted.unwrap_or(limit) };
        limit.min(wanted).saturating_sub(owed)
    }
}

impl Pool {
    fn total_for(&mut self, line: &Line) -> &mut Debt {
        if line.written_off { &mut self.bad } else { &mut self.good }
    }

    /// Changes a line, and the totals with it. The caller saves the pool.
    pub(crate) fn change(
        &mut self,
        storage: &mut dyn Storage,
        party: &str,
        change: impl FnOnce(&mut Line),
    ) -> Result<Line> {
        let mut line = Line::load(storage, party)?;
        *self.total_for(&line) -= line.debt;
        change(&mut line);
        line.written_off = line.debt.principal() > 0 && (line.written_off || line.collateral == 0);
        *self.total_for(&line) += line.debt;
        LINES.save(storage, party, &line)?;
        Ok(line)
    }
}
