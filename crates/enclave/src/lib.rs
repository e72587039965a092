//! The enclave: it opens the frozen epoch, solves it, proves the result and submits it.
//!
//! **It runs unprotected.** Nothing attests to this code, and its key lies in a file, so whoever
//! controls its machine can read every intent. The proofs still keep it from forging or stealing.
//!
//! [`Enclave::step`] does one bounded piece of work over any node and never waits, and
//! [`Enclave::run`] repeats it. What is left to do is read from the chain at each step, so the
//! process can be killed at any moment. `docs/enclave.md` is the operator's manual.

mod attempt;
mod enclave;
mod error;
mod home;
mod outbox;
mod service;

pub use cycles_proof::ShardSize;
pub use enclave::{Enclave, Step};
pub use error::Error;
pub use home::{create_operator_key, read_operator_key};

/// What everyone who starts an enclave has to be told.
pub const UNPROTECTED: &str = "THIS ENCLAVE RUNS UNPROTECTED. No hardware shields or attests to it: \
    whoever controls this machine can read every debt that is sealed to it. \
    The proofs still stop it from forging, altering or stealing anything.";
