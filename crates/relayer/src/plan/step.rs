//! One message to be, and how it gets its proofs.

use std::sync::Arc;

use ibc_proto::ibc::core::channel::v1::{
    Channel, Counterparty, MsgAcknowledgement, MsgChannelCloseConfirm, MsgChannelOpenAck,
    MsgChannelOpenConfirm, MsgChannelOpenTry, MsgRecvPacket, MsgTimeout, MsgTimeoutOnClose, State,
};

use super::Subject;
use crate::chain::{End, Logged, Snapshot};
use crate::{Any, Error, pack};

pub(crate) struct Step {
    pub(crate) subject: Subject,
    /// Whether it needs a transaction to itself.
    pub(crate) alone: bool,
    /// The channel's end on the chain that proves it.
    pub(super) far: End,
    pub(super) action: Action,
}

pub(super) enum Action {
    OpenTry { connection: String },
    OpenAck,
    OpenConfirm,
    CloseConfirm,
    Receive(Arc<Logged>),
    Acknowledge(Arc<Logged>),
    TimeOut(Arc<Logged>),
    TimeOutOnClose(Arc<Logged>),
}

impl Step {
    pub(crate) fn message(&self, from: &Snapshot, signer: &str) -> Result<Any, Error> {
        let (far, signer, proof_height) = (&self.far, signer.to_owned(), Some(from.height()));
        let (port_id, channel_id) = (far.peer.port_id.clone(), far.peer.channel_id.clone());
        let prove = |path: String| from.prove(&path).map(|(_, proof)| proof);
        let prove_end = || prove(far.path("channelEnds"));
        Ok(match &self.action {
            Action::OpenTry { connection } => pack(&MsgChannelOpenTry {
                port_id,
                channel: Some(Channel {
                    state: State::Tryopen.into(),
                    ordering: far.order.into(),
                    counterparty: Some(Counterparty {
                        port_id: far.port.clone(),
                        channel_id: far.id.clone(),
                    }),
                    connection_hops: vec![connection.clone()],
                    version: far.version.clone(),
                    upgrade_sequence: 0,
                }),
                counterparty_version: far.version.clone(),
                proof_init: prove_end()?,
                proof_height,
                signer,
                ..Default::default()
            }),
            Action::OpenAck => pack(&MsgChannelOpenAck {
                port_id,
                channel_id,
                counterparty_channel_id: far.id.clone(),
                counterparty_version: far.version.clone(),
                proof_try: prove_end()?,
                proof_height,
                signer,
            }),
            Action::OpenConfirm => {
                let proof_ack = prove_end()?;
                pack(&MsgChannelOpenConfirm {
                    port_id,
                    channel_id,
                    proof_ack,
                    proof_height,
                    signer,
                })
            }
            Action::CloseConfirm => pack(&MsgChannelCloseConfirm {
                port_id,
                channel_id,
                proof_init: prove_end()?,
                proof_height,
                signer,
                counterparty_upgrade_sequence: far.upgrade_sequence,
            }),
            Action::Receive(sent) => pack(&MsgRecvPacket {
                packet: Some(sent.packet.clone()),
                proof_commitment: prove(far.packet_path("commitments", sent.packet.sequence))?,
                proof_height,
                signer,
            }),
            Action::Acknowledge(received) => pack(&MsgAcknowledgement {
                packet: Some(received.packet.clone()),
                acknowledgement: received.acknowledgement.clone(),
                proof_acked: prove(far.packet_path("acks", received.packet.sequence))?,
                proof_height,
                signer,
            }),
            Action::TimeOut(sent) => {
                let (next_sequence_recv, proof_unreceived) = self.prove_unreceived(from, sent)?;
                let packet = Some(sent.packet.clone());
                pack(&MsgTimeout {
                    packet,
                    proof_unreceived,
                    proof_height,
                    next_sequence_recv,
                    signer,
                })
            }
            Action::TimeOutOnClose(sent) => {
                let (next_sequence_recv, proof_unreceived) = self.prove_unreceived(from, sent)?;
                pack(&MsgTimeoutOnClose {
                    packet: Some(sent.packet.clone()),
                    proof_unreceived,
                    proof_close: prove_end()?,
                    proof_height,
                    next_sequence_recv,
                    signer,
                    counterparty_upgrade_sequence: far.upgrade_sequence,
                })
            }
        })
    }

    /// An ordered channel proves which packet it expects next, and another that it has no receipt.
    fn prove_unreceived(&self, from: &Snapshot, sent: &Logged) -> Result<(u64, Vec<u8>), Error> {
        let sequence = sent.packet.sequence;
        if !self.far.is_ordered() {
            return Ok((sequence, from.prove(&self.far.packet_path("receipts", sequence))?.1));
        }
        let (next, proof) = from.prove(&self.far.path("nextSequenceRecv"))?;
        let next = next.try_into().map_err(|_| from.chain.unfit("a sequence has eight bytes"))?;
        Ok((u64::from_be_bytes(next), proof))
    }
}
