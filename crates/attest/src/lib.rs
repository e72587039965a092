//! Decides whether a program runs in a genuine enclave that a chain approves of.
//!
//! Nothing here reads a clock, a file or the network, so every validator reaches the same answer.
//! The decision has two halves:
//!
//! 1. [`Evidence::verify`] checks the signatures up to the chain's [`Anchor`], once, and gives a
//!    [`Verdict`]: what runs, on how well patched a machine, and until when that is vouched for.
//! 2. [`Policy::admits`] holds a verdict against what the validators approve and the
//!    [`Revocations`] that the chain has seen. It is cheap, and is asked again whenever it matters.

mod anchor;
mod attester;
mod collateral;
mod dcap;
mod evidence;
mod measurement;
mod policy;
mod quote;
mod refusal;
mod revocations;
mod status;
mod wire;
mod x509;

pub use anchor::{Anchor, Root};
pub use attester::{Attester, Simulated};
pub use collateral::Collateral;
pub use evidence::{Evidence, Verdict};
pub use measurement::{Kind, Measurement, Registers, SgxRegisters, TdxRegisters};
pub use policy::Policy;
pub use quote::{Platform, Quote};
pub use refusal::Refusal;
pub use revocations::Revocations;
pub use status::TcbStatus;

/// What the program in an enclave asks the hardware to sign beside its measurement.
pub type ReportData = [u8; 64];
