//! Tells contracts their results. A notice stays in the state until a call that has it succeeds.

use cycles_abi::{Notice, Outcome, Results, Sudo};

use super::call::Run;
use super::contract::Play;
use super::queue::Queue;
use super::round::{self, has_fuel, ready, telling};
use super::{Contract, Tie, host, keys};
use crate::error::Stop;
use crate::state::State;
use crate::{AccountId, Fault};

/// The most notices in one call.
pub(super) const BATCH: usize = 64;

fn untold(contract: AccountId) -> Queue<Vec<Notice>> {
    Queue::new("untold", contract.as_bytes())
}

pub(super) fn queue(
    state: &mut State,
    contract: AccountId,
    notices: Vec<Notice>,
) -> Result<(), Fault> {
    notices.chunks(BATCH).try_for_each(|chunk| untold(contract).push(state, &chunk.to_vec()))
}

/// Gives a block's share of pages, one to each contract in rotation.
pub(super) fn advance(state: &mut State) -> Result<(), Fault> {
    // Half is left for the turns, so that no backlog of results keeps the others from theirs.
    let most = state.require(&crate::keys::parameters())?.contracts.block_fuel;
    let has_share = |state: &State| {
        Ok::<_, Fault>(
            has_fuel(state)? && (state.fuel.spent < most / 2 || !round::have_work(state)?),
        )
    };
    while has_share(state)? {
        let Some(account) = telling().pop(state)? else { return Ok(()) };
        page(state, account)?;
    }
    if telling().len(state)? > 0 {
        state.emit("contracts", [("doing", &"results")]);
    }
    Ok(())
}

/// Tells one page to a contract that is in no queue, and puts it in the one that is next for it.
pub(super) fn page(state: &mut State, account: AccountId) -> Result<(), Fault> {
    let mut contract = state.require(&keys::contract(account))?;
    let play = contract.play.clone().ok_or_else(|| Fault::new("results are of no turn"))?;
    let (&Play { epoch, settled, ended_at: time, .. }, untold) = (&play, untold(account));
    let mut notices = untold.front(state)?.unwrap_or_default();
    let rest = notices.split_off(play.batch.min(notices.len()));
    let (count, last) = (notices.len(), rest.is_empty() && untold.len(state)? <= 1);

    let before = |state: &mut State| {
        notices.iter().try_for_each(|notice| book(state, account, &notice.outcome, time))?;
        Ok(Sudo::Results(Results { epoch, settled, time, notices, last }))
    };
    let after =
        |state: &mut State, run: &mut Run, response| run.carry_out(state, account, response);
    if let Err(rejection) = round::visit(state, &contract, before, after)? {
        let batch = if count > 1 { count / 2 } else { BATCH };
        contract.play = Some(Play { batch, ..play });
        round::note_failure(state, &mut contract, ("results_refused", epoch), &rejection);
        return if count > 1 {
            telling().push(state, &account)
        } else {
            round::put_off(state, contract)
        };
    }

    if rest.is_empty() {
        untold.pop(state)?;
    } else {
        untold.replace_front(state, &rest)?;
    }
    if !last {
        return telling().push(state, &account);
    }
    Contract { play: None, failures: 0, ..state.require(&keys::contract(account))? }.save(state);
    state.emit("told", [("contract", &account), ("epoch", &epoch)]);
    ready().push(state, &account)
}

/// The ledger books a loan when the contract learns of it. Were it any earlier, a user could get a
/// contract to write down a debt that it did not yet know of.
fn book(state: &mut State, contract: AccountId, outcome: &Outcome, time: u64) -> Result<(), Stop> {
    let mut update = |party: &str, change: &dyn Fn(&mut Tie)| {
        Ok(Tie::update(state, contract, host::parse(party)?, change)?)
    };
    match *outcome {
        Outcome::Lent { ref to, amount, rate } => update(to, &|it| it.debt.add(amount, rate, time)),
        Outcome::Collected { ref from, amount } => update(from, &|it| it.debt.reduce(amount, time)),
        Outcome::Borrowed { ref from, amount, .. } => {
            update(from, &|it| it.lent = it.lent.saturating_add(amount))
        }
        Outcome::Repaid { ref to, amount } => {
            update(to, &|it| it.lent = it.lent.saturating_sub(amount))
        }
        _ => Ok(()),
    }
}
