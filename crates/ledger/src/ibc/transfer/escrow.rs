//! What has left by each channel. A chain can send back only that, whatever it claims.

use sha2::{Digest, Sha256};

use super::{PORT, VERSION};
use crate::error::Stop;
use crate::keys::Key;
use crate::state::State;
use crate::{AccountId, Code, Coin, Fault, Rejection, Substore, bank};

/// The account that holds what has left by a channel, derived as ibc-go does. It has no key, and
/// what is paid to it directly is lost.
pub fn escrow_account(channel: &str) -> AccountId {
    let hash = Sha256::digest(format!("{VERSION}\0{PORT}/{channel}"));
    AccountId(std::array::from_fn(|place| hash[place]))
}

fn total(channel: u64, denom: &str) -> Key<u128> {
    Key::new(Substore::Interchain, "escrowed/", format!("{channel}/{denom}").as_bytes())
}

fn account(channel: u64) -> AccountId {
    escrow_account(&format!("channel-{channel}"))
}

pub(in crate::ibc) fn escrowed(state: &State, channel: u64, denom: &str) -> Result<u128, Fault> {
    Ok(state.get(&total(channel, denom))?.unwrap_or(0))
}

pub(super) fn lock(
    state: &mut State,
    channel: u64,
    from: AccountId,
    coin: &Coin,
) -> Result<(), Stop> {
    bank::state::transfer(state, from, account(channel), std::slice::from_ref(coin))?;
    let sum = escrowed(state, channel, &coin.denom)?.checked_add(coin.amount);
    let sum = sum.ok_or_else(|| Fault::new("an escrow is above its asset's supply"))?;
    state.put(&total(channel, &coin.denom), &sum);
    Ok(())
}

pub(super) fn release(
    state: &mut State,
    channel: u64,
    to: AccountId,
    coin: &Coin,
) -> Result<(), Stop> {
    let held = escrowed(state, channel, &coin.denom)?;
    match held.checked_sub(coin.amount) {
        Some(0) => state.delete(&total(channel, &coin.denom)),
        Some(left) => state.put(&total(channel, &coin.denom), &left),
        None => {
            let reason = format!("{coin} cannot come back by channel-{channel}, as {held} are out");
            return Err(Rejection::new(Code::InsufficientFunds, reason).into());
        }
    }
    bank::state::transfer(state, account(channel), to, std::slice::from_ref(coin))
}
