//! What the confidant remembers from one key to the next, and its sealed form.

use cycles_ledger::history::Stored;
use cycles_ledger::requests::{Stow, keys};
use cycles_proof::{decode, encode};
use cycles_seal::{EnclavePublicKey, Letter};
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use super::facility::Facilities;
use super::grants::Grants;
use super::totals::Histories;
use crate::Error;
use crate::secrets::Secrets;
use crate::view::View;

const SUBJECT: &[u8] = b"cycles 1 vault";
/// A sealed vault's length is a power of two from the first to the second.
const MIN_BYTES: usize = 64 << 10;
const MAX_BYTES: usize = Stow::MAX_PARTS as usize * Stow::MAX_BYTES;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Vault {
    pub(super) histories: Histories,
    pub(super) grants: Grants,
    pub(super) facilities: Facilities,
}

impl Vault {
    /// The chain's vault, or an empty one if that is lost. A node that withholds a part of it is
    /// an error, or a host could have every firm's record wiped.
    pub(super) fn fetch(view: &View, secrets: &Secrets) -> Result<Self, Error> {
        let Some(place) = view.desk.vault else { return Ok(Self::default()) };
        let mut bytes = Vec::new();
        for index in 0..place.parts {
            bytes.extend(view.state.require(&keys::part(place.serial, index))?.0);
        }
        let letter = Letter::from_bytes(bytes);
        let text = secrets.carry_keys().find_map(|key| letter.open(key, SUBJECT));
        Ok(text.and_then(|text| decode(&text).ok()).unwrap_or_else(|| {
            tracing::warn!(
                "the vault does not open, so histories, grants and facilities start anew"
            );
            Self::default()
        }))
    }

    /// Its bytes, after dropping no more than it must to have at most so many.
    pub(super) fn fit(&mut self, most: usize) -> Zeroizing<Vec<u8>> {
        let text = Zeroizing::new(encode(self));
        if text.len() <= most {
            return text;
        }
        // Only these two have no bound of their own, and neither may cost the epoch its result.
        if !self.facilities.shed(text.len() - most) {
            self.histories.forget_what_is_left();
        }
        Zeroizing::new(encode(self))
    }

    pub(super) fn seal(mut self, to: EnclavePublicKey) -> Result<Vec<Stored>, Error> {
        let text = self.fit(MAX_BYTES - Letter::OVERHEAD);
        let length = (text.len() + Letter::OVERHEAD).next_power_of_two().max(MIN_BYTES);
        let letter = Letter::seal(to, SUBJECT, &text, length - Letter::OVERHEAD)?;
        Ok(letter.as_bytes().chunks(Stow::MAX_BYTES).map(|part| Stored(part.to_vec())).collect())
    }
}
