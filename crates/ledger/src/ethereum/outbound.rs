//! Places orders, and settles each by its proven outcome.

use super::{Address, Bridge, Bytes, Fate, Link, OrderState, Task, Withdraw, abi, keys, pending};
use crate::app::{Action, Context};
use crate::error::{Stop, ensure};
use crate::history::{Ending, Fact, Move, Route};
use crate::state::State;
use crate::{AccountId, Code, Coin, Fault, Parameters, Rejection, assets, bank};

/// The furthest that a deadline may be.
pub(super) const MAX_LIFE_SECONDS: u64 = 30 * 24 * 60 * 60;
const MAX_CALL_BYTES: usize = 1024;
const MAX_CALL_GAS: u64 = 2_000_000;

impl Action for Withdraw {
    fn check_stateless(&self) -> Result<(), Rejection> {
        bank::check_coins(std::slice::from_ref(&self.coin))
    }

    fn surcharge(&self, parameters: &Parameters) -> u128 {
        surcharge(parameters)
    }

    fn execute(&self, state: &mut State, context: &Context) -> Result<(), Stop> {
        let (Self { reference, coin, to }, from) = (self.clone(), context.signer);
        let used = keys::withdrawal(from, &reference);
        ensure!(state.get(&used)?.is_none(), RepeatedTag, "that withdrawal was sent before");
        let mut bridge = Bridge::load(state)?;
        let escrow = bridge.linked()?.escrow.address;
        let listed = bridge.tokens.iter_mut().find(|listed| listed.denom == coin.denom);
        let listed = listed.ok_or_else(|| {
            Rejection::new(Code::NotFound, format_args!("{} is not from Ethereum", coin.denom))
        })?;
        let token = listed.token.address;
        ensure!(
            ![Address::ZERO, escrow, token].contains(&to),
            Malformed,
            "tokens that are paid to {to} are lost; give the recipient's own address"
        );
        assets::outside::burn(state, from, &coin)?;
        listed.leaving = listed.leaving.checked_add(coin.amount).ok_or_else(unbalanced)?;

        let deadline = state.clock.time.saturating_add(bridge.terms.withdrawal_seconds);
        let task = Task::Pay { from, token, to, amount: coin.amount };
        let number = place_for(state, bridge, from, deadline, task)?;
        state.put(&used, &number);
        let (route, to, deadline) = (Route::Ethereum, to.to_string(), Some(deadline));
        state.record(Fact::Moved(Move::Left {
            route,
            number,
            account: from,
            coin,
            to,
            deadline,
        }))?;
        Ok(())
    }
}

/// Orders a call on Ethereum in a contract's name, and gives the order's id.
pub(crate) fn call(
    state: &mut State,
    caller: AccountId,
    target: [u8; 20],
    data: &[u8],
    gas: u64,
    deadline: u64,
) -> Result<u64, Stop> {
    ensure!(
        data.len() <= MAX_CALL_BYTES && (1..=MAX_CALL_GAS).contains(&gas),
        Malformed,
        "a call on Ethereum has at most {MAX_CALL_BYTES} bytes, and from 1 to {MAX_CALL_GAS} gas"
    );
    ensure!(
        (1..=MAX_LIFE_SECONDS).contains(&deadline.saturating_sub(state.clock.time)),
        BadExpiry,
        "a call's deadline is in Unix seconds, and within the next 30 days"
    );
    let (target, data) = (target.into(), Bytes::copy_from_slice(data));
    let bridge = Bridge::load(state)?;
    place_for(state, bridge, caller, deadline, Task::Call { caller, target, gas, data })
}

/// What became of the order with this id, if there is one.
pub(crate) fn fate(state: &State, id: u64) -> Result<Option<Fate>, Fault> {
    Ok(state.get(&keys::order(id))?.map(|order| order.fate))
}

