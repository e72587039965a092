//! The enclave against the real ledger: as a library step by step, and as a program.

mod chain;
mod firms;
mod keys;
mod program;
mod steps;
