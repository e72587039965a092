//! Openings encrypted to the enclave, or to their owner.
//!
//! One HPKE encapsulation (X25519, HKDF-SHA256) exports the key for a whole batch or epoch. Each
//! opening is encrypted with XChaCha20-Poly1305, under a nonce taken from its commitment, so that
//! any one opens without the others.

use chacha20poly1305::{AeadInOut, KeyInit, XChaCha20Poly1305};
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::encoding::Bytes;
use crate::{Commitment, EnclavePublicKey, Head, Record, SealError};

pub(crate) const INFO: &[u8] = b"cycles 1 envelope";
const PLAIN_BYTES: usize = 1 + Record::BYTES;
/// No point is encapsulated as zeros, so they mark an envelope that is not encrypted.
pub(crate) const IN_CLEAR: Bytes<32> = Bytes([0; 32]);

/// A [`Secrecy`] and a record, with an authentication tag.
pub(crate) type Ciphertext = Bytes<{ PLAIN_BYTES + 16 }>;

/// Who knows a record's opening, which tells the enclave whether to send notices under its key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Secrecy {
    /// Only its parties and the enclave.
    Sealed,
    /// Everyone: it is a contract's, whose notices are public too.
    Public,
    /// Everyone, but it stands for a user whose notices are private.
    Standing,
}

impl Secrecy {
    /// Whether its owner's notices may go under the reply key of a record that is sealed as this.
    pub const fn lets_reply(self, head: &Head) -> bool {
        head.kind.has_reply_key()
            && match self {
                // A standing intent that its user resealed is as well known as before.
                Self::Sealed => !head.has_public_seed(),
                Self::Public => true,
                Self::Standing => false,
            }
    }
}

/// A record's opening, for the enclave.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Envelope {
    pub(crate) encapsulation: Bytes<32>,
    pub(crate) body: Ciphertext,
}

/// What the chain holds of a live record. All are of one size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Live {
    /// Binds the record, and is what proofs speak of.
    pub commitment: Commitment,
    /// Nothing proves that it opens. If it does not, the record goes dormant.
    pub envelope: Envelope,
}

impl Live {
    /// A record that the ledger ascertains itself, with its opening in clear.
    pub fn in_clear(record: &Record, secrecy: Secrecy) -> Self {
        let envelope = Envelope { encapsulation: IN_CLEAR, body: plaintext(record, secrecy) };
        Self { commitment: record.commitment(), envelope }
    }

    /// The record, if its opening is in clear. That does not show who ascertained it.
    pub fn read_clear(&self) -> Option<(Record, Secrecy)> {
        (self.envelope.encapsulation == IN_CLEAR)
            .then(|| parse(&self.envelope.body.0[..PLAIN_BYTES], &self.commitment))?
    }
}

/// Seals any number of records under one encapsulation, which shows that they were sealed together.
pub struct Sealer {
    encapsulation: Bytes<32>,
    cipher: XChaCha20Poly1305,
}

impl Sealer {
    /// A fresh encapsulation to this enclave.
    pub fn new(enclave: EnclavePublicKey) -> Result<Self, SealError> {
        let (encapsulation, key) = enclave.encapsulate(INFO)?;
        Ok(Self { encapsulation, cipher: cipher(&key) })
    }

    /// The record's commitment and envelope.
    pub fn seal(&self, record: &Record, secrecy: Secrecy) -> Live {
        let commitment = record.commitment();
        let body = encrypt(&self.cipher, record, secrecy, &commitment);
        Live { commitment, envelope: Envelope { encapsulation: self.encapsulation, body } }
    }
}

pub(crate) fn cipher(key: &[u8; 32]) -> XChaCha20Poly1305 {
    XChaCha20Poly1305::new(key.into())
}

pub(crate) fn encrypt(
    cipher: &XChaCha20Poly1305,
    record: &Record,
    secrecy: Secrecy,
    commitment: &Commitment,
) -> Ciphertext {
    let mut body = plaintext(record, secrecy);
    let (text, tag) = body.0.split_at_mut(PLAIN_BYTES);
    let bound = commitment.0.to_bytes();
    let sealed = cipher.encrypt_inout_detached(&nonce(&bound).into(), &bound, text.into());
    tag.copy_from_slice(&sealed.expect("a record is far shorter than the cipher's limit"));
    body
}

pub(crate) fn decrypt(
    cipher: &XChaCha20Poly1305,
    body: &Ciphertext,
    commitment: &Commitment,
) -> Option<(Record, Secrecy)> {
    let mut body = Zeroizing::new(body.0);
    let (text, tag) = body.split_last_chunk_mut::<16>()?;
    let bound = commitment.0.to_bytes();
    let nonce = nonce(&bound).into();
    cipher.decrypt_inout_detached(&nonce, &bound, (&mut *text).into(), &(*tag).into()).ok()?;
    parse(text, commitment)
}

fn nonce(commitment: &[u8]) -> [u8; 24] {
    std::array::from_fn(|index| commitment[index])
}

fn plaintext(record: &Record, secrecy: Secrecy) -> Ciphertext {
    let mut body = [0; PLAIN_BYTES + 16];
    body[0] = secrecy as u8;
    body[1..PLAIN_BYTES].copy_from_slice(&record.to_bytes());
    Bytes(body)
}

fn parse(text: &[u8], commitment: &Commitment) -> Option<(Record, Secrecy)> {
    let secrecy =
        *[Secrecy::Sealed, Secrecy::Public, Secrecy::Standing].get(usize::from(text[0]))?;
    let record = Record::from_bytes(&text[1..])?;
    (record.commitment() == *commitment).then_some((record, secrecy))
}
