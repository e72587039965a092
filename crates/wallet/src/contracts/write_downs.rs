//! Falls in a facility's loans that no clearing made.

use std::collections::BTreeMap;

use cycles_ledger::AccountId;
use cycles_model::Decimal;

use crate::{Cause, Debt, Error, Moment, Wallet};

/// A facility lowered what the firm owes it, after a direct repayment, a liquidation or a waiver,
/// or because the debt has moved to a lender on another chain. The chain does not say which, nor
/// how much interest was paid beside it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct WriteDown {
    /// When.
    pub at: Moment,
    /// The facility.
    pub contract: AccountId,
    /// Each debt that fell, by its `set_off`.
    pub debts: Vec<Debt>,
    /// The sum of those falls.
    pub total: Decimal,
}

impl Wallet {
    /// Every write-down, in order.
    pub fn write_downs(&self) -> Result<Vec<WriteDown>, Error> {
        let network = self.network.as_ref().ok_or(Error::Stale)?;
        let mut found = BTreeMap::new();
        for item in self.books.items() {
            let Some(contract) = item.facility() else { continue };
            for fall in item.reductions.iter().filter(|fall| fall.cause == Cause::Change) {
                let (at, before) = (fall.at, item.amount_before(fall.at.entry));
                let set_off = network.money(before.saturating_sub(fall.after))?;
                let empty = WriteDown { at, contract, debts: Vec::new(), total: Decimal::ZERO };
                let one = found.entry(at.entry).or_insert(empty);
                one.total = one.total.checked_add(set_off).ok_or(Error::Overflow)?;
                one.debts.push(Debt {
                    number: self.label(item),
                    counterparty: item.head().other,
                    amount: network.money(before)?,
                    set_off,
                    due: None,
                    line: None,
                });
            }
        }
        Ok(found.into_values().collect())
    }
}
