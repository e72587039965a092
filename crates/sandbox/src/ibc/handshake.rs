//! Opens clients, connections and channels.

use cycles_ledger::ibc::UNBONDING_SECONDS;
use ibc_proto::google::protobuf::Duration;
use ibc_proto::ibc::core::channel::v1 as channels;
use ibc_proto::ibc::core::client::v1::{Height, MsgCreateClient};
use ibc_proto::ibc::core::commitment::v1::{MerklePrefix, MerkleRoot};
use ibc_proto::ibc::core::connection::v1 as connections;
use ibc_proto::ibc::lightclients::tendermint::v1::{ClientState, ConsensusState, Fraction};
use prost::Message;

use super::{End, Link, Peer, any, header, height, must, named, prove, signer, stored, tick};

/// How long a link's clients last with no update.
pub const TRUSTING_SECONDS: u64 = UNBONDING_SECONDS / 3 * 2;

/// The message that makes a light client of a chain, from its latest header.
pub fn client_of(chain: &impl Peer) -> MsgCreateClient {
    let latest = header(chain, height(chain)).signed_header.and_then(|signed| signed.header);
    let latest = latest.expect("the chain has a block");
    let period = |seconds: u64| Some(Duration { seconds: seconds.cast_signed(), nanos: 0 });
    let client = ClientState {
        chain_id: latest.chain_id,
        trust_level: Some(Fraction { numerator: 1, denominator: 3 }),
        trusting_period: period(TRUSTING_SECONDS),
        unbonding_period: period(UNBONDING_SECONDS),
        max_clock_drift: period(600),
        frozen_height: Some(Height::default()),
        latest_height: Some(height(chain)),
        proof_specs: vec![jmt::ics23_spec(); 2],
        ..Default::default()
    };
    let trusted = ConsensusState {
        timestamp: latest.time,
        root: Some(MerkleRoot { hash: latest.app_hash }),
        next_validators_hash: latest.next_validators_hash,
    };
    let (client_state, consensus_state) = (Some(any(&client)), Some(any(&trusted)));
    MsgCreateClient { client_state, consensus_state, signer: signer() }
}

impl End {
    /// The path of one of its channel's values, such as `channelEnds`.
    pub fn path(&self, kind: &str) -> String {
        format!("{kind}/ports/{}/channels/{}", self.port, self.channel)
    }

    /// Its channel, as a chain has it now.
    pub fn read(&self, chain: &impl Peer) -> channels::Channel {
        Message::decode(&stored(chain, &self.path("channelEnds"))[..]).expect("it is a channel")
    }

    fn counterparty(&self) -> Option<connections::Counterparty> {
        Some(connections::Counterparty {
            client_id: self.client.clone(),
            connection_id: self.connection.clone(),
            prefix: Some(MerklePrefix { key_prefix: b"ibc".into() }),
        })
    }
}

impl Link {
    /// New clients, a connection, and a channel for transfers.
    pub fn open(a: &mut impl Peer, b: &mut impl Peer) -> Self {
        Self::connect(a, b).open_transfers(a, b)
    }

    /// New clients, and a connection with no channel.
    pub fn connect(a: &mut impl Peer, b: &mut impl Peer) -> Self {
        Self::connect_with_delay(a, b, 0)
    }

    /// The same, on which a header proves no packet until so long after it was shown.
    pub fn connect_with_delay(a: &mut impl Peer, b: &mut impl Peer, delay_ns: u64) -> Self {
        let mut link = Self::default();
        tick(a, b);
        link.b.client = named(&must(b, &client_of(a)), "client_id");
        link.a.client = named(&must(a, &client_of(b)), "client_id");
        let path = |end: &End| format!("connections/{}", end.connection);
        let read = |end: Vec<u8>| connections::ConnectionEnd::decode(&end[..]).expect("an end");

        let init = connections::MsgConnectionOpenInit {
            client_id: link.a.client.clone(),
            counterparty: link.b.counterparty(),
            version: None,
            delay_period: delay_ns,
            signer: signer(),
        };
        link.a.connection = named(&must(a, &init), "connection_id");

        let at = link.update(a, b);
        let (end, proof_init) = prove(a, &path(&link.a), at);
        let open = connections::MsgConnectionOpenTry {
            client_id: link.b.client.clone(),
            counterparty: link.a.counterparty(),
            counterparty_versions: read(end).versions,
            delay_period: delay_ns,
            proof_height: Some(at),
            proof_init,
            signer: signer(),
            ..Default::default()
        };
        link.b.connection = named(&must(b, &open), "connection_id");

        let at = link.reversed().update(b, a);
        let (end, proof_try) = prove(b, &path(&link.b), at);
        let ack = connections::MsgConnectionOpenAck {
            connection_id: link.a.connection.clone(),
            counterparty_connection_id: link.b.connection.clone(),
            version: read(end).versions.pop(),
            proof_height: Some(at),
            proof_try,
            signer: signer(),
            ..Default::default()
        };
        must(a, &ack);

        let at = link.update(a, b);
        let confirm = connections::MsgConnectionOpenConfirm {
            connection_id: link.b.connection.clone(),
            proof_ack: prove(a, &path(&link.a), at).1,
            proof_height: Some(at),
            signer: signer(),
        };
        must(b, &confirm);
        link
    }

