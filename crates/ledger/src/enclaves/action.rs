//! Round trips, new keys and shares.

use cycles_seal::{EnclavePublicKey, Sealer};

use super::state::hear;
use super::{Enclaves, EpochKey, Inbox, Worker, exposure};
use crate::app::{Action, Context};
use crate::error::{Stop, ensure};
use crate::history::Fact;
use crate::state::State;
use crate::{AccountId, Announce, CheckIn, Epochs, Fault, Rejection, Share, Status, keys};

/// Room for every key and every late batch's, and for all members' shares in one transaction.
const MAX_LETTER_BYTES: usize = 48 << 10;

/// The steps that are alike for all that an enclave sends.
macro_rules! enclaves_duty {
    () => {
        fn authorize(
            &self,
            state: &$crate::state::State,
            signer: $crate::AccountId,
        ) -> Result<(), $crate::error::Stop> {
            $crate::enclaves::state::approved(state, signer).map(drop)
        }

        fn is_duty(&self) -> bool {
            true
        }
    };
}
pub(crate) use enclaves_duty;

/// It costs too much to do for a stranger. Only a point of low order fails, and it does so
/// whatever the randomness.
fn check_point(key: EnclavePublicKey) -> Result<(), Rejection> {
    Sealer::new(key).map(drop).map_err(Rejection::malformed)
}

impl Action for CheckIn {
    enclaves_duty!();

    fn check_stateless(&self) -> Result<(), Rejection> {
        let held = self.inbox.as_ref().map_or(0, |(_, held)| held.len());
        ensure!(held <= 4 * Enclaves::MAX_KEYS, Malformed, "no enclave holds {held} keys");
        Ok(())
    }

    fn execute(&self, state: &mut State, context: &Context) -> Result<(), Stop> {
        let (account, height, time) = (context.signer, state.clock.height, state.clock.time);
        let operator = hear(state, account)?;
        let mut enclaves = state.require(&keys::enclaves())?;
        let member = enclaves.member_mut(account).ok_or_else(|| Fault::new("a member is gone"))?;
        member.nonce = Some((self.nonce, time));
        if let Some((key, held)) = &self.inbox {
            check_point(*key)?;
            member.inbox = Some(Inbox { key: *key, height, since: time });
            for key in &mut enclaves.keys {
                key.holders.retain(|&holder| holder != account);
                key.holders.extend(held.contains(&key.number).then_some(account));
            }
            state.delete(&keys::share(account));
        }
        let status = Status::of(state)?;
        if let Some(epoch) = self.epoch
            && status.epochs.require_frozen(epoch).is_ok()
            && enclaves.may_work(account, &status)
            && !enclaves.is_worker(account, epoch)
        {
            enclaves.workers.retain(|worker| worker.epoch == epoch);
            match enclaves.workers.iter_mut().find(|worker| worker.operator == operator) {
                Some(worker) => worker.enclave = account,
                None => {
                    enclaves.workers.push(Worker { enclave: account, operator, epoch, since: time })
                }
            }
            state.emit("worker", [("epoch", &epoch), ("enclave", &account)]);
        }
        state.put(&keys::enclaves(), &enclaves);
        Ok(())
    }
}

impl Action for Announce {
    enclaves_duty!();

    fn check_stateless(&self) -> Result<(), Rejection> {
        self.shares.iter().try_for_each(Action::check_stateless)
    }

    fn check_stateful(&self, state: &State, context: &Context) -> Result<(), Stop> {
        [self.key].into_iter().chain(self.inbox).try_for_each(check_point)?;
        let (enclaves, status) = (state.require(&keys::enclaves())?, Status::of(state)?);
        let next = enclaves.announced;
        ensure!(self.number == next, WrongEnclave, "the next key's number is {next}");
        let is_new = enclaves.keys.iter().all(|key| key.public != self.key);
        ensure!(is_new, WrongEnclave, "that key is in use already");
        if self.resets {
            ensure!(
                enclaves.may_reset(context.signer, &status),
                TooSoon,
                "keys are reset only once no holder has sent a share for {} s, or for twice that \
                 if one still speaks",
                context.parameters.reset_seconds
            );
        } else {
            check_holder(&enclaves, context.signer)?;
            ensure!(enclaves.wants_key(&status), TooSoon, "the next key is due after a freeze");
        }
        let sent = self.shares.iter().map(|share| (share.to, share.inbox));
        ensure!(
            sent.eq(enclaves.recipients(context.signer, status.time)),
            WrongEnclave,
            "a key comes with a share for each approved enclave that has an inbox, and no other"
        );
        Ok(())
    }

