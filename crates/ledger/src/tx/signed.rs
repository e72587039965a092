//! The one conversion from a stranger's bytes to a transaction, with every check that needs no state.

use k256::ecdsa::signature::Verifier;
use k256::ecdsa::{Signature, VerifyingKey};
use prost::Message as _;

use super::key::account_of;
use super::proto::{self, AuthInfo, Fee, SignerInfo, TxBody, TxRaw};
use crate::error::ensure;
use crate::{AccountId, Coin, MAX_TX_BYTES, Message, Rejection, Transaction, TxBinding, tx_hash};

/// Several times what one signer and one fee take. The fee does not count these bytes.
const MAX_AUTH_BYTES: usize = 1024;
const MAX_MEMO_BYTES: usize = 256;

/// A transaction that is well formed, and signed for this chain.
pub(crate) struct Signed {
    pub(crate) hash: [u8; 32],
    pub(crate) signer: AccountId,
    pub(crate) sequence: u64,
    pub(crate) binding: TxBinding,
    pub(crate) fee: Option<Coin>,
    pub(crate) timeout_height: u64,
    pub(crate) body_bytes: usize,
    pub(crate) messages: Vec<Message>,
}

impl Signed {
    pub(crate) fn open(bytes: &[u8], chain: &str) -> Result<Self, Rejection> {
        ensure!(
            bytes.len() <= MAX_TX_BYTES,
            TooLarge,
            "it has {} bytes, and the limit is {MAX_TX_BYTES}; send smaller batches",
            bytes.len()
        );
        let raw: TxRaw = proto::read(bytes)?;
        // The outer bytes are not signed. With a second spelling, anyone could change the hash.
        ensure!(raw.encode_to_vec() == bytes, Malformed, "it is not in protobuf's shortest form");
        ensure!(
            raw.auth_info_bytes.len() <= MAX_AUTH_BYTES,
            Malformed,
            "its auth_info is too long"
        );
        let auth: AuthInfo = proto::read(raw.auth_info_bytes.clone())?;
        ensure!(auth.tip.is_empty(), Unsupported, "this chain takes no tips");
        let ([info], [signature]) = (&auth.signer_infos[..], &raw.signatures[..]) else {
            return Err(Rejection::malformed("a transaction has exactly one signer and signature"));
        };
        let signer = signer(info, signature, &raw, chain)?;

        let body: TxBody = proto::read(raw.body_bytes.clone())?;
        let messages = messages(&body)?;
        if messages.iter().all(|message| message.action().is_duty()) {
            let bare = TxBody { messages: messages.iter().map(Message::pack).collect(), ..body };
            let is_bare = raw.body_bytes.len() <= bare.encoded_len();
            ensure!(
                is_bare,
                Malformed,
                "a transaction that is free carries nothing that is not read"
            );
        }
        Ok(Self {
            hash: tx_hash(bytes),
            signer,
            sequence: info.sequence,
            binding: TxBinding::new(chain, signer, info.sequence),
            fee: fee(auth.fee.unwrap_or_default())?,
            timeout_height: body.timeout_height,
            body_bytes: raw.body_bytes.len(),
            messages,
        })
    }
}

fn signer(
    info: &SignerInfo,
    signature: &[u8],
    raw: &TxRaw,
    chain: &str,
) -> Result<AccountId, Rejection> {
    let single = info.mode_info.as_ref().and_then(|mode| mode.single.as_ref());
    let is_direct = single.is_some_and(|single| single.mode == proto::SIGN_MODE_DIRECT);
    ensure!(is_direct, Unsupported, "this chain takes only SIGN_MODE_DIRECT");
    let public_key = info.public_key.clone().unwrap_or_default();
    ensure!(public_key.type_url == proto::PUBLIC_KEY, Unsupported, "the key has to be secp256k1");
    let proto::PubKey { key } = proto::read(public_key.value)?;
    ensure!(matches!(key[..], [2 | 3, ..]), Malformed, "the public key has to be compressed");

    // The verifier refuses the twin with the high `s`, which anyone could make.
    let holds = VerifyingKey::from_sec1_bytes(&key)
        .and_then(|key| key.verify(&raw.sign_doc(chain), &Signature::from_slice(signature)?));
    ensure!(
        holds.is_ok(),
        Unauthorized,
        "the signature does not hold; sign for the chain {chain:?} and the account number 0"
    );
    Ok(account_of(&key))
}

fn fee(Fee { amount, payer, granter }: Fee) -> Result<Option<Coin>, Rejection> {
    ensure!(payer.is_empty() && granter.is_empty(), Unsupported, "only the signer can pay the fee");
    ensure!(amount.len() <= 1, Malformed, "the fee is in one asset");
    amount.first().map(Coin::try_from).transpose()
}

fn messages(body: &TxBody) -> Result<Vec<Message>, Rejection> {
    ensure!(
        !body.unordered && body.timeout_timestamp.is_empty() && body.extension_options.is_empty(),
        Unsupported,
        "this chain has no unordered transactions, timeouts by time or extensions"
    );
    ensure!(body.memo.len() <= MAX_MEMO_BYTES, Malformed, "a memo has at most 256 bytes");
    let is_ibc = body.messages.iter().all(|any| crate::ibc::Message::has_type(&any.type_url));
    let most = if is_ibc { Transaction::MAX_IBC_MESSAGES } else { Transaction::MAX_MESSAGES };
    ensure!(
        (1..=most).contains(&body.messages.len()),
        Malformed,
        "a transaction has from 1 to 16 messages, or to 128 if all are IBC's"
    );
    let checked = |any| {
        let message = Message::unpack(any)?;
        message.action().check_stateless()?;
        Ok(message)
    };
    body.messages.iter().map(checked).collect()
}
