//! What Hermes asks, put to Cycles over gRPC and to simd, after both have done the same things.

use std::fmt::Debug;

use base64::prelude::{BASE64_STANDARD, Engine};
use cycles_relayer::Side;
use ibc_proto::cosmos::base::query::v1beta1::PageRequest;
use ibc_proto::ibc::applications::transfer::v1::*;
use ibc_proto::ibc::core::channel::v1::*;
use ibc_proto::ibc::core::client::v1::*;
use ibc_proto::ibc::core::connection::v1::*;
use prost::Message;
use serde_json::json;
use sha2::{Digest, Sha256};

use super::money::{ATOM_ON_CYCLES, CHANNEL, transfer};
use super::pair::{Pair, denoms};
use crate::grpc::grpc;
use crate::support::call;

const CLIENT: &str = "07-tendermint-0";
const CONNECTION: &str = "connection-0";

/// A request about the channel for transfers.
macro_rules! on_channel {
    ($request:ident { $($rest:tt)* }) => {
        $request { port_id: "transfer".into(), channel_id: CHANNEL.into(), $($rest)* }
    };
}

impl Pair {
    fn ask_cycles<T: Message + Default>(&self, method: &str, request: &impl Message) -> T {
        grpc(&self.urls[0], &path(method), 0, request).unwrap()
    }

    /// The part of the answer that the two chains have to agree on.
    #[track_caller]
    fn alike<T: Message + Default, P: PartialEq + Debug>(
        &self,
        method: &str,
        request: impl Message,
        part: impl Fn(T) -> P,
    ) -> P {
        let data = hex::encode(request.encode_to_vec());
        let params = json!({"path": format!("/{}", path(method)), "data": data});
        let reply = call(&self.urls[1], "abci_query", params)["result"]["response"].take();
        assert_eq!(reply["code"], 0, "{method}: {reply}");
        let value = BASE64_STANDARD.decode(reply["value"].as_str().unwrap_or_default()).unwrap();
        let ours = part(self.ask_cycles(method, &request));
        assert_eq!(ours, part(T::decode(&*value).unwrap()), "{method}");
        ours
    }
}

fn path(method: &str) -> String {
    let group = if method.starts_with("transfer/") { "applications" } else { "core" };
    format!("ibc.{group}.{}", method.replace('/', ".v1.Query/"))
}

fn page(limit: u64) -> Option<PageRequest> {
    Some(PageRequest { limit, ..Default::default() })
}

#[test]
fn cycles_answers_as_ibc_go_does() {
    let pair = Pair::start();
    let send = |count| {
        for home in Side::BOTH {
            let (sender, receiver) = (pair.alice(home), pair.alice(home.other()).address());
            pair.send(home, &vec![transfer(sender, receiver, 5, denoms(home).0); count]);
        }
    };
    // Each side then has twelve packets out, and has received and acknowledged the first two.
    send(2);
    for (side, messages) in Side::BOTH.map(|side| (side, pair.link.pending(side).unwrap())) {
        pair.link.chain(side).send(messages).unwrap();
    }
    send(10);

    about_the_client(&pair);
    about_the_connection_and_channel(&pair);
    about_packets(&pair);

    let hash = hex::encode_upper(Sha256::digest(ATOM_ON_CYCLES));
    let found: QueryDenomTraceResponse =
        pair.ask_cycles("transfer/DenomTrace", &QueryDenomTraceRequest { hash });
    let trace = DenomTrace { path: format!("transfer/{CHANNEL}"), base_denom: "uatom".into() };
    assert_eq!(found.denom_trace, Some(trace));
}

