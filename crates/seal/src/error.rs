//! Why something cannot be sealed or read. No message carries a secret or a term of an intent.

/// Why a key, an address or an intent is refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message documents its variant")]
pub enum SealError {
    #[error("a recovery phrase has 12, 15, 18, 21 or 24 words, and this has {0}")]
    PhraseLength(usize),
    #[error(
        "word {0} of the recovery phrase is not in the English BIP-39 list; check its spelling"
    )]
    PhraseWord(usize),
    #[error("the recovery phrase fails its checksum; a word is wrong or out of place")]
    PhraseChecksum,
    #[error("the text fails its checksum; a character is wrong or missing")]
    Checksum,
    #[error("this is not {0}")]
    WrongType(&'static str),
    #[error("the enclave's public key is not one to which anything can be sealed")]
    EnclaveKey,
    #[error(
        "a sealed price is above zero and below 79,000,000,000, with at most 18 decimal places"
    )]
    Price,
    #[error("a sealed quantity is below 2^94 base units (about 1.9e28)")]
    Quantity,
    #[error("an obligation is above the chain's ceiling; split it")]
    AboveCeiling,
    #[error("an expiry is an epoch's number, at most 16,777,215")]
    Expiry,
    #[error("a batch holds from 1 to 1,023 intents")]
    BatchSize,
    #[error("a balance comes only from a deposit, and a loan only from an epoch")]
    NotAnIntent,
    #[error("only its owner can change a record, and only its creditor a loan")]
    NotYours,
    #[error("a record can be reduced, but not raised")]
    Raised,
    #[error("more is withdrawn than the balance holds")]
    Overdrawn,
    #[error("only a balance can be withdrawn, and a balance falls only by a withdrawal")]
    NotAWithdrawal,
    #[error("the text is longer than its letter has room for")]
    LetterSize,
}
