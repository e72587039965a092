//! IBC between chains in memory, a step at a time, with real headers and proofs.
//!
//! A [`Link`] is handed its two chains at each step, in the order of its ends. Its steps panic if
//! a chain refuses one, as a test would.

mod handshake;
mod packets;

use cycles_client::Node;
use cycles_ledger::query::{GetAccount, GetStatus, Query};
use cycles_ledger::{AccountKey, Event, Message, Outcome, Rejection, Transaction};
use ibc_proto::google::protobuf::Any;
pub use ibc_proto::ibc as wire;
use ibc_proto::ibc::core::client::v1::{Height, MsgUpdateClient};
use ibc_proto::ibc::core::commitment::v1::MerkleProof;
use ibc_proto::ibc::lightclients::tendermint::v1::{ClientState, Header};
use prost::{Message as _, Name};
use tendermint::validator;

pub use handshake::{TRUSTING_SECONDS, client_of};

use crate::{Notary, Sandbox};

/// A chain that a link can drive.
pub trait Peer {
    /// As [`query::answer`](cycles_ledger::query::answer).
    fn answer(&self, path: &str, data: &[u8]) -> Vec<u8>;

    /// Reads its headers and proofs.
    fn notarised<T>(&self, read: impl FnOnce(&Notary) -> T) -> T;

    /// The events of all its blocks.
    fn events(&self) -> Vec<Event>;

    /// The time that its next block would have, in Unix seconds.
    fn now(&self) -> u64;

    /// Makes a block at this time, which has these transactions, and gives their outcomes.
    fn run(&mut self, time: u64, txs: &[Vec<u8>]) -> Vec<Outcome>;
}

impl Peer for &Sandbox {
    fn answer(&self, path: &str, data: &[u8]) -> Vec<u8> {
        self.query(path, data).expect("the query is answered").value
    }

    fn notarised<T>(&self, read: impl FnOnce(&Notary) -> T) -> T {
        read(&self.notary.borrow())
    }

    fn events(&self) -> Vec<Event> {
        self.events.borrow().clone()
    }

    fn now(&self) -> u64 {
        self.time.get()
    }

    fn run(&mut self, time: u64, txs: &[Vec<u8>]) -> Vec<Outcome> {
        self.time.set(time);
        let mut outcomes = self.make_block_with(txs);
        outcomes.split_off(outcomes.len() - txs.len())
    }
}

/// One chain's names for a link. Those that it does not have yet are empty.
#[derive(Clone, Debug, Default)]
pub struct End {
    /// Its light client of the other chain.
    pub client: String,
    /// Its connection.
    pub connection: String,
    /// Its port.
    pub port: String,
    /// Its channel.
    pub channel: String,
}

/// A connection or a channel between the chains `a` and `b`. Packets go from `a` to `b`.
#[derive(Clone, Debug, Default)]
pub struct Link {
    /// The end on `a`.
    pub a: End,
    /// The end on `b`.
    pub b: End,
}

/// Who signs a link's messages. On a chain with fees it needs funds.
pub fn relayer() -> AccountKey {
    AccountKey::from_seed(b"relayer")
}

fn signer() -> String {
    relayer().id().to_string()
}

/// A message in protobuf, with its type.
pub fn any<M: Name>(message: &M) -> Any {
    Any { type_url: format!("/{}", M::full_name()), value: message.encode_to_vec() }
}

/// Has the relayer send these in one transaction, in a block of its own, and gives its events.
pub fn deliver(to: &mut impl Peer, messages: &[Any]) -> Result<Vec<Event>, Rejection> {
    let read = |message: &Any| Message::from_protobuf(&message.type_url, &message.value);
    let (messages, key) = (messages.iter().map(read).collect::<Result<_, _>>()?, relayer());
    let (status, account) = (ask(to, &GetStatus), ask(to, &GetAccount(key.id())));
    let tx = Transaction::new(messages, account.sequence).paying(&status);
    let outcome = to.run(to.now(), &[tx.sign(&status.chain.id, &key)]).remove(0);
    outcome.rejection.map_or(Ok(outcome.events), Err)
}

fn must(to: &mut impl Peer, message: &impl Name) -> Vec<Event> {
    let message = any(message);
    deliver(to, std::slice::from_ref(&message))
        .unwrap_or_else(|why| panic!("{} was refused: {why}", message.type_url))
}

