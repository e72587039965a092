//! Getting the chain's approval, and keeping it as the collateral ages.

use cycles_attest::{Attester, Kind};
use cycles_ledger::{AccountId, AccountKey, Code, Enrol};

use crate::outbox::{Outbox, Part};
use crate::view::View;
use crate::{Error, Step};

/// Intel's collateral lasts a month, so a week is left to mend whatever keeps a renewal from working.
const RENEWAL_SECONDS: u64 = 7 * 24 * 60 * 60;
/// A renewal may fail, or bring the same collateral again.
const RETRY_SECONDS: u64 = 60 * 60;
/// A quote that was refused is offered again for this long, to spare the collateral's server.
const REUSE_SECONDS: u64 = 5 * 60;

pub(crate) struct Enrolment {
    operator: AccountKey,
    attester: Box<dyn Attester>,
    outbox: Outbox,
    /// The latest quote, and the chain's time when it was made.
    quote: Option<(Enrol, u64)>,
    next_renewal: u64,
}

impl Enrolment {
    pub(crate) fn new(operator: AccountKey, attester: Box<dyn Attester>) -> Self {
        Self { operator, attester, outbox: Outbox::default(), quote: None, next_renewal: 0 }
    }

    pub(crate) fn operator(&self) -> AccountId {
        self.operator.id()
    }

    pub(crate) fn is_simulated(&self) -> bool {
        self.attester.kind() == Kind::Simulated
    }

    /// `None` if the chain approves the enclave, and there is nothing to send.
    pub(crate) fn keep(&mut self, view: &View, enclave: AccountId) -> Result<Option<Step>, Error> {
        let time = view.status.time;
        let member = view.enclaves.member(enclave).filter(|member| member.is_approved(time));
        let Some(member) = member else { return self.enrol(view, enclave).map(Some) };
        self.quote = None;
        if time.saturating_add(RENEWAL_SECONDS) < member.verdict.expires || time < self.next_renewal
        {
            return Ok(None);
        }
        self.outbox.clear();
        let sent = self.enrol(view, enclave);
        // The operator's account may be busy for a block or two.
        let pause = if matches!(sent, Ok(Step::Waiting)) { REUSE_SECONDS } else { RETRY_SECONDS };
        self.next_renewal = time + pause;
        if let Err(error) = &sent {
            let expires = member.verdict.expires;
            tracing::warn!(expires, "the enrolment could not be renewed: {error}");
        }
        Ok(sent.ok().filter(|&step| step == Step::Sent))
    }

    fn enrol(&mut self, view: &View, enclave: AccountId) -> Result<Step, Error> {
        let (operator, time) = (self.operator(), view.status.time);
        self.outbox.reconcile(view, operator)?;
        if self.outbox.holds(Part::Enrol) {
            return Ok(Step::Waiting);
        }
        let quote = match self.quote.take().filter(|(_, made_at)| time < made_at + REUSE_SECONDS) {
            Some(quote) => quote,
            None => {
                let quote =
                    Enrol::attested(&*self.attester, &view.state.binding(operator, enclave));
                (quote.map_err(Error::Quote)?, time)
            }
        };
        let message = self.quote.insert(quote).0.clone().into();
        self.outbox.send(view, &self.operator, Part::Enrol, message).or_else(|error| {
            match error.code() {
                Some(Code::StaleQuote) => {
                    self.quote = None;
                    Ok(Step::Waiting)
                }
                Some(Code::Unauthorized) => Err(Error::NotOperator(operator)),
                Some(Code::BadQuote) => Err(Error::NotApproved(error)),
                _ => Err(error.into()),
            }
        })
    }
}
