//! Uploaded code. It is numbered from 1, and never changes or goes.

use cycles_vm::{Entry, Module, code_hash, compile_fuel};
use serde::{Deserialize, Serialize};

use super::keys::{self, key};
use crate::error::Stop;
use crate::keys::Key;
use crate::state::State;
use crate::{Fault, Rejection};

/// What is known of some code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Code {
    /// Its BLAKE3 hash.
    pub hash: [u8; 32],
    /// Its length.
    pub bytes: u32,
    /// Whether it has the entry point `sudo`, so that its contracts take turns.
    pub takes_turns: bool,
}

/// WebAssembly in its binary form.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Wasm(pub Vec<u8>);

fn count_key() -> Key<u64> {
    key("codes", &[])
}

pub(super) fn number_key(hash: &[u8; 32]) -> Key<u64> {
    key("hash/", &[hash])
}

pub(crate) fn count(state: &State) -> Result<u64, Fault> {
    Ok(state.get(&count_key())?.unwrap_or(0))
}

/// Stores code unless it is there, and gives its number.
pub(super) fn add(state: &mut State, wasm: &[u8]) -> Result<u64, Stop> {
    let hash = code_hash(wasm);
    if let Some(number) = state.get(&number_key(&hash))? {
        return Ok(number);
    }
    let module = Module::compile(wasm).map_err(|why| Rejection::new(crate::Code::BadCode, why))?;
    let code = Code { hash, bytes: wasm.len() as u32, takes_turns: module.exports(Entry::Sudo) };
    let number = count(state)? + 1;
    state.put(&count_key(), &number);
    state.put(&number_key(&hash), &number);
    state.put(&keys::code(number), &code);
    state.put(&keys::wasm(number), &Wasm(wasm.to_vec()));
    Ok(number)
}

impl Code {
    /// What it would cost to compile, which no replica may count on having done.
    pub(super) const fn compile_fuel(&self) -> u64 {
        compile_fuel(self.bytes as usize)
    }

    pub(super) fn module(&self, state: &State, number: u64) -> Result<Module, Fault> {
        if let Some(module) = Module::cached(&self.hash) {
            return Ok(module);
        }
        // Not counted, as replicas do not have the same modules cached.
        let Wasm(wasm) = state.require_unmetered(&keys::wasm(number))?;
        Module::compile(&wasm).map_err(|why| Fault::new(format_args!("code {number}: {why}")))
    }
}
