//! Opening envelopes, with whole keys and with what is kept of an erased one.

use std::collections::HashMap;
use std::fmt;

use chacha20poly1305::XChaCha20Poly1305;
use zeroize::Zeroizing;

use crate::enclave_key::SymmetricKey;
use crate::encoding::Bytes;
use crate::envelope::{IN_CLEAR, INFO, cipher, decrypt};
use crate::{EnclaveKey, Live, Record, Secrecy};

/// Opens the envelopes that were sealed together with one, and no others. It lets an enclave erase
/// a key to which a few batches were sealed too late for its epoch.
#[derive(Clone)]
pub struct LateKey {
    encapsulation: Bytes<32>,
    key: SymmetricKey,
}

impl LateKey {
    /// Its bytes, for a backup enclave.
    pub fn expose(&self) -> Zeroizing<[u8; 64]> {
        let mut bytes = Zeroizing::new([0; 64]);
        bytes[..32].copy_from_slice(&self.encapsulation.0);
        bytes[32..].copy_from_slice(&*self.key);
        bytes
    }

    /// The key with these bytes.
    pub fn from_bytes(bytes: &[u8; 64]) -> Self {
        let half = |start: usize| std::array::from_fn(|at| bytes[start + at]);
        Self { encapsulation: Bytes(half(0)), key: Zeroizing::new(half(32)) }
    }
}

impl fmt::Debug for LateKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("LateKey(<secret>)")
    }
}

impl EnclaveKey {
    /// Opens envelopes, fastest when those that were sealed together come together.
    pub fn opener(&self) -> Opener<'_> {
        Opener { keys: vec![self], late: None, recent: Vec::new() }
    }

    /// The key of this record's batch, if the record opens. Otherwise anyone could copy the
    /// encapsulation of another's older batch, and so have that one's key kept.
    pub fn late_key(&self, live: &Live) -> Option<LateKey> {
        let encapsulation = live.envelope.encapsulation;
        let key = self.decapsulate(&encapsulation, INFO)?;
        decrypt(&cipher(&key), &live.envelope.body, &live.commitment)?;
        Some(LateKey { encapsulation, key })
    }
}

/// All the keys that the records of one set may be sealed to.
#[derive(Debug)]
pub struct Keyring<'key> {
    keys: Vec<&'key EnclaveKey>,
    late: LateKeys<'key>,
}

type LateKeys<'key> = HashMap<[u8; 32], &'key LateKey>;

impl<'key> Keyring<'key> {
    /// These keys together. They are tried in order, so the likeliest should come first.
    pub fn new(
        keys: impl IntoIterator<Item = &'key EnclaveKey>,
        late: impl IntoIterator<Item = &'key LateKey>,
    ) -> Self {
        let late = late.into_iter().map(|key| (key.encapsulation.0, key)).collect();
        Self { keys: keys.into_iter().collect(), late }
    }

    /// Opens envelopes, fastest when those that were sealed together come together.
    pub fn opener(&self) -> Opener<'_> {
        Opener { keys: self.keys.clone(), late: Some(&self.late), recent: Vec::new() }
    }
}

/// Opens envelopes with an enclave's keys.
pub struct Opener<'key> {
    keys: Vec<&'key EnclaveKey>,
    late: Option<&'key LateKeys<'key>>,
    recent: Vec<Recent>,
}

/// What the keys make of one encapsulation. That is costly, so each is tried only when needed.
struct Recent {
    encapsulation: Bytes<32>,
    ciphers: Vec<XChaCha20Poly1305>,
    keys_tried: usize,
}

impl Opener<'_> {
    /// Enough for the carried records to stay known among the batches between them.
    const REMEMBERED: usize = 8;

    /// The record, if the envelope opens and holds the commitment's opening.
    pub fn open(&mut self, live: &Live) -> Option<(Record, Secrecy)> {
        let encapsulation = live.envelope.encapsulation;
        if encapsulation == IN_CLEAR {
            return live.read_clear();
        }
        let known = self.recent.iter().position(|batch| batch.encapsulation == encapsulation);
        let place = known.unwrap_or_else(|| {
            let late = self.late.and_then(|late| late.get(&encapsulation.0));
            let ciphers = late.map(|late| cipher(&late.key)).into_iter().collect();
            self.recent.truncate(Self::REMEMBERED - 1);
            self.recent.push(Recent { encapsulation, ciphers, keys_tried: 0 });
            self.recent.len() - 1
        });
        self.recent[..=place].rotate_right(1);
        let Recent { ciphers, keys_tried, .. } = &mut self.recent[0];
        let open = |cipher: &_| decrypt(cipher, &live.envelope.body, &live.commitment);
        ciphers.iter().rev().find_map(open).or_else(|| {
            self.keys[*keys_tried..].iter().find_map(|key| {
                *keys_tried += 1;
                ciphers.push(cipher(&*key.decapsulate(&encapsulation, INFO)?));
                open(ciphers.last()?)
            })
        })
    }
}
