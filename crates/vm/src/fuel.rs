//! What the host's work costs. An instruction is about one unit. These are part of consensus.

/// Any call of an import, and each byte that crosses in either direction.
pub(crate) const IMPORT: u64 = 500;
pub(crate) const BYTE: u64 = 1;

pub(crate) const READ: u64 = 10_000;
pub(crate) const WRITE: u64 = 30_000;
pub(crate) const WRITTEN_BYTE: u64 = 30;
pub(crate) const ADDRESS: u64 = 3_000;
/// A query's host charges for the answer on top of this.
pub(crate) const QUERY: u64 = 20_000;
pub(crate) const QUERY_BYTE: u64 = 20;

/// Zeroing a page of 64 KiB, which wasmi charges next to nothing for.
pub(crate) const PAGE: u64 = 16_000;

/// Starting an instance of code of this length, without its memory.
pub(crate) const fn instance(code_bytes: usize) -> u64 {
    100_000 + code_bytes as u64 / 2
}

/// What compiling code of this length costs.
pub const fn compile_fuel(code_bytes: usize) -> u64 {
    (code_bytes as u64).saturating_mul(100).saturating_add(1_000_000)
}
