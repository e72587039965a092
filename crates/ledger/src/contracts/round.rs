//! The round that contracts go through with each epoch, and the queues in which they wait.
//!
//! A contract that takes turns is in exactly one of `ready`, `playing` and `telling`, or is benched.

use cycles_abi::Sudo;
use cycles_vm::Entry;
use serde::{Deserialize, Serialize};

use super::call::Run;
use super::collect::Collection;
use super::cosmwasm::{Response, json};
use super::keys::{self, key};
use super::queue::Queue;
use super::turn::Turns;
use super::{Contract, Fact, Failure, notices, tell};
use crate::error::Stop;
use crate::keys::Key;
use crate::sealed::set::Set;
use crate::state::State;
use crate::{AccountId, Fault, Rejection, Settlement, bank};

/// The ledger's own work for a call that it makes, even one that fails at once.
const VISIT_FUEL: u64 = 500_000;

/// Between rounds, there is none.
#[derive(Serialize, Deserialize)]
enum Phase {
    Turns(Turns),
    Frozen,
    Collecting(Box<Collection>),
}

fn phase_key() -> Key<Phase> {
    key("phase", &[])
}

/// Those that wait for a turn. Whoever gets none in one epoch is first in the next.
pub(super) fn ready() -> Queue<AccountId> {
    Queue::new("ready", &[])
}

/// Those that have had a page of this round's turn.
pub(super) fn playing() -> Queue<AccountId> {
    Queue::new("playing", &[])
}

/// Those whose results are collected.
pub(super) fn telling() -> Queue<AccountId> {
    Queue::new("telling", &[])
}

pub(super) fn has_fuel(state: &State) -> Result<bool, Fault> {
    Ok(state.fuel.spent < state.require(&crate::keys::parameters())?.contracts.block_fuel)
}

/// Whether turns have begun, so that the open epoch has to go on to its freeze.
pub(crate) fn have_work(state: &State) -> Result<bool, Fault> {
    Ok(matches!(state.get(&phase_key())?, Some(Phase::Turns(_))))
}

/// Goes on with the turns of an epoch that is due to freeze, and says whether it may now.
pub(crate) fn before_freeze(state: &mut State) -> Result<bool, Fault> {
    let mut turns = match state.get(&phase_key())? {
        Some(Phase::Turns(turns)) => turns,
        Some(_) => return Ok(false),
        None if ready().len(state)? + telling().len(state)? == 0 => return Ok(true),
        None => Turns::begin(state)?,
    };
    let is_over = turns.advance(state)?;
    if !is_over {
        state.emit("contracts", [("doing", &"turns")]);
        state.put(&phase_key(), &Phase::Turns(turns));
    } else if playing().len(state)? > 0 {
        state.put(&phase_key(), &Phase::Frozen);
    } else {
        state.delete(&phase_key());
    }
    Ok(is_over)
}

/// The frozen epoch has settled, or lapsed.
pub(crate) fn epoch_ended(state: &mut State, settlement: Option<&Settlement>) -> Result<(), Fault> {
    if state.get(&phase_key())?.is_some() {
        let collection = Collection::begin(state, settlement)?;
        state.put(&phase_key(), &Phase::Collecting(collection.into()));
    }
    Ok(())
}

pub(crate) fn end_block(state: &mut State) -> Result<(), Fault> {
    let collection = match state.get(&phase_key())? {
        Some(Phase::Collecting(collection)) => Some(*collection),
        // The epoch stopped being due, say for want of an enclave. Money must not wait for that.
        Some(Phase::Turns(turns)) if turns.last_height + 1 < state.clock.height => {
            Set::load(state)?.thaw(state)?;
            Fact::Recalled { epoch: turns.epoch }.record(state)?;
            Some(Collection::begin(state, None)?)
        }
        _ => None,
    };
    if let Some(mut collection) = collection {
        if collection.advance(state)? {
            state.delete(&phase_key());
        } else {
            state.emit("contracts", [("doing", &"collection")]);
            state.put(&phase_key(), &Phase::Collecting(collection.into()));
        }
    }
    tell::advance(state)?;
    notices::sweep(state)
}

/// Calls `sudo` at the expense of the contract's purse, wholly or not at all. `before` gives the
/// call, and `after` deals with its response.
pub(super) fn visit<T>(
    state: &mut State,
    contract: &Contract,
    before: impl FnOnce(&mut State) -> Result<Sudo, Stop>,
    after: impl FnOnce(&mut State, &mut Run, Response) -> Result<T, Stop>,
) -> Result<Result<T, Rejection>, Fault> {
    let parameters = state.require(&crate::keys::parameters())?;
    let (fees, purse) = (&parameters.fees, contract.purse());
    let funds =
        |state: &State| Ok::<_, Fault>(bank::state::account(state, purse)?.balance(&fees.denom));
    let fuel = parameters.contracts.fuel_for(funds(state)?);
    let compiling = state.require(&keys::code(contract.code))?.compile_fuel();
    let mut run = Run::new(contract.code, fuel);
    let mut overhead = VISIT_FUEL;
    let result = state.atomically(|state| {
        let is_funded = fuel >= (VISIT_FUEL + compiling).min(parameters.contracts.call_fuel);
        crate::error::ensure!(is_funded, InsufficientFunds, "its purse is empty; prepay its turns");
        overhead += state.fuel.compile(contract.code, compiling);
        let call = json(&run.metered(state, before)?);
        let response = run.call(state, contract.account, Entry::Sudo, &[&call])?;
        after(state, &mut run, response)
    });
    let used = fuel - run.fuel;
    state.fuel.spent += VISIT_FUEL + used;
    let due = parameters.contracts.price_of(overhead + used).min(funds(state)?);
    Stop::split(bank::fee::take(state, fees, purse, due))?.map_err(Fault::new)?;
    Stop::split(result)
}

pub(super) fn note_failure(
    state: &mut State,
    contract: &mut Contract,
    (event, epoch): (&'static str, u32),
    Rejection { code, reason }: &Rejection,
) {
    contract.last_failure =
        Some(Failure { epoch, height: state.clock.height, code: code.number() });
    contract.save(state);
    state.emit(event, [("contract", &contract.account), ("epoch", &epoch), ("reason", reason)]);
}

/// Has a contract that failed wait for the next epoch, or benches it.
pub(super) fn put_off(state: &mut State, mut contract: Contract) -> Result<(), Fault> {
    contract.failures += 1;
    contract.save(state);
    if contract.is_benched() { Ok(()) } else { ready().push(state, &contract.account) }
}

pub(super) fn wake(state: &mut State, mut contract: Contract) -> Result<(), Fault> {
    if !contract.is_benched() {
        return Ok(());
    }
    contract.failures = 0;
    contract.save(state);
    let queue = if contract.in_play() { telling() } else { ready() };
    queue.push(state, &contract.account)
}
