//! The names of parties and assets.

use std::fmt;
use std::str::FromStr;

use bech32::primitives::decode::CheckedHrpstring;
use bech32::{Bech32m, Hrp};
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::SealError;
use crate::encoding::Digest;

/// A party or an asset: the hash of a secret, written `cyc1…` with a Bech32m checksum.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Address(pub(crate) Digest);

impl Address {
    /// No party. It stands in the records that name none.
    pub const NONE: Self = Self(Digest::ZERO);

    const PREFIX: Hrp = Hrp::parse_unchecked("cyc");

    /// An address whose secret nobody knows, for an asset or a contract. Only the ledger can
    /// ascertain a record in its name.
    pub fn keyless(name: &str) -> Self {
        Self(Digest::derive("cycles 1 keyless address", &[name.as_bytes()]))
    }

    /// Its field elements.
    pub const fn elements(&self) -> &Digest {
        &self.0
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&encode(Self::PREFIX, &self.0.to_bytes()))
    }
}

impl fmt::Debug for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl FromStr for Address {
    type Err = SealError;

    fn from_str(text: &str) -> Result<Self, SealError> {
        let wrong = SealError::WrongType("an address, which starts with cyc1");
        Digest::from_bytes(&decode(Self::PREFIX, text, wrong)?).map(Self).ok_or(wrong)
    }
}

pub(crate) fn encode(prefix: Hrp, bytes: &[u8]) -> String {
    bech32::encode::<Bech32m>(prefix, bytes).expect("keys are far shorter than Bech32m's limit")
}

/// The bytes in a text, which has to be their one encoding but for its case.
pub(crate) fn decode(
    prefix: Hrp,
    text: &str,
    wrong: SealError,
) -> Result<Zeroizing<Vec<u8>>, SealError> {
    let text = text.trim();
    if text.rsplit_once('1').is_none_or(|(start, _)| !start.eq_ignore_ascii_case(prefix.as_str())) {
        return Err(wrong);
    }
    let checked = CheckedHrpstring::new::<Bech32m>(text).map_err(|_| SealError::Checksum)?;
    checked.validate_segwit_padding().map_err(|_| wrong)?;
    Ok(Zeroizing::new(checked.byte_iter().collect()))
}
