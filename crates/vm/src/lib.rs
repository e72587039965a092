//! Runs CosmWasm contracts on wasmi, within limits of fuel and memory.
//!
//! A call's result and its fuel depend only on the code, the arguments and what the [`Host`]
//! answers. Code is compiled whole before it runs, and each call has a fresh instance, so nothing
//! that ran earlier in the process counts. The JSON that goes in and out is the caller's affair.

mod call;
mod fuel;
mod growth;
mod host;
mod imports;
mod module;
mod region;
mod rules;

pub use call::{Entry, Trap};
pub use fuel::compile_fuel;
pub use host::{Halt, Host, Memory};
pub use module::{Module, code_hash};
pub use rules::Invalid;

/// The longest code.
pub const MAX_CODE_BYTES: usize = 800 << 10;
/// The most memory that a call can have.
pub const MAX_MEMORY_BYTES: usize = 32 << 20;
/// The longest result of a call.
pub const MAX_RESULT_BYTES: usize = 1 << 20;
/// The longest key in a contract's storage.
pub const MAX_KEY_BYTES: usize = 256;
/// The longest value there, and the longest query that a contract can ask.
pub const MAX_VALUE_BYTES: usize = 64 << 10;
