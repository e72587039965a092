//! Acknowledgements and time-outs.
//!
//! The checks are here, as those of ibc-rs leave packets without an outcome: it wants the channel
//! open, and can time out only the first unreceived packet of an ordered one, which closes it.

use ibc_core::channel::handler::{self as handlers, TimeoutMsgType};
use ibc_core::channel::types::Version;
use ibc_core::channel::types::channel::{ChannelEnd, Counterparty, State as EndState};
use ibc_core::channel::types::commitment::{compute_ack_commitment, compute_packet_commitment};
use ibc_core::channel::types::msgs::{MsgAcknowledgement, MsgTimeout, MsgTimeoutOnClose};
use ibc_core::channel::types::packet::Packet as Envelope;
use ibc_core::client::types::Height;
use ibc_core::commitment_types::commitment::CommitmentProofBytes;
use ibc_core::connection::delay::verify_conn_delay_passed;
use ibc_core::host::ValidationContext;
use ibc_core::host::types::identifiers::Sequence;
use ibc_core::host::types::path::{
    AckPath, ChannelEndPath, CommitmentPath, ReceiptPath, SeqAckPath, SeqRecvPath,
};
use ibc_core::primitives::proto::Protobuf;

use super::contents;
use crate::error::{Stop, ensure};
use crate::ibc::host::{self, Decided, Host, Refusal};
use crate::ibc::proof::Remote;
use crate::ibc::router::application;
use crate::ibc::{Channel, Reply, channel, connection};
use crate::state::State;

pub(super) fn acknowledge(state: &mut State, message: MsgAcknowledgement) -> Result<(), Stop> {
    let (packet, answer) = (&message.packet, &message.acknowledgement);
    let reply = || Ok(Reply::read(answer.as_bytes())?);
    settle(state, packet, message.proof_height_on_b, reply, |host, channel, remote| {
        let path = SeqAckPath::new(&packet.port_id_on_a, &packet.chan_id_on_a);
        let next = channel.is_ordered.then(|| host.get_next_sequence_ack(&path)).transpose()?;
        if let Some(next) = next.filter(|&next| next != packet.seq_on_a) {
            return Err(format!("packet sequence is out of order: {next} is next").into());
        }
        let path = AckPath::new(&packet.port_id_on_b, &packet.chan_id_on_b, packet.seq_on_a);
        remote.has(path, compute_ack_commitment(answer).into_vec(), &message.proof_acked_on_b)?;
        let module = &mut Decided(Version::empty());
        Ok(handlers::acknowledgement_packet_execute(host, module, message.clone())?)
    })
}

/// The header has to be past the time-out, not at it: a chain on ibc-rs receives in that block.
pub(super) fn time_out(state: &mut State, message: MsgTimeout) -> Result<(), Stop> {
    let (packet, height) = (&message.packet, message.proof_height_on_b);
    settle(state, packet, height, timed_out, |host, channel, remote| {
        if !packet.timed_out(&remote.time()?, height) {
            return Err(format!("packet {} had not timed out at {height}", packet.seq_on_a).into());
        }
        let (next, proof) = (message.next_seq_recv_on_b, &message.proof_unreceived_on_b);
        prove_unreceived(remote, channel, packet, next, proof)?;
        end(host, TimeoutMsgType::Timeout(message.clone()))
    })
}

pub(super) fn time_out_on_close(state: &mut State, message: MsgTimeoutOnClose) -> Result<(), Stop> {
    let packet = &message.packet;
    settle(state, packet, message.proof_height_on_b, timed_out, |host, channel, remote| {
        let (port, id) = (&packet.port_id_on_a, &packet.chan_id_on_a);
        let ours = host.channel_end(&ChannelEndPath::new(port, id))?;
        let hop = channel.counterparty_connection.as_ref().and_then(|id| id.parse().ok());
        let theirs = ChannelEnd {
            state: EndState::Closed,
            remote: Counterparty::new(port.clone(), Some(id.clone())),
            connection_hops: vec![hop.ok_or("the connection is not open")?],
            ..ours
        };
        let path = ChannelEndPath::new(&packet.port_id_on_b, &packet.chan_id_on_b);
        remote.has(path, theirs.encode_vec(), &message.proof_close_on_b)?;
        let (next, proof) = (message.next_seq_recv_on_b, &message.proof_unreceived_on_b);
        prove_unreceived(remote, channel, packet, next, proof)?;
        end(host, TimeoutMsgType::TimeoutOnClose(message.clone()))
    })
}

fn timed_out() -> Result<Reply, Stop> {
    Ok(Reply::TimedOut)
}

/// Deletes the commitment, and closes an ordered channel.
fn end(host: &mut Host, message: TimeoutMsgType) -> Result<(), Refusal> {
    Ok(handlers::timeout_packet_execute(host, &mut Decided(Version::empty()), message)?)
}

fn prove_unreceived(
    remote: &Remote,
    channel: &Channel,
    packet: &Envelope,
    next: Sequence,
    proof: &CommitmentProofBytes,
) -> Result<(), Refusal> {
    let (port, id, sequence) = (&packet.port_id_on_b, &packet.chan_id_on_b, packet.seq_on_a);
    if !channel.is_ordered {
        remote.lacks(ReceiptPath::new(port, id, sequence), proof)
    } else if next <= sequence {
        remote.has(SeqRecvPath::new(port, id), next.to_vec(), proof)
    } else {
        Err(format!("packet {sequence} was received").into())
    }
}

/// Tells the application a packet's outcome, if the packet still waits and `prove` holds.
fn settle(
    state: &mut State,
    packet: &Envelope,
    height: Height,
    reply: impl FnOnce() -> Result<Reply, Stop>,
    prove: impl FnOnce(&mut Host, &Channel, &Remote) -> Result<(), Refusal>,
) -> Result<(), Stop> {
    let (port, id, sequence) = (&packet.port_id_on_a, &packet.chan_id_on_a, packet.seq_on_a);
    let channel = channel::named(state, port, id)?;
    let path = CommitmentPath::new(port, id, sequence);
    let Some(sent) = host::view(state, |host| Ok(host.get(&path)?))? else { return Ok(()) };
    let (by_height, by_time) = (&packet.timeout_height_on_b, &packet.timeout_timestamp_on_b);
    // The commitment does not cover where the packet went, and any other channel lacks a receipt.
    ensure!(
        sent == compute_packet_commitment(&packet.data, by_height, by_time).into_vec()
            && channel.counterparty_port == packet.port_id_on_b.as_str()
            && channel.counterparty_id.as_deref() == Some(packet.chan_id_on_b.as_str()),
        BadIbc,
        "that is not what was sent as packet {sequence} on {id}"
    );
    let connection = connection::active_end(state, &channel.connection)?;
    host::run(state, |host| {
        let remote = Remote::at(host, &connection, height)?;
        verify_conn_delay_passed(host, height, &connection)?;
        prove(host, &channel, &remote)
    })?;
    let channel = channel::channel(state, &channel.id)?;
    application(&channel.port)?.settle(state, &channel, &contents(packet), reply()?)
}
