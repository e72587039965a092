//! Runs transactions in order, for a block or for a mempool.
//!
//! A trial run takes on trust every proof that is not yet known to hold. That finds the proofs that
//! are worth verifying, as their transactions pass every cheaper check. They are verified in
//! parallel, and the run is made again with the verdicts. With no new proof, the trial is the run.

use rayon::prelude::*;

use super::Context;
use super::verifier::{Verified, Verifier};
use crate::error::{Stop, ensure};
use crate::keys::Key;
use crate::state::{Fuel, State};
use crate::tx::signed::Signed;
use crate::{
    Code, Effects, Fault, MAX_BLOCK_GAS, Outcome, Rejection, Substore, bank, contracts, gas,
    governance, keys,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    /// A transaction that fails leaves no trace.
    Mempool,
    /// One that fails after it was admitted has still paid its fee and used its sequence.
    Block,
}

struct Opened {
    gas: u64,
    tx: Result<Signed, Rejection>,
}

pub(super) fn run(
    state: &mut State,
    txs: &[&[u8]],
    mode: Mode,
    verified: &Verified,
) -> Result<Vec<Outcome>, Fault> {
    let chain = state.require(&keys::chain())?.id;
    let fitting = if mode == Mode::Block { fitting(txs) } else { txs.len() };
    let open = |(index, bytes): (usize, &&[u8])| {
        let full = || Rejection::new(Code::BlockFull, "the block is full; send it again");
        let tx = if index < fitting { Signed::open(bytes, &chain) } else { Err(full()) };
        Opened { gas: gas(bytes), tx }
    };
    let txs: Vec<_> = txs.par_iter().enumerate().map(open).collect();

    let mut verifier = Verifier::for_trial(verified);
    let mut effects = pass(state, &txs, mode, &mut verifier)?;
    if !verifier.end_trial() {
        effects = pass(state, &txs, mode, &mut verifier)?;
    }
    let outcomes = std::mem::take(&mut effects.outcomes);
    state.absorb(effects);
    Ok(outcomes)
}

/// How many of the transactions a block has room for.
fn fitting(txs: &[&[u8]]) -> usize {
    let left = txs.iter().scan(MAX_BLOCK_GAS, |left, tx| {
        *left = left.checked_sub(gas(tx))?;
        Some(())
    });
    left.count()
}

fn pass<'a>(
    state: &State,
    txs: &'a [Opened],
    mode: Mode,
    verifier: &mut Verifier<'a>,
) -> Result<Effects, Fault> {
    let (mut state, mut outcomes) = (state.branch(), Vec::new());
    if mode == Mode::Mempool {
        state.fuel = state.get(&pending_fuel())?.unwrap_or_default();
        state.fuel.is_mempool = true;
    }
    for Opened { gas, tx } in txs {
        let result = match (tx, mode) {
            (Err(rejection), _) => Err(rejection.clone().into()),
            (Ok(tx), Mode::Mempool) => state
                .atomically(|state| admit(state, tx).and_then(|_| execute(state, tx, verifier))),
            (Ok(tx), Mode::Block) => match state.atomically(|state| admit(state, tx)) {
                Ok(true) => state.atomically(|state| execute(state, tx, verifier)),
                Ok(false) => {
                    let reason = "the block's fuel was used up; sign it anew";
                    Err(Rejection::new(Code::NoBlockFuel, reason).into())
                }
                Err(stop) => Err(stop),
            },
        };
        let rejection = Stop::split(result)?.err();
        outcomes.push(Outcome { rejection, gas: *gas, events: state.take_events() });
    }
    if mode == Mode::Mempool {
        let fuel = std::mem::take(&mut state.fuel);
        state.put(&pending_fuel(), &fuel);
    }
    Ok(state.into_effects(0, outcomes))
}

/// Only a mempool's pending writes ever have it.
fn pending_fuel() -> Key<Fuel> {
    Key::new(Substore::App, "pending fuel", &[])
}

/// Takes the sequence, the fee and the fuel, and says whether the block had that fuel. What does
/// not run takes none. It still pays for its bytes: no mempool can foresee it, and else it and all
/// of its signer's later transactions would fill blocks for nothing.
fn admit(state: &mut State, tx: &Signed) -> Result<bool, Stop> {
    let spent = state.fuel.spent;
    let admitted = take_dues(state, tx);
    if !matches!(admitted, Ok(true)) {
        state.fuel.spent = spent;
    }
    admitted
}

fn take_dues(state: &mut State, tx: &Signed) -> Result<bool, Stop> {
    let (last, height, spent) = (tx.timeout_height, state.clock.height, state.fuel.spent);
    ensure!(
        last == 0 || height <= last,
        TimedOut,
        "it was valid until height {last}, and this is {height}; sign it anew"
    );
    bank::state::use_sequence(state, tx.signer, tx.sequence)?;
    for message in &tx.messages {
        message.action().authorize(state, tx.signer)?;
        message.action().reserve(state, tx.signer)?;
        if message.action().is_duty() {
            governance::duty::take_turn(state, tx.signer)?;
        }
    }
    let has_fuel = contracts::has_room(state, state.fuel.spent - spent)?;
    bank::fee::collect(state, tx, has_fuel).map(|()| has_fuel)
}

fn execute<'a>(state: &mut State, tx: &'a Signed, verifier: &mut Verifier<'a>) -> Result<(), Stop> {
    for (index, message) in tx.messages.iter().enumerate() {
        let action = message.action();
        let parameters = state.require(&keys::parameters())?;
        let mut context = Context { signer: tx.signer, parameters, shard: None };
        action.check_stateful(state, &context)?;
        if let Some(claim) = action.claim(state, &context)? {
            context.shard = verifier.verdict(claim, tx, index)?;
        }
        state.emit("message", [("action", &message.type_url()), ("sender", &tx.signer)]);
        action.execute(state, &context)?;
    }
    Ok(bank::state::note_applied(state, tx)?)
}
