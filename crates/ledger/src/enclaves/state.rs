//! Who is approved, and what time and epochs do to the keys.

use cycles_attest::{Anchor, Revocations};
use serde::{Deserialize, Serialize};

use super::{Enclaves, EpochKey, exposure};
use crate::error::Stop;
use crate::keys::{self, Key};
use crate::state::State;
use crate::{AccountId, Block, Code, Epochs, Fault, Rejection, Substore};

/// How many of the latest blocks a quote can bind.
const RECENT_BLOCKS: u64 = 1024;

#[derive(Serialize, Deserialize)]
pub(super) struct RecentBlock {
    pub(super) height: u64,
    pub(super) time: u64,
    pub(super) hash: [u8; 32],
    pub(super) validators: [u8; 32],
}

pub(super) fn recent_block(height: u64) -> Key<RecentBlock> {
    Key::new(Substore::Enclaves, "block/", &(height % RECENT_BLOCKS).to_be_bytes())
}

pub(super) fn revocations() -> Key<Revocations> {
    Key::new(Substore::Enclaves, "revocations", &[])
}

pub(crate) fn init(state: &mut State, anchor: &Anchor) {
    state.put(&keys::anchor(), anchor);
    state.put(&revocations(), &Revocations::default());
    state.put(&keys::enclaves(), &Enclaves::default());
    state.put(&exposure::key(), &Vec::new());
}

/// The operator of an enclave that the chain approves.
pub(crate) fn approved(state: &State, signer: AccountId) -> Result<AccountId, Stop> {
    let enclaves = state.require(&keys::enclaves())?;
    let operator = enclaves.approved(signer, state.clock.time).map(|member| member.operator);
    let reason = format_args!("{signer} is no approved enclave of this chain");
    Ok(operator.ok_or_else(|| Rejection::new(Code::Unauthorized, reason))?)
}

/// Notes an approved enclave's sign of life, and gives its operator.
pub(crate) fn hear(state: &mut State, signer: AccountId) -> Result<AccountId, Stop> {
    let operator = approved(state, signer)?;
    let mut enclaves = state.require(&keys::enclaves())?;
    if let Some(member) = enclaves.member_mut(signer) {
        member.heard_at = state.clock.time;
    }
    state.put(&keys::enclaves(), &enclaves);
    Ok(operator)
}

/// Holds every member to the policy, the revocations and the operators as they now are. Nothing
/// more is sealed to a key that one which fails may have.
///
/// Mere expiry closes only a key that it leaves with no holder. An operator picks its collateral,
/// and could otherwise end the key, and with it another's attempt, as often as it liked.
pub(crate) fn review(state: &mut State) -> Result<(), Fault> {
    let (policy, revoked) = (state.require(&keys::attestation())?, state.require(&revocations())?);
    let (operators, time) = (state.require(&keys::governance())?.operators, state.clock.time);
    let (mut enclaves, mut epochs) =
        (state.require(&keys::enclaves())?, state.require(&keys::epochs())?);
    let passes = |operator, verdict: &_| {
        operators.contains(&operator) && policy.admits(verdict, &revoked, time).is_ok()
    };
    let (mut approved, mut lapsed, mut dismissed) = (Vec::new(), Vec::new(), Vec::new());
    for member in &mut enclaves.members {
        let was_approved =
            std::mem::replace(&mut member.approved, passes(member.operator, &member.verdict));
        if member.approved {
            approved.push(member.account);
        } else if was_approved {
            // No share can come, so this time must not count towards a reset.
            member.inbox = None;
            lapsed.push(member.account);
            state.emit("enclave_lapsed", [("enclave", &member.account)]);
        }
        dismissed.extend((!operators.contains(&member.operator)).then_some(member.account));
    }
    let failed = state.require(&exposure::key())?.into_iter();
    let failed = failed.filter(|it| !passes(it.operator, &it.verdict));
    let exposed_below = failed.map(|it| it.announced).max().unwrap_or(0);
    for key in &mut enclaves.keys {
        let is_held_by = |some: &[AccountId]| key.holders.iter().any(|it| some.contains(it));
        if key.number < exposed_below || is_held_by(&lapsed) && !is_held_by(&approved) {
            key.retire(&mut epochs, 0);
        }
    }
    dismissed.into_iter().for_each(|account| enclaves.remove(state, account));
    state.put(&keys::enclaves(), &enclaves);
    state.put(&keys::epochs(), &epochs);
    exposure::note(state, &enclaves)
}

/// It has to follow the block's freeze.
pub(crate) fn end_block(state: &mut State, block: &Block) -> Result<(), Fault> {
    let (height, time) = (state.clock.height, state.clock.time);
    let recent = RecentBlock { height, time, hash: block.hash, validators: block.validators };
    state.put(&recent_block(height), &recent);

    let (before, epochs) = (state.require(&keys::enclaves())?, state.require(&keys::epochs())?);
    let mut enclaves = before.clone();
    enclaves.keys.retain_mut(|key| key.age(state, &epochs));
    if enclaves != before {
        state.put(&keys::enclaves(), &enclaves);
    }
    if enclaves.members.iter().any(|member| member.approved && !member.is_approved(time)) {
        review(state)?;
    }
    Ok(())
}

impl Enclaves {
    pub(super) fn remove(&mut self, state: &mut State, account: AccountId) {
        self.members.retain(|member| member.account != account);
        self.keys.iter_mut().for_each(|key| key.holders.retain(|&holder| holder != account));
        state.delete(&keys::share(account));
    }
}

impl EpochKey {
    /// Takes nothing that is sealed to it from `closes_at` on.
    pub(super) fn retire(&mut self, epochs: &mut Epochs, closes_at: u64) {
        self.closes_at = self.closes_at.min(closes_at);
        // If it was the key to seal to when the last epoch settled, what carried over needs it.
        if epochs.enclave.take_if(|current| *current == self.public).is_some()
            && epochs.has_settled_before(epochs.open)
        {
            self.late = None;
        }
    }

    /// Says whether anything can still be sealed to it.
    fn age(&mut self, state: &mut State, epochs: &Epochs) -> bool {
        if epochs.enclave == Some(self.public) {
            if self.last_epoch < epochs.open {
                (self.last_epoch, self.late) = (epochs.open, Some(0));
                state.delete(&keys::late(self.number));
            }
            return true;
        }
        let is_closed = self.last_epoch < epochs.open || state.clock.time >= self.closes_at;
        self.spent = is_closed && self.late.is_some() && epochs.has_settled_before(self.last_epoch);
        let is_over =
            epochs.last_settled >= Some(self.last_epoch) || self.spent && self.late == Some(0);
        if is_over {
            state.delete(&keys::late(self.number));
        }
        !is_over
    }
}

impl Epochs {
    /// Whether settlements have consumed the records of every epoch before this one.
    fn has_settled_before(&self, epoch: u32) -> bool {
        self.last_settled >= epoch.checked_sub(1)
    }
}
