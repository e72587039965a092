//! Light clients, and what they have been shown.

use ibc_client_tendermint::client_state::ClientState;
use ibc_client_tendermint::consensus_state::ConsensusState;
use ibc_core::client::context::{
    ClientExecutionContext, ClientValidationContext, ExtClientValidationContext,
};
use ibc_core::client::types::Height;
use ibc_core::host::types::error::HostError;
use ibc_core::host::types::identifiers::ClientId;
use ibc_core::host::types::path::{ClientConsensusStatePath, ClientStatePath};
use ibc_core::primitives::Timestamp;
use ibc_core::primitives::proto::{Any, Protobuf};

use super::Host;
use crate::Substore;
use crate::ibc::heights::{Direction, Heights};
use crate::keys::Key;

/// How many expired consensus states one update deletes. It adds one, so none pile up.
const PRUNED_PER_UPDATE: usize = 4;

/// This chain's time in nanoseconds and its height, when it took a header.
fn update_key(client: &ClientId, height: Height) -> Key<(u64, u64)> {
    Key::new(Substore::Interchain, "updated/", format!("{client}/{height}").as_bytes())
}

fn height_in(path: &ClientConsensusStatePath) -> Result<Height, HostError> {
    Height::new(path.revision_number, path.revision_height).map_err(HostError::invalid_state)
}

impl Host<'_, '_> {
    pub(in crate::ibc) fn trusted(
        &self,
        client: &ClientId,
        height: Height,
    ) -> Result<ConsensusState, HostError> {
        let (revision, height) = (height.revision_number(), height.revision_height());
        self.consensus_state(&ClientConsensusStatePath::new(client.clone(), revision, height))
    }

    fn neighbour(
        &self,
        client: &ClientId,
        height: Height,
        direction: Direction,
    ) -> Result<Option<ConsensusState>, HostError> {
        let near = self.reading(|state| {
            Heights::of(state, client)?.beyond(state, Some(height), direction, 1)
        })?;
        near.first().map(|&height| self.trusted(client, height)).transpose()
    }
}

impl ClientValidationContext for Host<'_, '_> {
    type ClientStateRef = ClientState;
    type ConsensusStateRef = ConsensusState;

    fn client_state(&self, client: &ClientId) -> Result<ClientState, HostError> {
        self.decoded(&ClientStatePath(client.clone()), |bytes| Protobuf::<Any>::decode_vec(&bytes))
    }

    /// One from before a recovery may be forged, and counts as absent.
    fn consensus_state(
        &self,
        path: &ClientConsensusStatePath,
    ) -> Result<ConsensusState, HostError> {
        let height = height_in(path)?;
        if !self.reading(|state| Heights::of(state, &path.client_id)?.contains(state, height))? {
            return Err(HostError::missing_state(format_args!("{path}; update the client first")));
        }
        self.decoded(path, |bytes| Protobuf::<Any>::decode_vec(&bytes))
    }

    fn client_update_meta(
        &self,
        client: &ClientId,
        height: &Height,
    ) -> Result<(Timestamp, Height), HostError> {
        let (time_ns, block) = (self.reading(|state| state.get(&update_key(client, *height)))?)
            .ok_or_else(|| HostError::missing_state(format_args!("{client} at {height}")))?;
        let block = Height::new(self.height()?.revision_number(), block);
        Ok((Timestamp::from_nanoseconds(time_ns), block.map_err(HostError::invalid_state)?))
    }
}

impl ExtClientValidationContext for Host<'_, '_> {
    fn host_timestamp(&self) -> Result<Timestamp, HostError> {
        Ok(self.time())
    }

    fn host_height(&self) -> Result<Height, HostError> {
        self.height()
    }

    /// Only the oldest, as only pruning asks.
    fn consensus_state_heights(&self, client: &ClientId) -> Result<Vec<Height>, HostError> {
        self.reading(|state| {
            Heights::of(state, client)?.beyond(state, None, Direction::Up, PRUNED_PER_UPDATE)
        })
    }

    fn next_consensus_state(
        &self,
        client: &ClientId,
        height: &Height,
    ) -> Result<Option<ConsensusState>, HostError> {
        self.neighbour(client, *height, Direction::Up)
    }

    fn prev_consensus_state(
        &self,
        client: &ClientId,
        height: &Height,
    ) -> Result<Option<ConsensusState>, HostError> {
        self.neighbour(client, *height, Direction::Down)
    }
}

impl ClientExecutionContext for Host<'_, '_> {
    type ClientStateMut = ClientState;

    fn store_client_state(
        &mut self,
        path: ClientStatePath,
        client: ClientState,
    ) -> Result<(), HostError> {
        self.set(&path, Protobuf::<Any>::encode_vec(client))
    }

    fn store_consensus_state(
        &mut self,
        path: ClientConsensusStatePath,
        trusted: ConsensusState,
    ) -> Result<(), HostError> {
        let height = height_in(&path)?;
        self.writing(|state| Heights::of(state, &path.client_id)?.insert(state, height))?;
        self.set(&path, Protobuf::<Any>::encode_vec(trusted))
    }

    fn delete_consensus_state(&mut self, path: ClientConsensusStatePath) -> Result<(), HostError> {
        let height = height_in(&path)?;
        self.writing(|state| Heights::of(state, &path.client_id)?.remove(state, height))?;
        self.unset(&path)
    }

    fn store_update_meta(
        &mut self,
        client: ClientId,
        height: Height,
        time: Timestamp,
        block: Height,
    ) -> Result<(), HostError> {
        self.state
            .put(&update_key(&client, height), &(time.nanoseconds(), block.revision_height()));
        Ok(())
    }

    fn delete_update_meta(&mut self, client: ClientId, height: Height) -> Result<(), HostError> {
        self.state.delete(&update_key(&client, height));
        Ok(())
    }
}
