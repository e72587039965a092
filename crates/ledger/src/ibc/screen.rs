//! The names and proofs in a relayer's message, which ibc-rs would take on unsafe terms.

use ibc_core::channel::types::msgs::{ChannelMsg, PacketMsg};
use ibc_core::channel::types::packet::Packet;
use ibc_core::client::types::msgs::ClientMsg;
use ibc_core::commitment_types::commitment::CommitmentProofBytes;
use ibc_core::connection::types::msgs::ConnectionMsg;
use ibc_core::handler::types::msgs::MsgEnvelope;

use super::proof;
use crate::Rejection;
use crate::error::ensure;

pub(super) fn check(envelope: &MsgEnvelope) -> Result<(), Rejection> {
    let (names, proofs) = match envelope {
        MsgEnvelope::Client(message) => of_client(message),
        MsgEnvelope::Connection(message) => of_connection(message),
        MsgEnvelope::Channel(message) => of_channel(message),
        MsgEnvelope::Packet(message) => of_packet(message),
    };
    names.into_iter().try_for_each(check_name)?;
    proofs.into_iter().try_for_each(proof::check_size)
}

/// ibc-rs takes any of Unicode's letters, and which those are depends on the replica's compiler.
/// What it refuses is malformed too, so all replicas give one code.
pub(super) fn check_name(name: &str) -> Result<(), Rejection> {
    ensure!(name.is_ascii(), Malformed, "the name of a chain, a client or a port is in ASCII");
    Ok(())
}

/// Its clients and ports, and its proofs. Connections and channels have only numbers.
type Parts<'a> = (Vec<&'a str>, Vec<&'a CommitmentProofBytes>);

#[expect(deprecated, reason = "Hermes still sends MsgSubmitMisbehaviour")]
fn of_client(message: &ClientMsg) -> Parts<'_> {
    match message {
        ClientMsg::CreateClient(_) | ClientMsg::RecoverClient(_) => Parts::default(),
        ClientMsg::UpdateClient(it) => (vec![it.client_id.as_str()], vec![]),
        ClientMsg::Misbehaviour(it) => (vec![it.client_id.as_str()], vec![]),
        ClientMsg::UpgradeClient(it) => (
            vec![it.client_id.as_str()],
            vec![&it.proof_upgrade_client, &it.proof_upgrade_consensus_state],
        ),
    }
}

fn of_connection(message: &ConnectionMsg) -> Parts<'_> {
    match message {
        ConnectionMsg::OpenInit(it) => {
            (vec![it.client_id_on_a.as_str(), it.counterparty.client_id.as_str()], vec![])
        }
        ConnectionMsg::OpenTry(it) => (
            vec![it.client_id_on_b.as_str(), it.counterparty.client_id.as_str()],
            vec![&it.proof_conn_end_on_a],
        ),
        ConnectionMsg::OpenAck(it) => (vec![], vec![&it.proof_conn_end_on_b]),
        ConnectionMsg::OpenConfirm(it) => (vec![], vec![&it.proof_conn_end_on_a]),
    }
}

fn of_channel(message: &ChannelMsg) -> Parts<'_> {
    match message {
        ChannelMsg::OpenInit(it) => {
            (vec![it.port_id_on_a.as_str(), it.port_id_on_b.as_str()], vec![])
        }
        ChannelMsg::OpenTry(it) => (
            vec![it.port_id_on_a.as_str(), it.port_id_on_b.as_str()],
            vec![&it.proof_chan_end_on_a],
        ),
        ChannelMsg::OpenAck(it) => (vec![it.port_id_on_a.as_str()], vec![&it.proof_chan_end_on_b]),
        ChannelMsg::OpenConfirm(it) => {
            (vec![it.port_id_on_b.as_str()], vec![&it.proof_chan_end_on_a])
        }
        ChannelMsg::CloseInit(it) => (vec![it.port_id_on_a.as_str()], vec![]),
        ChannelMsg::CloseConfirm(it) => {
            (vec![it.port_id_on_b.as_str()], vec![&it.proof_chan_end_on_a])
        }
    }
}

fn of_packet(message: &PacketMsg) -> Parts<'_> {
    let (Packet { port_id_on_a, port_id_on_b, .. }, proofs) = match message {
        PacketMsg::Recv(it) => (&it.packet, vec![&it.proof_commitment_on_a]),
        PacketMsg::Ack(it) => (&it.packet, vec![&it.proof_acked_on_b]),
        PacketMsg::Timeout(it) => (&it.packet, vec![&it.proof_unreceived_on_b]),
        PacketMsg::TimeoutOnClose(it) => {
            (&it.packet, vec![&it.proof_unreceived_on_b, &it.proof_close_on_b])
        }
    };
    (vec![port_id_on_a.as_str(), port_id_on_b.as_str()], proofs)
}