    fn execute(&self, state: &mut State, context: &Context) -> Result<(), Stop> {
        hear(state, context.signer)?;
        let (mut enclaves, mut epochs) =
            (state.require(&keys::enclaves())?, state.require(&keys::epochs())?);
        if self.resets {
            enclaves.give_up(state, &mut epochs, context.signer)?;
        }
        let grace_ends = state.clock.time.saturating_add(context.parameters.grace_seconds);
        enclaves.keys.iter_mut().for_each(|key| key.retire(&mut epochs, grace_ends));
        enclaves.keys.push(EpochKey {
            number: self.number,
            public: self.key,
            holders: vec![context.signer],
            first_epoch: epochs.open,
            last_epoch: epochs.open,
            closes_at: u64::MAX,
            late: None,
            spent: false,
        });
        enclaves.announced += 1;
        self.shares.iter().try_for_each(|share| enclaves.deliver(state, share))?;
        if let Some(member) = enclaves.member_mut(context.signer) {
            let (height, since) = (state.clock.height, state.clock.time);
            member.inbox = self.inbox.map(|key| Inbox { key, height, since });
            state.delete(&keys::share(context.signer));
        }
        exposure::note(state, &enclaves)?;
        state.put(&keys::enclaves(), &enclaves);
        state.put(&keys::epochs(), &Epochs { enclave: Some(self.key), ..epochs });
        state.record(Fact::KeyRegistered(self.key))?;
        state.emit("key_registered", [("key", &hex::encode(self.key.0))]);
        Ok(())
    }
}

impl Action for Share {
    enclaves_duty!();

    fn check_stateless(&self) -> Result<(), Rejection> {
        let bytes = self.letter.as_bytes().len();
        ensure!(bytes <= MAX_LETTER_BYTES, Malformed, "no share is as long as {bytes} bytes");
        Ok(())
    }

    fn check_stateful(&self, state: &State, context: &Context) -> Result<(), Stop> {
        let enclaves = state.require(&keys::enclaves())?;
        check_holder(&enclaves, context.signer)?;
        let mut recipients = enclaves.recipients(context.signer, state.clock.time);
        ensure!(
            recipients.any(|recipient| recipient == (self.to, self.inbox)),
            WrongEnclave,
            "{} is no approved enclave, or has no such inbox",
            self.to
        );
        ensure!(!enclaves.holds_all(self.to), WrongEnclave, "{} has the keys already", self.to);
        Ok(())
    }

    fn execute(&self, state: &mut State, context: &Context) -> Result<(), Stop> {
        hear(state, context.signer)?;
        let mut enclaves = state.require(&keys::enclaves())?;
        enclaves.deliver(state, self)?;
        state.put(&keys::enclaves(), &enclaves);
        Ok(())
    }
}

fn check_holder(enclaves: &Enclaves, account: AccountId) -> Result<(), Rejection> {
    ensure!(enclaves.holds_all(account), WrongEnclave, "{account} lacks a key that is in use");
    Ok(())
}

impl Enclaves {
    fn deliver(&mut self, state: &mut State, share: &Share) -> Result<(), Stop> {
        ensure!(share.announced == self.announced, WrongEnclave, "the share lacks the latest key");
        if let Some(member) = self.member_mut(share.to) {
            member.inbox = None;
        }
        for key in self.keys.iter_mut().filter(|key| !key.holders.contains(&share.to)) {
            key.holders.push(share.to);
        }
        state.put(&keys::share(share.to), share);
        state.emit("shared", [("enclave", &share.to)]);
        Ok(())
    }

    /// Drops the keys that this enclave lacks. An epoch that needs one lapses with this block.
    fn give_up(
        &mut self,
        state: &mut State,
        epochs: &mut Epochs,
        account: AccountId,
    ) -> Result<(), Fault> {
        for lost in self.keys.extract_if(.., |key| !key.holders.contains(&account)) {
            if let Some(frozen) = epochs.frozen.as_mut().filter(|it| it.epoch >= lost.first_epoch) {
                frozen.deadline = state.clock.time;
            }
            state.delete(&keys::late(lost.number));
        }
        state.record(Fact::KeysLost)?;
        state.emit("keys_lost", [("enclave", &account)]);
        Ok(())
    }
}
