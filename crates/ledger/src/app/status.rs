//! All that a client needs to know before it sends something.

use cycles_model::Amount;
use cycles_seal::{Head, Sealing};
use serde::{Deserialize, Serialize};

use crate::sealed::set::Set;
use crate::state::State;
use crate::{Chain, Epochs, Fault, Parameters, Store, history, keys};

/// The chain after its latest block.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Status {
    /// What genesis fixed.
    pub chain: Chain,
    /// The block's height, which is 0 at genesis.
    pub height: u64,
    /// Its time, in Unix seconds.
    pub time: u64,
    /// The parameters in force.
    pub parameters: Parameters,
    /// The open epoch, the frozen one and the enclave's key.
    pub epochs: Epochs,
    /// How many records the open epoch has so far, padding included.
    pub open_records: u64,
    /// The head of the history.
    pub history: history::Head,
}

impl Status {
    /// That of a store's latest block.
    pub fn read(store: &dyn Store) -> Result<Self, Fault> {
        Self::of(&State::latest(store)?)
    }

    pub(crate) fn of(state: &State) -> Result<Self, Fault> {
        Ok(Self {
            chain: state.require(&keys::chain())?,
            height: state.clock.height,
            time: state.clock.time,
            parameters: state.require(&keys::parameters())?,
            epochs: state.require(&keys::epochs())?,
            open_records: Set::load(state)?.open_records(),
            history: state.require(&keys::history())?,
        })
    }

    /// How to seal records that last for this many epochs after the open one, rounded up to the
    /// end of a rent period, as far as the chain allows. They last for at least one, so that what
    /// comes too late for the open epoch enters the next.
    /// `None` while no approved enclave has announced a key.
    pub fn sealing(&self, lifetime_epochs: u32) -> Option<Sealing<'_>> {
        let Parameters { max_lifetime_epochs, rent_period_epochs: period, .. } = self.parameters;
        let after = |epochs| self.epochs.open.saturating_add(epochs).min(Head::LAST_EPOCH);
        let latest = after(max_lifetime_epochs).checked_div(period)? * period;
        let wanted = after(lifetime_epochs.max(1)).checked_next_multiple_of(period)?;
        let expiry = wanted.min(latest).max(after(1));
        let ceiling = Amount::new(self.parameters.max_obligation)?;
        Some(Sealing::new(&self.chain.id, self.epochs.enclave?).until(expiry).up_to(ceiling))
    }

    /// Whether the chain gives its keys only to enclaves that Intel's hardware vouches for. If
    /// not, a client has to warn that whoever runs an enclave can read every intent.
    pub const fn enclave_is_attested(&self) -> bool {
        !self.chain.simulated
    }

    /// The time from which the open epoch can freeze, in Unix seconds. It also waits for the epoch
    /// before it, and for something to clear.
    pub fn freezes_at(&self) -> u64 {
        self.epochs.freezes_at(&self.parameters)
    }
}
