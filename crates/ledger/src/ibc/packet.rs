//! Sends and receives packets.

mod outcome;

use ibc_core::channel::handler as handlers;
use ibc_core::channel::types::acknowledgement::Acknowledgement;
use ibc_core::channel::types::msgs::{MsgRecvPacket, PacketMsg};
use ibc_core::channel::types::packet::Packet as Envelope;
use ibc_core::channel::types::timeout::TimeoutHeight;
use ibc_core::client::types::Height;
use ibc_core::host::ValidationContext;
use ibc_core::host::types::path::{ReceiptPath, SeqRecvPath, SeqSendPath};

use super::host::{self, Host, Refusal};
use super::router::{acknowledgement, application};
use super::{Channel, NS_PER_SECOND, Packet, Stage, Timeout, channel, connection};
use crate::error::{Stop, ensure};
use crate::state::State;
use crate::{AccountId, Code, Event, Rejection};

/// Commits to a packet, and gives its sequence. Its data is text, as its event shows it so.
pub(crate) fn send_packet(
    state: &mut State,
    channel_id: &str,
    data: Vec<u8>,
    timeout: Timeout,
) -> Result<u64, Stop> {
    let channel = channel::channel(state, channel_id)?;
    ensure!(channel.stage == Stage::Open, BadIbc, "{} is not open", channel.id);
    ensure!(!data.is_empty(), Malformed, "a packet is not empty");
    connection::active_end(state, &channel.connection)?;
    let height = timeout.height.map(|(revision, at)| host::parse(|| Height::new(revision, at)));
    let mut packet = Envelope {
        seq_on_a: 0.into(),
        port_id_on_a: host::parse(|| channel.port.parse())?,
        chan_id_on_a: host::parse(|| channel.id.parse())?,
        port_id_on_b: host::parse(|| channel.counterparty_port.parse())?,
        chan_id_on_b: host::parse(|| channel.counterparty_id.unwrap_or_default().parse())?,
        data,
        timeout_height_on_b: height.transpose()?.map_or(TimeoutHeight::Never, TimeoutHeight::At),
        timeout_timestamp_on_b: timeout.time_ns.unwrap_or(0).into(),
    };
    state.atomically(|state| {
        host::run(state, |host| {
            let path = SeqSendPath::new(&packet.port_id_on_a, &packet.chan_id_on_a);
            packet.seq_on_a = host.get_next_sequence_send(&path)?;
            let sequence = packet.seq_on_a.value();
            handlers::send_packet(host, packet)?;
            Ok(sequence)
        })
    })
}

pub(super) fn execute(state: &mut State, message: PacketMsg, by: AccountId) -> Result<(), Stop> {
    match message {
        PacketMsg::Recv(message) => receive(state, message, by),
        PacketMsg::Ack(message) => outcome::acknowledge(state, message),
        PacketMsg::Timeout(message) => outcome::time_out(state, message),
        PacketMsg::TimeoutOnClose(message) => outcome::time_out_on_close(state, message),
    }
}

fn contents(packet: &Envelope) -> Packet {
    Packet { sequence: packet.seq_on_a.value(), data: packet.data.clone() }
}

/// A replay does nothing and succeeds, so that relayers who race do not fail each other's batches.
fn receive(state: &mut State, message: MsgRecvPacket, relayer: AccountId) -> Result<(), Stop> {
    let packet = &message.packet;
    let channel = channel::named(state, &packet.port_id_on_b, &packet.chan_id_on_b)?;
    if host::view(state, |host| was_received(host, &channel, packet))? {
        return Ok(());
    }
    connection::active_end(state, &channel.connection)?;
    host::view(state, |host| {
        check_in_time(host, packet)?;
        check_order(host, &channel, packet)?;
        Ok(handlers::recv_packet_validate(host, message.clone())?)
    })?;
    announce(state, "recv_packet", &channel, packet, None);

    let application = application(&channel.port)?;
    let run = |state: &mut State| application.receive(state, &channel, &contents(packet), relayer);
    let received = Stop::split(state.atomically(run))?;
    match &received {
        Err(why) if why.code == Code::NoBlockFuel => return Err(why.clone().into()),
        Err(Rejection { reason, .. }) => state.emit(
            "packet_refused",
            [("channel", &channel.id), ("sequence", &packet.seq_on_a), ("reason", reason)],
        ),
        Ok(_) => {}
    }
    let bytes = acknowledgement(&received);
    announce(state, "write_acknowledgement", &channel, packet, Some(&bytes));
    let written = host::parse(|| Acknowledgement::try_from(bytes))?;
    host::run(state, |host| {
        handlers::commit_packet_sequence_number(host, packet)?;
        Ok(handlers::commit_packet_acknowledgment(host, packet, &written)?)
    })
}

