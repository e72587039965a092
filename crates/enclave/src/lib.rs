//! The enclave: it opens the frozen epoch, solves it, proves the result and submits it.
//!
//! Its host is not trusted. It follows the chain with a light client, gets its keys only by the
//! chain's approval of its quote, and uses them only after a nonce's round trip.
//!
//! [`Enclave::step`] does one bounded piece of work over any node and never waits, and
//! [`Enclave::run`] repeats it. What is left to do is read from the chain at each step, so another
//! enclave can take over at any moment. `docs/enclave.md` is the operator's manual.

mod answering;
mod attempt;
mod confidant;
mod enclave;
mod enrolment;
mod errand;
mod error;
mod home;
mod outbox;
mod secrets;
mod service;
mod view;

pub use cycles_proof::ShardSize;
pub use enclave::{Enclave, Step};
pub use error::Error;
pub use home::{create_operator_key, read_genesis, read_operator_key};

/// What everyone who starts a simulated enclave has to be told.
pub const UNPROTECTED: &str = "THIS ENCLAVE RUNS UNPROTECTED. Its attestation is simulated: \
    whoever controls this machine can read every debt that is sealed to it. \
    The proofs still stop it from forging, altering or stealing anything.";
