//! The proofs, as wallets, an enclave and a ledger use them, and as they might be abused.

mod cheats;
mod clients;
mod epochs;
mod fixtures;
mod hiding;
mod hostile;
mod malformed;
mod mutation;
mod outcomes;
mod shards;
mod world;
