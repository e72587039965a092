//! The keys of contracts' state that a client may want proven.

use cycles_seal::Address;

use super::{Code, Contract, Tie, Wasm};
use crate::history::Stored;
use crate::keys::Key;
use crate::{AccountId, Substore};

pub(super) fn key<T>(name: &str, parts: &[&[u8]]) -> Key<T> {
    Key::new(Substore::Contracts, name, &parts.concat())
}

/// What is known of the code with this number.
pub fn code(number: u64) -> Key<Code> {
    key("code/", &[&number.to_be_bytes()])
}

/// Its WebAssembly.
pub fn wasm(number: u64) -> Key<Wasm> {
    key("wasm/", &[&number.to_be_bytes()])
}

/// A contract.
pub fn contract(account: AccountId) -> Key<Contract> {
    key("contract/", &[account.as_bytes()])
}

/// What a party has let a contract do, and what each owes the other.
pub fn tie(contract: AccountId, party: Address) -> Key<Tie> {
    key("tie/", &[contract.as_bytes(), &party.elements().to_bytes()])
}

/// What a contract stores under one of its own keys.
pub fn value(contract: AccountId, own_key: &[u8]) -> Key<Stored> {
    key("value/", &[contract.as_bytes(), own_key])
}
