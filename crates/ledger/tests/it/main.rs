//! The ledger, driven through its entry points with real signatures and real proofs.

mod assets;
mod bank;
mod blocks;
mod contracts;
mod cosmos;
mod enrolment;
mod envelope;
mod epochs;
mod ethereum;
mod firm;
mod formats;
mod genesis;
mod governance;
mod ibc;
mod ica;
mod notices;
mod relaying;
mod requests;
mod results;
mod rotation;
mod sealed;
mod testnet;
