//! One firm's line, and what each answer of the lender does to it.
//!
//! What a clearing used is at any time exactly one of: *due*, and being borrowed; *borrowed*, and
//! owed to the lender; or a *claim*, and owed here. It leaves the first only on proof, and only a
//! claim is ever collected. So the firm cannot be charged twice.

use cycles_sdk::Debt;
use cycles_sdk::abi::facility::LineState;
use cycles_sdk::abi::facility::lender::Lock;
use serde::{Deserialize, Serialize};

/// A pool can be short of cash for a moment, and on Ethereum a stranger chooses the moment.
const MAX_REFUSALS: u8 = 3;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Line {
    /// The most steps that the provider fronts for this firm in an epoch.
    pub(crate) ceiling: u64,
    /// The firm's address at the lender. It outlasts a closing, so that the lock can be released.
    pub(crate) owner: String,
    pub(crate) is_open: bool,
    /// The most steps that the firm wants used in an epoch.
    pub(crate) wanted: Option<u64>,
    /// The latest that the lender has acknowledged.
    pub(crate) lock: Lock,
    /// Whether the lock is to be renewed, however long it has to run.
    pub(crate) is_stale: bool,
    /// Whether the latest errand failed, or brought no lock although it asked for one.
    pub(crate) is_refused: bool,
    /// While it is offered in an epoch, the steps that the results have so far shown to be used.
    pub(crate) used: Option<u64>,
    pub(crate) due: Option<Due>,
    /// There is one at a time, so none overtakes another.
    pub(crate) errand: Option<Errand>,
    /// The latest epoch in which the firm's own calls have had errands sent, and how many.
    pub(crate) prompted: (u32, u8),
    pub(crate) borrowed: u128,
    pub(crate) claim: Debt,
}

/// What the provider has fronted, and the lender has not yet confirmed as borrowed.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Due {
    pub(crate) steps: u64,
    pub(crate) units: u128,
    pub(crate) refusals: u8,
}

/// A message on its way to the lender. It draws all that is due.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Errand {
    pub(crate) id: u64,
    pub(crate) asked: Lock,
}

/// What is proven of an errand.
pub(crate) enum Answer {
    /// The draw was made, and this is the new lock.
    Done(Lock),
    Refused,
    /// It timed out, or could not be sent.
    Lost,
}

impl Line {
    /// Books the answer to the errand, and says whether a debt has thereby moved to the lender.
    pub(crate) fn hear(&mut self, answer: Answer, rate: u32, now: u64) -> bool {
        let asked = self.errand.take().map(|errand| errand.asked).unwrap_or_default();
        let Answer::Done(lock) = answer else {
            self.is_refused = true;
            if let (Answer::Refused, Some(due)) = (answer, &mut self.due) {
                due.refusals += 1;
            }
            if self.due.is_some_and(|due| due.refusals == MAX_REFUSALS) || !self.is_locked(now) {
                self.give_up(rate, now);
            }
            return false;
        };
        self.lock = Lock { units: lock.units.min(asked.units), until: lock.until.min(asked.until) };
        self.is_refused = asked.units.0 > 0 && lock.units.0 == 0;
        let due = self.due.take();
        self.borrowed = self.borrowed.saturating_add(due.map_or(0, |due| due.units));
        due.is_some()
    }

    /// Makes a claim of what is due. No errand may be under way, as that could still borrow it.
    pub(crate) fn give_up(&mut self, rate: u32, now: u64) {
        if let Some(due) = self.due.take() {
            self.claim.draw(due.steps, rate, now);
        }
    }

    pub(crate) fn is_locked(&self, time: u64) -> bool {
        self.lock.units.0 > 0 && time < self.lock.until
    }

    /// Whether no epoch and no errand can change it.
    pub(crate) fn is_at_rest(&self) -> bool {
        self.used.is_none() && self.due.is_none() && self.errand.is_none()
    }

    /// Whether an epoch may use the lock, if its draw can take until this time.
    pub(crate) fn is_ready(&self, time: u64) -> bool {
        self.is_at_rest() && !self.is_refused && self.is_locked(time)
    }

    /// Whether the line can be forgotten, or given another owner, with nothing left behind.
    pub(crate) fn is_clear(&self, now: u64) -> bool {
        self.is_at_rest() && !self.is_locked(now) && self.claim.principal() == 0
    }

    pub(crate) fn state(&self, now: u64) -> LineState {
        match self {
            Self { used: Some(_), .. } => LineState::Clearing,
            Self { due: Some(_), .. } => LineState::Drawing,
            Self { errand: Some(_), .. } => LineState::Locking,
            Self { is_refused: true, .. } => LineState::Refused,
            _ if self.is_locked(now) => LineState::Locked,
            _ => LineState::Idle,
        }
    }
}
