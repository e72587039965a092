//! Keys, addresses, commitments and encryption of the private protocol.
//!
//! Everything in the sealed set is a [`Record`], of which the chain holds a [`Live`]: a hiding
//! commitment, and an envelope for the enclave. A firm seals new records in a [`Batch`], changes
//! one with a [`Change`], and after each epoch finds its notices and remaining records with
//! [`Outputs::follow`]. The proofs of all these are in `cycles-proof`, and `docs/protocol.md` has
//! the encodings.
//!
//! ```
//! use cycles_model::Amount;
//! use cycles_seal::{Batch, Draft, EnclaveKey, Phrase, Sealing, Terms};
//!
//! let (alice, bob) = (Phrase::generate().key(0), Phrase::generate().key(0));
//! let enclave = EnclaveKey::generate();
//! let debt = Terms::Obligation { creditor: bob.address(), amount: Amount::from(20), due: None };
//! let sealing = Sealing::new("example-1", enclave.public());
//! let (batch, _) = Batch::seal(&alice, &[Draft::new(debt).with_reference("INV-7")], &sealing)?;
//!
//! assert_eq!(batch.read(alice.viewing())[0].terms(), Some(debt));
//! assert!(batch.read(bob.viewing()).is_empty());
//! # Ok::<(), cycles_seal::SealError>(())
//! ```

mod address;
mod batch;
mod change;
mod enclave_key;
pub mod encoding;
mod envelope;
mod error;
mod keyring;
mod keys;
mod letter;
mod notice;
mod outputs;
mod record;
mod reference;
mod terms;

pub use address::Address;
pub use batch::{Batch, Deposit, Draft, Openings, SealedIntent, Sealing, Tag};
pub use change::{Change, Successor, Withdrawal};
pub use enclave_key::{EnclaveKey, EnclavePublicKey};
pub use envelope::{Envelope, Live, Sealer, Secrecy};
pub use error::SealError;
pub use keyring::{Keyring, LateKey, Opener};
pub use keys::{Phrase, SpendingKey, ViewingKey};
pub use letter::Letter;
pub use notice::{Notice, Receipt, Role, SealedNotice};
pub use outputs::{Followed, Outputs};
pub use record::{Commitment, Head, Kind, Record, Salt};
pub use reference::Reference;
pub use terms::Terms;
