//! The queries of ibc-go, over paths that are put in the store as ICS-24 spells them.

use cycles_ledger::query::answer_scanning;
use cycles_ledger::{Code, Effects, Substore};
use ibc_proto::cosmos::base::query::v1beta1::PageRequest;
use ibc_proto::google::protobuf::Any;
use ibc_proto::ibc::core::channel::v1::*;
use ibc_proto::ibc::core::client::v1::*;
use ibc_proto::ibc::core::connection::v1::*;
use prost::Message;

use crate::testnet::Testnet;

const PORT: &str = "transfer";

/// Clients 1 and 10, with a connection and a channel each. Channel 10 is ordered.
fn chain() -> Testnet {
    let (mut net, mut effects) = (Testnet::new(), Effects::default());
    let mut put = |path: String, value| {
        effects.writes.insert((Substore::Ibc, path.into_bytes()), Some(value));
    };
    for (number, order) in [(1, Order::Unordered), (10, Order::Ordered)] {
        let client_id = format!("07-tendermint-{number}");
        let state = Any { type_url: client_id.clone(), value: Vec::new() }.encode_to_vec();
        put(format!("clients/{client_id}/clientState"), state.clone());
        for height in [5, 50] {
            put(format!("clients/{client_id}/consensusStates/2-{height}"), state.clone());
            put(format!("clients/{client_id}/consensusStates/2-{height}/processedTime"), vec![1]);
        }
        let connection = ConnectionEnd { client_id, ..Default::default() };
        put(format!("connections/connection-{number}"), connection.encode_to_vec());

        let end = format!("ports/{PORT}/channels/channel-{number}");
        let connection_hops = vec![format!("connection-{number}")];
        let channel = Channel { ordering: order.into(), connection_hops, ..Default::default() };
        put(format!("channelEnds/{end}"), channel.encode_to_vec());
        put(format!("nextSequenceRecv/{end}"), 3u64.to_be_bytes().into());
        for sequence in 1..=120 * number {
            put(format!("commitments/{end}/sequences/{sequence}"), vec![7; 32]);
        }
    }
    for kind in ["receipts", "acks"] {
        put(format!("{kind}/ports/{PORT}/channels/channel-1/sequences/4"), vec![1]);
    }
    net.store.apply(&effects);
    net
}

/// Asks `/ibc.core.MODULE.v1.Query/METHOD`, which is named `MODULE/METHOD`.
fn ask<T: Message + Default>(net: &Testnet, name: &str, request: impl Message) -> Result<T, Code> {
    let path = format!("/ibc.core.{}", name.replace('/', ".v1.Query/"));
    let answer = answer_scanning(&net.store, &path, &request.encode_to_vec()).unwrap();
    answer.map(|bytes| T::decode(&*bytes).unwrap()).map_err(|rejection| rejection.code)
}

#[test]
fn lists_tell_apart_names_that_begin_alike() {
    let net = chain();
    let clients: QueryClientStatesResponse = ask(&net, "client/ClientStates", ()).unwrap();
    let names: Vec<_> = clients.client_states.iter().map(|it| &it.client_id).collect();
    assert_eq!(names, ["07-tendermint-1", "07-tendermint-10"]);

    let client = || QueryClientConnectionsRequest { client_id: "07-tendermint-1".into() };
    let found: QueryConsensusStateHeightsResponse =
        ask(&net, "client/ConsensusStateHeights", client()).unwrap();
    let heights = [5, 50].map(|revision_height| Height { revision_number: 2, revision_height });
    assert_eq!(found.consensus_state_heights, heights);
    let found: QueryClientConnectionsResponse =
        ask(&net, "connection/ClientConnections", client()).unwrap();
    assert_eq!(found.connection_paths, ["connection-1"]);

    let request =
        QueryConnectionChannelsRequest { connection: "connection-10".into(), pagination: None };
    let found: QueryConnectionChannelsResponse =
        ask(&net, "channel/ConnectionChannels", request).unwrap();
    let ends: Vec<_> = found.channels.iter().map(|it| (&*it.port_id, &*it.channel_id)).collect();
    assert_eq!(ends, [(PORT, "channel-10")]);
    assert_eq!(found.height.unwrap().revision_number, 1);

    let request = QueryChannelRequest { port_id: PORT.into(), channel_id: "channel-10".into() };
    let found: QueryChannelClientStateResponse =
        ask(&net, "channel/ChannelClientState", request).unwrap();
    assert_eq!(found.identified_client_state.as_ref(), clients.client_states.last());
}

