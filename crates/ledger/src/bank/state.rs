//! Reads and moves public balances. An account is one value, with all its coins.

use crate::error::{Stop, ensure};
use crate::state::State;
use crate::tx::signed::Signed;
use crate::{Account, AccountId, Applied, Coin, Fault, keys};

pub(crate) fn account(state: &State, id: AccountId) -> Result<Account, Fault> {
    Ok(state.get(&keys::account(id))?.unwrap_or_default())
}

pub(crate) fn use_sequence(state: &mut State, id: AccountId, sequence: u64) -> Result<(), Stop> {
    let mut account = account(state, id)?;
    // Other Cosmos clients look for these words.
    ensure!(
        sequence == account.sequence,
        WrongSequence,
        "account sequence mismatch, expected {}, got {sequence}",
        account.sequence
    );
    account.sequence += 1;
    state.put(&keys::account(id), &account);
    Ok(())
}

pub(crate) fn note_applied(state: &mut State, tx: &Signed) -> Result<(), Fault> {
    let mut account = account(state, tx.signer)?;
    account.applied.push(Applied {
        sequence: tx.sequence,
        height: state.clock.height,
        hash: tx.hash,
    });
    account.applied.drain(..account.applied.len().saturating_sub(Account::REMEMBERED));
    state.put(&keys::account(tx.signer), &account);
    Ok(())
}

pub(crate) fn credit(state: &mut State, id: AccountId, coin: &Coin) -> Result<(), Fault> {
    let account = account(state, id)?;
    let sum = account.balance(&coin.denom).checked_add(coin.amount);
    let sum = sum.ok_or_else(|| Fault::new("a balance is above its asset's supply"))?;
    set_balance(state, id, account, Coin::new(sum, &coin.denom));
    Ok(())
}

/// The account, if it holds this much.
pub(crate) fn covering(state: &State, id: AccountId, coin: &Coin) -> Result<Account, Stop> {
    let account = account(state, id)?;
    let held = account.balance(&coin.denom);
    ensure!(held >= coin.amount, InsufficientFunds, "{id} needs {coin}, and has {held}");
    Ok(account)
}

pub(crate) fn debit(state: &mut State, id: AccountId, coin: &Coin) -> Result<(), Stop> {
    let account = covering(state, id, coin)?;
    let left = account.balance(&coin.denom) - coin.amount;
    set_balance(state, id, account, Coin::new(left, &coin.denom));
    Ok(())
}

pub(crate) fn transfer(
    state: &mut State,
    from: AccountId,
    to: AccountId,
    coins: &[Coin],
) -> Result<(), Stop> {
    for coin in coins {
        debit(state, from, coin)?;
        credit(state, to, coin)?;
    }
    if !coins.is_empty() {
        let amount = coins.iter().map(Coin::to_string).collect::<Vec<_>>().join(",");
        state.emit("transfer", [("recipient", &to), ("sender", &from), ("amount", &amount)]);
    }
    Ok(())
}

fn set_balance(state: &mut State, id: AccountId, mut account: Account, balance: Coin) {
    account.balances.retain(|coin| coin.denom != balance.denom);
    if balance.amount > 0 {
        let place = account.balances.partition_point(|coin| coin.denom < balance.denom);
        account.balances.insert(place, balance);
    }
    state.put(&keys::account(id), &account);
}
