//! The two keys that a phrase gives: one for the sealed set, and one that pays fees in public.

use bip32::{DerivationPath, XPrv};
use cycles_ledger::AccountKey;
use cycles_seal::{Phrase, SpendingKey};
use zeroize::Zeroizing;

/// The first account of any Cosmos wallet, so that one with the same phrase shows the same address.
const FEE_PATH: &str = "m/44'/118'/0'/0/0";

/// Nothing public links the two.
pub(crate) struct Keys {
    pub(crate) spending: SpendingKey,
    pub(crate) fees: AccountKey,
}

impl Keys {
    pub(crate) fn new(phrase: &Phrase) -> Self {
        let words = bip39::Mnemonic::parse_normalized(&phrase.expose());
        Self::from_seed(&Zeroizing::new(words.expect("a phrase is valid").to_seed_normalized("")))
    }

    pub(crate) fn from_seed(seed: &[u8; 64]) -> Self {
        const ODDS: &str = "BIP-32 fails for one seed in 2^127";
        let path: DerivationPath = FEE_PATH.parse().expect("the path is well formed");
        let secret = Zeroizing::new(XPrv::derive_from_path(seed, &path).expect(ODDS).to_bytes());
        Self {
            spending: SpendingKey::from_seed(seed, 0),
            fees: AccountKey::from_secret(&secret).expect(ODDS),
        }
    }
}