/// Places an account's order, takes its toll, and saves the bridge.
fn place_for(
    state: &mut State,
    mut bridge: Bridge,
    payer: AccountId,
    deadline: u64,
    task: Task,
) -> Result<u64, Stop> {
    let link = bridge.linked()?;
    ensure!(
        link.is_open(),
        BadBridge,
        "the escrow's deployment is not proven yet; try again later"
    );
    let digest = OrderState::new(link.domain, link.next_order, deadline, task.clone()).digest;
    ensure!(
        state.get(&keys::foregone(digest))?.is_none(),
        BadExpiry,
        "its deadline has passed on Ethereum, as this chain's clock is behind; send it again"
    );
    let id = place(state, link, deadline, task)?;
    take_toll(state, &bridge, payer)?;
    bridge.save(state);
    Ok(id)
}

/// An order is kept for ever, so each costs as much as a transaction of its own.
pub(super) fn surcharge(parameters: &Parameters) -> u128 {
    parameters.fees.base.into()
}

pub(super) fn take_toll(state: &mut State, bridge: &Bridge, payer: AccountId) -> Result<(), Stop> {
    let Some(toll) = &bridge.terms.toll else { return Ok(()) };
    bank::state::transfer(state, payer, toll.recipient, std::slice::from_ref(&toll.coin))
}

pub(super) fn place(
    state: &mut State,
    link: &mut Link,
    deadline: u64,
    task: Task,
) -> Result<u64, Fault> {
    let id = link.next_order;
    link.next_order += 1;
    state.put(&keys::order(id), &OrderState::new(link.domain, id, deadline, task));
    pending::insert(state, id)?;
    state.emit("ethereum_order", [("id", &id)]);
    Ok(id)
}

/// Anyone can have the escrow record that an order expired, even one that was made up. So an outcome
/// counts only for a pending order with its digest.
pub(super) fn settle(
    state: &mut State,
    bridge: &mut Bridge,
    outcome: abi::Outcome,
) -> Result<(), Stop> {
    let abi::Outcome { id, digest, status, data } = outcome;
    if id >= bridge.linked()?.next_order {
        // The escrow records an expiry once, so that order would never have a fate.
        state.put(&keys::foregone(digest), &());
    }
    let is_meant = |order: &OrderState| order.fate == Fate::Pending && order.digest == digest;
    let Some(order) = state.get(&keys::order(id))?.filter(is_meant) else { return Ok(()) };
    let (fate, ending, word) = match status {
        abi::DONE => (Fate::Done(data.into()), Ending::Delivered, "done"),
        abi::FAILED => (Fate::Failed(data.into()), Ending::Refused, "failed"),
        abi::EXPIRED => (Fate::Expired, Ending::TimedOut, "expired"),
        _ => return Ok(()),
    };
    let is_done = status == abi::DONE;
    match order.task {
        Task::Pay { from, token, amount, .. } => {
            let listed = bridge.listed(token).ok_or_else(unbalanced)?;
            listed.leaving = listed.leaving.checked_sub(amount).ok_or_else(unbalanced)?;
            if is_done {
                listed.escrowed = listed.escrowed.checked_sub(amount).ok_or_else(unbalanced)?;
            } else {
                // The token's cap leaves room for it in the supply.
                assets::outside::mint(state, from, &Coin::new(amount, &listed.denom))?;
            }
            state.record(Fact::Moved(Move::Ended {
                route: Route::Ethereum,
                number: id,
                ending,
            }))?;
        }
        Task::Rotate(_) => {
            let link = bridge.linked()?;
            if let Some(signers) = link.incoming.take().filter(|_| is_done) {
                link.signers = signers;
            }
            bridge.reviewed = None;
        }
        Task::Return { .. } | Task::Call { .. } => {}
    }
    state.put(&keys::order(id), &OrderState { fate, signatures: Vec::new(), ..order });
    pending::remove(state, id)?;
    state.emit("ethereum_outcome", [("id", &id), ("fate", &word)]);
    Ok(())
}

fn unbalanced() -> Fault {
    Fault::new("a token's withdrawals are above what the escrow holds")
}
