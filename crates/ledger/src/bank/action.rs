//! Transfers.

use super::state::{credit, debit};
use crate::app::{Action, Context};
use crate::error::{Stop, ensure};
use crate::state::State;
use crate::{AccountId, Coin, Rejection, Transfer};

const MAX_COINS: usize = 8;

impl Action for Transfer {
    fn check_stateless(&self) -> Result<(), Rejection> {
        ensure!(
            (1..=MAX_COINS).contains(&self.coins.len())
                && self.coins.iter().all(|coin| coin.amount > 0),
            Malformed,
            "a transfer has from 1 to {MAX_COINS} coins, each above zero"
        );
        Ok(())
    }

    fn authorize(&self, _: &State, signer: AccountId) -> Result<(), Stop> {
        ensure!(signer == self.from, Unauthorized, "{signer} cannot spend for {}", self.from);
        Ok(())
    }

    fn execute(&self, state: &mut State, _: &Context) -> Result<(), Stop> {
        for coin in &self.coins {
            debit(state, self.from, coin)?;
            credit(state, self.to, coin)?;
        }
        let amount = self.coins.iter().map(Coin::to_string).collect::<Vec<_>>().join(",");
        state.emit(
            "transfer",
            [("recipient", &self.to), ("sender", &self.from), ("amount", &amount)],
        );
        Ok(())
    }
}
