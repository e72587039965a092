//! Seeing a stored transaction through: to a block, to a refusal, or to another key.

use cycles_client::Error::{Pending as Waiting, Refused};
use cycles_client::{Node, Rejection, TxHash, deliver};
use cycles_ledger::{Account, Code};

use super::journal::{Attempt, Fate, Pending, success};
use super::{REBUILDS, Sent};
use crate::{Error, Wallet};

/// Whether the same request, sealed anew, would do better.
pub(super) fn is_outdated(error: &Error) -> bool {
    matches!(error.code(), Some(Code::WrongEnclave | Code::BadExpiry))
}

fn refusal(code: Code, words: &str) -> Error {
    Refused(Rejection::new(code.number(), words)).into()
}

impl Wallet {
    /// The transaction that was signed and whose fate is not known yet, if there is one.
    pub fn unconfirmed(&self) -> Option<TxHash> {
        self.journal.pending.as_ref().map(|pending| pending.attempt.transaction)
    }

    /// Sees that transaction through, and says how it ended. One that was sealed to a key that has
    /// been retired since is sealed anew. Every request starts with this.
    pub fn resume(&mut self, node: &(impl Node + ?Sized)) -> Result<Option<Sent>, Error> {
        let _lock = self.lock()?;
        let mut rebuilds = 0..REBUILDS;
        while let Some(pending) = self.journal.pending.clone() {
            let transaction = pending.attempt.transaction;
            let ended = match pending.bytes.is_empty() {
                true => self.remake(node, &pending),
                false => self.deliver(node, &pending).map(Some),
            };
            match ended {
                Ok(None) => {}
                Err(error @ Error::Unconfirmed { .. }) => return Err(error),
                Err(Error::Node(cause)) if cause.is_transient() => {
                    return Err(Error::Unconfirmed { transaction, cause });
                }
                Err(error)
                    if is_outdated(&error)
                        && !pending.steps.is_empty()
                        && rebuilds.next().is_some() =>
                {
                    self.note(|it| it.pending = Some(Pending { bytes: Vec::new(), ..pending }))?;
                }
                Err(error) => {
                    self.note(|journal| journal.pending = None)?;
                    return Err(error);
                }
                Ok(sent) => {
                    // If this fails, the stored attempt leads to the same outcome again.
                    _ = self.note(|journal| journal.pending = None);
                    return Ok(sent);
                }
            }
        }
        Ok(None)
    }

    /// Puts a new transaction in the place of a refused one, unless that took effect after all.
    fn remake(
        &mut self,
        node: &(impl Node + ?Sized),
        old: &Pending,
    ) -> Result<Option<Sent>, Error> {
        let request = old.attempt.request.as_ref();
        let sequence = self.next_sequence(node, request.is_some())?;
        if let Some(sent) = self.journal.earlier(node, request)? {
            return Ok(Some(Sent { repeat: false, ..sent }));
        }
        let status = self.checked_status(node)?;
        if status.height >= old.last_height {
            return Err(refusal(Code::TimedOut, "it waited too long to be sealed anew"));
        }
        let context = self.context(&status, sequence, old.lifetime_epochs);
        let messages = context.messages(node, &old.steps)?;
        let pending = context.sign(request, messages, old.steps.clone());
        self.begin(pending).map(|()| None)
    }

    fn deliver(&mut self, node: &(impl Node + ?Sized), pending: &Pending) -> Result<Sent, Error> {
        let attempt @ Attempt { transaction, request, .. } = &pending.attempt;
        let unconfirmed = |cause| Error::Unconfirmed { transaction: *transaction, cause };
        let sent = |height| Sent { height, transaction: Some(*transaction), repeat: false };
        let claim = match deliver(node, &pending.bytes, self.patience) {
            // What has no id is safe to make again, so the node's word will do.
            Ok(height) if request.is_none() => return Ok(sent(height)),
            Ok(_) => Waiting(*transaction),
            Err(claim @ (Refused(_) | Waiting(_))) => claim,
            Err(cause) => return Err(unconfirmed(cause)),
        };
        let account = match request {
            Some(_) => self.proven_account(node),
            None => self.public_account(node),
        };
        let account = account.map_err(|error| match error {
            Error::Node(cause) => unconfirmed(cause),
            Error::Unproven(why) => unconfirmed(why.into()),
            other => unconfirmed(cycles_client::Error::Malformed(other.to_string())),
        })?;
        if request.is_some() {
            // It is stored with the attempt's end.
            std::sync::Arc::make_mut(&mut self.journal).close(&account);
        }
        judge(node, attempt, &account, claim).map_err(unconfirmed)?.map(sent)
    }
}

/// How an attempt ended, by its account and by what a node claimed. The outer error leaves it open.
fn judge(
    node: &(impl Node + ?Sized),
    attempt: &Attempt,
    account: &Account,
    claim: cycles_client::Error,
) -> Result<Result<u64, Error>, cycles_client::Error> {
    Ok(match (attempt.fate(account), claim) {
        (Fate::Applied(height), _) => Ok(height),
        (Fate::Forgotten, _) => {
            success(node, attempt.transaction)?.ok_or(Error::Unknown(attempt.transaction))
        }
        (Fate::Open | Fate::Void, refused @ Refused(_)) => Err(refused.into()),
        (Fate::Open, waiting) => return Err(waiting),
        (Fate::Void, _) => Err(refusal(
            Code::WrongSequence,
            "it failed, or another took its place, and so it had no effect. Send it again",
        )),
    })
}
