//! What a contract under test can get wrong, or rightly refuse.

use cycles_ledger::Rejection;

/// Why a call, or a contract's part in an epoch, did not take effect.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The ledger or a contract refused a transaction or a query.
    #[error(transparent)]
    Refused(#[from] Rejection),
    /// A contract lost its turn or refused its results. The epoch went on without it.
    #[error("{0}")]
    Failed(String),
}

/// What a call to a contract gives.
pub type Result<T = ()> = std::result::Result<T, Error>;
