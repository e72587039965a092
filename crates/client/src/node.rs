//! All that a client asks of a node.

use std::fmt;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::{Error, Membership, Rejection, SignedHeader, Validator};

/// A node of a chain. Each call blocks until it is answered or fails.
///
/// A node that signs no headers, such as a simulated one, leaves out the three methods of proof.
pub trait Node {
    /// Which chain it follows, and how far.
    fn status(&self) -> Result<Status, Error>;

    /// Asks the ledger about its latest state. A refusal is [`Error::Refused`].
    fn query(&self, path: &str, data: &[u8]) -> Result<Answer, Error>;

    /// Offers a transaction for a later block. One that the node has seen already is no error.
    fn broadcast(&self, transaction: &[u8]) -> Result<(), Error>;

    /// What became of a transaction. `None` if it is in no block yet, or the node cannot tell.
    fn transaction(&self, hash: &TxHash) -> Result<Option<Executed>, Error>;

    /// A value or its absence with the proof, in the state after a recent block or else the latest,
    /// and that state's height.
    fn prove(
        &self,
        _store: &str,
        _key: &[u8],
        _at: Option<u64>,
    ) -> Result<(u64, Membership), Error> {
        Err(no_proofs())
    }

    /// A block's header with the validators' signatures, or `None` if the block is yet to come.
    /// It signs the state after the block before it.
    fn signed_header(&self, _height: u64) -> Result<Option<SignedHeader>, Error> {
        Err(no_proofs())
    }

    /// Those who could sign a block.
    fn validators(&self, _height: u64) -> Result<Vec<Validator>, Error> {
        Err(no_proofs())
    }

    /// Lets about this much time pass. All waiting goes through here, so a simulated node can make
    /// a block instead.
    fn pause(&self, duration: Duration) {
        std::thread::sleep(duration);
    }
}

fn no_proofs() -> Error {
    Error::Failed("it signs no headers, and so proves nothing".into())
}

macro_rules! forward {
    ($($pointer:ty),*) => {$(
        impl<N: Node + ?Sized> Node for $pointer {
            fn status(&self) -> Result<Status, Error> {
                (**self).status()
            }
            fn query(&self, path: &str, data: &[u8]) -> Result<Answer, Error> {
                (**self).query(path, data)
            }
            fn broadcast(&self, transaction: &[u8]) -> Result<(), Error> {
                (**self).broadcast(transaction)
            }
            fn transaction(&self, hash: &TxHash) -> Result<Option<Executed>, Error> {
                (**self).transaction(hash)
            }
            fn prove(&self, store: &str, key: &[u8], at: Option<u64>) -> Result<(u64, Membership), Error> {
                (**self).prove(store, key, at)
            }
            fn signed_header(&self, height: u64) -> Result<Option<SignedHeader>, Error> {
                (**self).signed_header(height)
            }
            fn validators(&self, height: u64) -> Result<Vec<Validator>, Error> {
                (**self).validators(height)
            }
            fn pause(&self, duration: Duration) {
                (**self).pause(duration);
            }
        }
    )*};
}

forward!(&N, Box<N>, std::rc::Rc<N>, std::sync::Arc<N>);

/// Where a node stands.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Status {
    /// The chain's id.
    pub chain: String,
    /// Its latest block.
    pub height: u64,
    /// That block's time, in seconds since 1970.
    pub time_seconds: i64,
    /// Whether it knows itself to be behind the others.
    pub catching_up: bool,
}

/// The ledger's answer to a query.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Answer {
    /// The block after which it was true.
    pub height: u64,
    /// Its bytes.
    pub value: Vec<u8>,
}

/// A transaction that is in a block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Executed {
    /// The block.
    pub height: u64,
    /// Whether it took effect.
    pub outcome: Result<(), Rejection>,
}

/// A transaction's name: the SHA-256 of its bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct TxHash(pub [u8; 32]);

impl TxHash {
    /// The name of these bytes.
    pub fn of(transaction: &[u8]) -> Self {
        Self(cycles_ledger::tx_hash(transaction))
    }
}

impl fmt::Display for TxHash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&hex::encode_upper(self.0))
    }
}
