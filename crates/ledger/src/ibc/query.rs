//! What a wallet asks about IBC. A relayer's queries are ibc-go's, and are served elsewhere.

use ibc_core::client::context::ClientValidationContext;
use serde::{Deserialize, Serialize};

use super::{ClientStatus, Stage, channel, client_status, connection, host, transfer};
use crate::assets;
use crate::error::Stop;
use crate::query::serve::serve;
use crate::query::{Query, queries};
use crate::state::State;

const CHANNELS_PER_PAGE: u64 = 64;

/// A channel for transfers.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Route {
    /// The number in `channel-N`.
    pub channel: u64,
    /// The id that the chain at its other end claims. Anyone can start a chain under any id.
    pub chain: String,
    /// That chain's name for the channel, once it is known.
    pub counterparty_channel: Option<String>,
    /// Whether its handshake is over, and it has not been closed.
    pub is_open: bool,
    /// Nothing moves unless this is active.
    pub client: ClientStatus,
}

/// The channel with this number, if it is one for transfers.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GetRoute(pub u64);

/// Those for transfers among the next 64 channels.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GetRoutes {
    /// 0, or the last answer's [`next`](Routes::next).
    pub from: u64,
}

/// A run of channels for transfers.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Routes {
    /// They may be none, even before the end.
    pub routes: Vec<Route>,
    /// Where the rest begin, if there are any.
    pub next: Option<u64>,
}

/// The assets that have arrived, and that no vote has named. Nobody vouches for them, and their
/// decimals are 0 until a vote sets them.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GetUnlisted;

/// The base units of an asset that have left by a channel, and have not come back.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct GetEscrowed {
    /// The number in `channel-N`.
    pub channel: u64,
    /// The asset.
    pub denom: String,
}

queries! {
    GetRoute, "Route" => Option<Route>;
    GetRoutes, "Routes" => Routes;
    GetUnlisted, "Unlisted" => Vec<String>;
    GetEscrowed, "Escrowed" => u128;
}

pub(crate) fn answer(state: &State, path: &str, data: &[u8]) -> Option<Result<Vec<u8>, Stop>> {
    Some(match path {
        GetRoute::PATH => serve(data, |GetRoute(number)| route(state, number)),
        GetRoutes::PATH => serve(data, |GetRoutes { from }| routes(state, from)),
        GetUnlisted::PATH => serve(data, |GetUnlisted| Ok(assets::outside::unlisted(state)?)),
        GetEscrowed::PATH => serve(data, |GetEscrowed { channel, denom }| {
            Ok(transfer::escrowed(state, channel, &denom)?)
        }),
        _ => return None,
    })
}

fn route(state: &State, number: u64) -> Result<Option<Route>, Stop> {
    if !transfer::is_route(state, number)? {
        return Ok(None);
    }
    let channel = channel::channel(state, &format!("channel-{number}"))?;
    let connection = connection::end(state, &channel.connection)?;
    let client = host::view(state, |host| Ok(host.client_state(connection.client_id())?))?;
    Ok(Some(Route {
        channel: number,
        chain: client.inner().chain_id.to_string(),
        counterparty_channel: channel.counterparty_id,
        is_open: channel.stage == Stage::Open,
        client: client_status(state, connection.client_id().as_str())?,
    }))
}

fn routes(state: &State, from: u64) -> Result<Routes, Stop> {
    let count = channel::count(state)?;
    let to = from.saturating_add(CHANNELS_PER_PAGE).min(count);
    let routes = (from..to).filter_map(|number| route(state, number).transpose());
    Ok(Routes { routes: routes.collect::<Result<_, _>>()?, next: (to < count).then_some(to) })
}
