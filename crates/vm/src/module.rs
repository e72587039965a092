//! Compiled code, and the process's memory of it.

use std::collections::VecDeque;
use std::fmt;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::{Entry, Invalid, rules};

/// A module takes a few times the memory of its source, and a hostile one forty times.
const CACHED_CODE_BYTES: usize = 16 << 20;
/// Each keeps two stacks, of up to a megabyte.
const CACHED_MODULES: usize = 256;

/// The most recently used comes first.
static CACHE: Mutex<VecDeque<Module>> = Mutex::new(VecDeque::new());

fn cache() -> MutexGuard<'static, VecDeque<Module>> {
    CACHE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What code is known by: its BLAKE3 hash.
pub fn code_hash(wasm: &[u8]) -> [u8; 32] {
    blake3::hash(wasm).into()
}

/// A contract's code, checked and compiled. Clones share it.
#[derive(Clone)]
pub struct Module {
    pub(crate) compiled: wasmi::Module,
    hash: [u8; 32],
    size: usize,
}

impl Module {
    /// Checks and compiles WebAssembly in its binary form.
    pub fn compile(wasm: &[u8]) -> Result<Self, Invalid> {
        let hash = code_hash(wasm);
        if let Some(known) = Self::cached(&hash) {
            return Ok(known);
        }
        let module = Self { compiled: rules::compile(wasm)?, hash, size: wasm.len() };
        let (mut cache, mut bytes) = (cache(), 0);
        cache.push_front(module.clone());
        cache.truncate(CACHED_MODULES);
        cache.retain(|module| {
            bytes += module.size;
            bytes <= CACHED_CODE_BYTES
        });
        Ok(module)
    }

    /// The code with this [`code_hash`], if this process compiled it lately. That says nothing of
    /// whether a chain has it, so look there first.
    pub fn cached(hash: &[u8; 32]) -> Option<Self> {
        let mut cache = cache();
        let place = cache.iter().position(|module| module.hash == *hash)?;
        let module = cache.remove(place)?;
        cache.push_front(module.clone());
        Some(module)
    }

    /// Empties the process's memory of compiled code, as a restart would.
    pub fn forget_all() {
        cache().clear();
    }

    /// Whether it has this entry point.
    pub fn exports(&self, entry: Entry) -> bool {
        self.compiled.get_export(entry.name()).is_some()
    }

    /// The length of its WebAssembly.
    pub const fn size(&self) -> usize {
        self.size
    }
}

impl fmt::Debug for Module {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Module({})", blake3::Hash::from(self.hash))
    }
}
