//! What a node can be asked about interchain accounts.

use ibc_proto::ibc::applications::interchain_accounts::{controller, host};
use prost::Message as _;
use serde::{Deserialize, Serialize};

use super::controller::controlled_key;
use super::host::hosted_key;
use super::hosted::ALLOWED;
use super::{Controlled, Hosted};
use crate::error::Stop;
use crate::query::Query;
use crate::query::serve::serve;
use crate::state::State;
use crate::tx::proto;
use crate::{AccountId, Code, Rejection};

/// What an owner on this chain has registered at the other end of a connection.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct GetControlled {
    /// An account or a contract.
    pub owner: AccountId,
    /// This chain's end of the connection.
    pub connection: String,
}

impl Query for GetControlled {
    const PATH: &'static str = "/cycles.v1.Query/Controlled";
    type Answer = Option<Controlled>;
}

/// The account that this chain keeps for an owner at the other end of a connection.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct GetHosted {
    /// This chain's end of the connection.
    pub connection: String,
    /// The owner's port, which as a rule is `icacontroller-` and its address.
    pub port: String,
}

impl Query for GetHosted {
    const PATH: &'static str = "/cycles.v1.Query/Hosted";
    type Answer = Option<Hosted>;
}

/// Answers a query, if the path is one of these or of ibc-go's.
pub(crate) fn answer(state: &State, path: &str, data: &[u8]) -> Option<Result<Vec<u8>, Stop>> {
    Some(match path {
        GetControlled::PATH => serve(data, |GetControlled { owner, connection }| {
            Ok(state.get(&controlled_key(owner, &connection))?)
        }),
        GetHosted::PATH => serve(data, |GetHosted { connection, port }| {
            Ok(state.get(&hosted_key(&connection, &port))?)
        }),
        "/ibc.applications.interchain_accounts.controller.v1.Query/InterchainAccount" => {
            address(state, data)
        }
        "/ibc.applications.interchain_accounts.controller.v1.Query/Params" => {
            let params = Some(controller::v1::Params { controller_enabled: true });
            Ok(controller::v1::QueryParamsResponse { params }.encode_to_vec())
        }
        "/ibc.applications.interchain_accounts.host.v1.Query/Params" => {
            let allow_messages = ALLOWED.iter().map(ToString::to_string).collect();
            let params = Some(host::v1::Params { host_enabled: true, allow_messages });
            Ok(host::v1::QueryParamsResponse { params }.encode_to_vec())
        }
        _ => return None,
    })
}

fn address(state: &State, data: &[u8]) -> Result<Vec<u8>, Stop> {
    let controller::v1::QueryInterchainAccountRequest { owner, connection_id } = proto::read(data)?;
    let known = state.get(&controlled_key(owner.parse()?, &connection_id))?;
    let absent = || Rejection::new(Code::NotFound, "this owner has no interchain account there");
    let address = known.and_then(|known| known.address).ok_or_else(absent)?;
    Ok(controller::v1::QueryInterchainAccountResponse { address }.encode_to_vec())
}
