//! The part of `ibc.core.channel.v1.Query` that is about packets.

use ibc_proto::cosmos::base::query::v1beta1::{PageRequest, PageResponse};
use ibc_proto::ibc::core::channel::v1::*;

use super::channels::end;
use super::{Answer, Paths};
use crate::Fault;
use crate::error::{Stop, ensure};
use crate::query::scan::MAX_ENTRIES;
use crate::query::serve::serve_proto;

const COMMITMENTS: &str = "commitments";
const RECEIPTS: &str = "receipts";
const ACKNOWLEDGEMENTS: &str = "acks";

pub(super) fn answer(paths: &Paths, method: &str, data: &[u8]) -> Answer {
    let open = |port: &str, channel: &str| Packets::open(paths, port, channel);
    let proof = Vec::new();
    Some(match method {
        "PacketCommitment" => serve_proto(data, |it: QueryPacketCommitmentRequest| {
            let path = open(&it.port_id, &it.channel_id)?.path(COMMITMENTS, it.sequence);
            let (commitment, proof_height) = (paths.require(&path)?, paths.height()?);
            Ok(QueryPacketCommitmentResponse { commitment, proof, proof_height })
        }),
        "PacketReceipt" => serve_proto(data, |it: QueryPacketReceiptRequest| {
            let received = open(&it.port_id, &it.channel_id)?.has(RECEIPTS, it.sequence)?;
            Ok(QueryPacketReceiptResponse { received, proof, proof_height: paths.height()? })
        }),
        "PacketAcknowledgement" => serve_proto(data, |it: QueryPacketAcknowledgementRequest| {
            let path = open(&it.port_id, &it.channel_id)?.path(ACKNOWLEDGEMENTS, it.sequence);
            let (acknowledgement, proof_height) = (paths.require(&path)?, paths.height()?);
            Ok(QueryPacketAcknowledgementResponse { acknowledgement, proof, proof_height })
        }),
        "PacketCommitments" => serve_proto(data, |it: QueryPacketCommitmentsRequest| {
            let (commitments, pagination) =
                open(&it.port_id, &it.channel_id)?.list(COMMITMENTS, it.pagination)?;
            Ok(QueryPacketCommitmentsResponse { commitments, pagination, height: paths.height()? })
        }),
        "PacketAcknowledgements" => serve_proto(data, |it: QueryPacketAcknowledgementsRequest| {
            let packets = open(&it.port_id, &it.channel_id)?;
            let (acknowledgements, pagination) = match &it.packet_commitment_sequences[..] {
                [] => packets.list(ACKNOWLEDGEMENTS, it.pagination)?,
                named => (among(named, |number| packets.state(ACKNOWLEDGEMENTS, number))?, None),
            };
            let height = paths.height()?;
            Ok(QueryPacketAcknowledgementsResponse { acknowledgements, pagination, height })
        }),
        "UnreceivedPackets" => serve_proto(data, |it: QueryUnreceivedPacketsRequest| {
            let packets = open(&it.port_id, &it.channel_id)?;
            let next = packets.next_in_order()?;
            let sequences = among(&it.packet_commitment_sequences, |number| {
                let is_received = match next {
                    Some(next) => number < next,
                    None => packets.has(RECEIPTS, number)?,
                };
                Ok((!is_received).then_some(number))
            })?;
            Ok(QueryUnreceivedPacketsResponse { sequences, height: paths.height()? })
        }),
        "UnreceivedAcks" => serve_proto(data, |it: QueryUnreceivedAcksRequest| {
            let packets = open(&it.port_id, &it.channel_id)?;
            let sequences = among(&it.packet_ack_sequences, |number| {
                Ok(packets.has(COMMITMENTS, number)?.then_some(number))
            })?;
            Ok(QueryUnreceivedAcksResponse { sequences, height: paths.height()? })
        }),
        "NextSequenceReceive" => serve_proto(data, |it: QueryNextSequenceReceiveRequest| {
            let next = open(&it.port_id, &it.channel_id)?.next_in_order()?;
            let (next_sequence_receive, proof_height) = (next.unwrap_or(0), paths.height()?);
            Ok(QueryNextSequenceReceiveResponse { next_sequence_receive, proof, proof_height })
        }),
        "NextSequenceSend" => serve_proto(data, |it: QueryNextSequenceSendRequest| {
            let path = format!("nextSequenceSend/{}", end(&it.port_id, &it.channel_id)?);
            let (next_sequence_send, proof_height) = (paths.number(&path)?, paths.height()?);
            Ok(QueryNextSequenceSendResponse { next_sequence_send, proof, proof_height })
        }),
        _ => return None,
    })
}

/// The packets of a channel that exists, so that a mistyped name never reads as "none received".
struct Packets<'a> {
    paths: &'a Paths<'a>,
    port: String,
    channel: String,
    end: String,
    is_ordered: bool,
}

impl<'a> Packets<'a> {
    fn open(paths: &'a Paths, port: &str, channel: &str) -> Result<Self, Stop> {
        let end = end(port, channel)?;
        let is_ordered = paths.channel(&end)?.ordering() == Order::Ordered;
        Ok(Self { paths, port: port.to_owned(), channel: channel.to_owned(), end, is_ordered })
    }

    fn path(&self, kind: &str, sequence: u64) -> String {
        format!("{kind}/{}/sequences/{sequence}", self.end)
    }

    fn has(&self, kind: &str, sequence: u64) -> Result<bool, Fault> {
        Ok(self.paths.get(&self.path(kind, sequence))?.is_some())
    }

    fn state(&self, kind: &str, sequence: u64) -> Result<Option<PacketState>, Stop> {
        let (port_id, channel_id) = (self.port.clone(), self.channel.clone());
        let data = self.paths.get(&self.path(kind, sequence))?;
        Ok(data.map(|data| PacketState { port_id, channel_id, sequence, data }))
    }

    fn list(
        &self,
        kind: &str,
        page: Option<PageRequest>,
    ) -> Result<(Vec<PacketState>, Option<PageResponse>), Stop> {
        let folder = self.paths.folder(&format!("{kind}/{}/sequences", self.end));
        folder.page(page, |name| name.parse().map_or(Ok(None), |number| self.state(kind, number)))
    }

    /// The packet that an ordered channel waits for.
    fn next_in_order(&self) -> Result<Option<u64>, Stop> {
        let next = || self.paths.number(&format!("nextSequenceRecv/{}", self.end));
        self.is_ordered.then(next).transpose()
    }
}

fn among<T>(
    sequences: &[u64],
    pick: impl Fn(u64) -> Result<Option<T>, Stop>,
) -> Result<Vec<T>, Stop> {
    ensure!(sequences.len() <= MAX_ENTRIES, AboveLimit, "ask about {MAX_ENTRIES} packets at most");
    ensure!(!sequences.contains(&0), Malformed, "packets are numbered from 1");
    sequences.iter().filter_map(|&sequence| pick(sequence).transpose()).collect()
}
