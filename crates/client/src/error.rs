//! Why a call to a node failed, and why what it said is not believed.

use std::fmt;

use cycles_ledger::Code;

use crate::TxHash;

/// The most characters of a node's own words that an error repeats.
const MAX_QUOTED: usize = 500;

/// Why a call to a node failed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error("{0} is not the address of a node. Write it like http://127.0.0.1:26657")]
    Url(String),
    /// A transaction that was being sent may have arrived all the same.
    #[error("the node does not answer: {0}. Check that it runs, and try again")]
    Unreachable(String),
    #[error("the node is busy: {0}. Try again shortly")]
    Busy(String),
    #[error("the node cannot do this: {0}")]
    Failed(String),
    #[error("the node's answer makes no sense: {0}. Check that it is a Cycles node")]
    Malformed(String),
    #[error("the chain refused it: {0}")]
    Refused(Rejection),
    /// It may still take effect. Sending the same bytes again is safe.
    #[error("transaction {0} is in no block yet. It may still be taken")]
    Pending(TxHash),
    #[error("the chain makes no new block. Check that enough of its validators run")]
    Stalled,
    #[error(transparent)]
    Unproven(#[from] Unproven),
}

impl Error {
    /// Whether the same call may succeed later.
    pub const fn is_transient(&self) -> bool {
        matches!(self, Self::Unreachable(_) | Self::Busy(_) | Self::Pending(_) | Self::Stalled)
    }

    /// The kind of refusal, if the ledger refused.
    pub fn code(&self) -> Option<Code> {
        if let Self::Refused(rejection) = self { rejection.kind() } else { None }
    }

    pub(crate) fn malformed(cause: impl fmt::Display) -> Self {
        Self::Malformed(quote(cause))
    }
}

/// The ledger's reason to refuse a transaction or a query.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{log}")]
#[non_exhaustive]
pub struct Rejection {
    /// The ledger's number for the reason, which is never 0.
    pub code: u32,
    /// The reason in words, safe to print.
    pub log: String,
}

impl Rejection {
    /// Shortens the words, and escapes what a terminal would obey.
    pub fn new(code: u32, log: impl fmt::Display) -> Self {
        Self { code, log: quote(log) }
    }

    /// What the number means, unless it is newer than this program.
    pub fn kind(&self) -> Option<Code> {
        Code::from_number(self.code)
    }
}

impl From<cycles_ledger::Rejection> for Rejection {
    fn from(rejection: cycles_ledger::Rejection) -> Self {
        Self::new(rejection.code.number(), rejection.reason)
    }
}

/// Why a header or a value is not shown to be the chain's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message documents its variant")]
pub enum Unproven {
    #[error("the header is of another chain")]
    Chain,
    #[error("the validators are not the trusted ones")]
    Validators,
    #[error("the signatures are for another block than this header")]
    Header,
    #[error("validators with more than two thirds of the votes did not sign this header")]
    Signatures,
    #[error("the value is not in the state that the validators signed")]
    Membership,
    #[error("the state has no such value")]
    Absent,
    #[error("the node shows an older state than the chain is known to have")]
    Older,
}

/// A stranger's text, made short and harmless.
pub(crate) fn quote(text: impl fmt::Display) -> String {
    let text = text.to_string();
    let mut quoted = String::new();
    for (count, letter) in text.chars().enumerate() {
        match letter {
            _ if count == MAX_QUOTED => return quoted + "...",
            '"' | '\'' | '\\' => quoted.push(letter),
            _ => quoted.extend(letter.escape_debug()),
        }
    }
    quoted
}
