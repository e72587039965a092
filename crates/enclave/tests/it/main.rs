//! The enclave against the real ledger: as a library step by step, and as a program.

mod backups;
mod chain;
mod confidant;
mod firms;
mod hosts;
mod keys;
mod program;
mod secrecy;
mod steps;
