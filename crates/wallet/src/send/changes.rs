//! Cancelling, reducing and resealing. None needs an id, since none does harm when repeated.

use cycles_client::Node;
use cycles_seal::{Kind, Record, SealError};

use super::{CHANGES_PER_TRANSACTION, Sent, Step};
use crate::{Books, Error, Item, ItemId, State, Wallet};

impl Books {
    /// The item, if its party can change it now.
    pub(super) fn changeable(&self, id: ItemId) -> Result<&Item, Error> {
        let item = self.item(id).ok_or(Error::NoItem(id))?;
        match item.state {
            _ if !item.is_held() => Err(Error::Closed(id)),
            _ if item.facility().is_some() => Err(Error::Kept(id)),
            _ if item.record.authority() != self.party() => Err(Error::Borrowed(id)),
            State::Frozen => Err(Error::Frozen(id)),
            _ => Ok(item),
        }
    }
}

impl Wallet {
    /// Takes back invoices and offers, or releases loans owed to the firm. Those that are cancelled
    /// already are passed over, and a standing choice ends with its item. The books have to be in sync.
    pub fn cancel(
        &mut self,
        node: &(impl Node + ?Sized),
        items: &[ItemId],
    ) -> Result<Vec<Sent>, Error> {
        let items = self.stop_makers(items)?;
        let is_done = |id| self.books.item(id).is_some_and(|item| item.state == State::Cancelled);
        let records = self.records(items.iter().copied().filter(|&id| !is_done(id)))?;
        if records.iter().any(|record| record.head().kind == Kind::Balance) {
            return Err(SealError::NotAWithdrawal.into());
        }
        self.change(node, &records, Step::Cancel)
    }

    /// Seals items anew, for the wallet's lifetime and to the present enclave.
    pub fn reseal(
        &mut self,
        node: &(impl Node + ?Sized),
        items: &[ItemId],
    ) -> Result<Vec<Sent>, Error> {
        let records = self.records(items.iter().copied())?;
        self.change(node, &records, |record| Step::Reseal(record.clone(), record.amount()))
    }

    /// Lowers what is left of an item to `amount`, and reseals it. `None` if that is left already.
    pub fn reduce(
        &mut self,
        node: &(impl Node + ?Sized),
        item: ItemId,
        amount: u128,
    ) -> Result<Option<Sent>, Error> {
        if amount == 0 {
            return Ok(self.cancel(node, &[item])?.pop());
        }
        if self.books.item(item).and_then(|item| self.choice_of(item)).is_some() {
            return Err(Error::Standing(item));
        }
        let mut records = self.records([item].into_iter())?;
        records.retain(|record| record.amount() != amount);
        Ok(self.change(node, &records, |record| Step::Reseal(record, amount))?.pop())
    }

    fn records(&self, items: impl Iterator<Item = ItemId>) -> Result<Vec<Record>, Error> {
        let items: std::collections::BTreeSet<_> = items.collect();
        items.into_iter().map(|id| Ok(self.books.changeable(id)?.record.clone())).collect()
    }

    fn change(
        &mut self,
        node: &(impl Node + ?Sized),
        records: &[Record],
        step: impl Fn(Record) -> Step,
    ) -> Result<Vec<Sent>, Error> {
        let send = |records: &[Record]| {
            self.perform(node, None, |_| Ok(records.iter().cloned().map(&step).collect()))
        };
        records.chunks(CHANGES_PER_TRANSACTION).map(send).collect()
    }
}
