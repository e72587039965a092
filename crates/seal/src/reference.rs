//! An invoice's number, as it travels in a record and in both parties' notices.

use std::fmt;

use p3_field::PrimeCharacteristicRing;
use serde::{Deserialize, Serialize};

use crate::encoding::{Digest, F};

const BYTES: usize = 30;
/// The bits that one field element holds.
const BITS: usize = 30;

/// Up to 30 bytes of text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Reference(pub(crate) Digest);

impl Reference {
    /// The empty text.
    pub const NONE: Self = Self(Digest::ZERO);

    /// The text. A longer one keeps its start, then `~` and 15 digits of its hash.
    pub fn new(text: &str) -> Self {
        if text.len() > BYTES {
            let start = &text[..text.floor_char_boundary(BYTES - 16)];
            return Self::new(&format!(
                "{start}~{}",
                &blake3::hash(text.as_bytes()).to_hex()[..15]
            ));
        }
        let mut words = [0u32; 8];
        for bit in 0..8 * text.len() {
            words[bit / BITS] |=
                u32::from(text.as_bytes()[bit / 8] >> (bit % 8) & 1) << (bit % BITS);
        }
        Self(Digest::new(&words.map(F::from_u32)))
    }

    /// A hash of any bytes, by which a record can stand for them.
    pub fn of_words(words: &[u8]) -> Self {
        Self(Digest::derive("cycles 1 endorsed words", &[words]))
    }
}

/// The other party chose the text, so whatever is not printable is shown as U+FFFD.
impl fmt::Display for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut bytes = [0u8; BYTES];
        for bit in 0..8 * BYTES {
            bytes[bit / 8] |= ((self.0.words()[bit / BITS] >> (bit % BITS) & 1) as u8) << (bit % 8);
        }
        let text = String::from_utf8_lossy(&bytes);
        f.pad(&text.trim_end_matches('\0').replace(disturbs_a_line, "\u{fffd}"))
    }
}

/// Controls, line breaks, and the marks that turn round the text after them, an amount included.
fn disturbs_a_line(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
