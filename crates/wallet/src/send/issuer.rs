//! What an asset's issuer does in the asset's name. All of it is public.

use cycles_client::Node;
use cycles_ledger::{Ascertain, AssetIntent, asset_address};
use cycles_seal::{Draft, Terms};

use super::offers::content;
use super::{Request, Sent, Step};
use crate::{Books, Error, ItemId, Wallet};

impl Wallet {
    /// Posts an asset's credit lines, debts or reply key. What is drawn on a line is issued, and
    /// what repays it is burnt, for as long as the asset has any intent in the sealed set.
    pub fn issue(
        &mut self,
        node: &(impl Node + ?Sized),
        id: &str,
        denom: &str,
        drafts: &[Draft],
    ) -> Result<Sent, Error> {
        let intents = drafts.iter().map(|&draft| AssetIntent::try_from(draft).ok());
        let intents: Option<Vec<_>> = intents.collect();
        let intents =
            intents.ok_or(Error::Request("an asset can only lend, owe or be sent notices"))?;
        // A retry may find that the asset has its reply key by now, and leave that out.
        let offers = drafts.iter().filter(|draft| draft.terms != Terms::Reply);
        let contents = offers.map(content).collect::<Result<Vec<_>, _>>()?;
        self.transact(node, Some(Request::new(id, &("issue", denom, contents))), |context| {
            let (denom, intents) = (denom.to_owned(), intents.clone());
            Ok(vec![Ascertain { denom, expiry: context.sealing()?.expiry, intents }.into()])
        })
    }

    /// Reseals an item of an asset's [books](Self::asset_books) with `amount` left of it, or with
    /// `None` cancels it.
    pub fn amend(
        &mut self,
        node: &(impl Node + ?Sized),
        denom: &str,
        books: &Books,
        item: ItemId,
        amount: Option<u128>,
    ) -> Result<Sent, Error> {
        // The record is sent in clear, so it must not be one of the firm's own.
        if books.party() != asset_address(denom) {
            return Err(Error::Request("these are not that asset's books"));
        }
        let record = books.changeable(item)?.record.clone();
        let step = Step::Amend { denom: denom.to_owned(), record, left: amount };
        self.perform(node, None, |_| Ok(vec![step]))
    }
}