fn about_the_client(pair: &Pair) {
    let client = || QueryClientStatusRequest { client_id: CLIENT.into() };
    pair.alike("client/ClientStatus", client(), |it: QueryClientStatusResponse| it);
    let ours = pair.alike("client/ClientStates", (), |it: QueryClientStatesResponse| {
        let first = it.client_states.into_iter().next().unwrap();
        (first.client_id, first.client_state.unwrap().type_url)
    });
    let request = on_channel!(QueryChannelClientStateRequest {});
    let found: QueryChannelClientStateResponse =
        pair.ask_cycles("channel/ChannelClientState", &request);
    let state: QueryClientStateResponse = pair.ask_cycles("client/ClientState", &client());
    let expected = IdentifiedClientState { client_id: ours.0, client_state: state.client_state };
    assert_eq!(found.identified_client_state, Some(expected));

    let heights: QueryConsensusStateHeightsResponse =
        pair.ask_cycles("client/ConsensusStateHeights", &client());
    let states: QueryConsensusStatesResponse = pair.ask_cycles("client/ConsensusStates", &client());
    let listed = states.consensus_states.iter().map(|it| it.height.unwrap());
    assert_eq!(listed.collect::<Vec<_>>(), heights.consensus_state_heights);
    let request = QueryConsensusStateRequest {
        client_id: CLIENT.into(),
        latest_height: true,
        ..Default::default()
    };
    let latest: QueryConsensusStateResponse = pair.ask_cycles("client/ConsensusState", &request);
    let highest =
        states.consensus_states.iter().max_by_key(|it| it.height.unwrap().revision_height);
    assert_eq!(latest.consensus_state, highest.unwrap().consensus_state);
}

fn about_the_connection_and_channel(pair: &Pair) {
    pair.alike("connection/ConnectionParams", (), |it: QueryConnectionParamsResponse| it);
    let request = QueryClientConnectionsRequest { client_id: CLIENT.into() };
    pair.alike("connection/ClientConnections", request, |it: QueryClientConnectionsResponse| {
        it.connection_paths
    });
    let request = QueryConnectionRequest { connection_id: CONNECTION.into() };
    pair.alike("connection/Connection", request, |it: QueryConnectionResponse| it.connection);
    // simd has a connection to itself too, which sorts after this one.
    let request = QueryConnectionsRequest { pagination: page(1) };
    pair.alike("connection/Connections", request, |it: QueryConnectionsResponse| it.connections);

    let request = on_channel!(QueryChannelRequest {});
    pair.alike("channel/Channel", request, |it: QueryChannelResponse| it.channel);
    pair.alike("channel/Channels", (), |it: QueryChannelsResponse| it.channels);
    let pagination = page(u32::MAX.into());
    let request = QueryConnectionChannelsRequest { connection: CONNECTION.into(), pagination };
    pair.alike("channel/ConnectionChannels", request, |it: QueryConnectionChannelsResponse| {
        it.channels
    });
}

fn about_packets(pair: &Pair) {
    let request = on_channel!(QueryPacketCommitmentsRequest { pagination: page(5) });
    let first = pair.alike("channel/PacketCommitments", request, |it| {
        let QueryPacketCommitmentsResponse { commitments, .. } = it;
        Vec::from_iter(commitments.into_iter().map(|packet| (packet.sequence, packet.data.len())))
    });
    assert_eq!(first, [1, 10, 11, 12, 2].map(|sequence| (sequence, 32)));

    for packet_commitment_sequences in [vec![], vec![1, 2, 3]] {
        let request = on_channel!(QueryPacketAcknowledgementsRequest {
            pagination: None,
            packet_commitment_sequences
        });
        let written = pair.alike("channel/PacketAcknowledgements", request, |it| {
            let QueryPacketAcknowledgementsResponse { acknowledgements, .. } = it;
            acknowledgements
        });
        assert_eq!(written.len(), 2);
    }
    let packet_commitment_sequences = vec![1, 2, 3];
    let request = on_channel!(QueryUnreceivedPacketsRequest { packet_commitment_sequences });
    let sequences = |it: QueryUnreceivedPacketsResponse| it.sequences;
    assert_eq!(pair.alike("channel/UnreceivedPackets", request, sequences), [3]);
    let request = on_channel!(QueryUnreceivedAcksRequest { packet_ack_sequences: vec![12, 13] });
    let sequences = |it: QueryUnreceivedAcksResponse| it.sequences;
    assert_eq!(pair.alike("channel/UnreceivedAcks", request, sequences), [12]);
    for sequence in [2, 3] {
        let request = on_channel!(QueryPacketReceiptRequest { sequence });
        pair.alike("channel/PacketReceipt", request, |it: QueryPacketReceiptResponse| it.received);
    }
    let request = on_channel!(QueryNextSequenceReceiveRequest {});
    let next = |it: QueryNextSequenceReceiveResponse| it.next_sequence_receive;
    pair.alike("channel/NextSequenceReceive", request, next);
    let request = on_channel!(QueryNextSequenceSendRequest {});
    let next = |it: QueryNextSequenceSendResponse| it.next_sequence_send;
    assert_eq!(pair.alike("channel/NextSequenceSend", request, next), 13);
}
