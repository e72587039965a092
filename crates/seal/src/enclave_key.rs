//! An enclave's X25519 keys, from which HPKE exports a fresh symmetric key for each use.

use std::fmt;

use hpke::aead::ExportOnlyAead;
use hpke::kdf::HkdfSha256;
use hpke::kem::X25519HkdfSha256;
use hpke::{Deserializable, Kem, OpModeR, OpModeS, Serializable};
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::SealError;
use crate::encoding::Bytes;
use crate::keys::entropy;

type Suite = X25519HkdfSha256;

pub(crate) type SymmetricKey = Zeroizing<[u8; 32]>;

/// The key that opens an epoch's envelopes, or letters.
#[derive(Clone)]
pub struct EnclaveKey {
    seed: Zeroizing<[u8; 32]>,
    private: <Suite as Kem>::PrivateKey,
    public: EnclavePublicKey,
}

/// The key to which intents are sealed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct EnclavePublicKey(pub [u8; 32]);

impl EnclaveKey {
    /// A new key, from the operating system's randomness.
    pub fn generate() -> Self {
        Self::from_seed(&entropy())
    }

    /// The key of a secret seed.
    pub fn from_seed(seed: &[u8; 32]) -> Self {
        let (private, public) = Suite::derive_keypair(seed);
        let public = EnclavePublicKey(public.to_bytes().into());
        Self { seed: Zeroizing::new(*seed), private, public }
    }

    /// Its seed, for a backup enclave.
    pub fn expose(&self) -> &[u8; 32] {
        &self.seed
    }

    /// Its public half.
    pub const fn public(&self) -> EnclavePublicKey {
        self.public
    }

    pub(crate) fn decapsulate(
        &self,
        encapsulation: &Bytes<32>,
        info: &[u8],
    ) -> Option<SymmetricKey> {
        let point = Deserializable::from_bytes(&encapsulation.0).ok()?;
        let context = hpke::setup_receiver::<ExportOnlyAead, HkdfSha256, Suite>(
            &OpModeR::Base,
            &self.private,
            &point,
            info,
        );
        let mut key = Zeroizing::new([0; 32]);
        context.ok()?.export(info, &mut *key).ok()?;
        Some(key)
    }
}

impl EnclavePublicKey {
    pub(crate) fn encapsulate(self, info: &[u8]) -> Result<(Bytes<32>, SymmetricKey), SealError> {
        let point = Deserializable::from_bytes(&self.0).map_err(|_| SealError::EnclaveKey)?;
        let (encapsulation, context) =
            hpke::setup_sender::<ExportOnlyAead, HkdfSha256, Suite>(&OpModeS::Base, &point, info)
                .map_err(|_| SealError::EnclaveKey)?;
        let mut key = Zeroizing::new([0; 32]);
        context.export(info, &mut *key).map_err(|_| SealError::EnclaveKey)?;
        Ok((Bytes(encapsulation.to_bytes().into()), key))
    }
}

impl fmt::Debug for EnclaveKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("EnclaveKey(<secret>)")
    }
}
