//! Opening a connection, and a channel for transfers.

use ibc_proto::ibc::core::channel::v1 as channel;
use ibc_proto::ibc::core::commitment::v1::MerklePrefix;
use ibc_proto::ibc::core::connection::v1::{
    ConnectionEnd, Counterparty, MsgConnectionOpenAck, MsgConnectionOpenConfirm,
    MsgConnectionOpenInit, MsgConnectionOpenTry, QueryClientConnectionsRequest,
    QueryClientConnectionsResponse, State,
};

use crate::chain::End;
use crate::client;
use crate::link::Terminal;
use crate::{Any, Chain, Error, Link, Side, Terms, pack};

const TRANSFER_PORT: &str = "transfer";
const TRANSFER_VERSION: &str = "ics20-1";

impl Link {
    /// Makes a client on each chain and a connection between them. The clients start from what the
    /// two nodes show, so use nodes that you trust.
    pub fn open(a: Chain, b: Chain, terms: &Terms) -> Result<Self, Error> {
        if a.id() == b.id() {
            return Err(a.unfit("both nodes follow this chain, and a link joins two"));
        }
        // An account that cannot pay is better found before the other has.
        b.account()?;
        let (on_a, on_b) = (client::create(&a, &b, terms)?, client::create(&b, &a, terms)?);
        let init = MsgConnectionOpenInit {
            client_id: on_a.id,
            counterparty: Some(counterparty(&on_b.id, "")),
            signer: a.address().into(),
            ..Default::default()
        };
        let connection = a.make(vec![pack(&init)], "connection_open_init", "connection_id")?;
        tracing::info!(chain = a.id(), connection, "began a connection");
        Self::resume(a, b, &connection)
    }

    /// Takes up an open connection, by its id on the first chain. This sends nothing.
    pub fn new(a: Chain, b: Chain, connection: &str) -> Result<Self, Error> {
        let terminals = terminals(a, b, connection)?;
        for Terminal { chain, connection: id, .. } in &terminals {
            if read(chain, id)?.state() != State::Open {
                return Err(chain.unfit(format_args!(
                    "{id} is not open yet. Finish it with `cyclesd relay open --connection {connection}`"
                )));
            }
        }
        Ok(Self { terminals, only: Vec::new() })
    }

    /// The same, after finishing the connection's handshake if need be.
    pub fn resume(a: Chain, b: Chain, connection: &str) -> Result<Self, Error> {
        let [a, mut b] = terminals(a, b, connection)?;
        if b.connection.is_empty() {
            b.connection = earlier_answer(&b, &a)?.map_or_else(|| answer(&b, &a), Ok)?;
        }
        // Either chain may have begun, and the one that did is the first to open.
        for (to, from) in [(&a, &b), (&b, &a)] {
            if read(&to.chain, &to.connection)?.state() == State::Init {
                acknowledge(to, from)?;
            }
        }
        for (to, from) in [(&a, &b), (&b, &a)] {
            if read(&to.chain, &to.connection)?.state() == State::Tryopen {
                confirm(to, from)?;
            }
        }
        Ok(Self { terminals: [a, b], only: Vec::new() })
    }

    /// Gives the ids on both chains of the connection's channel for ICS-20, after opening one if
    /// there is none. A second would split each asset in two.
    pub fn open_transfer_channel(&self) -> Result<[String; 2], Error> {
        let Terminal { chain, connection, .. } = self.terminal(Side::A);
        let find = |wanted: fn(channel::State) -> bool| -> Result<Option<End>, Error> {
            let mut ends = chain.channels(None, connection)?.into_iter();
            Ok(ends.find(|end| end.port == TRANSFER_PORT && wanted(end.state)))
        };
        if find(|state| state != channel::State::Closed)?.is_none() {
            let peer =
                channel::Counterparty { port_id: TRANSFER_PORT.into(), ..Default::default() };
            let end = channel::Channel {
                state: channel::State::Init.into(),
                ordering: channel::Order::Unordered.into(),
                counterparty: Some(peer),
                connection_hops: vec![connection.clone()],
                version: TRANSFER_VERSION.into(),
                upgrade_sequence: 0,
            };
            let (port_id, signer) = (TRANSFER_PORT.into(), chain.address().into());
            chain.send(vec![pack(&channel::MsgChannelOpenInit {
                port_id,
                channel: Some(end),
                signer,
            })])?;
        }
        // Another channel's trouble is none of this one's.
        let trouble = self.clear().err();
        let shut =
            || trouble.unwrap_or_else(|| chain.unfit("the channel for transfers did not open"));
        let end = find(|state| state == channel::State::Open)?.ok_or_else(shut)?;
        Ok([end.id, end.peer.channel_id])
    }
}

