//! Every message, and its form inside a transaction's body.

use cycles_proof::{Piece, Proof, Proven, ShardProof, encode};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::proto::{self, Any};
use crate::app::Action;
use crate::error::ensure;
use crate::{
    AddPiece, AddShard, Alter, Amend, Ascertain, Begin, Close, Code, Coin, Finish, PostPrice,
    RegisterKey, Rejection, Submit, Transfer, Vote, text,
};

macro_rules! messages {
    ($($name:ident = $url:literal,)*) => {
        /// What a transaction asks for. Each variant is made from its type with `into`.
        #[derive(Clone, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Message {
            $(#[doc = concat!("See [`", stringify!($name), "`].")] $name(Box<$name>),)*
        }

        $(impl From<$name> for Message {
            fn from(message: $name) -> Self {
                Self::$name(Box::new(message))
            }
        })*

        impl Message {
            /// Its type in protobuf.
            pub const fn type_url(&self) -> &'static str {
                match self {
                    $(Self::$name(_) => $url,)*
                }
            }

            pub(crate) fn action(&self) -> &dyn Action {
                match self {
                    $(Self::$name(message) => &**message,)*
                }
            }

            pub(super) fn pack(&self) -> Any {
                match self {
                    $(Self::$name(message) => Any::pack($url, &message.to_wire()),)*
                }
            }

            pub(super) fn unpack(any: &Any) -> Result<Self, Rejection> {
                match any.type_url.as_str() {
                    $($url => $name::from_wire(proto::read(any.value.clone())?).map(Self::from),)*
                    other => {
                        let reason = format!("this chain has no message {}", text::excerpt(other));
                        Err(Rejection::new(Code::Unsupported, reason))
                    }
                }
            }
        }
    };
}

messages! {
    Transfer = "/cosmos.bank.v1beta1.MsgSend",
    Submit = "/cycles.v1.MsgSubmit",
    Alter = "/cycles.v1.MsgAlter",
    Ascertain = "/cycles.v1.MsgAscertain",
    Amend = "/cycles.v1.MsgAmend",
    PostPrice = "/cycles.v1.MsgPostPrice",
    Vote = "/cycles.v1.MsgVote",
    RegisterKey = "/cycles.v1.MsgRegisterKey",
    Close = "/cycles.v1.MsgClose",
    Begin = "/cycles.v1.MsgBegin",
    AddPiece = "/cycles.v1.MsgAddPiece",
    AddShard = "/cycles.v1.MsgAddShard",
    Finish = "/cycles.v1.MsgFinish",
}

impl Message {
    /// The messages that settle an epoch by this result, in order. Each fits a transaction.
    pub fn of_result(epoch: u32, proven: &Proven) -> impl Iterator<Item = Self> {
        let salt = proven.manifest.salt();
        let shards =
            proven.shards.iter().cloned().map(move |shard| AddShard { salt, shard }.into());
        let pieces =
            Piece::split(&proven.outputs).map(move |piece| AddPiece::new(salt, piece).into());
        let begin = Self::from(Begin { epoch, manifest: proven.manifest.clone() });
        [begin].into_iter().chain(shards).chain(pieces).chain([Finish { salt }.into()])
    }
}

trait Wire: Sized {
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

fn proven(statement: &impl Serialize, proof: &Proof) -> proto::Msg {
    proto::Msg { statement: encode(statement).into(), proof: proof.as_bytes().to_vec() }
}

fn statement<T: Serialize + DeserializeOwned>(form: &proto::Msg) -> Result<T, Rejection> {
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
        $(impl Wire for $name {
            type Form = proto::Msg;

            fn to_wire(&self) -> Self::Form {
                proto::Msg { statement: encode(self).into(), proof: Vec::new() }
            }

            fn from_wire(form: Self::Form) -> Result<Self, Rejection> {
                ensure!(form.proof.is_empty(), Malformed, "this message takes no proof");
                statement(&form)
            }
        })*
    };
}

without_proof!(Ascertain, Amend, PostPrice, Vote, RegisterKey, Close, Begin, AddPiece, Finish);
