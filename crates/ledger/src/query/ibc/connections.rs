//! `ibc.core.connection.v1.Query`

use ibc_proto::cosmos::base::query::v1beta1::PageRequest;
use ibc_proto::ibc::core::connection::v1::*;

use super::{Answer, Paths, id};
use crate::error::{Stop, ensure};
use crate::ibc::BLOCK_SECONDS;
use crate::query::serve::serve_proto;

pub(super) fn answer(paths: &Paths, method: &str, data: &[u8]) -> Answer {
    Some(match method {
        "Connection" => serve_proto(data, |QueryConnectionRequest { connection_id }| {
            Ok(QueryConnectionResponse {
                connection: Some(paths.connection(&connection_id)?),
                proof: Vec::new(),
                proof_height: paths.height()?,
            })
        }),
        "Connections" => serve_proto(data, |request| list(paths, request)),
        "ClientConnections" => serve_proto(data, |request| of_client(paths, request)),
        "ConnectionClientState" => {
            serve_proto(data, |QueryConnectionClientStateRequest { connection_id }| {
                let client = paths.client(&paths.connection(&connection_id)?.client_id)?;
                Ok(QueryConnectionClientStateResponse {
                    identified_client_state: Some(client),
                    proof: Vec::new(),
                    proof_height: paths.height()?,
                })
            })
        }
        "ConnectionParams" => serve_proto(data, |QueryConnectionParamsRequest {}| {
            let params = Params { max_expected_time_per_block: BLOCK_SECONDS * 1_000_000_000 };
            Ok(QueryConnectionParamsResponse { params: Some(params) })
        }),
        _ => return None,
    })
}

impl Paths<'_> {
    pub(super) fn connection(&self, connection: &str) -> Result<ConnectionEnd, Stop> {
        self.read(&format!("connections/{}", id(connection)?))
    }
}

fn list(
    paths: &Paths,
    QueryConnectionsRequest { pagination }: QueryConnectionsRequest,
) -> Result<QueryConnectionsResponse, Stop> {
    let (connections, pagination) = paths.folder("connections").page(pagination, |name| {
        let ConnectionEnd { client_id, versions, state, counterparty, delay_period } =
            paths.connection(name)?;
        let id = name.to_owned();
        Ok(Some(IdentifiedConnection {
            id,
            client_id,
            versions,
            state,
            counterparty,
            delay_period,
        }))
    })?;
    Ok(QueryConnectionsResponse { connections, pagination, height: paths.height()? })
}

fn of_client(
    paths: &Paths,
    QueryClientConnectionsRequest { client_id }: QueryClientConnectionsRequest,
) -> Result<QueryClientConnectionsResponse, Stop> {
    id(&client_id)?;
    let all = PageRequest { limit: u64::MAX, ..Default::default() };
    let (connection_paths, page) = paths.folder("connections").page(Some(all), |name| {
        Ok((paths.connection(name)?.client_id == client_id).then(|| name.to_owned()))
    })?;
    let is_whole = page.is_none_or(|page| page.next_key.is_empty());
    ensure!(is_whole, AboveLimit, "there are too many connections; list them in pages");
    ensure!(!connection_paths.is_empty(), NotFound, "no connection of {client_id} found");
    let proof_height = paths.height()?;
    Ok(QueryClientConnectionsResponse { connection_paths, proof: Vec::new(), proof_height })
}