/// The second's connection is empty while the first has had no answer.
fn terminals(a: Chain, b: Chain, connection: &str) -> Result<[Terminal; 2], Error> {
    let end = read(&a, connection)?;
    if end.delay_period > 0 {
        return Err(a.unfit("this relayer serves no connection with a delay period"));
    }
    let peer = end.counterparty.unwrap_or_default();
    let a = Terminal { chain: a, client: end.client_id, connection: connection.into() };
    let b = Terminal { chain: b, client: peer.client_id, connection: peer.connection_id };
    a.read_client()?.check_follows(&b.chain)?;
    b.read_client()?.check_follows(&a.chain)?;
    Ok([a, b])
}

/// The other chain's end of the connection as it is now, and what proves it.
struct Proven {
    end: ConnectionEnd,
    proof: Vec<u8>,
    height: Option<ibc_proto::ibc::core::client::v1::Height>,
    updates: Vec<Any>,
}

fn prove(to: &Terminal, from: &Terminal) -> Result<Proven, Error> {
    let client = to.read_client()?;
    client.check_active(to.chain.tip()?.1)?;
    let snapshot = from.chain.present_state()?;
    let (value, proof) = snapshot.prove(&format!("connections/{}", from.connection))?;
    let (end, updates) = (from.chain.decode(&value)?, client.updates(&snapshot)?);
    Ok(Proven { end, proof, height: Some(snapshot.height()), updates })
}

fn earlier_answer(to: &Terminal, from: &Terminal) -> Result<Option<String>, Error> {
    let request = QueryClientConnectionsRequest { client_id: to.client.clone() };
    let ids = match to.chain.query("/ibc.core.connection.v1.Query/ClientConnections", &request) {
        Ok(QueryClientConnectionsResponse { connection_paths, .. }) => connection_paths,
        // That is how ibc-go says that the client has none.
        Err(Error::Refused { .. }) => Vec::new(),
        Err(error) => return Err(error),
    };
    let ours = Some(counterparty(&from.client, &from.connection));
    for id in ids {
        if read(&to.chain, &id)?.counterparty == ours {
            return Ok(Some(id));
        }
    }
    Ok(None)
}

fn answer(to: &Terminal, from: &Terminal) -> Result<String, Error> {
    let Proven { end, proof, height, mut updates } = prove(to, from)?;
    updates.push(pack(&MsgConnectionOpenTry {
        client_id: to.client.clone(),
        counterparty: Some(counterparty(&from.client, &from.connection)),
        counterparty_versions: end.versions,
        proof_height: height,
        proof_init: proof,
        signer: to.chain.address().into(),
        ..Default::default()
    }));
    to.chain.make(updates, "connection_open_try", "connection_id")
}

fn acknowledge(to: &Terminal, from: &Terminal) -> Result<(), Error> {
    let Proven { end, proof, height, mut updates } = prove(to, from)?;
    updates.push(pack(&MsgConnectionOpenAck {
        connection_id: to.connection.clone(),
        counterparty_connection_id: from.connection.clone(),
        version: end.versions.into_iter().next(),
        proof_height: height,
        proof_try: proof,
        signer: to.chain.address().into(),
        ..Default::default()
    }));
    to.chain.send(updates).map(drop)
}

fn confirm(to: &Terminal, from: &Terminal) -> Result<(), Error> {
    let Proven { proof, height, mut updates, .. } = prove(to, from)?;
    updates.push(pack(&MsgConnectionOpenConfirm {
        connection_id: to.connection.clone(),
        proof_ack: proof,
        proof_height: height,
        signer: to.chain.address().into(),
    }));
    to.chain.send(updates).map(drop)
}

fn read(chain: &Chain, connection: &str) -> Result<ConnectionEnd, Error> {
    chain.read(&format!("connections/{connection}"))?.ok_or_else(|| {
        chain.unfit(format_args!("it has no {connection}. Open one with `cyclesd relay open`"))
    })
}

fn counterparty(client: &str, connection: &str) -> Counterparty {
    let prefix = Some(MerklePrefix { key_prefix: b"ibc".to_vec() });
    Counterparty { client_id: client.into(), connection_id: connection.into(), prefix }
}