fn was_received(host: &Host, channel: &Channel, packet: &Envelope) -> Result<bool, Refusal> {
    let (port, id, sequence) = (&packet.port_id_on_b, &packet.chan_id_on_b, packet.seq_on_a);
    Ok(if channel.is_ordered {
        sequence < host.get_next_sequence_recv(&SeqRecvPath::new(port, id))?
    } else {
        host.get_packet_receipt(&ReceiptPath::new(port, id, sequence))?.is_ok()
    })
}

/// ibc-rs takes a packet in the very block of its time-out, whose header lets ibc-go refund it. So
/// that block is refused here, and so is the whole second, since the ledger's clock has no finer.
fn check_in_time(host: &Host, packet: &Envelope) -> Result<(), Refusal> {
    let (height, time_ns) = (host.height()?, packet.timeout_timestamp_on_b.nanoseconds());
    let is_past_height =
        matches!(packet.timeout_height_on_b, TimeoutHeight::At(at) if at <= height);
    let now = host.time().nanoseconds() / NS_PER_SECOND;
    if is_past_height || (time_ns != 0 && time_ns / NS_PER_SECOND <= now) {
        return Err(format!("packet {} has timed out", packet.seq_on_a).into());
    }
    Ok(())
}

fn check_order(host: &Host, channel: &Channel, packet: &Envelope) -> Result<(), Refusal> {
    let path = SeqRecvPath::new(&packet.port_id_on_b, &packet.chan_id_on_b);
    match channel.is_ordered.then(|| host.get_next_sequence_recv(&path)).transpose()? {
        // Relayers look for these words.
        Some(next) if next != packet.seq_on_a => {
            Err(format!("packet sequence is out of order: {next} is next").into())
        }
        _ => Ok(()),
    }
}

/// ibc-go's event. That of ibc-rs cannot hold data that is not text, which still needs an answer.
fn announce(
    state: &mut State,
    kind: &'static str,
    channel: &Channel,
    packet: &Envelope,
    acknowledgement: Option<&[u8]>,
) {
    let ordering = if channel.is_ordered { "ORDER_ORDERED" } else { "ORDER_UNORDERED" };
    let attributes = [
        ("packet_data_hex", hex::encode(&packet.data)),
        ("packet_timeout_height", packet.timeout_height_on_b.to_event_attribute_value()),
        ("packet_timeout_timestamp", packet.timeout_timestamp_on_b.nanoseconds().to_string()),
        ("packet_sequence", packet.seq_on_a.to_string()),
        ("packet_src_port", packet.port_id_on_a.to_string()),
        ("packet_src_channel", packet.chan_id_on_a.to_string()),
        ("packet_dst_port", channel.port.clone()),
        ("packet_dst_channel", channel.id.clone()),
        ("packet_channel_ordering", ordering.to_owned()),
        ("packet_connection", channel.connection.clone()),
        ("connection_id", channel.connection.clone()),
    ];
    let answer = acknowledgement.map(|bytes| ("packet_ack_hex", hex::encode(bytes)));
    let attributes = attributes.into_iter().chain(answer).map(|(key, value)| (key.into(), value));
    state.emit("message", [("module", &"ibc_channel")]);
    state.log(Event { kind: kind.into(), attributes: attributes.collect() });
}
