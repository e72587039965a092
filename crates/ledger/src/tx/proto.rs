//! The protobuf messages of the envelope, with the Cosmos SDK's names and field numbers.

use prost::Message;
use prost::bytes::{Buf, Bytes};

use crate::error::ensure;
use crate::{Rejection, assets, text};

pub(crate) const PUBLIC_KEY: &str = "/cosmos.crypto.secp256k1.PubKey";
pub(crate) const SIGN_MODE_DIRECT: i32 = 1;

pub(crate) fn read<T: Message + Default>(bytes: impl Buf) -> Result<T, Rejection> {
    T::decode(bytes).map_err(Rejection::malformed)
}

#[derive(Clone, PartialEq, Message)]
pub(crate) struct Any {
    #[prost(string, tag = "1")]
    pub(crate) type_url: String,
    #[prost(bytes = "bytes", tag = "2")]
    pub(crate) value: Bytes,
}

impl Any {
    pub(crate) fn pack(type_url: &str, message: &impl Message) -> Self {
        Self { type_url: type_url.to_owned(), value: message.encode_to_vec().into() }
    }
}

#[derive(Message)]
pub(crate) struct TxRaw {
    #[prost(bytes = "bytes", tag = "1")]
    pub(crate) body_bytes: Bytes,
    #[prost(bytes = "bytes", tag = "2")]
    pub(crate) auth_info_bytes: Bytes,
    #[prost(bytes = "vec", repeated, tag = "3")]
    pub(crate) signatures: Vec<Vec<u8>>,
}

impl TxRaw {
    /// What is signed. Accounts are never removed, so their numbers guard nothing, and all are 0.
    pub(crate) fn sign_doc(&self, chain: &str) -> Vec<u8> {
        let (body_bytes, auth_info_bytes) = (self.body_bytes.clone(), self.auth_info_bytes.clone());
        SignDoc { body_bytes, auth_info_bytes, chain_id: chain.to_owned() }.encode_to_vec()
    }
}

#[derive(Message)]
struct SignDoc {
    #[prost(bytes = "bytes", tag = "1")]
    body_bytes: Bytes,
    #[prost(bytes = "bytes", tag = "2")]
    auth_info_bytes: Bytes,
    #[prost(string, tag = "3")]
    chain_id: String,
}

#[derive(Message)]
pub(crate) struct TxBody {
    #[prost(message, repeated, tag = "1")]
    pub(crate) messages: Vec<Any>,
    #[prost(string, tag = "2")]
    pub(crate) memo: String,
    #[prost(uint64, tag = "3")]
    pub(crate) timeout_height: u64,
    #[prost(bool, tag = "4")]
    pub(crate) unordered: bool,
    #[prost(bytes = "vec", tag = "5")]
    pub(crate) timeout_timestamp: Vec<u8>,
    #[prost(message, repeated, tag = "1023")]
    pub(crate) extension_options: Vec<Any>,
}

#[derive(Message)]
pub(crate) struct AuthInfo {
    #[prost(message, repeated, tag = "1")]
    pub(crate) signer_infos: Vec<SignerInfo>,
    #[prost(message, optional, tag = "2")]
    pub(crate) fee: Option<Fee>,
    #[prost(bytes = "vec", tag = "3")]
    pub(crate) tip: Vec<u8>,
}

#[derive(Message)]
pub(crate) struct SignerInfo {
    #[prost(message, optional, tag = "1")]
    pub(crate) public_key: Option<Any>,
    #[prost(message, optional, tag = "2")]
    pub(crate) mode_info: Option<ModeInfo>,
    #[prost(uint64, tag = "3")]
    pub(crate) sequence: u64,
}

#[derive(Message)]
pub(crate) struct ModeInfo {
    #[prost(message, optional, tag = "1")]
    pub(crate) single: Option<Single>,
}

#[derive(Message)]
pub(crate) struct Single {
    #[prost(int32, tag = "1")]
    pub(crate) mode: i32,
}

#[derive(Message)]
pub(crate) struct PubKey {
    #[prost(bytes = "vec", tag = "1")]
    pub(crate) key: Vec<u8>,
}

/// Its field 2, the limit on gas, is not read: the fee is stated, and gas follows from the size.
#[derive(Message)]
pub(crate) struct Fee {
    #[prost(message, repeated, tag = "1")]
    pub(crate) amount: Vec<Coin>,
    #[prost(string, tag = "3")]
    pub(crate) payer: String,
    #[prost(string, tag = "4")]
    pub(crate) granter: String,
}

#[derive(Message)]
pub(crate) struct Coin {
    #[prost(string, tag = "1")]
    denom: String,
    #[prost(string, tag = "2")]
    amount: String,
}

impl From<&crate::Coin> for Coin {
    fn from(coin: &crate::Coin) -> Self {
        Self { denom: coin.denom.clone(), amount: coin.amount.to_string() }
    }
}

impl TryFrom<&Coin> for crate::Coin {
    type Error = Rejection;

    fn try_from(Coin { denom, amount }: &Coin) -> Result<Self, Rejection> {
        assets::check_denom(denom)?;
        let units = amount.parse::<u128>().unwrap_or_default();
        ensure!(
            units.to_string() == *amount,
            Malformed,
            "{} is not a whole number of base units below 2^128",
            text::excerpt(amount)
        );
        Ok(Self::new(units, denom))
    }
}

#[derive(Message)]
pub(crate) struct MsgSend {
    #[prost(string, tag = "1")]
    pub(crate) from_address: String,
    #[prost(string, tag = "2")]
    pub(crate) to_address: String,
    #[prost(message, repeated, tag = "3")]
    pub(crate) amount: Vec<Coin>,
}

/// Every message of Cycles' own.
#[derive(Message)]
pub(crate) struct Msg {
    /// A version, then Postcard.
    #[prost(bytes = "bytes", tag = "1")]
    pub(crate) statement: Bytes,
    #[prost(bytes = "vec", tag = "2")]
    pub(crate) proof: Vec<u8>,
}
