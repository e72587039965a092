//! What a request changes. It depends on the vault and the request alone, so that an enclave which
//! reads it later comes to the same.

use cycles_ledger::requests::{Asked, Content, Grant, Question, Refusal, Request, Ticket};
use cycles_seal::{Address, EnclavePublicKey};

use super::facility::Surroundings;
use super::host::{self, Moment};
use super::vault::Vault;
use crate::Error;
use crate::secrets::Secrets;
use crate::view::View;

/// A request that has had its effect, and needs its answer.
pub(super) struct Task {
    pub(super) ticket: Ticket,
    /// `None` if it could not be read.
    pub(super) reply_to: Option<EnclavePublicKey>,
    pub(super) work: Work,
}

pub(super) enum Work {
    Done(Result<Content, Refusal>),
    /// A question that changes nothing.
    Read(Address, Question),
    Granted(Address, Grant),
    Revoked {
        party: Address,
        reader: Address,
        was_public: bool,
    },
}

impl Vault {
    /// After an error nothing has changed.
    pub(super) fn take_in(
        &mut self,
        view: &View,
        secrets: &Secrets,
        request: &Request,
    ) -> Result<Task, Error> {
        let key = secrets.intake_key(request.enclave);
        if key.is_none() {
            // It may have been anyone's revocation.
            self.grants = Default::default();
        }
        let asked = key.and_then(|key| request.open(key));
        let reply_to = asked.as_ref().map(|asked| asked.reply_to);
        let work = match asked {
            Some(Asked { asker: Some(asker), question, .. }) => {
                self.obey(view, request, asker, question)?
            }
            _ => Err(Refusal::Unendorsed),
        };
        let work = work.unwrap_or_else(|refusal| Work::Done(Err(refusal)));
        Ok(Task { ticket: request.ticket(), reply_to, work })
    }

    fn obey(
        &mut self,
        view: &View,
        request: &Request,
        asker: Address,
        question: Question,
    ) -> Result<Result<Work, Refusal>, Error> {
        let code = match question {
            Question::Run { code, .. } | Question::Found { code, .. } => Some(code),
            Question::Grant(grant) => grant.code,
            _ => None,
        };
        if let Some(code) = code.filter(|code| !(1..=request.codes).contains(code)) {
            return Ok(Err(Refusal::NoCode(code)));
        }
        let Request { height, time, epoch, grants_paused, .. } = *request;
        let Self { histories, grants, facilities } = self;
        let moment = Moment { chain: &view.status.chain, height, time, epoch, grants_paused };
        let done = |json| Work::Done(Ok(Content::Json(json)));
        // A request that comes during a clearing may be read again over that clearing's vault.
        let settled_before = epoch - u32::from(request.during_clearing);
        let has_history =
            histories.summary(asker).is_some_and(|summary| summary.first_epoch < settled_before);
        Ok(match question {
            Question::Grant(Grant { public: true, .. }) if !has_history => Err(Refusal::NoHistory),
            Question::Grant(grant) => {
                grants.give(asker, grant, time).map(|()| Work::Granted(asker, grant))
            }
            Question::Revoke { reader } => {
                let was_public = grants.revoke(asker, reader, time);
                Ok(Work::Revoked { party: asker, reader, was_public })
            }
            // Its outcome would depend on whether the epoch then settles.
            Question::Execute { .. } if request.during_clearing => Err(Refusal::Clearing),
            Question::Found { .. } if request.during_clearing => Err(Refusal::Clearing),
            Question::Found { code, message } => {
                let (module, around) =
                    (host::load(view, code)?, Surroundings { moment, histories, grants });
                facilities.found(asker, code, &module, &message, &around).map(done)
            }
            Question::Execute { facility, message } => {
                let Some(code) = facilities.code(facility) else {
                    return Ok(Err(Refusal::NoFacility));
                };
                let (module, around) =
                    (host::load(view, code)?, Surroundings { moment, histories, grants });
                facilities.execute(facility, &module, asker, &message, &around).map(done)
            }
            question => Ok(Work::Read(asker, question)),
        })
    }
}
