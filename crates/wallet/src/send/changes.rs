//! Cancelling, reducing and resealing. None needs an id, since none does harm when repeated.

use cycles_client::{Node, ask};
use cycles_ledger::query::Locate;
use cycles_ledger::{Alter, Message, Place, Standing};
use cycles_proof::prove_change;
use cycles_seal::{Change, EnclavePublicKey, Kind, Record, SealError};

use super::{Context, Sent};
use crate::{Books, Error, Item, ItemId, State, Wallet};

/// Their proofs fill about half of the largest transaction.
pub(super) const CHANGES_PER_TRANSACTION: usize = 8;

impl Context<'_> {
    /// Where a change's record lies, and the key that its successor is sealed to.
    pub(super) fn locate(
        &self,
        node: &(impl Node + ?Sized),
        change: &Change,
    ) -> Result<(Place, Option<EnclavePublicKey>), Error> {
        let location = ask(node, &Locate(change.old))?.filter(|it| it.standing != Standing::Frozen);
        let place = location.ok_or(Error::Stale)?.place;
        Ok((place, change.successor.and(self.status.epochs.enclave)))
    }

    pub(super) fn alter(
        &self,
        node: &(impl Node + ?Sized),
        record: &Record,
        change: Change,
    ) -> Result<Message, Error> {
        let key = &self.wallet.keys.spending;
        let proof = prove_change(key, &change, record, &self.binding.binding())?;
        let (place, enclave) = self.locate(node, &change)?;
        Ok(Alter { change, place, enclave, proof }.into())
    }
}

impl Books {
    /// The item, if its party can change it now.
    pub(super) fn changeable(&self, id: ItemId) -> Result<&Item, Error> {
        let item = self.item(id).ok_or(Error::NoItem(id))?;
        match item.state {
            _ if !item.is_held() => Err(Error::Closed(id)),
            _ if item.record.authority() != self.party() => Err(Error::Borrowed(id)),
            State::Frozen => Err(Error::Frozen(id)),
            _ => Ok(item),
        }
    }
}

impl Wallet {
    /// Takes back invoices and offers, or releases loans owed to the firm. Those that are cancelled
    /// already are passed over. The books have to be in sync.
    pub fn cancel(
        &mut self,
        node: &(impl Node + ?Sized),
        items: &[ItemId],
    ) -> Result<Vec<Sent>, Error> {
        let is_done = |id| self.books.item(id).is_some_and(|item| item.state == State::Cancelled);
        let records = self.records(items.iter().copied().filter(|&id| !is_done(id)))?;
        if records.iter().any(|record| record.head().kind == Kind::Balance) {
            return Err(SealError::NotAWithdrawal.into());
        }
        self.change(node, &records, |record, _| Ok(Change::cancel(record)?))
    }

    /// Seals items anew, for the wallet's lifetime and to the present enclave.
    pub fn reseal(
        &mut self,
        node: &(impl Node + ?Sized),
        items: &[ItemId],
    ) -> Result<Vec<Sent>, Error> {
        let records = self.records(items.iter().copied())?;
        self.change(node, &records, |record, context| {
            Ok(Change::reseal(record, &context.sealing()?)?)
        })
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
        let mut records = self.records([item].into_iter())?;
        records.retain(|record| record.amount() != amount);
        let reduce =
            |it: &Record, context: &Context| Ok(Change::reduce(it, amount, &context.sealing()?)?);
        Ok(self.change(node, &records, reduce)?.pop())
    }

    fn records(&self, items: impl Iterator<Item = ItemId>) -> Result<Vec<Record>, Error> {
        let items: std::collections::BTreeSet<_> = items.collect();
        items.into_iter().map(|id| Ok(self.books.changeable(id)?.record.clone())).collect()
    }

    fn change(
        &mut self,
        node: &(impl Node + ?Sized),
        records: &[Record],
        change: impl Fn(&Record, &Context) -> Result<Change, Error>,
    ) -> Result<Vec<Sent>, Error> {
        let send = |records: &[Record]| {
            self.transact(node, None, |context| {
                records.iter().map(|it| context.alter(node, it, change(it, context)?)).collect()
            })
        };
        records.chunks(CHANGES_PER_TRANSACTION).map(send).collect()
    }
}
