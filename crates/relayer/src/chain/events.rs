//! Packets and acknowledgements. A chain's state has only their hashes, so they come from its events.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, MutexGuard, PoisonError};

use ibc_proto::ibc::core::channel::v1::Packet;
use ibc_proto::ibc::core::client::v1::Height;
use serde::Deserialize;
use serde_json::{Value, json};

use super::rpc::{Event, Executed, Verdict};
use super::{Chain, End, commitment};
use crate::Error;

/// A packet, with its acknowledgement if it comes from the chain that received it.
#[derive(Debug, PartialEq)]
pub(crate) struct Logged {
    pub(crate) packet: Packet,
    pub(crate) acknowledgement: Vec<u8>,
}

/// A kind of event, and its attribute that names this chain's end of the channel.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Kind(&'static str, &'static str);

const SENT: Kind = Kind("send_packet", "packet_src_channel");
const ACKNOWLEDGED: Kind = Kind("write_acknowledgement", "packet_dst_channel");

/// Events that were fetched, by kind and channel. One search brings many, as packets travel in crowds.
pub(super) type Seen = HashMap<(&'static str, String), Shelf>;

#[derive(Default)]
pub(super) struct Shelf {
    by_sequence: BTreeMap<u64, Arc<Logged>>,
    /// The block in which the last search ended.
    height: u64,
}

#[derive(Deserialize)]
struct Transactions {
    txs: Option<Vec<Executed>>,
}

#[derive(Deserialize)]
struct BlockResults {
    txs_results: Option<Vec<Verdict>>,
    finalize_block_events: Option<Vec<Event>>,
}

impl Chain {
    /// The packet with this commitment that was sent from here.
    pub(crate) fn sent(&self, end: &End, sequence: u64, hash: &[u8]) -> Result<Arc<Logged>, Error> {
        self.find(SENT, end, sequence, hash)
    }

    /// The packet with this commitment that was received here, and its acknowledgement.
    pub(crate) fn acknowledged(
        &self,
        end: &End,
        sequence: u64,
        hash: &[u8],
    ) -> Result<Arc<Logged>, Error> {
        self.find(ACKNOWLEDGED, end, sequence, hash)
    }

    /// Forgets the packets from this end that are no longer under way, on both chains.
    pub(crate) fn forget_all_but(&self, end: &End, peer: &Self, open: &BTreeMap<u64, Vec<u8>>) {
        for (chain, kind, channel) in
            [(self, SENT, &end.id), (peer, ACKNOWLEDGED, &end.peer.channel_id)]
        {
            if let Some(shelf) = chain.seen().get_mut(&(kind.0, channel.clone())) {
                shelf.by_sequence.retain(|sequence, _| open.contains_key(sequence));
            }
        }
    }

    fn seen(&self) -> MutexGuard<'_, Seen> {
        self.seen.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn find(
        &self,
        kind: Kind,
        end: &End,
        sequence: u64,
        hash: &[u8],
    ) -> Result<Arc<Logged>, Error> {
        let key = (kind.0, end.id.clone());
        let shelved = || {
            let logged = Arc::clone(self.seen().get(&key)?.by_sequence.get(&sequence)?);
            (commitment(&logged.packet) == hash).then_some(logged)
        };
        if let Some(logged) = shelved() {
            return Ok(logged);
        }
        let last_height = self.seen().get(&key).map_or(0, |shelf| shelf.height);
        let (height, events) = self.search(kind, &end.id, sequence, last_height)?;
        let is_wanted = |event: &&Event| event.kind == kind.0 && event.get(kind.1) == Some(&end.id);
        let found: Vec<_> = events.iter().filter(is_wanted).filter_map(read).collect();
        {
            let mut seen = self.seen();
            let shelf = seen.entry(key.clone()).or_default();
            shelf.height = height;
            shelf.by_sequence.extend(found.into_iter().map(|it| (it.packet.sequence, it.into())));
        }
        let (chain, channel) = (self.id.clone(), end.id.clone());
        shelved().ok_or(Error::Unindexed { chain, channel, sequence })
    }

    /// The events around the one that is wanted, and their block.
    fn search(
        &self,
        Kind(kind, attribute): Kind,
        channel: &str,
        sequence: u64,
        last_height: u64,
    ) -> Result<(u64, Vec<Event>), Error> {
        let query =
            format!("{kind}.packet_sequence='{sequence}' AND {kind}.{attribute}='{channel}'");
        let params = json!({"query": query, "page": "1", "per_page": "1", "order_by": "asc"});
        let mut of_transactions = params.clone();
        of_transactions["prove"] = false.into();
        let Transactions { txs } = self.call("tx_search", of_transactions)?;
        if let Some(Executed { height, tx_result }) = txs.into_iter().flatten().next() {
            // A second packet from one block suggests more, but a node need not keep blocks' results.
            let height = height.value();
            let whole = (height == last_height).then(|| self.block_events(height).ok()).flatten();
            return Ok((height, whole.or(tx_result.events).unwrap_or_default()));
        }
        // What a chain sends at the end of a block is in no transaction.
        let blocks: Value = self.call("block_search", params)?;
        let height = blocks["blocks"][0]["block"]["header"]["height"].as_str();
        match height.and_then(|height| height.parse().ok()) {
            Some(height) => Ok((height, self.block_events(height)?)),
            None => Ok((0, Vec::new())),
        }
    }

    fn block_events(&self, height: u64) -> Result<Vec<Event>, Error> {
        let results: BlockResults =
            self.call("block_results", json!({"height": height.to_string()}))?;
        let of_transactions = results.txs_results.into_iter().flatten().map(|result| result.events);
        Ok(of_transactions.chain([results.finalize_block_events]).flatten().flatten().collect())
    }
}

fn read(event: &Event) -> Option<Logged> {
    let text = |key| event.get(key).map(str::to_owned);
    let (revision, block) = event.get("packet_timeout_height")?.split_once('-')?;
    let timeout_height =
        Height { revision_number: revision.parse().ok()?, revision_height: block.parse().ok()? };
    let packet = Packet {
        sequence: event.get("packet_sequence")?.parse().ok()?,
        source_port: text("packet_src_port")?,
        source_channel: text("packet_src_channel")?,
        destination_port: text("packet_dst_port")?,
        destination_channel: text("packet_dst_channel")?,
        data: hex::decode(event.get("packet_data_hex")?).ok()?,
        timeout_height: Some(timeout_height),
        timeout_timestamp: event.get("packet_timeout_timestamp")?.parse().ok()?,
    };
    let acknowledgement = hex::decode(event.get("packet_ack_hex").unwrap_or_default()).ok()?;
    Some(Logged { packet, acknowledgement })
}
