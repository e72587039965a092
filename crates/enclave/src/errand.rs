//! What an enclave does with its keys, each time only after a round trip through the chain.
//!
//! A light client cannot tell an old state from the latest, and the host keeps the clock. So the
//! enclave sends a fresh nonce, and acts in a state that holds it.

use cycles_ledger::{AccountId, CheckIn, Member};
use cycles_seal::{EnclaveKey, EnclavePublicKey};

use crate::outbox::Part;
use crate::view::View;
use crate::{Enclave, Error, Step};

/// A nonce vouches for the states of this many seconds after it. Otherwise a host could land one,
/// cut the enclave off, and later show it a time when some enclave was approved that is now broken.
const FRESH_SECONDS: u64 = 5 * 60;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Errand {
    /// It is done by the round trip itself, as is the next.
    OfferInbox,
    AskLeave,
    Announce {
        resets: bool,
    },
    Share((AccountId, EnclavePublicKey)),
    Open,
    Answer,
}

impl Enclave {
    /// The most pressing one. `needs_plan` says that it has no result for the frozen epoch.
    pub(crate) fn errand(&self, view: &View, member: &Member, needs_plan: bool) -> Option<Errand> {
        let (View { status, enclaves, .. }, account) = (view, member.account);
        // Started from an old copy of its folder, it has fewer keys than the chain takes it to.
        let is_overrated = enclaves.holds_all(account) && !self.secrets.holds_all(enclaves);
        if is_overrated || member.inbox.map(|inbox| inbox.key) != Some(self.secrets.inbox()) {
            return Some(Errand::OfferInbox);
        }
        if !self.holds_all(view) {
            return enclaves
                .may_reset(account, status)
                .then_some(Errand::Announce { resets: true });
        }
        let frozen = status.epochs.frozen.as_ref();
        let is_worker = frozen.is_some_and(|frozen| enclaves.is_worker(account, frozen.epoch));
        if needs_plan && !is_worker && enclaves.may_work(account, status) {
            return Some(Errand::AskLeave);
        }
        // The worker announces an epoch's key, so that its backups do not race it.
        let is_its_turn = is_worker || frozen.is_none() || status.epochs.enclave.is_none();
        if is_its_turn && enclaves.wants_key(status) {
            return Some(Errand::Announce { resets: false });
        }
        // The longest wait comes first, so that no enclave can keep another waiting until it resets.
        let lacking = (enclaves.recipients(account, status.time))
            .filter(|&(other, _)| !enclaves.holds_all(other))
            .min_by_key(|&(other, _)| Some(enclaves.member(other)?.inbox?.height));
        lacking.map(Errand::Share).or((needs_plan && is_worker).then_some(Errand::Open))
    }

    pub(crate) fn holds_all(&self, view: &View) -> bool {
        view.enclaves.holds_all(self.account()) && self.secrets.holds_all(&view.enclaves)
    }

    /// Takes the errand one step further.
    pub(crate) fn run_errand(
        &mut self,
        view: &View,
        member: &Member,
        errand: Errand,
        needs_plan: bool,
    ) -> Result<Step, Error> {
        if self.outbox.holds(Part::CheckIn) || self.outbox.holds(Part::Keys) {
            return Ok(Step::Waiting);
        }
        let returned_at = member.nonce.filter(|&(nonce, _)| Some(nonce) == self.nonce);
        let is_fresh = returned_at.is_some_and(|(_, at)| view.status.time <= at + FRESH_SECONDS);
        let message = match errand {
            Errand::Announce { resets } if is_fresh => {
                let recipients = view.enclaves.recipients(member.account, view.status.time);
                self.secrets.announcement(recipients.collect(), resets)?.into()
            }
            Errand::Share(to) if is_fresh => self.secrets.share(to)?.into(),
            Errand::Open if is_fresh => return self.plan(view),
            Errand::Answer if is_fresh => {
                self.answer(view)?;
                return Ok(self.send_answers(view)?.unwrap_or(Step::Waiting));
            }
            _ => {
                self.nonce.take_if(|_| returned_at.is_some());
                let nonce = *self.nonce.get_or_insert_with(|| *EnclaveKey::generate().expose());
                let inbox = (self.secrets.inbox(), self.secrets.numbers());
                let frozen = view.status.epochs.frozen.as_ref().filter(|_| needs_plan);
                let check_in = CheckIn {
                    nonce,
                    inbox: (errand == Errand::OfferInbox).then_some(inbox),
                    epoch: frozen.map(|frozen| frozen.epoch),
                };
                return self.send(view, Part::CheckIn, check_in.into());
            }
        };
        let step = self.send(view, Part::Keys, message)?;
        if step == Step::Sent {
            match errand {
                Errand::Announce { resets: true } => {
                    tracing::warn!(
                        "reset the keys, as no holder has shared them. Owners have to reseal"
                    )
                }
                Errand::Share((to, _)) => tracing::info!(%to, "shared the keys"),
                _ => tracing::info!(number = view.enclaves.announced, "announced a new key"),
            }
        }
        Ok(step)
    }
}
