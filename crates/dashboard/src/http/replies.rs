//! Idempotency keys: a request that comes again gets the first one's answer, and does nothing.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use super::route::{Call, Reply};
use crate::lock;
use crate::problem::{Code, Result};

/// Past these, a repeat runs again, and the wallet's own journal and books still make it harmless.
const KEPT: usize = 256;

/// Locked while its request runs, so that a repeat waits for the outcome.
type Slot = Arc<Mutex<Option<(blake3::Hash, Reply)>>>;

pub(crate) struct Replies {
    /// A request may hold a passphrase, which a plain hash would let a reader of memory guess at.
    secret: [u8; 32],
    slots: Mutex<VecDeque<(String, Slot)>>,
}

impl Default for Replies {
    fn default() -> Self {
        Self { secret: rand::random(), slots: Mutex::default() }
    }
}

impl Replies {
    /// Runs `act` unless it has succeeded under this key. A failure leaves the key free.
    pub(super) fn once(
        &self,
        key: &str,
        call: &Call,
        act: impl FnOnce() -> Result<Reply>,
    ) -> Result<Reply> {
        let (digest, slot) =
            (call.hash_with(blake3::Hasher::new_keyed(&self.secret)), self.slot(key));
        let mut slot = lock(&slot);
        match &*slot {
            Some((first, reply)) if *first == digest => Ok(reply.clone()),
            Some(_) => {
                Err(Code::KeyReused.because("this Idempotency-Key was used for something else"))
            }
            None => Ok(slot.insert((digest, act()?)).1.clone()),
        }
    }

    fn slot(&self, key: &str) -> Slot {
        let mut slots = lock(&self.slots);
        if let Some((_, slot)) = slots.iter().find(|(other, _)| other == key) {
            return Arc::clone(slot);
        }
        if slots.len() >= KEPT {
            let idle = slots.iter().position(|(_, slot)| Arc::strong_count(slot) == 1);
            idle.map(|place| slots.remove(place));
        }
        let slot = Slot::default();
        slots.push_back((key.into(), Arc::clone(&slot)));
        slot
    }

    pub(crate) fn clear(&self) {
        lock(&self.slots).clear();
    }
}
