//! `ibc.core.client.v1.Query`

use ibc_proto::google::protobuf::Any;
use ibc_proto::ibc::core::client::v1::*;
use ibc_proto::ibc::lightclients::tendermint::v1::ClientState;
use prost::Message;

use super::{Answer, Paths, damaged, id};
use crate::error::Stop;
use crate::query::serve::serve_proto;

pub(super) fn answer(paths: &Paths, method: &str, data: &[u8]) -> Answer {
    Some(match method {
        "ClientState" => serve_proto(data, |QueryClientStateRequest { client_id }| {
            let client_state = paths.client(&client_id)?.client_state;
            Ok(QueryClientStateResponse {
                client_state,
                proof: Vec::new(),
                proof_height: paths.height()?,
            })
        }),
        "ClientStates" => serve_proto(data, |QueryClientStatesRequest { pagination }| {
            let (client_states, pagination) =
                paths.folder("clients").page(pagination, |name| paths.client(name).map(Some))?;
            Ok(QueryClientStatesResponse { client_states, pagination })
        }),
        "ClientStatus" => serve_proto(data, |QueryClientStatusRequest { client_id }| {
            let status = crate::ibc::client_status(paths.state, &client_id)?.to_string();
            Ok(QueryClientStatusResponse { status })
        }),
        "ClientParams" => serve_proto(data, |QueryClientParamsRequest {}| {
            let allowed_clients = vec!["07-tendermint".to_owned()];
            Ok(QueryClientParamsResponse { params: Some(Params { allowed_clients }) })
        }),
        "ConsensusState" => serve_proto(data, |request| consensus_state(paths, request)),
        "ConsensusStates" => serve_proto(data, |request| consensus_states(paths, request)),
        "ConsensusStateHeights" => serve_proto(data, |request| heights(paths, request)),
        _ => return None,
    })
}

impl Paths<'_> {
    pub(super) fn client(&self, client: &str) -> Result<IdentifiedClientState, Stop> {
        let state = self.read(&format!("clients/{}/clientState", id(client)?))?;
        Ok(IdentifiedClientState { client_id: client.to_owned(), client_state: Some(state) })
    }
}

fn consensus_folder(client: &str) -> Result<String, Stop> {
    Ok(format!("clients/{}/consensusStates", id(client)?))
}

fn consensus_state(
    paths: &Paths,
    request: QueryConsensusStateRequest,
) -> Result<QueryConsensusStateResponse, Stop> {
    let QueryConsensusStateRequest { client_id, revision_number, revision_height, .. } = &request;
    let mut height =
        Height { revision_number: *revision_number, revision_height: *revision_height };
    if request.latest_height {
        let Any { value, .. } = paths.client(client_id)?.client_state.unwrap_or_default();
        let latest = ClientState::decode(&*value).ok().and_then(|client| client.latest_height);
        height = latest.ok_or_else(|| damaged(&format!("clients/{client_id}/clientState")))?;
    }
    let folder = consensus_folder(client_id)?;
    let path = format!("{folder}/{}-{}", height.revision_number, height.revision_height);
    Ok(QueryConsensusStateResponse {
        consensus_state: Some(paths.read(&path)?),
        proof: Vec::new(),
        proof_height: paths.height()?,
    })
}

fn consensus_states(
    paths: &Paths,
    QueryConsensusStatesRequest { client_id, pagination }: QueryConsensusStatesRequest,
) -> Result<QueryConsensusStatesResponse, Stop> {
    let folder = consensus_folder(&client_id)?;
    let (consensus_states, pagination) = paths.folder(&folder).page(pagination, |name| {
        let consensus_state = Some(paths.read(&format!("{folder}/{name}"))?);
        Ok(Some(ConsensusStateWithHeight { height: read_height(name), consensus_state }))
    })?;
    Ok(QueryConsensusStatesResponse { consensus_states, pagination })
}

fn heights(
    paths: &Paths,
    QueryConsensusStateHeightsRequest { client_id, pagination }: QueryConsensusStateHeightsRequest,
) -> Result<QueryConsensusStateHeightsResponse, Stop> {
    let folder = paths.folder(&consensus_folder(&client_id)?);
    let (consensus_state_heights, pagination) =
        folder.page(pagination, |name| Ok(read_height(name)))?;
    Ok(QueryConsensusStateHeightsResponse { consensus_state_heights, pagination })
}

fn read_height(name: &str) -> Option<Height> {
    let (revision, height) = name.split_once('-')?;
    Some(Height { revision_number: revision.parse().ok()?, revision_height: height.parse().ok()? })
}
