//! ICS-20: coins that leave are escrowed, or burnt if they go back the way they came.

mod escrow;
mod message;
mod trace;

use serde::{Deserialize, Serialize};

pub use escrow::escrow_account;
pub(super) use escrow::escrowed;
pub use message::SendTransfer;
pub use trace::Trace;

use super::{Application, Channel, NS_PER_SECOND, Packet, Reply, channel, channel_number, host};
use crate::app::Action;
use crate::assets::{self, outside};
use crate::error::{Stop, ensure};
use crate::history::{Ending, Fact, Move, Route};
use crate::state::State;
use crate::{AccountId, Coin, Fault, Rejection, contracts, text};

pub(crate) const PORT: &str = "transfer";
const VERSION: &str = "ics20-1";
/// How much of a stranger's name for itself the history keeps.
const MAX_SENDER_BYTES: usize = 128;

/// A packet's data. Its fields are in the order in which ibc-go writes them.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Data {
    amount: String,
    denom: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    memo: String,
    receiver: String,
    sender: String,
}

impl Data {
    fn read(packet: &Packet) -> Result<Self, Rejection> {
        // Serde would also take the fields as a list.
        ensure!(packet.data.trim_ascii().starts_with(b"{"), Malformed, "it is no ICS-20 transfer");
        host::parse(|| serde_json::from_slice(&packet.data))
    }

    fn coin(&self, denom: &str) -> Result<Coin, Rejection> {
        assets::check_denom(denom)?;
        let amount = self.amount.parse::<u128>().unwrap_or(0);
        ensure!(
            amount > 0 && amount.to_string() == self.amount,
            Malformed,
            "{} is not a whole number of base units, above zero and below 2^128",
            text::excerpt(&self.amount)
        );
        Ok(Coin::new(amount, denom))
    }

    fn announce(&self, state: &mut State, kind: &'static str) {
        let Self { amount, denom, memo, receiver, sender } = self;
        state.emit(
            kind,
            [
                ("sender", sender),
                ("receiver", receiver),
                ("denom", denom),
                ("amount", amount),
                ("memo", memo),
            ],
        );
    }
}

fn number(channel: &Channel) -> Result<u64, Fault> {
    channel_number(&channel.id).ok_or_else(|| Fault::new("a channel's id is damaged"))
}

fn goes_home(coin: &Coin, channel: u64) -> bool {
    Trace::of(&coin.denom).is_some_and(|trace| trace.channel == channel)
}

/// Takes the coins and sends the packet, and gives its sequence. The caller has seen that the
/// sender asks for it.
pub(crate) fn send(state: &mut State, transfer: &SendTransfer) -> Result<u64, Stop> {
    transfer.check_stateless()?;
    let SendTransfer { sender, receiver, coin, timeout, memo, .. } = transfer.clone();
    let channel = channel::channel(state, &transfer.channel)?;
    ensure!(channel.port == PORT, BadIbc, "{} is not a channel for transfers", channel.id);
    let way = number(&channel)?;
    let (amount, denom) = (coin.amount.to_string(), coin.denom.clone());
    let data = Data { amount, denom, memo, receiver, sender: sender.to_string() };
    let bytes = serde_json::to_vec(&data).map_err(Fault::new)?;
    state.atomically(|state| {
        if goes_home(&coin, way) {
            outside::burn(state, sender, &coin)?;
        } else {
            escrow::lock(state, way, sender, &coin)?;
        }
        let number = super::send_packet(state, &channel.id, bytes, timeout)?;
        data.announce(state, "ibc_transfer");
        let (route, to) = (Route::Channel(way), data.receiver);
        let deadline = timeout.time_ns.map(|time| time / NS_PER_SECOND);
        state.record(Fact::Moved(Move::Left {
            route,
            number,
            account: sender,
            coin,
            to,
            deadline,
        }))?;
        Ok(number)
    })
}

/// Refuses to list an asset of a channel that does not exist, as anyone could open that to a chain
/// of their own, and issue the asset. Once a handshake has begun, the channel's client is fixed.
pub(crate) fn check_listing(state: &State, denom: &str) -> Result<(), Stop> {
    let Some(Trace { channel, .. }) = Trace::of(denom) else {
        let form = "an asset that comes by IBC is named as in transfer/channel-0/uatom";
        return Err(Rejection::malformed(format_args!("{form}, and {denom} is not")).into());
    };
    ensure!(
        is_route(state, channel)?,
        NotFound,
        "there is no channel-{channel} for transfers; open it, and then list {denom} by a vote"
    );
    Ok(())
}

