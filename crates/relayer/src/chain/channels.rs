//! A connection's channels, and the packets on them that have no outcome yet.

use std::collections::{BTreeMap, BTreeSet};

use ibc_proto::cosmos::base::query::v1beta1::{PageRequest, PageResponse};
use ibc_proto::ibc::core::channel::v1::{
    Counterparty, IdentifiedChannel, Order, Packet, QueryConnectionChannelsRequest,
    QueryConnectionChannelsResponse, QueryPacketCommitmentsRequest, QueryPacketCommitmentsResponse,
    QueryUnreceivedPacketsRequest, QueryUnreceivedPacketsResponse, State,
};
use sha2::{Digest, Sha256};

use super::Chain;
use super::rpc::LATEST;
use crate::Error;

const PAGE: usize = 1000;
const MAX_PAGES: usize = 1000;

/// One chain's end of a channel.
#[derive(Clone, Debug)]
pub(crate) struct End {
    pub(crate) port: String,
    pub(crate) id: String,
    pub(crate) state: State,
    pub(crate) order: Order,
    pub(crate) version: String,
    /// The other end. Its id is empty until this end has heard of it.
    pub(crate) peer: Counterparty,
    pub(crate) upgrade_sequence: u64,
}

impl End {
    /// ICS-24's path for something of this channel.
    pub(crate) fn path(&self, kind: &str) -> String {
        format!("{kind}/ports/{}/channels/{}", self.port, self.id)
    }

    /// ICS-24's path for something of one of its packets.
    pub(crate) fn packet_path(&self, kind: &str, sequence: u64) -> String {
        format!("{}/sequences/{sequence}", self.path(kind))
    }

    pub(crate) fn names(&self, other: &Self) -> bool {
        self.peer.port_id == other.port && self.peer.channel_id == other.id
    }

    pub(crate) fn is_ordered(&self) -> bool {
        self.order == Order::Ordered
    }
}

impl From<IdentifiedChannel> for End {
    fn from(channel: IdentifiedChannel) -> Self {
        Self {
            state: channel.state(),
            order: channel.ordering(),
            port: channel.port_id,
            id: channel.channel_id,
            version: channel.version,
            peer: channel.counterparty.unwrap_or_default(),
            upgrade_sequence: channel.upgrade_sequence,
        }
    }
}

/// Each query is of the state after a block, or else of the latest.
impl Chain {
    pub(crate) fn channels(&self, at: Option<u64>, connection: &str) -> Result<Vec<End>, Error> {
        self.all_pages(|pagination| {
            let request =
                QueryConnectionChannelsRequest { connection: connection.into(), pagination };
            let answer: QueryConnectionChannelsResponse =
                self.ask_channels(at, "ConnectionChannels", &request)?;
            Ok((answer.channels.into_iter().map(End::from).collect(), answer.pagination))
        })
    }

    /// What was sent from this end, and has been neither acknowledged nor timed out, by sequence.
    pub(crate) fn commitments(
        &self,
        at: Option<u64>,
        end: &End,
    ) -> Result<BTreeMap<u64, Vec<u8>>, Error> {
        let all = self.all_pages(|pagination| {
            let (port_id, channel_id) = (end.port.clone(), end.id.clone());
            let request = QueryPacketCommitmentsRequest { port_id, channel_id, pagination };
            let answer: QueryPacketCommitmentsResponse =
                self.ask_channels(at, "PacketCommitments", &request)?;
            Ok((answer.commitments, answer.pagination))
        })?;
        Ok(all.into_iter().map(|packet| (packet.sequence, packet.data)).collect())
    }

    /// Those of the other end's packets that this end has not received.
    pub(crate) fn unreceived(
        &self,
        at: Option<u64>,
        end: &End,
        sent: &BTreeMap<u64, Vec<u8>>,
    ) -> Result<BTreeSet<u64>, Error> {
        let mut unreceived = BTreeSet::new();
        for sequences in sent.keys().copied().collect::<Vec<_>>().chunks(PAGE) {
            let request = QueryUnreceivedPacketsRequest {
                port_id: end.port.clone(),
                channel_id: end.id.clone(),
                packet_commitment_sequences: sequences.to_vec(),
            };
            let answer: QueryUnreceivedPacketsResponse =
                self.ask_channels(at, "UnreceivedPackets", &request)?;
            unreceived.extend(answer.sequences);
        }
        Ok(unreceived)
    }

    fn ask_channels<A: prost::Message + Default>(
        &self,
        at: Option<u64>,
        method: &str,
        request: &impl prost::Message,
    ) -> Result<A, Error> {
        self.query_at(
            at.unwrap_or(LATEST),
            &format!("/ibc.core.channel.v1.Query/{method}"),
            request,
        )
    }

    fn all_pages<T>(
        &self,
        ask: impl Fn(Option<PageRequest>) -> Result<(Vec<T>, Option<PageResponse>), Error>,
    ) -> Result<Vec<T>, Error> {
        let (mut all, mut key) = (Vec::new(), Vec::new());
        for _ in 0..MAX_PAGES {
            let (items, page) =
                ask(Some(PageRequest { key, limit: PAGE as u64, ..Default::default() }))?;
            all.extend(items);
            key = page.unwrap_or_default().next_key;
            if key.is_empty() {
                return Ok(all);
            }
        }
        Err(self.unfit("the node's list has no end"))
    }
}

/// What a chain stores of a packet that it sent, by ICS-4.
pub(crate) fn commitment(packet: &Packet) -> [u8; 32] {
    let height = packet.timeout_height.unwrap_or_default();
    let limits = [packet.timeout_timestamp, height.revision_number, height.revision_height];
    Sha256::new()
        .chain_update(limits.map(u64::to_be_bytes).as_flattened())
        .chain_update(Sha256::digest(&packet.data))
        .finalize()
        .into()
}
