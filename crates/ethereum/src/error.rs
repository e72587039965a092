//! Why a step failed.

use std::fmt;

use alloy_primitives::{Address, B256};

/// The most characters of a node's or a contract's own words that an error repeats.
const MAX_QUOTED: usize = 300;

/// Why a step failed. Nothing is lost by taking it again.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error("that is not the address of an Ethereum node. Write it like http://127.0.0.1:8545")]
    Url,
    #[error("the Ethereum node does not answer: {0}. Check that it runs")]
    Unreachable(String),
    #[error("the Ethereum node refused: {0}")]
    Refused(String),
    #[error("the Ethereum node's answer makes no sense: {0}. Check that it is in sync")]
    Malformed(String),
    #[error("the Ethereum node's answer is too long to read")]
    TooLong,
    #[error("the Ethereum node lacks a block that is needed. Wait until it is in sync")]
    Behind,
    #[error("the escrow is on chain {expected}, and this Ethereum node follows chain {found}")]
    WrongChain { expected: u64, found: u64 },
    #[error("{contract} does not answer {function}. Check the address")]
    WrongContract { contract: Address, function: &'static str },
    #[error("the contract refused: {0}")]
    Reverted(String),
    #[error("{0} has too little ether for the gas. Send it some")]
    NoEther(Address),
    #[error("gas costs more than the limit of {0} gwei. Wait, or raise the limit")]
    Expensive(u64),
    #[error("transaction {0} is in no block yet. It may still be taken, so look before repeating")]
    Pending(B256),
    #[error("transaction {transaction} is not one to vote for: {reason}")]
    Deployment { transaction: B256, reason: &'static str },
    #[error("{0} is not this escrow's credit adapter, so delegate nothing to it")]
    NotAnAdapter(Address),
    #[error("order {id} cannot be carried: {reason}")]
    Order { id: u64, reason: &'static str },
    #[error(transparent)]
    Cycles(#[from] cycles_client::Error),
}

impl Error {
    pub(crate) fn malformed(cause: impl fmt::Display) -> Self {
        Self::Malformed(quote(cause))
    }

    /// Nodes share no error codes, only words.
    pub(crate) fn says(&self, words: &str) -> bool {
        matches!(self, Self::Refused(message) if message.to_lowercase().contains(words))
    }
}

/// A stranger's text, made short and harmless.
pub(crate) fn quote(text: impl fmt::Display) -> String {
    let shown = |letter: char| match letter {
        '"' | '\'' | '\\' => letter.to_string(),
        _ => letter.escape_debug().to_string(),
    };
    text.to_string().chars().take(MAX_QUOTED).map(shown).collect()
}
