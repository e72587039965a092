//! Any bytes, padded and encrypted to one key: a key's share, a question or its answer.

use std::fmt;

use chacha20poly1305::AeadInOut;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use zeroize::Zeroizing;

use crate::encoding::{Bytes, Parse};
use crate::envelope::cipher;
use crate::{EnclaveKey, EnclavePublicKey, SealError};

const INFO: &[u8] = b"cycles 1 letter";
/// Each letter has a key of its own.
const NONCE: [u8; 24] = [0; 24];

/// An HPKE encapsulation, and under its key the text's length, the text and zeros. Anyone can
/// write one, so it does not show who did.
#[derive(Clone, PartialEq, Eq)]
pub struct Letter(Vec<u8>);

impl Letter {
    /// How many more bytes a letter has than its room.
    pub const OVERHEAD: usize = 32 + 4 + 16;

    /// Seals a text of at most `room` bytes. Only `room` shows. The letter opens only with the same
    /// `subject`, which should say what it is for.
    pub fn seal(
        to: EnclavePublicKey,
        subject: &[u8],
        text: &[u8],
        room: usize,
    ) -> Result<Self, SealError> {
        let fits = text.len() <= room && u32::try_from(room).is_ok();
        let length = fits.then_some(text.len() as u32).ok_or(SealError::LetterSize)?;
        let (encapsulation, key) = to.encapsulate(INFO)?;
        let mut bytes = Vec::with_capacity(room + Self::OVERHEAD);
        for part in [&encapsulation.0[..], &length.to_le_bytes(), text] {
            bytes.extend_from_slice(part);
        }
        bytes.resize(32 + 4 + room, 0);
        let tag =
            cipher(&key).encrypt_inout_detached(&NONCE.into(), subject, (&mut bytes[32..]).into());
        bytes.extend(tag.map_err(|_| SealError::LetterSize)?);
        Ok(Self(bytes))
    }

    /// Its text, if it is whole, and was sealed to this key with this subject.
    pub fn open(&self, key: &EnclaveKey, subject: &[u8]) -> Option<Zeroizing<Vec<u8>>> {
        let (encapsulation, rest) = self.0.split_first_chunk::<32>()?;
        let (body, tag) = rest.split_last_chunk::<16>()?;
        let cipher = cipher(&*key.decapsulate(&Bytes(*encapsulation), INFO)?);
        let mut body = Zeroizing::new(body.to_vec());
        cipher
            .decrypt_inout_detached(&NONCE.into(), subject, (&mut body[..]).into(), &(*tag).into())
            .ok()?;
        let (length, text) = body.split_first_chunk::<4>()?;
        Some(Zeroizing::new(text.get(..u32::from_le_bytes(*length) as usize)?.to_vec()))
    }

    /// Its bytes.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    /// The letter with these bytes, which need not open.
    pub const fn from_bytes(bytes: Vec<u8>) -> Self {
        Self(bytes)
    }
}

impl fmt::Debug for Letter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Letter({} bytes)", self.0.len())
    }
}

impl Serialize for Letter {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

impl<'de> Deserialize<'de> for Letter {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_bytes(Parse(|bytes| Some(Self(bytes.to_vec()))))
    }
}
