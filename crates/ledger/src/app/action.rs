//! The steps that every message goes through, cheapest first.

use cycles_proof::CheckedShard;

use super::Claim;
use crate::error::Stop;
use crate::state::State;
use crate::{AccountId, Parameters, Rejection};

/// What a message knows of its transaction.
pub(crate) struct Context {
    pub(crate) signer: AccountId,
    pub(crate) parameters: Parameters,
    /// The shard that the message's claim proved. A trial run has none, and goes on without it.
    pub(crate) shard: Option<CheckedShard>,
}

pub(crate) trait Action: Sync {
    /// Whether it is well formed. A transaction that is not pays nothing.
    fn check_stateless(&self) -> Result<(), Rejection> {
        Ok(())
    }

    /// Whether the signer may send it. A transaction that it may not pays nothing.
    fn authorize(&self, _state: &State, _signer: AccountId) -> Result<(), Stop> {
        Ok(())
    }

    /// Takes its turn at what a block has only so much of. The turn is used even if it then fails.
    fn reserve(&self, _state: &mut State, _signer: AccountId) -> Result<(), Stop> {
        Ok(())
    }

    /// Whether it is free. The chain's own work must not stop for want of money, and only those
    /// whom the validators name are authorized to do it.
    fn is_duty(&self) -> bool {
        false
    }

    /// How many records it adds, and their expiry.
    fn tenancy(&self) -> Option<(usize, u32)> {
        None
    }

    /// What it costs beyond its bytes and its rent, in base units of the fees' asset.
    fn surcharge(&self, _parameters: &Parameters) -> u128 {
        0
    }

    /// Whether the state allows it, if its proof holds.
    fn check_stateful(&self, _state: &State, _context: &Context) -> Result<(), Stop> {
        Ok(())
    }

    /// What its proof has to show.
    fn claim(&self, _state: &State, _context: &Context) -> Result<Option<Claim<'_>>, Stop> {
        Ok(None)
    }

    /// Does it. If this fails, the whole transaction is undone but for its fee.
    fn execute(&self, state: &mut State, context: &Context) -> Result<(), Stop>;
}
