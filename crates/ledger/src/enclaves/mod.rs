//! Enclaves: which ones the chain approves, which keys they hold, and which one may open an epoch.
//!
//! The rules that an enclave has to foresee are methods of [`Enclaves`], so that both apply the same.

mod action;
mod enrolment;
mod exposure;
pub(crate) mod intake;
pub(crate) mod message;
pub(crate) mod state;

use cycles_attest::Verdict;
use cycles_seal::EnclavePublicKey;
use serde::{Deserialize, Serialize};

pub(crate) use action::enclaves_duty;

use crate::{AccountId, Status};

/// The enrolled enclaves and the keys in use. Times are Unix seconds.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Enclaves {
    /// In the order of their enrolment.
    pub members: Vec<Member>,
    /// The keys that a record in the set may be sealed to, oldest first. Enclaves erase all others.
    pub keys: Vec<EpochKey>,
    /// How many keys have been announced, and so the number of the next.
    pub announced: u64,
    /// Who has leave to open the epoch that was last asked for: at most one enclave of an operator.
    pub workers: Vec<Worker>,
}

/// An enrolled enclave.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Member {
    /// The account whose key it made for itself.
    pub account: AccountId,
    /// Who sponsored it.
    pub operator: AccountId,
    /// What its quote showed.
    pub verdict: Verdict,
    /// Whether the chain still accepts that. If not, it gets no key and settles nothing.
    pub approved: bool,
    /// When its last message took effect.
    pub heard_at: u64,
    /// Its latest nonce, and when that came.
    pub nonce: Option<([u8; 32], u64)>,
    /// Where it takes its next share. A share uses it up, and it ends with the approval.
    pub inbox: Option<Inbox>,
}

/// A key for one share. Shares stay in the blocks for ever, so an inbox that took several would
/// open the keys of several epochs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Inbox {
    /// The key.
    pub key: EnclavePublicKey,
    /// The block that brought it.
    pub height: u64,
    /// That block's time.
    pub since: u64,
}

/// A key to which records are or were sealed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EpochKey {
    /// Its place among all that were announced, from 0.
    pub number: u64,
    /// Its public half.
    pub public: EnclavePublicKey,
    /// The members that made it, or were sent it.
    pub holders: Vec<AccountId>,
    /// The epoch that was open when it was announced.
    pub first_epoch: u32,
    /// The last epoch that takes records sealed to it.
    pub last_epoch: u32,
    /// From this time none is taken.
    pub closes_at: u64,
    /// How many batches of its last epoch are listed as late, if those are all that it has there.
    pub late: Option<usize>,
    /// Whether only those are left, so that enclaves keep their keys and erase this one.
    pub spent: bool,
}

/// An enclave that has leave to open an epoch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Worker {
    /// Its account.
    pub enclave: AccountId,
    /// Its operator, whose one attempt at the epoch is this enclave's.
    pub operator: AccountId,
    /// The epoch.
    pub epoch: u32,
    /// When its operator first got leave.
    pub since: u64,
}

impl Member {
    /// Whether the chain approves it at this time.
    pub const fn is_approved(&self, time: u64) -> bool {
        self.approved && time < self.verdict.expires
    }

    fn is_silent(&self, seconds: u64, time: u64) -> bool {
        time >= self.heard_at.saturating_add(seconds)
    }
}

impl Enclaves {
    /// The most enclaves of one operator: a backup each for an old release and a new one.
    pub const MAX_PER_OPERATOR: usize = 4;
    /// Each lapse keeps a key. With this many, the key stays as it is until an epoch settles.
    pub const MAX_KEYS: usize = 16;

    /// The member with this account.
    pub fn member(&self, account: AccountId) -> Option<&Member> {
        self.members.iter().find(|member| member.account == account)
    }

    fn member_mut(&mut self, account: AccountId) -> Option<&mut Member> {
        self.members.iter_mut().find(|member| member.account == account)
    }

    fn approved(&self, account: AccountId, time: u64) -> Option<&Member> {
        self.member(account).filter(|member| member.is_approved(time))
    }

    /// Whether it holds every key in use.
    pub fn holds_all(&self, account: AccountId) -> bool {
        self.keys.iter().all(|key| key.holders.contains(&account))
    }

    /// Those to whom `sender` can send a share: the other approved members that have an inbox.
    pub fn recipients(
        &self,
        sender: AccountId,
        time: u64,
    ) -> impl Iterator<Item = (AccountId, EnclavePublicKey)> {
        (self.members.iter())
            .filter(move |member| member.account != sender && member.is_approved(time))
            .filter_map(|member| Some((member.account, member.inbox?.key)))
    }

    /// Whether the chain waits for a new key: it has none, or one from before the last freeze.
    pub fn wants_key(&self, status: &Status) -> bool {
        let is_old = |key: &EpochKey| key.first_epoch < status.epochs.open;
        status.epochs.enclave.is_none()
            || self.keys.last().is_some_and(is_old) && self.keys.len() < Self::MAX_KEYS
    }

    /// Whether this enclave has leave to open the frozen epoch.
    pub fn is_worker(&self, account: AccountId, epoch: u32) -> bool {
        self.workers.iter().any(|worker| (worker.enclave, worker.epoch) == (account, epoch))
    }

    /// Whether it would get that leave, as it does once the workers are silent. A host can keep its
    /// enclave talking and hold the result back, so at half time every other operator gets it too.
    pub fn may_work(&self, account: AccountId, status: &Status) -> bool {
        let (Some(frozen), Some(asker)) = (&status.epochs.frozen, self.member(account)) else {
            return false;
        };
        let workers = || self.workers.iter().filter(|worker| worker.epoch == frozen.epoch);
        let is_late = workers().any(|worker| status.time >= worker.since.midpoint(frozen.deadline));
        let is_in_the_way = |other: &Member| {
            other.account != account
                && !other.is_silent(status.parameters.takeover_seconds, status.time)
                && (!is_late || other.operator == asker.operator)
        };
        let mut others = workers().filter_map(|worker| self.approved(worker.enclave, status.time));
        self.holds_all(account) && !others.any(is_in_the_way)
    }

    /// Whether it may give up the keys that it lacks for lost. Its inbox has to have stood empty
    /// for long, so one share prevents it. A holder's word only doubles that wait, since a host can
    /// let its enclave talk and drop its shares.
    pub fn may_reset(&self, account: AccountId, status: &Status) -> bool {
        let (seconds, blocks) = (status.parameters.reset_seconds, status.parameters.window_blocks);
        let lacking = self.keys.iter().filter(|key| !key.holders.contains(&account));
        let mut holders = (lacking.flat_map(|key| &key.holders))
            .filter_map(|&holder| self.approved(holder, status.time));
        let are_silent = holders.all(|holder| holder.is_silent(seconds, status.time));
        let wait = if are_silent { seconds } else { seconds.saturating_mul(2) };
        let has_waited = |inbox: Inbox| {
            status.time >= inbox.since.saturating_add(wait)
                && status.height >= inbox.height.saturating_add(blocks)
        };
        !self.holds_all(account)
            && self.member(account).and_then(|member| member.inbox).is_some_and(has_waited)
    }
}
