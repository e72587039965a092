//! Zero-knowledge proofs of sealed intents and of whole epochs, on Plonky3.
//!
//! | who | does | with |
//! |---|---|---|
//! | a firm | proves its intents, deposits, cancellations and withdrawals | [`prove_batch`], [`prove_change`] |
//! | the ledger | checks them as they arrive | [`verify_batch`], [`verify_change`] |
//! | the enclave | opens the frozen set, solves it, and plans the shards | [`Opened`], [`Plan`] |
//! | any process in the enclave | proves one shard | [`Job::prove`] |
//! | the ledger | checks a result, at once or over many blocks | [`Proven::verify`], [`Staging`] |
//!
//! ```
//! use cycles_model::{Amount, Objective, Step};
//! use cycles_proof::{Binding, Epoch, Opened, ShardSize, prove_batch, verify_batch};
//! use cycles_seal::{Batch, Draft, EnclaveKey, Phrase, Sealing, Terms};
//!
//! let enclave = EnclaveKey::generate();
//! let sealing = Sealing::new("example-1", enclave.public());
//! let binding = Binding { chain: "example-1", transaction: b"fee payer and sequence" };
//! let (alice, bob) = (Phrase::generate().key(0), Phrase::generate().key(0));
//!
//! // Each firm seals a debt to the other, and the ledger admits it.
//! let (mut frozen, mut batches) = (Vec::new(), Vec::new());
//! for (debtor, creditor, amount) in [(&alice, bob.address(), 30), (&bob, alice.address(), 20)] {
//!     let debt = Terms::Obligation { creditor, amount: Amount::from(amount), due: None };
//!     let (batch, openings) = Batch::seal(debtor, &[Draft::new(debt)], &sealing)?;
//!     verify_batch(&batch, &prove_batch(debtor, &batch, &openings, &binding)?, &binding)?;
//!     frozen.push(batch.intents[0].live);
//!     batches.push(batch);
//! }
//!
//! // The enclave opens, solves and proves.
//! let epoch = Epoch::new("example-1", 0, Step::CENT, &[])?;
//! let solve = |graph: &_| cycles_solver::solve(graph, &Objective::default()).map(|best| best.flow);
//! let opened = Opened::new(&epoch, &frozen, &[&enclave]);
//! let proven = opened.settle(enclave.public(), ShardSize::LARGEST, solve)?.prove()?;
//!
//! // The ledger verifies, and Alice finds what is left of her debt.
//! proven.verify(&epoch, &frozen.iter().map(|live| live.commitment).collect::<Vec<_>>())?;
//! let hers = proven.outputs.follow(alice.address(), &batches[0].read(alice.viewing()));
//! assert_eq!((hers.receipts.len(), hers.live[0].amount()), (2, 10));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! `docs/protocol.md` has the statements and the parameters. The circuits have had no outside audit.

#[cfg(feature = "audit")]
pub mod audit;
mod circuit;
mod client;
mod epoch;
mod error;
mod stark;
mod wire;

pub use client::{Binding, prove_batch, prove_change, verify_batch, verify_change};
pub use epoch::{
    CheckedShard, Epoch, Job, Listing, Manifest, Opened, Piece, Plan, Proven, ShardProof,
    ShardSize, Solved, Staging,
};
pub use error::{ProveError, Refusal};
pub use stark::Proof;
pub use wire::{decode, encode};
