//! Why something is refused, and why a node cannot go on.

use std::fmt::Display;

use cycles_proof::Refusal;

/// Why a transaction, a query or a genesis is refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{reason}")]
pub struct Rejection {
    /// For programs. It never changes.
    pub code: Code,
    /// For people. Its wording is no part of consensus.
    pub reason: String,
}

impl Rejection {
    /// A refusal with this code and reason.
    pub fn new(code: Code, reason: impl Display) -> Self {
        Self { code, reason: reason.to_string() }
    }

    pub(crate) fn malformed(reason: impl Display) -> Self {
        Self::new(Code::Malformed, reason)
    }

    pub(crate) fn unreadable(refusal: Refusal) -> Self {
        let is_version = matches!(refusal, Refusal::Version(_));
        Self::new(if is_version { Code::Unsupported } else { Code::Malformed }, refusal)
    }
}

macro_rules! codes {
    ($($(#[$doc:meta])* $name:ident = $number:literal,)*) => {
        /// The kinds of refusal. Those below 100 have the Cosmos SDK's numbers.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Code {
            $($(#[$doc])* $name = $number,)*
        }

        impl Code {
            /// Every code.
            pub const ALL: &[Self] = &[$(Self::$name),*];
        }
    };
}

codes! {
    /// The bytes are not what they should be, or a value is out of range.
    Malformed = 2,
    /// The signature is wrong, or the signer lacks the role.
    Unauthorized = 4,
    /// The account holds too little.
    InsufficientFunds = 5,
    /// An unknown message, query, option or format version.
    Unsupported = 6,
    /// The block has no room left. Nothing was charged, so the same bytes can be sent again.
    BlockFull = 11,
    /// The fee is too low, or in another asset.
    InsufficientFee = 13,
    /// Above [`MAX_TX_BYTES`](crate::MAX_TX_BYTES).
    TooLarge = 21,
    /// The transaction's last height has passed.
    TimedOut = 30,
    /// The sequence is not the account's next: a replay, or a gap.
    WrongSequence = 32,
    /// No such account, asset, record, attempt or history.
    NotFound = 38,
    /// A proof of a batch or a change does not hold.
    BadProof = 100,
    /// An intent with this tag was admitted before.
    RepeatedTag = 101,
    /// The expiry is past, or too far ahead.
    BadExpiry = 102,
    /// A ceiling or a sum is above the chain's limit.
    AboveLimit = 103,
    /// The sealed set has no room until an epoch settles.
    SetFull = 104,
    /// The record is in the frozen epoch.
    Frozen = 105,
    /// There is no key to seal to, or the message does not fit the keys in use.
    WrongEnclave = 106,
    /// That epoch is not the open one, or not the frozen one.
    WrongEpoch = 107,
    /// A part of a result does not hold or does not fit.
    BadResult = 108,
    /// A price is too old, from the future, or no newer than the oracle's last.
    StalePrice = 109,
    /// Another decision was taken since the vote was signed.
    StaleVote = 110,
    /// The signer has used its attempt or its free messages in this block, or no new key is due.
    TooSoon = 111,
    /// A quote or its collateral is not genuine, not current or not approved, or binds something else.
    BadQuote = 112,
    /// A quote is old or was used before, or a list of revocations has nothing new.
    StaleQuote = 113,
    /// A contract refused, trapped or passed a limit.
    ContractFailed = 120,
    /// A contract used up the fuel that was paid for.
    OutOfFuel = 121,
    /// The code is not WebAssembly that the chain can run.
    BadCode = 122,
    /// The block's fuel was used up. The transaction has paid for its bytes, and used its sequence.
    NoBlockFuel = 123,
    /// An IBC message does not hold, or does not fit its client, connection or channel.
    BadIbc = 130,
    /// The light client of the other chain has expired or is frozen.
    ClientInactive = 131,
    /// What is said of Ethereum is not proven, not final or out of order, or there is no bridge.
    BadBridge = 140,
}

impl Code {
    /// The codespace of these codes in ABCI.
    pub const SPACE: &str = "cycles";

    /// Its number in ABCI, where 0 is success.
    pub const fn number(self) -> u32 {
        self as u32
    }

    /// The code with this number.
    pub fn from_number(number: u32) -> Option<Self> {
        Self::ALL.iter().copied().find(|code| code.number() == number)
    }
}

/// The store failed, or holds what the ledger cannot read. It is no verdict on any transaction: a
/// node that meets one while it runs a block has to stop.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the ledger's store failed: {0}")]
pub struct Fault(String);

impl Fault {
    /// A fault with this cause.
    pub fn new(cause: impl Display) -> Self {
        Self(cause.to_string())
    }
}

/// Either reason for which an action ends early.
#[derive(Debug)]
pub(crate) enum Stop {
    Rejected(Rejection),
    Fault(Fault),
}

impl Stop {
    /// Sets a fault, which ends everything, apart from a verdict.
    pub(crate) fn split<T>(result: Result<T, Self>) -> Result<Result<T, Rejection>, Fault> {
        match result {
            Ok(value) => Ok(Ok(value)),
            Err(Self::Rejected(rejection)) => Ok(Err(rejection)),
            Err(Self::Fault(fault)) => Err(fault),
        }
    }
}

impl From<Rejection> for Stop {
    fn from(rejection: Rejection) -> Self {
        Self::Rejected(rejection)
    }
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

/// Refuses with this code and reason unless the condition holds.
macro_rules! ensure {
    ($holds:expr, $code:ident, $($reason:tt)+) => {
        if !$holds {
            let reason = format_args!($($reason)+);
            return Err($crate::Rejection::new($crate::Code::$code, reason).into());
        }
    };
}
pub(crate) use ensure;
