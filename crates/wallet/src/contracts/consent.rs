//! Letting a contract post standing intents in the firm's name, and ending that.

use cycles_abi::Bounds;
use cycles_client::Node;
use cycles_ledger::AccountId;

use crate::send::{Context, Request, Step};
use crate::{Error, Sent, Wallet};

/// A retry may come after the usual end has moved on, so that is no part of the request.
pub(super) fn content(bounds: &Bounds) -> Bounds {
    Bounds { last_epoch: 0, ..bounds.clone() }
}

impl Context<'_> {
    /// The consent, with a sealed record for its notices unless the firm has one that lasts as long.
    pub(super) fn consent(&self, contract: AccountId, bounds: &Bounds) -> Result<Vec<Step>, Error> {
        if bounds.last_epoch < self.status.epochs.open {
            return Err(Error::Request("a consent has to last until the next clearing at least"));
        }
        let mut steps = vec![Step::Consent { contract, bounds: bounds.clone() }];
        let needed_after = bounds.last_epoch.min(self.sealing()?.expiry).saturating_sub(1);
        if let Some(reply) = self.wallet.missing_reply(needed_after) {
            steps.push(Step::intents(&[reply])?);
        }
        Ok(steps)
    }
}

impl Wallet {
    /// The last epoch of what is sealed now, by the last sync. It suits a consent too.
    pub fn last_epoch(&self) -> Result<u32, Error> {
        let status = &self.network.as_ref().ok_or(Error::Stale)?.status;
        Ok(status.sealing(self.lifetime_epochs).ok_or(Error::NoEnclave)?.expiry)
    }

    /// Syncs, and lets a contract act within these bounds, in the place of any earlier ones. The
    /// ledger enforces them. It shows everyone that the firm's account and address belong together.
    pub fn consent(
        &mut self,
        node: &(impl Node + ?Sized),
        id: &str,
        contract: AccountId,
        bounds: &Bounds,
    ) -> Result<Sent, Error> {
        let _lock = self.catch_up(node)?;
        let request = Request::new(id, &("consent", contract, content(bounds)));
        self.perform(node, Some(request), |context| context.consent(contract, bounds))
    }

    /// Syncs, and ends a consent from the contract's next turn on. What is owed stays owed, and can
    /// still be collected. `None` if there is no consent.
    pub fn revoke_consent(
        &mut self,
        node: &(impl Node + ?Sized),
        contract: AccountId,
    ) -> Result<Option<Sent>, Error> {
        let _lock = self.catch_up(node)?;
        // Revoking what was never given would make the address public for nothing.
        if self.bounds(contract).is_none() {
            return Ok(None);
        }
        let revocation = Step::Consent { contract, bounds: Bounds::default() };
        self.perform(node, None, |_| Ok(vec![revocation])).map(Some)
    }

    pub(super) fn bounds(&self, contract: AccountId) -> Option<&Bounds> {
        self.books.consent(contract)?.bounds.as_ref()
    }
}