pub(super) fn is_route(state: &State, number: u64) -> Result<bool, Fault> {
    Ok(state.get(&channel::port_key(number))?.is_some_and(|port| port == PORT))
}

pub(super) struct Ics20;

fn check_channel(channel: &Channel) -> Result<String, Stop> {
    ensure!(!channel.is_ordered, BadIbc, "a channel for transfers is unordered");
    // On another port, a stranger's contract could issue coins in a trusted chain's name.
    ensure!(
        channel.counterparty_port == PORT,
        BadIbc,
        "a channel for transfers is on the port {PORT} at both ends"
    );
    ensure!(
        channel.version == VERSION,
        BadIbc,
        "a channel for transfers has the version {VERSION}, not {}",
        text::excerpt(&channel.version)
    );
    Ok(VERSION.to_owned())
}

impl Application for Ics20 {
    fn open_init(&self, _: &mut State, channel: &Channel) -> Result<String, Stop> {
        match channel.version.trim() {
            "" => check_channel(&Channel { version: VERSION.to_owned(), ..channel.clone() }),
            _ => check_channel(channel),
        }
    }

    /// To an offer of any other version, such as one with relayers' fees, it answers with its own.
    fn open_try(&self, _: &mut State, channel: &Channel) -> Result<String, Stop> {
        check_channel(&Channel { version: VERSION.to_owned(), ..channel.clone() })
    }

    fn open_ack(&self, _: &mut State, channel: &Channel) -> Result<(), Stop> {
        check_channel(channel).map(drop)
    }

    fn receive(
        &self,
        state: &mut State,
        channel: &Channel,
        packet: &Packet,
        _: AccountId,
    ) -> Result<Vec<u8>, Stop> {
        let (data, way) = (Data::read(packet)?, number(channel)?);
        let account = data.receiver.parse()?;
        let is_escrow = account == escrow_account(&channel.id);
        ensure!(
            !is_escrow,
            Malformed,
            "{account} is an escrow, and coins paid to it would be lost"
        );
        let their_id = channel.counterparty_id.as_deref().unwrap_or_default();
        let their_hop = format!("{}/{their_id}/", channel.counterparty_port);
        let coin = if let Some(ours) = data.denom.strip_prefix(&their_hop) {
            let coin = data.coin(ours)?;
            escrow::release(state, way, account, &coin)?;
            coin
        } else {
            ensure!(!data.denom.is_empty(), Malformed, "the transfer names no asset");
            let coin = data.coin(&format!("{PORT}/{}/{}", channel.id, data.denom))?;
            outside::admit(state, &coin.denom)?;
            outside::mint(state, account, &coin)?;
            coin
        };
        data.announce(state, "fungible_token_packet");
        let from = data.sender[..data.sender.floor_char_boundary(MAX_SENDER_BYTES)].to_owned();
        state.record(Fact::Moved(Move::Arrived {
            route: Route::Channel(way),
            account,
            coin,
            from,
        }))?;
        Ok(vec![1])
    }

    fn settle(
        &self,
        state: &mut State,
        channel: &Channel,
        packet: &Packet,
        reply: Reply,
    ) -> Result<(), Stop> {
        let (data, way) = (Data::read(packet)?, number(channel)?);
        let ending = match reply {
            Reply::Done(_) => Ending::Delivered,
            Reply::Refused(_) => Ending::Refused,
            Reply::TimedOut => Ending::TimedOut,
        };
        if ending != Ending::Delivered {
            let (sender, coin) = (data.sender.parse()?, data.coin(&data.denom)?);
            if goes_home(&coin, way) {
                outside::mint(state, sender, &coin)?;
            } else {
                escrow::release(state, way, sender, &coin)?;
            }
            data.announce(state, "ibc_refund");
        }
        let (route, number) = (Route::Channel(way), packet.sequence);
        state.record(Fact::Moved(Move::Ended { route, number, ending }))?;
        Ok(contracts::errands::settle(state, &channel.id, packet.sequence, reply)?)
    }
}
