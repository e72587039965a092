//! IBC's messages, among the ledger's.

use super::relayed::{Relayed, TYPES};
use super::transfer::SendTransfer;
use crate::Rejection;
use crate::app::Action;
use crate::tx::message::Wire;
use crate::tx::proto::{Any, read};

const TRANSFER: &str = "/ibc.applications.transfer.v1.MsgTransfer";

/// What a transaction asks of IBC.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Message {
    /// See [`SendTransfer`].
    Transfer(Box<SendTransfer>),
    /// See [`Relayed`].
    Relayed(Box<Relayed>),
}

impl From<SendTransfer> for crate::Message {
    fn from(message: SendTransfer) -> Self {
        Message::Transfer(Box::new(message)).into()
    }
}

impl Message {
    /// Its type in protobuf.
    pub const fn type_url(&self) -> &'static str {
        match self {
            Self::Transfer(_) => TRANSFER,
            Self::Relayed(message) => message.type_url,
        }
    }

    pub(crate) fn has_type(type_url: &str) -> bool {
        type_url == TRANSFER || TYPES.contains(&type_url)
    }

    pub(crate) fn action(&self) -> &dyn Action {
        match self {
            Self::Transfer(message) => &**message,
            Self::Relayed(message) => &**message,
        }
    }

    pub(crate) fn pack(&self) -> Any {
        match self {
            Self::Transfer(message) => Any::pack(TRANSFER, &message.to_wire()),
            Self::Relayed(message) => message.pack(),
        }
    }

    pub(crate) fn unpack_known(any: &Any) -> Option<Result<crate::Message, Rejection>> {
        if any.type_url == TRANSFER {
            return Some(read(any.value.clone()).and_then(SendTransfer::from_wire).map(Into::into));
        }
        let type_url = TYPES.into_iter().find(|known| *known == any.type_url)?;
        let message = Relayed::read(type_url, any.value.clone());
        Some(message.map(|message| Self::Relayed(Box::new(message)).into()))
    }
}
