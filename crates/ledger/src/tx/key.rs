//! The secp256k1 key of a public account.

use std::fmt;

use k256::ecdsa::signature::Signer;
use k256::ecdsa::{Signature, SigningKey};
use ripemd::Ripemd160;
use sha2::{Digest, Sha256};
use zeroize::Zeroizing;

use crate::AccountId;

/// Signs a public account's transactions. It is wiped when dropped.
#[derive(Clone)]
pub struct AccountKey(SigningKey);

impl AccountKey {
    /// The key that follows from a secret of any length, through BLAKE3.
    pub fn from_seed(seed: &[u8]) -> Self {
        let derive =
            |bytes: &[u8]| Zeroizing::new(blake3::derive_key("cycles 1 account key", bytes));
        let mut secret = derive(seed);
        loop {
            // One hash in 2^128 is no scalar.
            match Self::from_secret(&secret) {
                Some(key) => return key,
                None => secret = derive(&*secret),
            }
        }
    }

    /// The key with this scalar, as other Cosmos wallets export it, if it is in range.
    pub fn from_secret(secret: &[u8; 32]) -> Option<Self> {
        SigningKey::from_slice(secret).ok().map(Self)
    }

    /// Its scalar.
    pub fn expose(&self) -> Zeroizing<[u8; 32]> {
        Zeroizing::new(self.0.to_bytes().into())
    }

    /// Its account.
    pub fn id(&self) -> AccountId {
        account_of(&self.public())
    }

    pub(super) fn public(&self) -> Vec<u8> {
        self.0.verifying_key().to_encoded_point(true).as_bytes().to_vec()
    }

    pub(super) fn sign(&self, message: &[u8]) -> Vec<u8> {
        let signature: Signature = self.0.sign(message);
        signature.to_vec()
    }
}

impl fmt::Debug for AccountKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "AccountKey({}, <secret>)", self.id())
    }
}

pub(crate) fn account_of(public_key: &[u8]) -> AccountId {
    AccountId(Ripemd160::digest(Sha256::digest(public_key)).into())
}
