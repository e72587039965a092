//! Gives back the deposits that are not taken. Anyone can make those in bulk, and each order costs
//! a signature of every validator and a carrier's gas. So a return pays the toll as other orders do.

use super::{Arrival, Bridge, Deposit, OrderState, Reason, Reclaim, Task, keys, outbound};
use crate::app::{Action, Context};
use crate::error::Stop;
use crate::state::State;
use crate::{Code, Parameters, Rejection};

/// Orders its return at once if there is no toll, and else holds it.
pub(super) fn turn_away(
    state: &mut State,
    bridge: &mut Bridge,
    deposit: Deposit,
    reason: Reason,
) -> Result<(), Stop> {
    if bridge.terms.toll.is_none() {
        return give_back(state, bridge, deposit, reason);
    }
    state.emit("ethereum_held", [("entry", &deposit.number), ("owner", &deposit.from)]);
    state.put(&keys::deposit(deposit.number), &deposit);
    Ok(())
}

impl Action for Reclaim {
    fn surcharge(&self, parameters: &Parameters) -> u128 {
        outbound::surcharge(parameters)
    }

    fn execute(&self, state: &mut State, context: &Context) -> Result<(), Stop> {
        let entry = self.entry;
        let deposit = state.get(&keys::deposit(entry))?.ok_or_else(|| {
            let reason = format_args!("entry {entry} is no deposit, or is not proven yet");
            Rejection::new(Code::NotFound, reason)
        })?;
        let Arrival::Held { reason } = deposit.arrival else {
            let reason = format_args!("deposit {entry} was credited, or its return is ordered");
            return Err(Rejection::new(Code::BadBridge, reason).into());
        };
        let mut bridge = Bridge::load(state)?;
        outbound::take_toll(state, &bridge, context.signer)?;
        give_back(state, &mut bridge, deposit, reason)?;
        bridge.save(state);
        Ok(())
    }
}

fn give_back(
    state: &mut State,
    bridge: &mut Bridge,
    deposit: Deposit,
    reason: Reason,
) -> Result<(), Stop> {
    let Deposit { number, token, from: to, amount, .. } = deposit;
    let task = Task::Return { token, to, amount };
    let order = outbound::place(state, bridge.linked()?, OrderState::NO_DEADLINE, task)?;
    state.emit("ethereum_return", [("entry", &number), ("order", &order)]);
    let arrival = Arrival::Returned { order, reason };
    state.put(&keys::deposit(number), &Deposit { arrival, ..deposit });
    Ok(())
}
