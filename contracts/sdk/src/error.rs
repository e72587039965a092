//! Refusals, in words for whoever sent the message.

use std::fmt;

use cosmwasm_std::StdError;

/// Why a call was refused. The ledger then undoes all of it, and returns its funds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(String);

/// What an entry point returns.
pub type Result<T = ()> = std::result::Result<T, Error>;

impl Error {
    /// A refusal for this reason.
    pub fn new(reason: impl fmt::Display) -> Self {
        Self(reason.to_string())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl From<StdError> for Error {
    fn from(error: StdError) -> Self {
        Self::new(&*error)
    }
}

impl From<&str> for Error {
    fn from(reason: &str) -> Self {
        Self::new(reason)
    }
}

/// Refuses the call unless the condition holds. The reason is formatted as by `format!`.
#[macro_export]
macro_rules! ensure {
    ($condition:expr, $($reason:tt)+) => {
        if !$condition {
            return Err($crate::Error::new(format_args!($($reason)+)));
        }
    };
}
