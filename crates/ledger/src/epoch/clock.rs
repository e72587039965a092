//! What time does: at a block's end the frozen epoch may lapse, or the open one freeze.

use cycles_seal::Head;

use super::attempt;
use crate::history::Fact;
use crate::sealed::set::Set;
use crate::state::State;
use crate::{Code, Epochs, Fault, Frozen, Parameters, Rejection, assets, contracts, keys};

pub(crate) fn init(state: &mut State) {
    let epochs = Epochs {
        open: 0,
        opened_at: state.clock.time,
        closing: false,
        idle: true,
        window_ends_at: 0,
        window_ends_height: 0,
        frozen: None,
        last_settled: None,
        enclave: None,
    };
    state.put(&keys::epochs(), &epochs);
}

impl Epochs {
    pub(crate) fn freezes_at(&self, parameters: &Parameters) -> u64 {
        let open_seconds = if self.closing { 0 } else { parameters.epoch_seconds };
        self.opened_at.saturating_add(open_seconds).max(self.window_ends_at)
    }

    pub(crate) fn require_frozen(&self, epoch: u32) -> Result<&Frozen, Rejection> {
        self.frozen.as_ref().filter(|frozen| frozen.epoch == epoch).ok_or_else(|| {
            let reason = format!("epoch {epoch} is not frozen; the open one is {}", self.open);
            Rejection::new(Code::WrongEpoch, reason)
        })
    }

    /// Ends the frozen epoch, either way, and starts the window for withdrawals.
    pub(super) fn end_frozen(
        &mut self,
        state: &mut State,
        parameters: &Parameters,
    ) -> Result<(), Fault> {
        self.frozen = None;
        self.window_ends_at = state.clock.time.saturating_add(parameters.window_seconds);
        self.window_ends_height = state.clock.height + parameters.window_blocks;
        state.put(&keys::epochs(), self);
        attempt::discard_all(state)
    }
}

/// Notes that the open epoch may clear something that the last could not.
pub(crate) fn stir(state: &mut State) -> Result<(), Fault> {
    let epochs = state.require(&keys::epochs())?;
    if epochs.idle {
        state.put(&keys::epochs(), &Epochs { idle: false, ..epochs });
    }
    Ok(())
}

pub(crate) fn end_block(state: &mut State) -> Result<(), Fault> {
    let (mut epochs, now) = (state.require(&keys::epochs())?, state.clock);
    let parameters = state.require(&keys::parameters())?;
    if let Some(&Frozen { epoch, deadline, .. }) = epochs.frozen.as_ref() {
        if now.time >= deadline {
            epochs.idle = false;
            epochs.end_frozen(state, &parameters)?;
            Set::load(state)?.thaw(state)?;
            state.record(Fact::Lapsed(epoch))?;
            state.emit("lapsed", [("epoch", &epoch)]);
            contracts::epoch_ended(state, None)?;
        }
        return Ok(());
    }
    if now.time < epochs.freezes_at(&parameters) || now.height < epochs.window_ends_height {
        return Ok(());
    }
    let set = Set::load(state)?;
    let has_work = set.slots() > 0 && !(epochs.idle && parameters.skip_idle_epochs);
    let has_work = has_work || contracts::have_work(state)?;
    if (has_work || epochs.closing) && epochs.enclave.is_some() && epochs.open < Head::LAST_EPOCH {
        if !contracts::before_freeze(state)? {
            return Ok(());
        }
        return freeze(state, state.require(&keys::epochs())?, &parameters, Set::load(state)?);
    }
    // Were it left overdue, the first firm to come would be frozen alone.
    state.put(&keys::epochs(), &Epochs { opened_at: now.time, ..epochs });
    Ok(())
}

fn freeze(
    state: &mut State,
    epochs: Epochs,
    parameters: &Parameters,
    set: Set,
) -> Result<(), Fault> {
    let hash = state.require(&keys::history())?.hash;
    let frozen = Frozen {
        epoch: epochs.open,
        height: state.clock.height,
        deadline: state.clock.time.saturating_add(parameters.deadline_seconds),
        records: set.freeze(state),
        assets: assets::state::quotes(state, parameters.max_price_age_seconds)?,
        ties: parameters.ties,
        seed: u64::from_le_bytes(std::array::from_fn(|index| hash[index])),
    };
    state.record(Fact::Frozen(frozen.clone()))?;
    state.emit("frozen", [("epoch", &frozen.epoch), ("records", &frozen.records)]);
    let (open, opened_at, frozen) = (epochs.open + 1, state.clock.time, Some(frozen));
    let next = Epochs { open, opened_at, closing: false, idle: true, frozen, ..epochs };
    state.put(&keys::epochs(), &next);
    Ok(())
}
