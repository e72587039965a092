//! What a light client can be shown of the other chain's state.

use ibc_client_tendermint::client_state::ClientState;
use ibc_client_tendermint::consensus_state::ConsensusState;
use ibc_core::client::context::ClientValidationContext;
use ibc_core::client::context::client_state::ClientStateCommon;
use ibc_core::client::context::consensus_state::ConsensusState as _;
use ibc_core::client::types::Height;
use ibc_core::commitment_types::commitment::{CommitmentPrefix, CommitmentProofBytes};
use ibc_core::connection::types::ConnectionEnd;
use ibc_core::host::types::path::Path;
use ibc_core::primitives::Timestamp;

use super::host::{Host, Refusal};

/// The other end of a connection, at one height. The caller has seen that its client is active.
pub(super) struct Remote {
    client: ClientState,
    trusted: ConsensusState,
    prefix: CommitmentPrefix,
}

impl Remote {
    pub(super) fn at(host: &Host, end: &ConnectionEnd, height: Height) -> Result<Self, Refusal> {
        Ok(Self {
            client: host.client_state(end.client_id())?,
            trusted: host.trusted(end.client_id(), height)?,
            prefix: end.counterparty().prefix().clone(),
        })
    }

    pub(super) fn time(&self) -> Result<Timestamp, Refusal> {
        Ok(ibc_core::client::context::consensus_state::ConsensusState::timestamp(&self.trusted)?)
    }

    pub(super) fn has(
        &self,
        path: impl Into<Path>,
        value: Vec<u8>,
        proof: &CommitmentProofBytes,
    ) -> Result<(), Refusal> {
        let root = self.trusted.root();
        Ok(self.client.verify_membership(&self.prefix, proof, root, path.into(), value)?)
    }

    pub(super) fn lacks(
        &self,
        path: impl Into<Path>,
        proof: &CommitmentProofBytes,
    ) -> Result<(), Refusal> {
        let root = self.trusted.root();
        Ok(self.client.verify_non_membership(&self.prefix, proof, root, path.into())?)
    }
}
