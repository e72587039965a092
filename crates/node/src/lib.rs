//! A Cycles node: the ledger on provable storage, under either of two engines.
//!
//! | engine | for | start it with |
//! |---|---|---|
//! | one embedded validator | development, tests and rehearsals | [`Embedded`] |
//! | CometBFT 0.38, over ABCI | a network | [`network::Replica`] |
//!
//! Both serve CometBFT's RPC and sign CometBFT's headers. `docs/node.md` is the operator's manual.
//! Every call here blocks, so none belongs on an async runtime's threads.

mod application;
mod embedded;
mod files;
mod grpc;
mod home;
mod http;
mod keys;
mod metrics;
pub mod network;
mod storage;

use std::sync::{Mutex, MutexGuard, PoisonError};

use sha2::{Digest, Sha256};

pub use embedded::{Embedded, Options};

/// Why a node cannot start or go on. Its sources lead to the first cause.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Error(#[from] anyhow::Error);

fn sha256(bytes: &[u8]) -> [u8; 32] {
    Sha256::digest(bytes).into()
}

/// A panic elsewhere already stops the node, which must still be able to shut down.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
