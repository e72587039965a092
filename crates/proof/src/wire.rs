//! The bytes of statements, proofs and jobs: a version, then Postcard.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Refusal;

const VERSION: u8 = 1;

/// The stored form of any statement, proof or job of this crate or of `cycles-seal`.
pub fn encode<T: Serialize + ?Sized>(value: &T) -> Vec<u8> {
    postcard::to_extend(value, vec![VERSION]).expect("every length is known, and a vector grows")
}

/// Reads what [`encode`] wrote, and no other spelling of it, so that a hash of the bytes names the value.
pub fn decode<T: Serialize + DeserializeOwned>(bytes: &[u8]) -> Result<T, Refusal> {
    match bytes {
        [VERSION, body @ ..] => {
            let value = postcard::from_bytes(body).ok();
            value.filter(|value| encode(value) == bytes).ok_or(Refusal::Malformed)
        }
        [version, ..] => Err(Refusal::Version(*version)),
        [] => Err(Refusal::Malformed),
    }
}

/// The BLAKE3 hash of a value's stored form, for the purpose that `context` names.
pub(crate) fn hash<T: Serialize + ?Sized>(context: &str, value: &T) -> [u8; 32] {
    blake3::derive_key(context, &encode(value))
}
