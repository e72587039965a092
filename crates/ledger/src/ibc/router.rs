//! The applications, and which port is whose.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::Deserialize;

use super::{Channel, transfer};
use crate::error::Stop;
use crate::state::State;
use crate::{AccountId, Code, Parameters, Rejection, ica, text};

pub(super) fn application(port: &str) -> Result<&'static dyn Application, Rejection> {
    match port {
        transfer::PORT => Ok(&transfer::Ics20),
        ica::HOST_PORT => Ok(&ica::host::Host),
        _ if port.starts_with(ica::CONTROLLER_PREFIX) => Ok(&ica::controller::Controller),
        _ => Err(Rejection::new(
            Code::NotFound,
            format_args!("this chain has no port {}", text::excerpt(port)),
        )),
    }
}

/// What an application sees of a packet.
pub(crate) struct Packet {
    pub(crate) sequence: u64,
    pub(crate) data: Vec<u8>,
}

/// What became of a packet that was sent, as the other chain has proven.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Reply {
    Done(Vec<u8>),
    /// With the start of the other chain's words.
    Refused(String),
    TimedOut,
}

/// What listens on a port. A rejection fails the relayer's message, except in `receive`.
pub(crate) trait Application: Sync {
    /// Gives the version to offer. The channel has the one proposed, and anyone may propose.
    fn open_init(&self, state: &mut State, channel: &Channel) -> Result<String, Stop>;

    /// Gives the version to answer with. The channel has the other chain's.
    fn open_try(&self, state: &mut State, channel: &Channel) -> Result<String, Stop>;

    /// The channel has the other chain's version and id.
    fn open_ack(&self, state: &mut State, channel: &Channel) -> Result<(), Stop>;

    fn open_confirm(&self, _state: &mut State, _channel: &Channel) -> Result<(), Stop> {
        Ok(())
    }

    /// Takes from the block what receiving this may need.
    fn reserve(&self, _state: &mut State, _data: &[u8]) -> Result<(), Stop> {
        Ok(())
    }

    /// What the relayer pays for that.
    fn surcharge(&self, _parameters: &Parameters, _data: &[u8]) -> u128 {
        0
    }

    /// Gives the acknowledgement's result. A rejection is undone and acknowledged as an error,
    /// unless it is for want of the block's fuel, which a relayer could bring about.
    fn receive(
        &self,
        state: &mut State,
        channel: &Channel,
        packet: &Packet,
        relayer: AccountId,
    ) -> Result<Vec<u8>, Stop>;

    /// It is called at most once for each packet sent.
    fn settle(
        &self,
        state: &mut State,
        channel: &Channel,
        packet: &Packet,
        reply: Reply,
    ) -> Result<(), Stop>;
}

/// ICS-4's envelope, in the JSON that ICS-20 and ICS-27 use.
#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Acknowledgement {
    Result(String),
    Error(String),
}

/// An acknowledgement is part of consensus, so it has a rejection's code and not its reason.
pub(super) fn acknowledgement(received: &Result<Vec<u8>, Rejection>) -> Vec<u8> {
    match received {
        Ok(result) => format!(r#"{{"result":"{}"}}"#, BASE64_STANDARD.encode(result)),
        Err(why) => format!(r#"{{"error":"codespace: cycles, code: {}"}}"#, why.code.number()),
    }
    .into()
}

impl Reply {
    const MAX_REASON_BYTES: usize = 256;

    /// One that is neither a result nor an error settles nothing: a refund could pay twice.
    pub(super) fn read(acknowledgement: &[u8]) -> Result<Self, Rejection> {
        let reply = match serde_json::from_slice(acknowledgement) {
            Ok(Acknowledgement::Result(data)) => BASE64_STANDARD.decode(data).ok().map(Self::Done),
            Ok(Acknowledgement::Error(mut reason)) => {
                reason.truncate(reason.floor_char_boundary(Self::MAX_REASON_BYTES));
                Some(Self::Refused(reason))
            }
            Err(_) => None,
        };
        let reason = "the acknowledgement is neither a result nor an error in ICS-4's JSON";
        reply.ok_or_else(|| Rejection::new(Code::BadIbc, reason))
    }
}
