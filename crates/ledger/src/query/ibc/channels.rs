//! The part of `ibc.core.channel.v1.Query` that is about channels.

use ibc_proto::cosmos::base::query::v1beta1::PageRequest;
use ibc_proto::ibc::core::channel::v1::*;

use super::{Answer, Paths, id};
use crate::Rejection;
use crate::error::Stop;
use crate::query::scan::Folder;
use crate::query::serve::serve_proto;

pub(super) fn answer(paths: &Paths, method: &str, data: &[u8]) -> Answer {
    Some(match method {
        "Channel" => serve_proto(data, |QueryChannelRequest { port_id, channel_id }| {
            Ok(QueryChannelResponse {
                channel: Some(paths.channel(&end(&port_id, &channel_id)?)?),
                proof: Vec::new(),
                proof_height: paths.height()?,
            })
        }),
        "Channels" => {
            serve_proto(data, |QueryChannelsRequest { pagination }| list(paths, None, pagination))
        }
        "ConnectionChannels" => {
            serve_proto(data, |QueryConnectionChannelsRequest { connection, pagination }| {
                let QueryChannelsResponse { channels, pagination, height } =
                    list(paths, Some(id(&connection)?), pagination)?;
                Ok(QueryConnectionChannelsResponse { channels, pagination, height })
            })
        }
        "ChannelClientState" => {
            serve_proto(data, |QueryChannelClientStateRequest { port_id, channel_id }| {
                let hops = paths.channel(&end(&port_id, &channel_id)?)?.connection_hops;
                let connection = paths.connection(hops.first().map_or("", String::as_str))?;
                Ok(QueryChannelClientStateResponse {
                    identified_client_state: Some(paths.client(&connection.client_id)?),
                    proof: Vec::new(),
                    proof_height: paths.height()?,
                })
            })
        }
        _ => return None,
    })
}

/// How paths name one end of a channel.
pub(super) fn end(port: &str, channel: &str) -> Result<String, Rejection> {
    Ok(format!("ports/{}/channels/{}", id(port)?, id(channel)?))
}

impl Paths<'_> {
    pub(super) fn channel(&self, end: &str) -> Result<Channel, Stop> {
        self.read(&format!("channelEnds/{end}"))
    }
}

fn list(
    paths: &Paths,
    connection: Option<&str>,
    pagination: Option<PageRequest>,
) -> Result<QueryChannelsResponse, Stop> {
    let folder = Folder { depth: 3, ..paths.folder("channelEnds/ports") };
    let (channels, pagination) = folder.page(pagination, |name| {
        let Some((port, channel)) = name.split_once("/channels/") else { return Ok(None) };
        let Channel { state, ordering, counterparty, connection_hops, version, upgrade_sequence } =
            paths.channel(&end(port, channel)?)?;
        let is_wanted = connection.is_none_or(|it| connection_hops.iter().any(|hop| hop == it));
        Ok(is_wanted.then(|| IdentifiedChannel {
            state,
            ordering,
            counterparty,
            connection_hops,
            version,
            port_id: port.to_owned(),
            channel_id: channel.to_owned(),
            upgrade_sequence,
        }))
    })?;
    Ok(QueryChannelsResponse { channels, pagination, height: paths.height()? })
}
