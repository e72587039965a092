//! Changing a standing choice: once for each key, and with success only when the chain has it.

use cycles_wallet::{ChoiceState, State, Wallet};

use super::id_of;
use crate::http::Call;
use crate::problem::{Code, Result};

/// For each change that was ever saved, the start of its key's hash and of its request's.
const SAVED: &str = "dashboard/offer-changes-1";
const HASH_BYTES: usize = 16;

/// Saves a change and sends it. `offer` is the one that it is about, or `None` for their order.
pub(super) fn choose(
    call: &Call,
    offer: Option<&str>,
    edit: impl FnOnce(&mut Wallet) -> Result<()>,
) -> Result<()> {
    let desk = call.desk()?;
    desk.view().network()?;
    desk.edit(|wallet| save_once(call, wallet, edit))?;
    let sent = desk.send_choices();
    let (view, mut is_frozen, mut is_unsent) = (desk.view(), false, false);
    for choice in view.wallet.choices() {
        if offer.is_none_or(|offer| offer == id_of(&choice.id)) {
            let item = choice.item.and_then(|id| view.wallet.books().item(id));
            is_frozen |= item.is_some_and(|item| item.state == State::Frozen);
            is_unsent |= !matches!(choice.state, ChoiceState::InForce | ChoiceState::UsedUp);
        }
    }
    // An offer that is stopped before the books have it may still be on its way to the chain.
    is_unsent |= sent.is_err() && view.wallet.unconfirmed().is_some();
    let cause = match sent {
        _ if !is_unsent => return Ok(()),
        Err(problem) => problem.message,
        Ok(()) if is_frozen => "It has to wait for the clearing that is under way.".into(),
        Ok(()) => "The network cannot take it yet.".into(),
    };
    Err(Code::Unconfirmed.because(format_args!(
        "the change is saved, but the network does not have it, so clearings go on as before. \
         {cause} Keep the dashboard running, and it sends the change as soon as it can"
    )))
}

/// The wallet forgets a choice that has ended, and its earlier terms. So without this record a late
/// retry would open a credit line again, or put back a limit that has been lowered since.
fn save_once(
    call: &Call,
    wallet: &mut Wallet,
    edit: impl FnOnce(&mut Wallet) -> Result<()>,
) -> Result<()> {
    let (key, request) = (blake3::hash(call.id()?.as_bytes()), call.digest());
    let (key, request) = (&key.as_bytes()[..HASH_BYTES], &request.as_bytes()[..HASH_BYTES]);
    let saved = wallet.memo(SAVED).unwrap_or_default().to_vec();
    match saved.chunks_exact(2 * HASH_BYTES).find_map(|entry| entry.strip_prefix(key)) {
        Some(earlier) if earlier == request => Ok(()),
        Some(_) => Err(cycles_wallet::Error::IdReused(call.id()?).into()),
        None => {
            edit(wallet)?;
            Ok(wallet.set_memo(SAVED, &[&saved, key, request].concat())?)
        }
    }
}
