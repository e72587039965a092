//! Why a call fails: a code for programs, and a sentence for people.

use std::fmt::Display;

use axum::http::StatusCode;
use cycles_wallet::Error as WalletError;
use cycles_wallet::queries::QueryError;
use schemars::JsonSchema;
use serde::Serialize;

use crate::text::sentence;

pub(crate) type Result<T> = std::result::Result<T, Problem>;

/// The kinds of failure. Later versions may add some.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Code {
    Invalid,
    Unauthorized,
    Forbidden,
    WrongPassphrase,
    NotFound,
    WrongMethod,
    NoWallet,
    Locked,
    NotConnected,
    NotSynced,
    Conflict,
    Frozen,
    InsufficientFunds,
    KeyReused,
    Refused,
    InDoubt,
    TooLarge,
    UnsupportedType,
    NodeDown,
    NodeUntrusted,
    Busy,
    Unconfirmed,
    Internal,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub(crate) struct Problem {
    pub(crate) code: Code,
    /// What is wrong and what to do, for people. Its wording may change.
    pub(crate) message: String,
    /// The key of the request that is at fault.
    pub(crate) field: Option<String>,
}

/// The body of every answer whose status is not 200.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Failure {
    pub(crate) error: Problem,
}

impl Code {
    pub(crate) const fn status(self) -> StatusCode {
        match self {
            Self::Invalid => StatusCode::BAD_REQUEST,
            Self::Unauthorized => StatusCode::UNAUTHORIZED,
            Self::Forbidden | Self::WrongPassphrase => StatusCode::FORBIDDEN,
            Self::NotFound => StatusCode::NOT_FOUND,
            Self::WrongMethod => StatusCode::METHOD_NOT_ALLOWED,
            Self::NoWallet
            | Self::Locked
            | Self::NotConnected
            | Self::NotSynced
            | Self::Conflict
            | Self::Frozen
            | Self::InsufficientFunds
            | Self::KeyReused
            | Self::Refused
            | Self::InDoubt => StatusCode::CONFLICT,
            Self::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
            Self::UnsupportedType => StatusCode::UNSUPPORTED_MEDIA_TYPE,
            Self::NodeDown | Self::NodeUntrusted | Self::Busy | Self::Unconfirmed => {
                StatusCode::SERVICE_UNAVAILABLE
            }
            Self::Internal => StatusCode::INTERNAL_SERVER_ERROR,
        }
    }

    pub(crate) fn because(self, message: impl Display) -> Problem {
        Problem { code: self, message: sentence(message), field: None }
    }
}

impl Problem {
    pub(crate) fn invalid(field: &str, message: impl Display) -> Self {
        Code::Invalid.because(message).at(field)
    }

    pub(crate) fn at(self, field: &str) -> Self {
        Self { field: Some(field.into()), ..self }
    }

    /// For `map_err` on the use of one key's value.
    pub(crate) fn of<E: Into<Self>>(field: &str) -> impl FnOnce(E) -> Self {
        |error| error.into().at(field)
    }

    pub(crate) fn overflow() -> Self {
        WalletError::Overflow.into()
    }
}

impl From<cycles_client::Error> for Problem {
    fn from(error: cycles_client::Error) -> Self {
        use cycles_client::Error;
        use cycles_ledger::Code as Refusal;
        let code = match (&error, error.code()) {
            (_, Some(Refusal::InsufficientFunds)) => {
                return Code::InsufficientFunds
                    .because("your public account has too little for this and its fee");
            }
            (_, Some(Refusal::Frozen)) => Code::Frozen,
            (_, Some(Refusal::BlockFull)) | (Error::Busy(_), _) => Code::Busy,
            (Error::Refused(_), _) => Code::Refused,
            (Error::Url(_), _) => Code::Invalid,
            (Error::Pending(_), _) => Code::Unconfirmed,
            (Error::Unproven(_), _) => Code::NodeUntrusted,
            _ => Code::NodeDown,
        };
        code.because(error)
    }
}

impl From<WalletError> for Problem {
    fn from(error: WalletError) -> Self {
        use WalletError as E;
        // The wallet's own words for these speak of items and ids, which the API does not have.
        let (code, words) = match error {
            E::Node(cause) => return cause.into(),
            E::Frozen(_) => (
                Code::Frozen,
                "it is in the clearing that is under way. Try again when that has ended",
            ),
            E::Closed(_) => (Code::Conflict, "it is settled or cancelled already"),
            E::Borrowed(_) => (Code::Conflict, "only its lender can change a loan"),
            E::IdReused(_) => (Code::KeyReused, "this Idempotency-Key was used for something else"),
            E::Unknown(_) => (
                Code::InDoubt,
                "the node cannot tell whether this took effect. Check your books before you do it again",
            ),
            E::Stale => (Code::Busy, "the network moved on meanwhile. Try again"),
            _ => return code_of(&error).because(error),
        };
        code.because(words)
    }
}

fn code_of(error: &WalletError) -> Code {
    use WalletError as E;
    match error {
        E::Io { .. } | E::Damaged(_) | E::Newer(_) | E::State | E::Prove(_) | E::Overflow => {
            Code::Internal
        }
        E::Missing(_) => Code::NoWallet,
        E::Exists(_) | E::Taken { .. } | E::OtherNetwork { .. } => Code::Conflict,
        E::Busy(_) => Code::Busy,
        E::Passphrase => Code::WrongPassphrase,
        E::Recipient(_) => Code::Invalid,
        E::Name(_) | E::Request(_) | E::NoAsset { .. } | E::Amount { .. } | E::Seal(_) => {
            Code::Invalid
        }
        E::Unproven(_) | E::Behind | E::History(_) | E::Unreadable => Code::NodeUntrusted,
        E::NotConnected => Code::NotConnected,
        E::Unconfirmed { .. } => Code::Unconfirmed,
        E::Short { .. } => Code::InsufficientFunds,
        E::NoItem(_) | E::NoClearing(_) | E::NoChoice(_) => Code::NotFound,
        E::NoFacility(_) | E::NoRoute(_) => Code::NotFound,
        E::NotOpen(_) | E::RouteClosed(_) => Code::Conflict,
        E::Query(QueryError::Unanswered) => Code::Busy,
        E::Query(QueryError::Forged) => Code::NodeUntrusted,
        E::TooOld => Code::NodeDown,
        E::NoEnclave => Code::Busy,
        _ => Code::Refused,
    }
}

impl From<cycles_documents::Error> for Problem {
    fn from(error: cycles_documents::Error) -> Self {
        Code::Refused.because(format_args!("the file cannot be made: {error}"))
    }
}
