//! The proofs, as wallets, an enclave and a ledger use them, and as they might be abused.

mod cheats;
mod clients;
mod epochs;
mod facilities;
mod fixtures;
mod flows;
mod hiding;
mod hostile;
mod leaks;
mod malformed;
mod mutation;
mod outcomes;
mod shards;
mod world;
