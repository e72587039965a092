//! A firm's keys: a phrase gives spending keys, and each of those a viewing key and an address.

use std::fmt;
use std::str::FromStr;

use bech32::Hrp;
use bip39::{Language, Mnemonic};
use rand::TryRng;
use rand::rngs::SysRng;
use zeroize::Zeroizing;

use crate::address::{decode, encode};
use crate::encoding::{Digest, Domain, Secret, Sponge, concat};
use crate::{Address, SealError};

/// A BIP-39 recovery phrase in English, from which all of a firm's keys follow.
pub struct Phrase(Mnemonic);

impl Phrase {
    /// 24 new words, from the operating system's randomness.
    pub fn generate() -> Self {
        Self(Mnemonic::from_entropy(&*entropy()).expect("BIP-39 allows 256 bits"))
    }

    /// The words, to be written down.
    pub fn expose(&self) -> Zeroizing<String> {
        Zeroizing::new(self.0.words().collect::<Vec<_>>().join(" "))
    }

    /// The key of one account. Nothing public links two accounts of one phrase.
    pub fn key(&self, account: u32) -> SpendingKey {
        SpendingKey::from_seed(&*Zeroizing::new(self.0.to_seed_normalized("")), account)
    }
}

impl FromStr for Phrase {
    type Err = SealError;

    fn from_str(words: &str) -> Result<Self, SealError> {
        let words = Zeroizing::new(words.to_lowercase());
        Mnemonic::parse_in(Language::English, words.as_str()).map(Self).map_err(|why| match why {
            bip39::Error::BadWordCount(count) => SealError::PhraseLength(count),
            bip39::Error::UnknownWord(index) => SealError::PhraseWord(index + 1),
            _ => SealError::PhraseChecksum,
        })
    }
}

impl fmt::Debug for Phrase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Phrase(<secret>)")
    }
}

/// Authorises intents, cancellations and withdrawals. It never leaves its owner.
#[derive(Debug)]
pub struct SpendingKey {
    secret: Secret,
    viewing: ViewingKey,
}

impl SpendingKey {
    /// The key of one account of a seed, which has to be secret and unguessable.
    pub fn from_seed(seed: &[u8], account: u32) -> Self {
        let material = [seed, &account.to_le_bytes()];
        let secret = Secret::new(Digest::derive("cycles 1 spending secret", &material));
        let address = Sponge::new(Domain::Address).absorb(&concat(&[&secret.expose().field()]));
        let bytes = Zeroizing::new(secret.expose().to_bytes());
        let key = Zeroizing::new(blake3::derive_key("cycles 1 viewing key", &bytes));
        Self { secret, viewing: ViewingKey { address: Address(address.digest()), key } }
    }

    /// The address that it speaks for.
    pub const fn address(&self) -> Address {
        self.viewing.address
    }

    /// The key that reads this account.
    pub const fn viewing(&self) -> &ViewingKey {
        &self.viewing
    }

    /// The preimage of the address, for a proof.
    pub const fn secret(&self) -> &Secret {
        &self.secret
    }
}

/// Reads all of an account's intents, balances and notices, and can authorise nothing.
#[derive(Clone)]
pub struct ViewingKey {
    address: Address,
    pub(crate) key: Zeroizing<[u8; 32]>,
}

impl ViewingKey {
    const PREFIX: Hrp = Hrp::parse_unchecked("cycview");

    /// The address that it reads.
    pub const fn address(&self) -> Address {
        self.address
    }

    /// The key as `cycview1…`, to be given to a bookkeeper or an auditor.
    pub fn expose(&self) -> Zeroizing<String> {
        let bytes = Zeroizing::new([&self.address.0.to_bytes()[..], &*self.key].concat());
        Zeroizing::new(encode(Self::PREFIX, &bytes))
    }
}

impl FromStr for ViewingKey {
    type Err = SealError;

    fn from_str(text: &str) -> Result<Self, SealError> {
        let wrong = SealError::WrongType("a viewing key, which starts with cycview1");
        let bytes = decode(Self::PREFIX, text, wrong)?;
        let (address, key) = bytes.split_last_chunk().ok_or(wrong)?;
        let address = Address(Digest::from_bytes(address).ok_or(wrong)?);
        Ok(Self { address, key: Zeroizing::new(*key) })
    }
}

impl fmt::Debug for ViewingKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "ViewingKey({}, <secret>)", self.address)
    }
}

pub(crate) fn entropy() -> Zeroizing<[u8; 32]> {
    let mut bytes = Zeroizing::new([0; 32]);
    SysRng.try_fill_bytes(&mut *bytes).expect("the operating system gives randomness");
    bytes
}
