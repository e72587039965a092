//! Every message, and its form inside a transaction's body.

use cycles_proof::{Piece, Proof, Proven, ShardProof, encode};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::proto::{self, Any};
use crate::{
    AddPiece, AddShard, Alter, Amend, Announce, Ascertain, Begin, CheckIn, Close, Code, Coin,
    Enrol, Finish, PostPrice, Rejection, ReportRevocations, Share, Submit, Transfer, Vote, text,
};

/// Declares a `Message` enum: messages with their type in protobuf, and then the components that
/// have such an enum of their own.
macro_rules! messages {
    ($($name:ident = $url:literal,)* $(; $($group:ident: $inner:ty,)*)?) => {
        /// What a transaction asks for. Each variant is made from its type with `into`.
        #[derive(Clone, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Message {
            $(#[doc = concat!("See [`", stringify!($name), "`].")] $name(Box<$name>),)*
            $($(#[doc = concat!("See [`", stringify!($inner), "`].")] $group($inner),)*)?
        }

        $(impl From<$name> for $crate::Message {
            fn from(message: $name) -> Self {
                Message::$name(Box::new(message)).into()
            }
        })*

        $($(impl From<$inner> for Message {
            fn from(message: $inner) -> Self {
                Self::$group(message)
            }
        })*)?

        impl Message {
            /// Its type in protobuf.
            pub const fn type_url(&self) -> &'static str {
                match *self {
                    $(Self::$name(_) => $url,)*
                    $($(Self::$group(ref message) => message.type_url(),)*)?
                }
            }

            pub(crate) fn action(&self) -> &dyn $crate::app::Action {
                match *self {
                    $(Self::$name(ref message) => &**message,)*
                    $($(Self::$group(ref message) => message.action(),)*)?
                }
            }

            pub(crate) fn pack(&self) -> $crate::tx::proto::Any {
                match *self {
                    $(Self::$name(ref message) => {
                        let form = $crate::tx::message::Wire::to_wire(&**message);
                        $crate::tx::proto::Any::pack($url, &form)
                    })*
                    $($(Self::$group(ref message) => message.pack(),)*)?
                }
            }

            pub(crate) fn unpack_known(
                any: &$crate::tx::proto::Any,
            ) -> Option<Result<$crate::Message, $crate::Rejection>> {
                $(if any.type_url == $url {
                    let form = $crate::tx::proto::read(any.value.clone());
                    let message = form.and_then(<$name as $crate::tx::message::Wire>::from_wire);
                    return Some(message.map(Into::into));
                })*
                None$($(.or_else(|| <$inner>::unpack_known(any)))*)?
            }
        }
    };
}
pub(crate) use messages;

messages! {
    Transfer = "/cosmos.bank.v1beta1.MsgSend",
    Submit = "/cycles.v1.MsgSubmit",
    Alter = "/cycles.v1.MsgAlter",
    Ascertain = "/cycles.v1.MsgAscertain",
    Amend = "/cycles.v1.MsgAmend",
    PostPrice = "/cycles.v1.MsgPostPrice",
    Vote = "/cycles.v1.MsgVote",
    Enrol = "/cycles.v1.MsgEnrol",
    ReportRevocations = "/cycles.v1.MsgReportRevocations",
    CheckIn = "/cycles.v1.MsgCheckIn",
    Announce = "/cycles.v1.MsgAnnounce",
    Share = "/cycles.v1.MsgShare",
    Close = "/cycles.v1.MsgClose",
    Begin = "/cycles.v1.MsgBegin",
    AddPiece = "/cycles.v1.MsgAddPiece",
    AddShard = "/cycles.v1.MsgAddShard",
    Finish = "/cycles.v1.MsgFinish",
    ;
    Contracts: crate::contracts::Message,
    Ethereum: crate::ethereum::Message,
    Ibc: crate::ibc::Message,
    Ica: crate::ica::Message,
    Requests: crate::requests::Message,
}

impl Message {
    /// Reads any of this chain's messages from its type and its bytes in protobuf.
    pub fn from_protobuf(type_url: &str, value: &[u8]) -> Result<Self, Rejection> {
        Self::unpack(&Any { type_url: type_url.to_owned(), value: value.to_vec().into() })
    }

    pub(crate) fn unpack(any: &Any) -> Result<Self, Rejection> {
        Self::unpack_known(any).unwrap_or_else(|| {
            let reason = format!("this chain has no message {}", text::excerpt(&any.type_url));
            Err(Rejection::new(Code::Unsupported, reason))
        })
    }

    /// The messages that settle an epoch by this result, in order. Each fits a transaction.
    pub fn of_result(epoch: u32, proven: &Proven) -> impl Iterator<Item = Self> {
        let salt = proven.manifest.salt();
        let shards =
            proven.shards.iter().cloned().map(move |shard| AddShard { salt, shard }.into());
        let pieces =
            Piece::split(&proven.outputs).map(move |piece| AddPiece::new(salt, piece).into());
        let begin = Self::from(Begin { epoch, manifest: proven.manifest.clone() });
        [begin].into_iter().chain(shards).chain(pieces).chain([Finish {
            salt,
            vault: None,
            key: None,
        }
        .into()])
    }
}

pub(crate) trait Wire: Sized {
    type Form: prost::Message + Default;

    fn to_wire(&self) -> Self::Form;
    fn from_wire(form: Self::Form) -> Result<Self, Rejection>;
}

impl Wire for Transfer {
    type Form = proto::MsgSend;

    fn to_wire(&self) -> Self::Form {
        proto::MsgSend {
            from_address: self.from.to_string(),
            to_address: self.to.to_string(),
            amount: self.coins.iter().map(proto::Coin::from).collect(),
        }
    }

    fn from_wire(form: Self::Form) -> Result<Self, Rejection> {
        let coins = form.amount.iter().map(Coin::try_from).collect::<Result<_, _>>()?;
        Ok(Self { from: form.from_address.parse()?, to: form.to_address.parse()?, coins })
    }
}

pub(crate) fn proven(statement: &impl Serialize, proof: &Proof) -> proto::Msg {
    proto::Msg { statement: encode(statement).into(), proof: proof.as_bytes().to_vec() }
}

pub(crate) fn statement<T: Serialize + DeserializeOwned>(
    form: &proto::Msg,
) -> Result<T, Rejection> {
    cycles_proof::decode(&form.statement).map_err(Rejection::unreadable)
}

impl Wire for Submit {
    type Form = proto::Msg;

    fn to_wire(&self) -> Self::Form {
        proven(&(&self.batch, self.enclave), &self.proof)
    }

    fn from_wire(form: Self::Form) -> Result<Self, Rejection> {
        let (batch, enclave) = statement(&form)?;
        Ok(Self { batch, enclave, proof: Proof::from_bytes(form.proof) })
    }
}

impl Wire for Alter {
    type Form = proto::Msg;

    fn to_wire(&self) -> Self::Form {
        proven(&(&self.change, self.place, self.enclave), &self.proof)
    }

    fn from_wire(form: Self::Form) -> Result<Self, Rejection> {
        let (change, place, enclave) = statement(&form)?;
        Ok(Self { change, place, enclave, proof: Proof::from_bytes(form.proof) })
    }
}

impl Wire for AddShard {
    type Form = proto::Msg;

    fn to_wire(&self) -> Self::Form {
        proven(&(self.salt, self.shard.index, self.shard.total), &self.shard.proof)
    }

    fn from_wire(form: Self::Form) -> Result<Self, Rejection> {
        let (salt, index, total) = statement(&form)?;
        Ok(Self { salt, shard: ShardProof { index, total, proof: Proof::from_bytes(form.proof) } })
    }
}

macro_rules! without_proof {
    ($($name:ident),*) => {
        $(impl $crate::tx::message::Wire for $name {
            type Form = $crate::tx::proto::Msg;

            fn to_wire(&self) -> Self::Form {
                Self::Form { statement: cycles_proof::encode(self).into(), proof: Vec::new() }
            }

            fn from_wire(form: Self::Form) -> Result<Self, $crate::Rejection> {
                $crate::error::ensure!(form.proof.is_empty(), Malformed, "this message takes no proof");
                $crate::tx::message::statement(&form)
            }
        })*
    };
}
pub(crate) use without_proof;

without_proof!(Enrol, ReportRevocations, CheckIn, Announce, Share);
without_proof!(Ascertain, Amend, PostPrice, Vote, Close, Begin, AddPiece, Finish);
