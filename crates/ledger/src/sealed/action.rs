//! A firm's batches and changes, which its proofs vouch for.

use std::collections::BTreeSet;

use cycles_seal::{Deposit, Tag, Terms, Withdrawal};

use super::rules;
use super::set::Set;
use crate::app::{Action, Claim, Context};
use crate::error::{Stop, ensure};
use crate::history::Fact;
use crate::keys::Key;
use crate::state::State;
use crate::{
    AccountId, Alter, AssetState, Coin, Fault, Rejection, Submit, Substore, assets, bank, enclaves,
};

/// A tag stays for ever: an invoice must not come back after it has been set off.
fn tag_key(tag: &Tag) -> Key<()> {
    Key::new(Substore::Tags, "", &tag.0.to_bytes())
}

impl Action for Submit {
    fn check_stateless(&self) -> Result<(), Rejection> {
        let intents = &self.batch.intents;
        rules::check_count(intents.len())?;
        ensure!(
            self.batch.deposit.is_none() || intents.len() == 1,
            Malformed,
            "a deposit is alone"
        );
        let tags: BTreeSet<_> = intents.iter().map(|intent| intent.tag).collect();
        ensure!(tags.len() == intents.len(), RepeatedTag, "the batch has one invoice twice");
        Ok(())
    }

    fn tenancy(&self) -> Option<(usize, u32)> {
        Some((self.batch.intents.len(), self.batch.expiry))
    }

    fn check_stateful(&self, state: &State, context: &Context) -> Result<(), Stop> {
        // First, so that a client that tries again learns that it has nothing left to do.
        for (index, intent) in self.batch.intents.iter().enumerate() {
            ensure!(
                state.get(&tag_key(&intent.tag))?.is_none(),
                RepeatedTag,
                "intent {index} of the batch was admitted before; send the batch without it"
            );
        }
        enclaves::intake::check(state, Some(self.enclave))?;
        rules::check_expiry(state, context, self.batch.expiry)?;
        match self.batch.deposit {
            Some(deposit) => check_deposit(state, context.signer, deposit)?,
            None => rules::check_ceiling(context, self.batch.ceiling)?,
        }
        Ok(Set::load(state)?
            .check_room(self.batch.intents.len(), context.parameters.max_records)?)
    }

    fn claim(&self, _: &State, _: &Context) -> Result<Option<Claim<'_>>, Stop> {
        Ok(Some(Claim::Batch(&self.batch, &self.proof)))
    }

    fn execute(&self, state: &mut State, context: &Context) -> Result<(), Stop> {
        if let Some(deposit) = self.batch.deposit {
            shield(state, context.signer, deposit)?;
        }
        self.batch.intents.iter().for_each(|intent| state.put(&tag_key(&intent.tag), &()));
        let records: Vec<_> = self.batch.intents.iter().map(|intent| intent.live).collect();
        enclaves::intake::note(state, Some(self.enclave), records.first().copied())?;
        Ok(rules::admit(state, &records, Fact::Admitted(self.batch.clone()))?)
    }
}

impl Action for Alter {
    fn check_stateless(&self) -> Result<(), Rejection> {
        if let Some(withdrawal) = &self.change.withdrawal {
            withdrawal.recipient.parse::<AccountId>()?;
        }
        Ok(())
    }

    fn tenancy(&self) -> Option<(usize, u32)> {
        rules::tenancy(&self.change)
    }

    fn check_stateful(&self, state: &State, context: &Context) -> Result<(), Stop> {
        rules::check_change(state, context, &self.change, self.place, self.enclave)
    }

    fn claim(&self, _: &State, _: &Context) -> Result<Option<Claim<'_>>, Stop> {
        Ok(Some(Claim::Change(self)))
    }

    fn execute(&self, state: &mut State, _: &Context) -> Result<(), Stop> {
        if let Some(withdrawal) = &self.change.withdrawal {
            unshield(state, withdrawal)?;
        }
        Ok(rules::change(state, &self.change, self.place, self.enclave)?)
    }
}

fn check_deposit(state: &State, payer: AccountId, deposit: Deposit) -> Result<(), Stop> {
    let AssetState { asset, shielded, .. } = assets::state::by_address(state, deposit.asset)?;
    bank::state::covering(state, payer, &Coin::new(deposit.units, &asset.denom))?;
    ensure!(
        shielded.saturating_add(deposit.units) < Terms::UNITS_BOUND.0,
        AboveLimit,
        "the sealed set takes fewer than 2^94 base units of {}; deposit less",
        asset.denom
    );
    Ok(())
}

fn shield(state: &mut State, payer: AccountId, deposit: Deposit) -> Result<(), Stop> {
    let mut known = assets::state::by_address(state, deposit.asset)?;
    let coin = Coin::new(deposit.units, &known.asset.denom);
    bank::state::debit(state, payer, &coin)?;
    let shielded = known.shielded.checked_add(coin.amount);
    known.shielded = shielded.ok_or_else(|| Fault::new("a pool is above its asset's supply"))?;
    assets::state::save(state, &known);
    state.emit("deposit", [("sender", &payer), ("amount", &coin)]);
    Ok(())
}

fn unshield(state: &mut State, withdrawal: &Withdrawal) -> Result<(), Stop> {
    let recipient: AccountId = withdrawal.recipient.parse()?;
    let mut known = assets::state::by_address(state, withdrawal.asset)?;
    let coin = Coin::new(withdrawal.units, &known.asset.denom);
    // Even a broken proof system could not take out more than went in.
    ensure!(
        coin.amount <= known.shielded,
        InsufficientFunds,
        "the sealed set holds less than {coin}"
    );
    known.shielded -= coin.amount;
    assets::state::save(state, &known);
    bank::state::credit(state, recipient, &coin)?;
    state.emit("withdrawal", [("recipient", &recipient), ("amount", &coin)]);
    Ok(())
}
