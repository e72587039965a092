//! Whose word a chain takes, as its genesis fixes for ever.

use serde::{Deserialize, Serialize};

use crate::Refusal;
use crate::x509::Certificate;

/// The public key of "Intel SGX Root CA", which also stands behind TDX. dcap-qvl holds the
/// certificate but does not export it.
const INTEL_ROOT_KEY: &str = "040ba9c4c0c0c86193a3fe23d6b02cda10a8bbd4e88e48b4458561a36e705525f5\
                              67918e2edc88e40d860bd0cc4ee26aacc988e505a953558c453f6b0904ae7394";

/// Whose word a chain takes that an enclave is genuine. The default is Intel's alone.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Anchor {
    /// Whether an enclave's own word is enough. Such a chain keeps no secret from an operator.
    pub simulated: bool,
    /// A root that stands in for Intel's. Whoever holds its key can forge any quote.
    pub root: Option<Root>,
}

impl Anchor {
    /// A development chain's anchor.
    pub fn simulated() -> Self {
        Self { simulated: true, root: None }
    }

    /// Whether only Intel's hardware can enrol. Where not, users must be told.
    pub fn is_intel_only(&self) -> bool {
        *self == Self::default()
    }

    pub(crate) fn root_key(&self) -> Result<Vec<u8>, Refusal> {
        match &self.root {
            Some(root) => Ok(Certificate::parse(&root.0)?.key().to_vec()),
            None => Ok(hex::decode(INTEL_ROOT_KEY).expect("the constant is hex")),
        }
    }
}

/// A root certificate, which JSON holds as the hex digits of its DER.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Root(pub(crate) Vec<u8>);

impl Root {
    /// Reads a certificate.
    pub fn from_der(der: &[u8]) -> Result<Self, Refusal> {
        Certificate::parse(der).map(|_| Self(der.to_vec()))
    }
}

impl TryFrom<String> for Root {
    type Error = Refusal;

    fn try_from(digits: String) -> Result<Self, Refusal> {
        let not_hex = Refusal::Malformed("a root is the hex digits of a certificate in DER");
        Self::from_der(&hex::decode(digits).map_err(|_| not_hex)?)
    }
}

impl From<Root> for String {
    fn from(root: Root) -> Self {
        hex::encode(root.0)
    }
}
