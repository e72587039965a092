//! What was signed, and what became of it.
//!
//! The chain takes one transaction for each of an account's sequence numbers, and the account lists
//! the last few that took effect. A request is signed only for a sequence that signed state has
//! reached, and is kept here until that state has passed it. So no node can have it act twice.

use std::collections::BTreeMap;

use cycles_client::{Executed, Node, TxHash};
use cycles_ledger::Account;
use serde::{Deserialize, Serialize};

use super::{Sent, Step};
use crate::Error;

/// A caller's id, with a hash of what it was given for.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Request {
    pub(super) id: String,
    pub(super) digest: [u8; 32],
}

impl Request {
    pub(crate) fn new(id: &str, content: &impl Serialize) -> Self {
        let content = crate::vault::serialize(content);
        Self { id: id.to_owned(), digest: blake3::derive_key("cycles 1 request", &content) }
    }
}

/// A transaction that was signed.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Attempt {
    pub(super) request: Option<Request>,
    pub(super) sequence: u64,
    pub(super) transaction: TxHash,
}

/// What an account shows of an attempt.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    /// Its sequence is still free.
    Open,
    Applied(u64),
    /// It failed, or another took its sequence.
    Void,
    /// Too many others have followed.
    Forgotten,
}

impl Attempt {
    pub(super) fn fate(&self, account: &Account) -> Fate {
        let applied = &account.applied;
        match applied.iter().find(|it| it.hash == self.transaction.0) {
            _ if account.sequence <= self.sequence => Fate::Open,
            Some(it) => Fate::Applied(it.height),
            None if applied.len() < Account::REMEMBERED => Fate::Void,
            None if applied[0].sequence <= self.sequence => Fate::Void,
            None => Fate::Forgotten,
        }
    }
}

/// The attempt that is under way, with all that it takes to send it or to make it anew.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Pending {
    pub(super) attempt: Attempt,
    /// Empty once the chain has refused them for their key or expiry.
    pub(super) bytes: Vec<u8>,
    pub(super) steps: Vec<Step>,
    pub(super) lifetime_epochs: u32,
    pub(super) last_height: u64,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Outcome {
    digest: [u8; 32],
    transaction: TxHash,
    /// `None` if the chain no longer tells.
    pub(super) height: Option<u64>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Journal {
    pub(super) pending: Option<Pending>,
    /// Every request whose sequence is still free. A node that refused one may yet send it on.
    pub(super) attempts: Vec<Attempt>,
    pub(super) outcomes: BTreeMap<String, Outcome>,
}

impl Journal {
    /// The transaction that carried out a request, if one did.
    pub(super) fn earlier(
        &self,
        node: &(impl Node + ?Sized),
        request: Option<&Request>,
    ) -> Result<Option<Sent>, Error> {
        let Some(request) = request else { return Ok(None) };
        let Some(outcome) = self.outcomes.get(&request.id) else { return Ok(None) };
        if outcome.digest != request.digest {
            return Err(Error::IdReused(request.id.clone()));
        }
        let height = match outcome.height {
            Some(height) => height,
            None => {
                success(node, outcome.transaction)?.ok_or(Error::Unknown(outcome.transaction))?
            }
        };
        Ok(Some(Sent { height, transaction: Some(outcome.transaction), repeat: true }))
    }

    /// Notes the outcome of each attempt whose sequence a proven account has passed.
    pub(super) fn close(&mut self, account: &Account) {
        for attempt in self.attempts.extract_if(.., |it| it.sequence < account.sequence) {
            let height = match attempt.fate(account) {
                Fate::Applied(height) => Some(height),
                Fate::Forgotten => None,
                Fate::Open | Fate::Void => continue,
            };
            let Some(Request { id, digest }) = attempt.request else { continue };
            if self.outcomes.get(&id).is_none_or(|known| known.height.is_none()) {
                self.outcomes
                    .insert(id, Outcome { digest, transaction: attempt.transaction, height });
            }
        }
    }
}

/// Where the chain no longer tells, a node's word counts for a success, which can double nothing.
pub(super) fn success(
    node: &(impl Node + ?Sized),
    transaction: TxHash,
) -> Result<Option<u64>, cycles_client::Error> {
    let executed = node.transaction(&transaction)?;
    Ok(executed.and_then(|Executed { height, outcome }| outcome.ok().map(|()| height)))
}
