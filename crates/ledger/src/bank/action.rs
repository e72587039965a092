//! Transfers.

use super::state::transfer;
use crate::app::{Action, Context};
use crate::error::{Stop, ensure};
use crate::state::State;
use crate::{AccountId, Coin, Rejection, Transfer, assets};

const MAX_COINS: usize = 8;

/// What one payment can be made of. It may be nothing.
pub(crate) fn check_coins(coins: &[Coin]) -> Result<(), Rejection> {
    ensure!(
        coins.len() <= MAX_COINS && coins.iter().all(|coin| coin.amount > 0),
        Malformed,
        "a payment has at most {MAX_COINS} coins, each above zero"
    );
    coins.iter().try_for_each(|coin| assets::check_denom(&coin.denom))
}

impl Action for Transfer {
    fn check_stateless(&self) -> Result<(), Rejection> {
        ensure!(!self.coins.is_empty(), Malformed, "a transfer has at least one coin");
        check_coins(&self.coins)
    }

    fn authorize(&self, _: &State, signer: AccountId) -> Result<(), Stop> {
        ensure!(signer == self.from, Unauthorized, "{signer} cannot spend for {}", self.from);
        Ok(())
    }

    fn execute(&self, state: &mut State, _: &Context) -> Result<(), Stop> {
        transfer(state, self.from, self.to, &self.coins)
    }
}
