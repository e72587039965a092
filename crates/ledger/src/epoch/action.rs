//! The closer's word, and the parts of a result.

use cycles_proof::Staging;

use super::attempt::{self, Attempt, refused};
use crate::app::{Action, Claim, Context};
use crate::enclaves::enclaves_duty;
use crate::enclaves::state::{approved, hear};
use crate::error::{Stop, ensure};
use crate::history::Fact;
use crate::sealed::set::Set;
use crate::state::State;
use crate::{
    AccountId, AddPiece, AddShard, Begin, Close, Epochs, Fault, Finish, Rejection, Settlement,
    assets, keys,
};

/// Under half of the smallest shard's proof. A claim holds a copy of its attempt, which is bounded
/// only if the shard takes up its share of the block.
const MIN_SHARD_BYTES: usize = 256 << 10;
/// Pieces stay in the history even if their attempt fails, so an operator has only so many
/// attempts that get as far in one epoch.
const MAX_PUBLISHED_ATTEMPTS: u32 = 4;

impl Action for Close {
    fn authorize(&self, state: &State, signer: AccountId) -> Result<(), Stop> {
        let is_closer = state.require(&keys::governance())?.closer == Some(signer);
        ensure!(is_closer, Unauthorized, "{signer} is not this chain's closer");
        Ok(())
    }

    fn is_duty(&self) -> bool {
        true
    }

    fn check_stateful(&self, state: &State, _: &Context) -> Result<(), Stop> {
        let open = state.require(&keys::epochs())?.open;
        ensure!(self.epoch == open, WrongEpoch, "the open epoch is {open}, not {}", self.epoch);
        Ok(())
    }

    fn execute(&self, state: &mut State, _: &Context) -> Result<(), Stop> {
        let epochs = state.require(&keys::epochs())?;
        state.put(&keys::epochs(), &Epochs { closing: true, ..epochs });
        Ok(())
    }
}

impl Action for Begin {
    enclaves_duty!();

    /// Its work grows with the frozen set and not with its own size, so gas does not bound it.
    fn reserve(&self, state: &mut State, signer: AccountId) -> Result<(), Stop> {
        let (key, height) = (attempt::last_begun_key(approved(state, signer)?), state.clock.height);
        let is_first = state.get(&key)? != Some(height);
        ensure!(is_first, TooSoon, "an operator begins one attempt in a block; wait for the next");
        state.put(&key, &height);
        Ok(())
    }

    fn check_stateful(&self, state: &State, context: &Context) -> Result<(), Stop> {
        ensure!(
            attempt::published(state, approved(state, context.signer)?)? < MAX_PUBLISHED_ATTEMPTS,
            AboveLimit,
            "this operator has sent pieces of {MAX_PUBLISHED_ATTEMPTS} attempts; it can finish the \
             last, or wait for the next epoch"
        );
        Ok(())
    }

    fn execute(&self, state: &mut State, context: &Context) -> Result<(), Stop> {
        let (epochs, chain) = (state.require(&keys::epochs())?, state.require(&keys::chain())?);
        let statement = epochs.require_frozen(self.epoch)?.statement(&chain).map_err(refused)?;
        let mut frozen = Vec::new();
        for place in Set::load(state)?.frozen_places() {
            frozen.extend(place.commitments(state)?);
        }
        let staging = Staging::new(&statement, &frozen, self.manifest.clone()).map_err(refused)?;
        let operator = hear(state, context.signer)?;
        Attempt::begin(state, operator, staging)?;
        state.emit("attempt", [("epoch", &self.epoch), ("shards", &self.manifest.shards())]);
        Ok(())
    }
}

impl Action for AddPiece {
    enclaves_duty!();

    fn execute(&self, state: &mut State, context: &Context) -> Result<(), Stop> {
        let operator = hear(state, context.signer)?;
        let mut attempt = Attempt::load(state, operator, self.salt)?;
        attempt.add_piece(state, &self.piece)?;
        attempt.save(state);
        let entry = attempt.entries.last().ok_or_else(|| Fault::new("a piece has no entry"))?;
        Ok(crate::contracts::piece_added(state, *entry, &self.piece)?)
    }
}

impl Action for AddShard {
    enclaves_duty!();

    fn check_stateless(&self) -> Result<(), Rejection> {
        let bytes = self.shard.proof.as_bytes().len();
        ensure!(
            bytes >= MIN_SHARD_BYTES,
            Malformed,
            "no shard's proof is as short as {bytes} bytes"
        );
        Ok(())
    }

    fn claim(&self, state: &State, context: &Context) -> Result<Option<Claim<'_>>, Stop> {
        let operator = approved(state, context.signer)?;
        let Attempt { staging, fingerprint, .. } = Attempt::load(state, operator, self.salt)?;
        let index = self.shard.index;
        let is_awaited = staging.awaited_shards().any(|awaited| awaited == index);
        ensure!(
            is_awaited,
            BadResult,
            "the attempt has shard {index} already, or has no such shard"
        );
        Ok(Some(Claim::Shard { shard: &self.shard, staging: staging.into(), attempt: fingerprint }))
    }

    fn execute(&self, state: &mut State, context: &Context) -> Result<(), Stop> {
        let operator = hear(state, context.signer)?;
        let mut attempt = Attempt::load(state, operator, self.salt)?;
        if let Some(shard) = context.shard {
            attempt.staging.add_shard(shard).map_err(refused)?;
            attempt.save(state);
        }
        Ok(())
    }
}

impl Action for Finish {
    enclaves_duty!();

    fn check_stateful(&self, state: &State, context: &Context) -> Result<(), Stop> {
        let operator = approved(state, context.signer)?;
        ensure!(
            self.key.is_none() || self.key == state.require(&keys::epochs())?.enclave,
            WrongEnclave,
            "the result is sealed to a key that takes nothing more; make it anew"
        );
        Ok(Attempt::load(state, operator, self.salt)?.staging.finish().map_err(refused)?)
    }

    fn execute(&self, state: &mut State, context: &Context) -> Result<(), Stop> {
        let operator = hear(state, context.signer)?;
        let attempt = Attempt::load(state, operator, self.salt)?;
        let mut epochs = state.require(&keys::epochs())?;
        let frozen =
            epochs.frozen.take().ok_or_else(|| Fault::new("an attempt outlived its epoch"))?;
        let settlement = Settlement {
            epoch: frozen.epoch,
            height: state.clock.height,
            time: state.clock.time,
            chain: state.require(&keys::chain())?,
            assets: frozen.assets,
            issued: attempt.staging.manifest().issued().to_vec(),
            salt: self.salt,
            pieces: attempt.entries,
            notices: attempt.notices.leaves,
            notice_root: attempt.notices.root(),
        };
        for (asset, &units) in settlement.assets.iter().zip(&settlement.issued) {
            assets::state::issue(state, &asset.denom, units)?;
        }
        Set::load(state)?.settle(state, attempt.live, attempt.dormant)?;
        // Its pages are the set's now, and must not be discarded with the other attempts'.
        state.delete(&attempt::key(operator));
        epochs.last_settled = Some(frozen.epoch);
        epochs.end_frozen(state, &context.parameters)?;

        state.put(&keys::settlement(frozen.epoch), &settlement);
        state.emit("settled", [("epoch", &frozen.epoch), ("notices", &settlement.notices)]);
        state.record(Fact::Settled(settlement.clone()))?;
        crate::requests::settled(state, context.signer, settlement.epoch, self.vault)?;
        Ok(crate::contracts::epoch_ended(state, Some(&settlement))?)
    }
}
