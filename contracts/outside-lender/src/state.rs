//! What the lender stores. Amounts are base units of its asset.

use cosmwasm_std::Storage;
use cycles_sdk::abi::facility::lender::Lock;
use cycles_sdk::abi::{RATE_PARTS, Units, YEAR_SECONDS};
use cycles_sdk::{Item, Map, Result, math};
use serde::{Deserialize, Serialize};

pub(crate) const CONFIG: Item<Config> = Item::new("config");
/// The account that made the contract, and whose money it lends.
pub(crate) const BANK: Item<String> = Item::new("bank");
/// The sum of all locks, which neither another lock nor the bank can take.
pub(crate) const RESERVED: Item<u128> = Item::new("reserved");
/// By the owner's account.
pub(crate) const LINES: Map<Line> = Map::new("lines");

/// What it is instantiated with. Nobody can change it afterwards.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Config {
    pub(crate) denom: String,
    pub(crate) rate: u32,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Line {
    pub(crate) limit: u128,
    pub(crate) principal: u128,
    /// What was owed on the principal at `since`.
    interest: u128,
    since: u64,
    pub(crate) grants: Vec<Grant>,
}

/// An owner's leave for one provider to borrow on behalf of one party.
#[derive(Serialize, Deserialize)]
pub(crate) struct Grant {
    pub(crate) provider: String,
    pub(crate) party: String,
    /// The most that may still be borrowed.
    pub(crate) allowance: Units,
    pub(crate) lock: Lock,
    pub(crate) serial: u64,
}

impl Line {
    pub(crate) fn load(storage: &dyn Storage, owner: &str) -> Result<Self> {
        Ok(LINES.get(storage, owner)?.ok_or("this account has no line here; ask the lender")?)
    }

    /// Changes a line, and the sum of locks with it. `change` is also given all that other lines
    /// have locked. Locks that have run out are dropped first.
    pub(crate) fn change<T>(
        storage: &mut dyn Storage,
        owner: &str,
        now: u64,
        change: impl FnOnce(&mut Self, u128) -> Result<T>,
    ) -> Result<T> {
        let mut line = Self::load(storage, owner)?;
        let others = RESERVED.load(storage)? - line.locked();
        line.expire(now);
        let outcome = change(&mut line, others)?;
        RESERVED.save(storage, &(others + line.locked()))?;
        LINES.save(storage, owner, &line)?;
        Ok(outcome)
    }

    pub(crate) fn expire(&mut self, now: u64) {
        let ended = self.grants.iter_mut().filter(|grant| grant.lock.until <= now);
        ended.for_each(|grant| grant.lock = Lock::default());
    }

    pub(crate) fn locked(&self) -> u128 {
        self.grants.iter().map(|grant| grant.lock.units.0).sum()
    }

    pub(crate) fn find(&self, provider: &str, party: &str) -> Option<usize> {
        self.grants.iter().position(|grant| grant.provider == provider && grant.party == party)
    }

    /// Simple interest by the second, rounded up.
    pub(crate) fn interest(&self, rate: u32, now: u64) -> u128 {
        let elapsed = u128::from(rate) * u128::from(now.saturating_sub(self.since));
        let year = u128::from(RATE_PARTS) * u128::from(YEAR_SECONDS);
        self.interest + math::scale_up(self.principal, elapsed, year)
    }

    /// What is neither owed nor locked.
    pub(crate) fn free(&self, rate: u32, now: u64) -> u128 {
        self.limit.saturating_sub(self.principal + self.interest(rate, now) + self.locked())
    }

    pub(crate) fn borrow(&mut self, units: u128, rate: u32, now: u64) {
        (self.interest, self.since) = (self.interest(rate, now), now);
        self.principal += units;
    }

    /// Pays interest first, and gives what is over.
    pub(crate) fn pay(&mut self, units: u128, rate: u32, now: u64) -> u128 {
        let interest = self.interest(rate, now);
        let for_principal = units.saturating_sub(interest);
        let over = for_principal.saturating_sub(self.principal);
        (self.interest, self.since) = (interest.saturating_sub(units), now);
        self.principal -= for_principal - over;
        over
    }
}
