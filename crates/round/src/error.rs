//! Why a round cannot be run, stored or trusted.

use std::io;
use std::path::{Path, PathBuf};

/// Each message says where, why, and what to do.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file cannot be read or written.
    #[error("{}: {cause}", path.display())]
    Io {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// A file is not what it should be.
    #[error(transparent)]
    Table(#[from] cycles_tables::Error),
    /// The solver gave up.
    #[error(transparent)]
    Solve(#[from] cycles_solver::SolveError),
    /// What was asked cannot be done.
    #[error("{0}")]
    Refused(String),
    /// The flow breaks the rule of validity.
    #[error("the result is not valid.\n{0}")]
    Invalid(String),
    /// The flow is valid, but its certificate does not show it to be the best.
    #[error("the result is valid, but not shown to be optimal.\n{0}")]
    Unproven(String),
    /// A file of the result says something other than what follows from the flow.
    #[error("the files of the result disagree.\n{0}")]
    Inconsistent(String),
}

impl Error {
    /// For `map_err` on an operation on `path`.
    pub(crate) fn io(path: &Path) -> impl Fn(io::Error) -> Self {
        |cause| Self::Io { path: path.to_owned(), cause }
    }
}
