//! Transactions, in the Cosmos SDK's envelope: protobuf `TxRaw`, signed directly with secp256k1.

pub(crate) mod key;
pub(crate) mod message;
pub(crate) mod proto;
pub(crate) mod signed;

use cycles_proof::Binding;
use prost::Message as _;
use sha2::{Digest, Sha256};

pub use key::AccountKey;
pub use message::Message;

use crate::{AccountId, Coin, Status};

/// The hash by which CometBFT knows a transaction: SHA-256 of its bytes.
pub fn tx_hash(tx: &[u8]) -> [u8; 32] {
    Sha256::digest(tx).into()
}

/// Messages that take effect together or not at all.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transaction {
    /// From 1 to [`MAX_MESSAGES`](Self::MAX_MESSAGES), or to
    /// [`MAX_IBC_MESSAGES`](Self::MAX_IBC_MESSAGES) if all are IBC's.
    pub messages: Vec<Message>,
    /// The signer's [`Account::sequence`](crate::Account::sequence).
    pub sequence: u64,
    /// What the signer pays, all of it, even if a message then fails.
    pub fee: Option<Coin>,
    /// The last height at which it is valid, or 0 for any.
    pub timeout_height: u64,
    /// Public text of up to 256 bytes.
    pub memo: String,
}

impl Transaction {
    /// The most messages in one transaction.
    pub const MAX_MESSAGES: usize = 16;
    /// The most in one that has only IBC's messages, which relayers send in batches.
    pub const MAX_IBC_MESSAGES: usize = 128;

    /// A transaction with no fee, timeout or memo.
    pub fn new(messages: Vec<Message>, sequence: u64) -> Self {
        Self { messages, sequence, fee: None, timeout_height: 0, memo: String::new() }
    }

    /// The same, with the least fee that the chain now takes. That is enough in later epochs too.
    /// A timeout or a memo counts, so set those first.
    pub fn paying(self, status: &Status) -> Self {
        let fees = &status.parameters.fees;
        let due =
            status.parameters.fee(&self.messages, self.body().encoded_len(), status.epochs.open);
        Self { fee: (due > 0).then(|| Coin::new(due, &fees.denom)), ..self }
    }

    /// The bytes to broadcast. The same transaction and key always give the same bytes.
    pub fn sign(&self, chain: &str, key: &AccountKey) -> Vec<u8> {
        let public_key = proto::Any::pack(proto::PUBLIC_KEY, &proto::PubKey { key: key.public() });
        let single = Some(proto::Single { mode: proto::SIGN_MODE_DIRECT });
        let signer = proto::SignerInfo {
            public_key: Some(public_key),
            mode_info: Some(proto::ModeInfo { single }),
            sequence: self.sequence,
        };
        let amount = self.fee.iter().map(proto::Coin::from).collect();
        let fee = Some(proto::Fee { amount, ..Default::default() });
        let auth = proto::AuthInfo { signer_infos: vec![signer], fee, tip: Vec::new() };
        let mut raw = proto::TxRaw {
            body_bytes: self.body().encode_to_vec().into(),
            auth_info_bytes: auth.encode_to_vec().into(),
            signatures: Vec::new(),
        };
        raw.signatures.push(key.sign(&raw.sign_doc(chain)));
        raw.encode_to_vec()
    }

    fn body(&self) -> proto::TxBody {
        proto::TxBody {
            messages: self.messages.iter().map(Message::pack).collect(),
            memo: self.memo.clone(),
            timeout_height: self.timeout_height,
            ..Default::default()
        }
    }
}

/// Ties a batch's or a change's proof to one chain, signer and sequence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TxBinding {
    chain: String,
    transaction: Vec<u8>,
}

impl TxBinding {
    /// The binding for the proofs in this signer's transaction with this sequence.
    pub fn new(chain: &str, signer: AccountId, sequence: u64) -> Self {
        let transaction = [&signer.as_bytes()[..], &sequence.to_be_bytes()].concat();
        Self { chain: chain.to_owned(), transaction }
    }

    /// The same, as the prover and the verifier take it.
    pub fn binding(&self) -> Binding<'_> {
        Binding { chain: &self.chain, transaction: &self.transaction }
    }
}
