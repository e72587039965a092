//! Keeping standing choices in force, and all else from lapsing.

use std::collections::HashSet;

use cycles_client::Node;
use cycles_seal::{Draft, Kind, Terms};

use super::plan::{Plan, Task};
use crate::send::{CHANGES_PER_TRANSACTION, Step};
use crate::{Error, Item, ItemId, State, Wallet};

/// What ends within this many epochs is renewed.
const SOON: u32 = 3;
/// So that one call ends in good time.
const MAX_TRANSACTIONS: usize = 8;

/// What to renew.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scope {
    /// Standing choices, and the record by which a facility's notices reach the firm.
    Choices,
    /// Also invoices, their payments, balances and loans that are dormant, stranded or about to
    /// expire. An offer that was made once is brought to a new key, but is given no more time.
    All,
}

/// What a renewal did.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Renewed {
    /// The standing choices that it sent.
    pub choices: Vec<String>,
    /// Those that are over: stopped, cancelled, past their due date, or changed by another copy of
    /// the wallet.
    pub ended: Vec<String>,
    /// The other items that it resealed.
    pub resealed: Vec<ItemId>,
    /// Whether another call has more to send.
    pub more: bool,
}

/// What one transaction renews.
#[derive(Default)]
struct Round {
    steps: Vec<Step>,
    drafts: Vec<Draft>,
    choices: Vec<String>,
    resealed: Vec<ItemId>,
}

impl Round {
    fn is_empty(&self) -> bool {
        self.steps.is_empty() && self.drafts.is_empty()
    }

    fn add(&mut self, plan: Plan) {
        let record = plan.held.map(|item| item.record.clone());
        match plan.task {
            Task::Nothing | Task::Forget => return,
            Task::Cancel => return self.steps.extend(record.map(Step::Cancel)),
            Task::Reseal(left) => self.steps.extend(record.map(|it| Step::Reseal(it, left))),
            Task::Replace(draft) => {
                self.steps.extend(record.map(Step::Cancel));
                self.drafts.push(draft);
            }
        }
        self.choices.push(plan.wish.id.clone());
    }
}

impl Wallet {
    /// Finishes an unconfirmed transaction, syncs, and sends whatever is due, if anything is.
    pub fn renew(&mut self, node: &(impl Node + ?Sized), scope: Scope) -> Result<Renewed, Error> {
        let mut renewed = Renewed::default();
        for sent in 0.. {
            // Most calls find nothing to do, and then keep no other process waiting.
            self.sync(node)?;
            let is_over = |plan: &Plan| matches!(plan.task, Task::Forget);
            if self.unconfirmed().is_none()
                && !self.is_due(scope)
                && !self.plans().iter().any(is_over)
            {
                break;
            }
            let _lock = self.catch_up(node)?;
            let over = self.plans().into_iter().filter(is_over).map(|plan| plan.wish.id.clone());
            let (over, mut round): (Vec<_>, _) = (over.collect(), self.round(scope));
            self.commit_to(&over, &round.drafts)?;
            renewed.ended.extend(over);
            renewed.more = !round.is_empty() && sent == MAX_TRANSACTIONS;
            if round.is_empty() || renewed.more {
                break;
            }
            if !round.drafts.is_empty() {
                round.steps.push(Step::intents(&round.drafts)?);
            }
            self.perform(node, None, |_| Ok(round.steps))?;
            renewed.choices.extend(round.choices);
            renewed.resealed.extend(round.resealed);
        }
        Ok(renewed)
    }

    /// Whether [`renew`](Self::renew) would send anything, by the last sync.
    pub fn is_due(&self, scope: Scope) -> bool {
        !self.round(scope).is_empty()
    }

    /// What is dormant, stranded, or ends soon and could last longer. A payment's leftover is not
    /// worth renewing.
    pub fn lapsing(&self) -> Vec<&Item> {
        let leftovers: HashSet<_> = self.books.leftovers().iter().map(|item| item.id).collect();
        self.books.lapsing(self.horizon()).filter(|item| !leftovers.contains(&item.id)).collect()
    }