fn ask<Q: Query>(chain: &impl Peer, query: &Q) -> Q::Answer {
    Q::read_answer(&chain.answer(Q::PATH, &query.to_bytes())).expect("the answer can be read")
}

/// An event's value for a key, which is empty if it has none.
pub fn attribute<'a>(event: &'a Event, key: &str) -> &'a str {
    event.attributes.iter().find(|(name, _)| name == key).map_or("", |(_, value)| value)
}

fn named(events: &[Event], key: &str) -> String {
    let mut values = events.iter().map(|event| attribute(event, key));
    values.find(|value| !value.is_empty()).expect("an event has the new name").to_owned()
}

/// A chain's latest height.
pub fn height(chain: &impl Peer) -> Height {
    chain.notarised(|notary| {
        let id = notary.trust().chain;
        let suffix = id.rsplit_once('-').filter(|(_, number)| !number.starts_with('0'));
        let revision = suffix.and_then(|(_, number)| number.parse().ok());
        Height { revision_number: revision.unwrap_or(0), revision_height: notary.height() }
    })
}

/// What is under a path of ICS-24 now, which is empty if nothing is.
pub fn stored(chain: &impl Peer, path: &str) -> Vec<u8> {
    prove(
        chain,
        path,
        Height { revision_height: height(chain).revision_height + 1, ..height(chain) },
    )
    .0
}

/// What the header at this height says is under a path of ICS-24, and the proof of that.
pub fn prove(chain: &impl Peer, path: &str, at: Height) -> (Vec<u8>, Vec<u8>) {
    let before = at.revision_height - 1;
    let [value, proofs @ ..] = chain
        .notarised(|notary| notary.prove_in_parts("ibc", path.as_bytes(), before))
        .expect("the chain had that height");
    let read = |proof: Vec<u8>| prost::Message::decode(&proof[..]).expect("a proof can be read");
    (value, MerkleProof { proofs: proofs.map(read).into() }.encode_to_vec())
}

/// A chain's latest header, for a client that trusts it at this height.
pub fn header(chain: &impl Peer, trusted_height: Height) -> Header {
    chain.notarised(|notary| notary.ibc_header(trusted_height))
}

impl Notary {
    /// Its latest header, for a client that trusts it at this height.
    pub fn ibc_header(&self, trusted_height: Height) -> Header {
        let member = |it: cycles_client::Validator| validator::Info::new(it.pub_key, it.power);
        let members: Vec<_> = self.validators().into_iter().map(member).collect();
        let set = validator::Set::new(members.clone(), members.first().cloned());
        Header {
            signed_header: self.signed_header(self.height()).map(Into::into),
            validator_set: Some(set.clone().into()),
            trusted_height: Some(trusted_height),
            trusted_validators: Some(set.into()),
        }
    }
}

/// Has `a` make a block a second after both chains' time, and `b` catch up if it is behind.
fn tick(a: &mut impl Peer, b: &mut impl Peer) {
    let time = a.now().max(b.now()) + 1;
    a.run(time, &[]);
    if b.now() + 1 < time {
        b.run(time, &[]);
    }
}

impl Link {
    /// The same link, for packets from `b` to `a`.
    pub fn reversed(&self) -> Self {
        Self { a: self.b.clone(), b: self.a.clone() }
    }

    /// The latest height of `a` that `b` trusts.
    pub fn trusted_height(&self, b: &impl Peer) -> Height {
        let bytes = stored(b, &format!("clients/{}/clientState", self.b.client));
        let client = Any::decode(&bytes[..]).and_then(|any| ClientState::decode(&any.value[..]));
        client.ok().and_then(|client| client.latest_height).expect("the client exists")
    }

    /// The message that shows `b` a header or misbehaviour.
    pub fn showing(&self, evidence: &impl Name) -> MsgUpdateClient {
        let (client_id, client_message) = (self.b.client.clone(), Some(any(evidence)));
        MsgUpdateClient { client_id, client_message, signer: signer() }
    }

    /// Shows `b` a new header of `a`, which proves all that `a` has done, and gives its height.
    pub fn update(&self, a: &mut impl Peer, b: &mut impl Peer) -> Height {
        tick(a, b);
        must(b, &self.showing(&header(a, self.trusted_height(b))));
        height(a)
    }
}