    /// The message that has `a` begin a channel for transfers.
    pub fn proposal(&self) -> channels::MsgChannelOpenInit {
        let port_id = "transfer".to_owned();
        let channel = channels::Channel {
            state: channels::State::Init.into(),
            ordering: channels::Order::Unordered.into(),
            counterparty: Some(channels::Counterparty {
                port_id: port_id.clone(),
                ..Default::default()
            }),
            connection_hops: vec![self.a.connection.clone()],
            ..Default::default()
        };
        channels::MsgChannelOpenInit { port_id, channel: Some(channel), signer: signer() }
    }

    /// A new channel for transfers, on this connection.
    pub fn open_transfers(&self, a: &mut impl Peer, b: &mut impl Peer) -> Self {
        must(a, &self.proposal());
        self.finish_channel(a, b)
    }

    /// The latest channel that `a` has begun on this connection, and the message that has `b`
    /// answer it.
    pub fn answer(
        &self,
        a: &mut impl Peer,
        b: &mut impl Peer,
    ) -> (Self, channels::MsgChannelOpenTry) {
        let is_begun = |event: &_| super::attribute(event, "connection_id") == self.a.connection;
        let begun =
            a.events().into_iter().rfind(|it| it.kind == "channel_open_init" && is_begun(it));
        let (begun, mut link) = ([begun.expect("a channel was begun")], self.clone());
        (link.a.port, link.a.channel) = (named(&begun, "port_id"), named(&begun, "channel_id"));
        link.b.port = named(&begun, "counterparty_port_id");
        let (at, theirs) = (link.update(a, b), link.a.read(a));
        let (port_id, channel_id) = (link.a.port.clone(), link.a.channel.clone());
        let open = channels::MsgChannelOpenTry {
            port_id: link.b.port.clone(),
            channel: Some(channels::Channel {
                state: channels::State::Tryopen.into(),
                ordering: theirs.ordering,
                counterparty: Some(channels::Counterparty { port_id, channel_id }),
                connection_hops: vec![link.b.connection.clone()],
                ..Default::default()
            }),
            counterparty_version: theirs.version,
            proof_init: prove(a, &link.a.path("channelEnds"), at).1,
            proof_height: Some(at),
            signer: signer(),
            ..Default::default()
        };
        (link, open)
    }

    /// Finishes the handshake of the latest channel that `a` has begun on this connection.
    pub fn finish_channel(&self, a: &mut impl Peer, b: &mut impl Peer) -> Self {
        let (mut link, open) = self.answer(a, b);
        link.b.channel = named(&must(b, &open), "channel_id");

        let at = link.reversed().update(b, a);
        let ack = channels::MsgChannelOpenAck {
            port_id: link.a.port.clone(),
            channel_id: link.a.channel.clone(),
            counterparty_channel_id: link.b.channel.clone(),
            counterparty_version: link.b.read(b).version,
            proof_try: prove(b, &link.b.path("channelEnds"), at).1,
            proof_height: Some(at),
            signer: signer(),
        };
        must(a, &ack);

        let at = link.update(a, b);
        let confirm = channels::MsgChannelOpenConfirm {
            port_id: link.b.port.clone(),
            channel_id: link.b.channel.clone(),
            proof_ack: prove(a, &link.a.path("channelEnds"), at).1,
            proof_height: Some(at),
            signer: signer(),
        };
        must(b, &confirm);
        link
    }

    /// Shows `b` that `a` has closed the channel.
    pub fn confirm_close(&self, a: &mut impl Peer, b: &mut impl Peer) {
        let at = self.update(a, b);
        let confirm = channels::MsgChannelCloseConfirm {
            port_id: self.b.port.clone(),
            channel_id: self.b.channel.clone(),
            proof_init: prove(a, &self.a.path("channelEnds"), at).1,
            proof_height: Some(at),
            signer: signer(),
            counterparty_upgrade_sequence: 0,
        };
        must(b, &confirm);
    }
}