    /// What ends with this epoch or sooner is about to expire, and would last longer if resealed.
    pub fn horizon(&self) -> u32 {
        let Some(status) = self.network.as_ref().map(|network| &network.status) else { return 0 };
        let furthest = status.sealing(self.lifetime_epochs).map_or(u32::MAX, |it| it.expiry);
        status.epochs.open.saturating_add(SOON - 1).min(furthest.saturating_sub(1))
    }

    /// Forgets choices that are over, and claims the records that are about to be made.
    fn commit_to(&mut self, over: &[String], drafts: &[Draft]) -> Result<(), Error> {
        if over.is_empty() && drafts.is_empty() {
            return Ok(());
        }
        self.edit(|settings| {
            settings.wishes.retain(|wish| !over.contains(&wish.id));
            for wish in &mut settings.wishes {
                let draft = drafts.iter().find(|draft| draft.reference == wish.reference());
                wish.made = wish.made.max(draft.map_or(0, |draft| draft.revision as usize));
            }
            Ok(())
        })
    }

    fn round(&self, scope: Scope) -> Round {
        let mut round = Round::default();
        let Some(epochs) = self.network.as_ref().map(|it| &it.status.epochs) else { return round };
        let can_seal = epochs.enclave.is_some();
        for plan in self.plans() {
            let is_possible = !plan.is_frozen() && (can_seal || matches!(plan.task, Task::Cancel));
            if is_possible && round.steps.len().max(round.drafts.len()) < CHANGES_PER_TRANSACTION {
                round.add(plan);
            }
        }
        if !round.is_empty() || !can_seal {
            return round;
        }
        let needs_replies = self.needs_replies(scope, epochs.open);
        let step = |item: &Item| {
            let is_lasting = match item.head().kind {
                Kind::Reply => needs_replies,
                _ if item.amount() == 0 => scope == Scope::All,
                _ if scope == Scope::Choices => return None,
                kind => item.is_debt() || kind == Kind::Balance || item.is_payment(),
            };
            let is_idle = item.is_stranded() || item.state == State::Dormant;
            match is_lasting {
                true => Some(Step::Reseal(item.record.clone(), item.amount())),
                false => (scope == Scope::All && is_idle && item.head().expiry >= epochs.open)
                    .then(|| Step::Move(item.record.clone())),
            }
        };
        let due = self.lapsing().into_iter().filter_map(|item| Some((item.id, step(item)?)));
        (round.resealed, round.steps) = due.take(CHANGES_PER_TRANSACTION).unzip();
        if round.is_empty() && needs_replies {
            round.drafts.extend(self.missing_reply(self.horizon()));
        }
        round
    }

    /// A party with no sealed record of its own is left out of an epoch, and its loans with it.
    fn needs_replies(&self, scope: Scope, open: u32) -> bool {
        let mut consents = self.books.consents().filter_map(|(_, consent)| consent.bounds.as_ref());
        let mut loans = self.books.held().filter(|item| item.head().kind == Kind::Loan);
        consents.any(|bounds| bounds.last_epoch >= open)
            || loans.any(|loan| scope == Scope::All || loan.facility().is_some())
    }

    /// A record for notices, unless the firm has one that no epoch uses up and that outlasts `epoch`.
    pub(crate) fn missing_reply(&self, epoch: u32) -> Option<Draft> {
        let serves = |item: &Item| {
            let stays = matches!(
                item.terms(),
                Some(Terms::Reply | Terms::Draw { .. } | Terms::Accept { limit: None, .. })
            );
            let is_renewed_later = item.state == State::Frozen && item.head().kind == Kind::Reply;
            stays && (is_renewed_later || !item.is_lapsing(epoch) && item.head().expiry > epoch)
        };
        if self.books.held().filter(|item| !item.is_debt()).any(serves) {
            return None;
        }
        let draft = Draft::new(Terms::Reply).with_reference("notices");
        let made = self.books.offers().get(&draft.reference).map_or(0, Vec::len);
        Some(draft.with_revision(made as u32 + 1))
    }
}
