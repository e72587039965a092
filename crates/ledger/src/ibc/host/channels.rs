//! Connections, channels and packets, under the paths and in the forms of ICS-24.

use std::time::Duration;

use ibc_client_tendermint::client_state::ClientState;
use ibc_client_tendermint::consensus_state::ConsensusState;
use ibc_core::channel::types::channel::ChannelEnd;
use ibc_core::channel::types::commitment::{AcknowledgementCommitment, PacketCommitment};
use ibc_core::channel::types::packet::Receipt;
use ibc_core::client::types::Height;
use ibc_core::commitment_types::commitment::CommitmentPrefix;
use ibc_core::connection::types::ConnectionEnd;
use ibc_core::handler::types::events::IbcEvent;
use ibc_core::host::types::error::HostError;
use ibc_core::host::types::identifiers::{ConnectionId, Sequence};
use ibc_core::host::types::path::{
    AckPath, ChannelEndPath, ClientConnectionPath, CommitmentPath, ConnectionPath,
    NextChannelSequencePath, NextClientSequencePath, NextConnectionSequencePath, ReceiptPath,
    SeqAckPath, SeqRecvPath, SeqSendPath,
};
use ibc_core::host::{ExecutionContext, ValidationContext};
use ibc_core::primitives::proto::Protobuf;
use ibc_core::primitives::{Signer, Timestamp};
use tendermint::abci;

use super::Host;
use crate::ibc::BLOCK_SECONDS;
use crate::{Event, Substore};

type Done = Result<(), HostError>;

const NO_SELF_CLIENT: &str = "a handshake here checks no client of this chain";

impl ValidationContext for Host<'_, '_> {
    type V = Self;
    type HostClientState = ClientState;
    type HostConsensusState = ConsensusState;

    fn get_client_validation_context(&self) -> &Self {
        self
    }

    fn host_height(&self) -> Result<Height, HostError> {
        self.height()
    }

    fn host_timestamp(&self) -> Result<Timestamp, HostError> {
        Ok(self.time())
    }

    fn host_consensus_state(&self, _: &Height) -> Result<ConsensusState, HostError> {
        Err(HostError::missing_state(NO_SELF_CLIENT))
    }

    fn validate_self_client(&self, _: ClientState) -> Done {
        Err(HostError::missing_state(NO_SELF_CLIENT))
    }

    fn client_counter(&self) -> Result<u64, HostError> {
        self.counter(&NextClientSequencePath)
    }

    fn connection_counter(&self) -> Result<u64, HostError> {
        self.counter(&NextConnectionSequencePath)
    }

    fn channel_counter(&self) -> Result<u64, HostError> {
        self.counter(&NextChannelSequencePath)
    }

    fn commitment_prefix(&self) -> CommitmentPrefix {
        Substore::Ibc.name().as_bytes().to_vec().into()
    }

    fn connection_end(&self, id: &ConnectionId) -> Result<ConnectionEnd, HostError> {
        self.decoded(&ConnectionPath::new(id), |bytes| ConnectionEnd::decode_vec(&bytes))
    }

    fn channel_end(&self, path: &ChannelEndPath) -> Result<ChannelEnd, HostError> {
        self.decoded(path, |bytes| ChannelEnd::decode_vec(&bytes))
    }

    fn get_next_sequence_send(&self, path: &SeqSendPath) -> Result<Sequence, HostError> {
        self.number(path).map(Sequence::from)
    }

    fn get_next_sequence_recv(&self, path: &SeqRecvPath) -> Result<Sequence, HostError> {
        self.number(path).map(Sequence::from)
    }

    fn get_next_sequence_ack(&self, path: &SeqAckPath) -> Result<Sequence, HostError> {
        self.number(path).map(Sequence::from)
    }

    fn get_packet_commitment(&self, path: &CommitmentPath) -> Result<PacketCommitment, HostError> {
        self.get(path)?.map(Into::into).ok_or_else(|| HostError::missing_state(path))
    }

    fn get_packet_receipt(&self, path: &ReceiptPath) -> Result<Receipt, HostError> {
        Ok(self.get(path)?.map_or(Receipt::None, |_| Receipt::Ok))
    }

    fn get_packet_acknowledgement(
        &self,
        path: &AckPath,
    ) -> Result<AcknowledgementCommitment, HostError> {
        self.get(path)?.map(Into::into).ok_or_else(|| HostError::missing_state(path))
    }

    fn max_expected_time_per_block(&self) -> Duration {
        Duration::from_secs(BLOCK_SECONDS)
    }

    /// The message's `authorize` has matched it with the transaction's.
    fn validate_message_signer(&self, _: &Signer) -> Done {
        Ok(())
    }
}

impl ExecutionContext for Host<'_, '_> {
    type E = Self;

    fn get_client_execution_context(&mut self) -> &mut Self {
        self
    }

    fn increase_client_counter(&mut self) -> Done {
        self.count(&NextClientSequencePath)
    }

    fn increase_connection_counter(&mut self) -> Done {
        self.count(&NextConnectionSequencePath)
    }

    fn increase_channel_counter(&mut self) -> Done {
        self.count(&NextChannelSequencePath)
    }

    fn store_connection(&mut self, path: &ConnectionPath, end: ConnectionEnd) -> Done {
        self.set(path, end.encode_vec())
    }

    /// Nothing proves this list, and anyone could make it long, so it is not kept.
    fn store_connection_to_client(&mut self, _: &ClientConnectionPath, _: ConnectionId) -> Done {
        Ok(())
    }

    fn store_channel(&mut self, path: &ChannelEndPath, end: ChannelEnd) -> Done {
        self.set(path, end.encode_vec())
    }

    fn store_packet_commitment(&mut self, path: &CommitmentPath, hash: PacketCommitment) -> Done {
        self.set(path, hash.into_vec())
    }

    fn delete_packet_commitment(&mut self, path: &CommitmentPath) -> Done {
        self.unset(path)
    }

    fn store_packet_receipt(&mut self, path: &ReceiptPath, _: Receipt) -> Done {
        self.set(path, [1])
    }

    fn store_packet_acknowledgement(
        &mut self,
        path: &AckPath,
        hash: AcknowledgementCommitment,
    ) -> Done {
        self.set(path, hash.into_vec())
    }

    fn delete_packet_acknowledgement(&mut self, path: &AckPath) -> Done {
        self.unset(path)
    }

    fn store_next_sequence_send(&mut self, path: &SeqSendPath, next: Sequence) -> Done {
        self.set(path, next.to_vec())
    }

    fn store_next_sequence_recv(&mut self, path: &SeqRecvPath, next: Sequence) -> Done {
        self.set(path, next.to_vec())
    }

    fn store_next_sequence_ack(&mut self, path: &SeqAckPath, next: Sequence) -> Done {
        self.set(path, next.to_vec())
    }

    fn emit_ibc_event(&mut self, event: IbcEvent) -> Done {
        let event = abci::Event::try_from(event).map_err(HostError::invalid_state)?;
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let attributes = (event.attributes.iter())
            .map(|pair| (text(pair.key_bytes()).into(), text(pair.value_bytes())));
        self.state.log(Event { attributes: attributes.collect(), kind: event.kind.into() });
        Ok(())
    }

    fn log_message(&mut self, _: String) -> Done {
        Ok(())
    }
}
