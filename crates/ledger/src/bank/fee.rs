//! What a transaction costs, and its collection.

use super::state::{credit, debit};
use crate::error::{Stop, ensure};
use crate::state::State;
use crate::tx::signed::Signed;
use crate::{AccountId, Coin, Fees, Message, Parameters, assets, keys};

impl Parameters {
    /// The least fee, with rent. It saturates at a sum that no account holds.
    pub(crate) fn fee(&self, messages: &[Message], body_bytes: usize, open_epoch: u32) -> u128 {
        if messages.iter().all(|message| message.action().is_duty()) {
            return 0;
        }
        let rent = |(records, expiry): (usize, u32)| {
            let epochs = (u128::from(expiry) + 1).saturating_sub(open_epoch.into());
            (records as u128 * epochs).saturating_mul(self.fees.rent.into())
        };
        let carriage = body_bytes.div_ceil(1000) as u128 * u128::from(self.fees.per_kilobyte);
        (messages.iter().filter_map(|message| message.action().tenancy()).map(rent))
            .chain(messages.iter().map(|message| message.action().surcharge(self)))
            .chain([self.fees.base.into(), carriage])
            .fold(0, u128::saturating_add)
    }
}

/// A transaction that will not run is spared its surcharges.
pub(crate) fn collect(state: &mut State, tx: &Signed, will_run: bool) -> Result<(), Stop> {
    let (parameters, epochs) =
        (state.require(&keys::parameters())?, state.require(&keys::epochs())?);
    let fees = &parameters.fees;
    let due = Coin::new(parameters.fee(&tx.messages, tx.body_bytes, epochs.open), &fees.denom);
    let mut paid = tx.fee.clone().filter(|fee| fee.amount > 0).unwrap_or(Coin::new(0, &fees.denom));
    ensure!(
        paid.denom == due.denom && paid.amount >= due.amount,
        InsufficientFee,
        "it offers a fee of {paid}, and needs {due}"
    );
    if !will_run {
        let surcharges = tx.messages.iter().map(|message| message.action().surcharge(&parameters));
        paid.amount = surcharges.fold(paid.amount, u128::saturating_sub);
    }
    if paid.amount > 0 {
        take(state, fees, tx.signer, paid.amount)?;
        state.emit("tx", [("fee", &paid), ("fee_payer", &tx.signer)]);
    }
    Ok(())
}

/// Takes base units of the fees' asset, for their recipient or to burn them.
pub(crate) fn take(
    state: &mut State,
    fees: &Fees,
    payer: AccountId,
    amount: u128,
) -> Result<(), Stop> {
    if amount == 0 {
        return Ok(());
    }
    let coin = Coin::new(amount, &fees.denom);
    debit(state, payer, &coin)?;
    match fees.recipient {
        Some(recipient) => Ok(credit(state, recipient, &coin)?),
        None => Ok(assets::state::burn(state, &coin)?),
    }
}
