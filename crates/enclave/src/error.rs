//! Why the enclave cannot go on. No message carries anything of the graph.

use std::path::{Path, PathBuf};

use cycles_ledger::AccountId;

/// Why the enclave cannot start, or why one step failed. A later step may succeed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error(transparent)]
    Node(#[from] cycles_client::Error),
    #[error(
        "{0} is not an operator of this chain. Its genesis or a vote of the validators has to name it"
    )]
    NotOperator(AccountId),
    #[error("no quote could be made: {0}")]
    Quote(std::io::Error),
    #[error("this enclave is not approved, as {0}")]
    NotApproved(cycles_client::Error),
    #[error("a key of the chain's cannot be sealed to: {0}")]
    Seal(#[from] cycles_seal::SealError),
    #[error("{} is not a chain's genesis.json. Ask the network's operators for it", .0.display())]
    Genesis(PathBuf),
    #[error("{} holds the keys of another chain. Choose another folder", .0.display())]
    OtherChain(PathBuf),
    #[error("the epoch cannot be proven: {0}")]
    Proof(#[from] cycles_proof::ProveError),
    #[error("another enclave runs in {}. Stop it first, or choose another folder", .0.display())]
    InUse(PathBuf),
    #[error("{} holds no key that this program can read. Restore it from a copy", .0.display())]
    Key(PathBuf),
    #[error("{}: {cause}", path.display())]
    File { path: PathBuf, cause: std::io::Error },
}

impl Error {
    pub(crate) fn file(path: &Path) -> impl FnOnce(std::io::Error) -> Self {
        move |cause| Self::File { path: path.to_owned(), cause }
    }
}