#[test]
fn pages_have_every_commitment_once() {
    let net = chain();
    let page = |page: PageRequest| {
        let (port_id, channel_id) = (PORT.into(), "channel-1".into());
        let request = QueryPacketCommitmentsRequest { port_id, channel_id, pagination: Some(page) };
        let found: QueryPacketCommitmentsResponse =
            ask(&net, "channel/PacketCommitments", request)?;
        let sequences: Vec<_> = found.commitments.iter().map(|it| it.sequence).collect();
        Ok((sequences, found.pagination.unwrap()))
    };
    for (limit, pages) in [(0, 2), (1, 120), (7, 18), (120, 1), (u64::MAX, 1)] {
        let (mut all, mut key) = (Vec::new(), Vec::new());
        for left in (0..pages).rev() {
            let (some, next) = page(PageRequest { key, limit, ..Default::default() }).unwrap();
            all.extend(some);
            key = next.next_key;
            assert_eq!(key.is_empty(), left == 0);
        }
        all.sort();
        assert_eq!(all, Vec::from_iter(1..=120));
    }
    let counted = PageRequest { offset: 1, limit: 2, count_total: true, ..Default::default() };
    let (some, next) = page(counted).unwrap();
    assert_eq!((some, &*next.next_key, next.total), (vec![10, 100], &b"101"[..], 120));
    assert_eq!(page(PageRequest { reverse: true, ..Default::default() }), Err(Code::Unsupported));
    let beyond = PageRequest { key: vec![0xff], ..Default::default() };
    assert_eq!(page(beyond), Ok(Default::default()));
}

#[test]
fn what_is_still_to_be_relayed() {
    let net = chain();
    let among = |method: &str, channel: &str, sequences: &[u64]| {
        // The two methods' requests have the same fields, and so have their responses.
        let request = QueryUnreceivedAcksRequest {
            port_id: PORT.into(),
            channel_id: channel.into(),
            packet_ack_sequences: sequences.into(),
        };
        let found = ask::<QueryUnreceivedAcksResponse>(&net, &format!("channel/{method}"), request);
        found.map(|found| found.sequences)
    };
    assert_eq!(among("UnreceivedPackets", "channel-1", &[2, 3, 4]), Ok(vec![2, 3]));
    assert_eq!(among("UnreceivedPackets", "channel-10", &[2, 3, 4]), Ok(vec![3, 4]));
    assert_eq!(among("UnreceivedAcks", "channel-1", &[120, 121]), Ok(vec![120]));
    assert_eq!(among("UnreceivedPackets", "channel-2", &[1]), Err(Code::NotFound));
    assert_eq!(among("UnreceivedPackets", "channel-1/x", &[1]), Err(Code::Malformed));
    assert_eq!(among("UnreceivedPackets", "channel-1", &[0]), Err(Code::Malformed));
    assert_eq!(among("UnreceivedAcks", "channel-1", &[1; 65_537]), Err(Code::AboveLimit));
    assert_eq!(among("Upgrade", "channel-1", &[]), Err(Code::Unsupported));

    for (named, expected) in [(vec![], vec![4]), (vec![3, 4], vec![4]), (vec![3], vec![])] {
        let request = QueryPacketAcknowledgementsRequest {
            port_id: PORT.into(),
            channel_id: "channel-1".into(),
            pagination: None,
            packet_commitment_sequences: named,
        };
        let found: QueryPacketAcknowledgementsResponse =
            ask(&net, "channel/PacketAcknowledgements", request).unwrap();
        assert_eq!(Vec::from_iter(found.acknowledgements.iter().map(|it| it.sequence)), expected);
    }
}
