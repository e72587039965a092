//! The messages of IBC's core, in ibc-go's protobuf.

use std::fmt;

use ibc_core::channel::types::msgs::{self as channels, ChannelMsg, PacketMsg};
use ibc_core::client::types::msgs::{self as clients, ClientMsg};
use ibc_core::connection::types::msgs::{self as connections, ConnectionMsg};
use ibc_core::handler::types::msgs::MsgEnvelope;
use ibc_core::primitives::Signer;
use prost::bytes::Bytes;

use super::router::{Application, application};
use super::{channel, client, connection, host, packet, screen};
use crate::app::{Action, Context};
use crate::error::{Stop, ensure};
use crate::state::State;
use crate::tx::proto::Any;
use crate::{AccountId, Parameters, Rejection, contracts};

pub(super) const TYPES: [&str; 18] = [
    clients::CREATE_CLIENT_TYPE_URL,
    clients::UPDATE_CLIENT_TYPE_URL,
    clients::UPGRADE_CLIENT_TYPE_URL,
    clients::SUBMIT_MISBEHAVIOUR_TYPE_URL,
    connections::CONN_OPEN_INIT_TYPE_URL,
    connections::CONN_OPEN_TRY_TYPE_URL,
    connections::CONN_OPEN_ACK_TYPE_URL,
    connections::CONN_OPEN_CONFIRM_TYPE_URL,
    channels::CHAN_OPEN_INIT_TYPE_URL,
    channels::CHAN_OPEN_TRY_TYPE_URL,
    channels::CHAN_OPEN_ACK_TYPE_URL,
    channels::CHAN_OPEN_CONFIRM_TYPE_URL,
    channels::CHAN_CLOSE_INIT_TYPE_URL,
    channels::CHAN_CLOSE_CONFIRM_TYPE_URL,
    channels::RECV_PACKET_TYPE_URL,
    channels::ACKNOWLEDGEMENT_TYPE_URL,
    channels::TIMEOUT_TYPE_URL,
    channels::TIMEOUT_ON_CLOSE_TYPE_URL,
];

/// What any of IBC's messages takes of a block's fuel: for itself, and for each byte.
const FUEL: (u64, u64) = (400_000, 50);

pub(super) const fn fuel_of(bytes: usize) -> u64 {
    FUEL.0 + FUEL.1 * bytes as u64
}

/// A step of a client, a connection, a channel or a packet. It is well formed.
#[derive(Clone)]
pub struct Relayed {
    pub(super) type_url: &'static str,
    bytes: Bytes,
    envelope: MsgEnvelope,
    signer: AccountId,
    fuel: u64,
}

impl Relayed {
    pub(super) fn read(type_url: &'static str, bytes: Bytes) -> Result<Self, Rejection> {
        let envelope = match type_url {
            connections::CONN_OPEN_TRY_TYPE_URL => {
                ConnectionMsg::OpenTry(connection::read_try(&bytes)?).into()
            }
            connections::CONN_OPEN_ACK_TYPE_URL => {
                ConnectionMsg::OpenAck(connection::read_ack(&bytes)?).into()
            }
            _ => {
                let (type_url, value) = (type_url.to_owned(), bytes.to_vec());
                host::parse(|| ibc_core::primitives::proto::Any { type_url, value }.try_into())?
            }
        };
        screen::check(&envelope)?;
        let signatures_fuel = match &envelope {
            MsgEnvelope::Client(message) => client::check(message)?,
            MsgEnvelope::Connection(message) => connection::check(message).map(|()| 0)?,
            MsgEnvelope::Channel(_) | MsgEnvelope::Packet(_) => 0,
        };
        let signer = signer(&envelope).as_ref().parse()?;
        let fuel = fuel_of(bytes.len()) + signatures_fuel;
        Ok(Self { type_url, bytes, envelope, signer, fuel })
    }

    pub(super) fn pack(&self) -> Any {
        Any { type_url: self.type_url.to_owned(), value: self.bytes.clone() }
    }

    /// The application that it brings a packet to, and the packet's data.
    fn delivery(&self) -> Option<(&'static dyn Application, &[u8])> {
        let MsgEnvelope::Packet(PacketMsg::Recv(message)) = &self.envelope else { return None };
        Some((application(message.packet.port_id_on_b.as_str()).ok()?, &message.packet.data))
    }
}

impl PartialEq for Relayed {
    fn eq(&self, other: &Self) -> bool {
        (self.type_url, &self.bytes) == (other.type_url, &other.bytes)
    }
}

impl Eq for Relayed {}

impl fmt::Debug for Relayed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} of {} bytes", self.type_url, self.bytes.len())
    }
}

impl Action for Relayed {
    fn authorize(&self, _: &State, signer: AccountId) -> Result<(), Stop> {
        ensure!(signer == self.signer, Unauthorized, "{signer} cannot sign for {}", self.signer);
        Ok(())
    }

    fn reserve(&self, state: &mut State, _: AccountId) -> Result<(), Stop> {
        contracts::reserve(state, self.fuel)?;
        self.delivery().map_or(Ok(()), |(application, data)| application.reserve(state, data))
    }

    /// For its fuel, and for a client, a connection or a channel, which stays for ever.
    fn surcharge(&self, parameters: &Parameters) -> u128 {
        let more = match (&self.envelope, self.delivery()) {
            (_, Some((application, data))) => application.surcharge(parameters, data),
            (
                MsgEnvelope::Client(ClientMsg::CreateClient(_))
                | MsgEnvelope::Connection(ConnectionMsg::OpenInit(_) | ConnectionMsg::OpenTry(_))
                | MsgEnvelope::Channel(ChannelMsg::OpenInit(_) | ChannelMsg::OpenTry(_)),
                _,
            ) => parameters.fees.base.into(),
            _ => 0,
        };
        parameters.contracts.price_of(self.fuel).saturating_add(more)
    }

    fn execute(&self, state: &mut State, context: &Context) -> Result<(), Stop> {
        if contracts::is_left_untried(state, context) {
            return Ok(());
        }
        match self.envelope.clone() {
            MsgEnvelope::Client(message) => client::execute(state, message),
            MsgEnvelope::Connection(message) => connection::execute(state, message),
            MsgEnvelope::Channel(message) => channel::execute(state, message),
            MsgEnvelope::Packet(message) => packet::execute(state, message, self.signer),
        }
    }
}

#[expect(deprecated, reason = "Hermes still sends MsgSubmitMisbehaviour")]
fn signer(envelope: &MsgEnvelope) -> &Signer {
    macro_rules! signer_of {
        ($($group:ident: $kind:ident { $($variant:ident),* })*) => {
            match envelope {
                $($(MsgEnvelope::$group($kind::$variant(message)) => &message.signer,)*)*
            }
        };
    }
    signer_of! {
        Client: ClientMsg { CreateClient, UpdateClient, UpgradeClient, Misbehaviour, RecoverClient }
        Connection: ConnectionMsg { OpenInit, OpenTry, OpenAck, OpenConfirm }
        Channel: ChannelMsg { OpenInit, OpenTry, OpenAck, OpenConfirm, CloseInit, CloseConfirm }
        Packet: PacketMsg { Recv, Ack, Timeout, TimeoutOnClose }
    }
}
