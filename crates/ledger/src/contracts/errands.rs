//! What contracts do on other chains. No contract runs when an outcome arrives, so none can hold
//! one up: the ledger keeps it until the contract asks.

use cycles_abi::{Bytes, Errand, Fate, Origin};
use serde::{Deserialize, Serialize};

use super::keys::key;
use crate::error::{Stop, ensure};
use crate::ibc::{self, Reply, SendTransfer, Trace};
use crate::ica::{controller, remote};
use crate::keys::Key;
use crate::state::State;
use crate::{AccountId, Code, Coin, Fault, Rejection, ethereum};

/// What an errand's outcome or a channel may take up. It is paid for beforehand.
pub(super) const STORED_BYTES: u64 = 2560;

#[derive(Serialize, Deserialize)]
enum Entry {
    /// A packet with no outcome yet.
    Sent,
    Done(Vec<Vec<u8>>),
    Refused(String),
    TimedOut,
    /// The order with this id, whose outcome the bridge keeps.
    Ethereum(u64),
}

fn entry_key(contract: AccountId, id: u64) -> Key<Entry> {
    key("errand/", &[contract.as_bytes(), &id.to_be_bytes()])
}

/// The errand that a packet carries.
fn packet_key(channel: &str, sequence: u64) -> Key<(AccountId, u64)> {
    key("packet/", &[&sequence.to_be_bytes(), channel.as_bytes()])
}

pub(super) fn dispatch(
    state: &mut State,
    contract: AccountId,
    id: u64,
    deadline: u64,
    errand: Errand,
) -> Result<(), Stop> {
    let is_new = state.get(&entry_key(contract, id))?.is_none();
    ensure!(is_new, RepeatedTag, "{contract} has an errand with the id {id}");
    ensure!(deadline > state.clock.time, BadExpiry, "the errand's deadline has passed");
    let deadline_ns = remote::nanoseconds(deadline)?;
    let awaiting = |state: &mut State, channel: &str, sequence| {
        state.put(&packet_key(channel, sequence), &(contract, id));
        Entry::Sent
    };
    let entry = match errand {
        Errand::Transact { connection, messages } => {
            let route = controller::route(state, contract, &connection)?;
            let tx = remote::transaction(&route.address, messages)?;
            let sequence = route.send(state, tx, "", deadline_ns)?;
            awaiting(state, &route.channel, sequence)
        }
        Errand::Transfer { channel, to, denom, units, memo } => {
            let coin = Coin { denom, amount: units.0 };
            let mut transfer = SendTransfer::new(&channel, contract, &to, coin, deadline_ns);
            transfer.memo = memo;
            let sequence = ibc::transfer::send(state, &transfer)?;
            awaiting(state, &channel, sequence)
        }
        Errand::Ethereum { to, data, gas } => {
            let to = ethereum::parse_address(&to)?.into();
            Entry::Ethereum(ethereum::call(state, contract, to, &data.0, gas, deadline)?)
        }
        _ => return Err(Rejection::new(Code::Unsupported, "this chain has no such errand").into()),
    };
    state.put(&entry_key(contract, id), &entry);
    state.emit("errand", [("contract", &contract), ("id", &id)]);
    Ok(())
}

/// Books the outcome of a packet, if a contract sent it.
pub(crate) fn settle(
    state: &mut State,
    channel: &str,
    sequence: u64,
    reply: Reply,
) -> Result<(), Fault> {
    let Some((contract, id)) = state.get(&packet_key(channel, sequence))? else { return Ok(()) };
    let entry = match reply {
        Reply::Done(result) => {
            let data = remote::responses(&result);
            let fits = data.len() <= Errand::MAX_MESSAGES
                && data.iter().map(Vec::len).sum::<usize>() <= Fate::MAX_DATA_BYTES;
            Entry::Done(if fits { data } else { Vec::new() })
        }
        Reply::Refused(reason) => Entry::Refused(reason),
        Reply::TimedOut => Entry::TimedOut,
    };
    state.delete(&packet_key(channel, sequence));
    state.put(&entry_key(contract, id), &entry);
    Ok(())
}

pub(super) fn fate(state: &State, contract: AccountId, id: u64) -> Result<Option<Fate>, Fault> {
    let Some(entry) = state.get(&entry_key(contract, id))? else { return Ok(None) };
    let lost = || Fault::new(format_args!("errand {id} of {contract} is missing"));
    Ok(Some(match entry {
        Entry::Sent => Fate::Pending,
        Entry::Done(data) => Fate::Done { data: data.into_iter().map(Bytes).collect() },
        Entry::Refused(reason) => Fate::Refused { reason },
        Entry::TimedOut => Fate::TimedOut,
        Entry::Ethereum(order) => match ethereum::fate(state, order)?.ok_or_else(lost)? {
            ethereum::Fate::Pending => Fate::Pending,
            ethereum::Fate::Done(data) => Fate::Done { data: vec![Bytes(data)] },
            ethereum::Fate::Failed(data) => {
                Fate::Refused { reason: format!("reverted with 0x{}", Bytes(data)) }
            }
            ethereum::Fate::Expired => Fate::TimedOut,
        },
    }))
}

pub(super) fn forget(state: &mut State, contract: AccountId, id: u64) -> Result<(), Stop> {
    let is_pending = fate(state, contract, id)? == Some(Fate::Pending);
    ensure!(!is_pending, TooSoon, "errand {id} is pending, and cannot be forgotten yet");
    state.delete(&entry_key(contract, id));
    Ok(())
}

pub(super) fn origin(state: &State, denom: &str) -> Result<Option<Origin>, Stop> {
    if state.get(&crate::keys::asset(denom))?.is_none() {
        return Ok(None);
    }
    let Some(trace) = Trace::of(denom) else {
        let mut tokens =
            state.get(&ethereum::keys::bridge())?.unwrap_or_default().tokens.into_iter();
        let token = tokens.find(|listed| listed.denom == denom).map(|listed| listed.token.address);
        return Ok(token.map(|token| Origin::Ethereum { token: format!("{token:#x}") }));
    };
    // A vote can name an asset before its channel is open.
    let channel = Stop::split(ibc::channel(state, &format!("channel-{}", trace.channel)))?.ok();
    Ok(channel.filter(|channel| channel.port == ibc::transfer::PORT).and_then(|channel| {
        Some(Origin::Ibc {
            connection: channel.connection,
            channel: channel.id,
            remote_channel: channel.counterparty_id?,
            remote_denom: trace.remote.to_owned(),
        })
    }))
}
