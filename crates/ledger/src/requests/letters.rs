//! How a question and its reply are sealed, and opened at the other end.

use cycles_proof::{ProveError, decode, encode};
use cycles_seal::{
    Address, EnclaveKey, EnclavePublicKey, Letter, Live, Record, SealError, SpendingKey,
};
use k256::ecdsa::signature::{Signer, Verifier};
use k256::ecdsa::{Signature, SigningKey, VerifyingKey};
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use super::{Ask, Content, Question, Refusal, Reply, Request};
use crate::tx::key::account_of;
use crate::{AccountId, AccountKey, Endorsement, TxBinding};

/// The room in every request's letter. About 1,800 bytes of it are free for a contract's message.
pub const QUESTION_BYTES: usize = 2048;
/// The room in every answer's letter.
pub const REPLY_BYTES: usize = 16 << 10;

const QUESTION: &str = "cycles 1 question";
const REPLY: &str = "cycles 1 reply";

/// The name of a request: a hash of what was sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Ticket(pub [u8; 32]);

impl Ticket {
    pub(super) fn new(endorsed: &Live, letter: &Letter) -> Self {
        Self(blake3::derive_key("cycles 1 ticket", &encode(&(endorsed.commitment, letter))))
    }
}

/// What the asker endorses. The key is part of it, so that nobody can divert the answer.
fn words(question: &Question, reply_to: EnclavePublicKey) -> Zeroizing<Vec<u8>> {
    Zeroizing::new(encode(&(QUESTION, question, reply_to)))
}

impl Ask {
    /// Endorses and seals a question for the transaction of this binding. The key for the reply
    /// should serve no other.
    pub fn new(
        asker: &SpendingKey,
        question: &Question,
        reply_to: EnclavePublicKey,
        enclave: EnclavePublicKey,
        binding: &TxBinding,
    ) -> Result<Self, ProveError> {
        let words = words(question, reply_to);
        let (endorsement, opening) = Endorsement::new(asker, &words, enclave, binding)?;
        let text = Zeroizing::new(encode(&(question, reply_to, opening)));
        let letter = Letter::seal(enclave, QUESTION.as_bytes(), &text, QUESTION_BYTES)?;
        Ok(Self { endorsement, letter, enclave })
    }

    /// The name under which its answer will be kept, unless it is malformed.
    pub fn ticket(&self) -> Option<Ticket> {
        Some(Ticket::new(&self.endorsement.sealed()?, &self.letter))
    }
}

/// A request as the enclave reads it.
#[derive(Clone)]
#[non_exhaustive]
pub struct Asked {
    /// The address that endorsed exactly this, if any did.
    pub asker: Option<Address>,
    /// What it asks.
    pub question: Question,
    /// The key for the reply.
    pub reply_to: EnclavePublicKey,
}

impl Request {
    /// Its question, if the letter opens with this key and holds one.
    pub fn open(&self, key: &EnclaveKey) -> Option<Asked> {
        let text = self.letter.open(key, QUESTION.as_bytes())?;
        let (question, reply_to, opening): (Question, _, Record) = decode(&text).ok()?;
        let asker = Endorsement::endorser(&self.endorsed, &opening, &words(&question, reply_to));
        Some(Asked { asker, question, reply_to })
    }
}

/// A reply that is padded, encrypted to its asker and signed by an enclave.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SealedReply {
    /// The reply.
    pub letter: Letter,
    /// The enclave's secp256k1 key, compressed.
    pub signer: Vec<u8>,
    /// Its signature on the chain's id, the ticket and the letter.
    pub signature: Vec<u8>,
}

impl SealedReply {
    /// Seals and signs. With no key to reply to, or a bad one, it is a letter that nobody can open.
    pub fn new(
        chain: &str,
        ticket: Ticket,
        reply: &Reply<Result<Content, Refusal>>,
        to: Option<EnclavePublicKey>,
        enclave: &AccountKey,
    ) -> Result<Self, SealError> {
        let text = Zeroizing::new(encode(reply));
        let seal = |to, text| Letter::seal(to, &subject(ticket), text, REPLY_BYTES);
        let letter = match to.and_then(|to| seal(to, &text).ok()) {
            Some(letter) => letter,
            None => seal(EnclaveKey::generate().public(), &[])?,
        };
        let key = SigningKey::from_slice(&*enclave.expose()).expect("it is an account's scalar");
        let signature: Signature = key.sign(&signed(chain, ticket, &letter));
        let signer = key.verifying_key().to_encoded_point(true).as_bytes().to_vec();
        Ok(Self { letter, signer, signature: signature.to_vec() })
    }

    /// The account that signed it as the answer to this request, if the signature holds.
    pub fn signer(&self, chain: &str, ticket: Ticket) -> Option<AccountId> {
        let key = VerifyingKey::from_sec1_bytes(&self.signer).ok()?;
        let signature = Signature::from_slice(&self.signature).ok()?;
        key.verify(&signed(chain, ticket, &self.letter), &signature).ok()?;
        Some(account_of(&self.signer))
    }

    /// What it says, if it was sealed to this key for this request.
    pub fn open(
        &self,
        ticket: Ticket,
        key: &EnclaveKey,
    ) -> Option<Reply<Result<Content, Refusal>>> {
        decode(&self.letter.open(key, &subject(ticket))?).ok()
    }
}

fn subject(ticket: Ticket) -> Vec<u8> {
    encode(&(REPLY, ticket))
}

/// It starts with the byte 1, as no transaction's protobuf does.
fn signed(chain: &str, ticket: Ticket, letter: &Letter) -> Vec<u8> {
    encode(&(REPLY, chain, ticket, letter))
}
