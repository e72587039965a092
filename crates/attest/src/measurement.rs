//! One name for everything that decides which code an enclave runs.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::Refusal;

/// What protects an enclave.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    /// Intel TDX: a whole virtual machine.
    Tdx,
    /// Intel SGX: part of a process.
    Sgx,
    /// Nothing: whoever runs it can read it and change it.
    Simulated,
}

impl fmt::Display for Kind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Tdx => "tdx",
            Self::Sgx => "sgx",
            Self::Simulated => "simulated",
        })
    }
}

/// The hash of an enclave's [`Registers`], written `tdx:`, `sgx:` or `simulated:` and 64 hex digits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Measurement {
    pub(crate) kind: Kind,
    pub(crate) digest: [u8; 32],
}

impl Measurement {
    /// What a simulated enclave of this name claims to be. It measures nothing.
    pub fn simulated(label: &str) -> Self {
        Self::of(Kind::Simulated, &[label.as_bytes()])
    }

    /// What protects an enclave that has this measurement.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    fn of(kind: Kind, fields: &[&[u8]]) -> Self {
        let mut hash = Sha256::new_with_prefix(format!("cycles/measurement/1/{kind}:"));
        fields.iter().for_each(|field| hash.update(field));
        Self { kind, digest: hash.finalize().into() }
    }
}

impl fmt::Display for Measurement {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}", self.kind, hex::encode(self.digest))
    }
}

impl fmt::Debug for Measurement {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl FromStr for Measurement {
    type Err = Refusal;

    fn from_str(text: &str) -> Result<Self, Refusal> {
        let parse = || {
            let (name, digits) = text.split_once(':')?;
            let kinds = [Kind::Tdx, Kind::Sgx, Kind::Simulated];
            let kind = kinds.into_iter().find(|kind| kind.to_string() == name)?;
            Some(Self { kind, digest: hex::FromHex::from_hex(digits).ok()? })
        };
        parse().ok_or(Refusal::Malformed(
            "a measurement is tdx:, sgx: or simulated: and then 64 hex digits",
        ))
    }
}

impl TryFrom<String> for Measurement {
    type Error = Refusal;

    fn try_from(text: String) -> Result<Self, Refusal> {
        text.parse()
    }
}

impl From<Measurement> for String {
    fn from(measurement: Measurement) -> Self {
        measurement.to_string()
    }
}

/// The fields of a quote that a measurement covers. Each is in the quote's own byte order.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Registers {
    /// A trust domain's.
    Tdx(Box<TdxRegisters>),
    /// An SGX enclave's.
    Sgx(SgxRegisters),
}

/// What a trust domain booted.
///
/// MRTD alone covers only the firmware, which will boot any kernel. MROWNER is left out: it names
/// who rents the machine. The TDX module is judged by the TCB status instead, so that a patch to it
/// needs no vote.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TdxRegisters {
    /// The firmware.
    #[serde(with = "hex")]
    pub mrtd: [u8; 48],
    /// The firmware's configuration and the virtual hardware.
    #[serde(with = "hex")]
    pub rtmr0: [u8; 48],
    /// The boot loader or kernel.
    #[serde(with = "hex")]
    pub rtmr1: [u8; 48],
    /// The kernel's command line and initial file system.
    #[serde(with = "hex")]
    pub rtmr2: [u8; 48],
    /// Whatever the running system adds.
    #[serde(with = "hex")]
    pub rtmr3: [u8; 48],
    /// Configuration that the host hands to the guest.
    #[serde(with = "hex")]
    pub mrconfigid: [u8; 48],
    /// More such configuration, on behalf of the owner.
    #[serde(with = "hex")]
    pub mrownerconfig: [u8; 48],
    /// The trust domain's attributes.
    #[serde(with = "hex")]
    pub attributes: [u8; 8],
    /// The processor's extended features that the guest may use.
    #[serde(with = "hex")]
    pub xfam: [u8; 8],
}

/// What an SGX enclave loaded. Who signed it is left out, since a signer can sign any code.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SgxRegisters {
    /// The code and data.
    #[serde(with = "hex")]
    pub mrenclave: [u8; 32],
    /// The enclave's flags, and the processor's extended features that it may use.
    #[serde(with = "hex")]
    pub attributes: [u8; 16],
    /// What the processor tells the enclave about exceptions.
    #[serde(with = "hex")]
    pub miscselect: [u8; 4],
    /// Configuration that the host hands to the enclave.
    #[serde(with = "hex")]
    pub configid: [u8; 64],
    /// The version of that configuration.
    #[serde(with = "hex")]
    pub configsvn: [u8; 2],
}

impl Registers {
    /// The name by which validators approve these registers.
    pub fn measurement(&self) -> Measurement {
        match self {
            Self::Tdx(td) => Measurement::of(
                Kind::Tdx,
                &[
                    &td.mrtd,
                    &td.rtmr0,
                    &td.rtmr1,
                    &td.rtmr2,
                    &td.rtmr3,
                    &td.mrconfigid,
                    &td.mrownerconfig,
                    &td.attributes,
                    &td.xfam,
                ],
            ),
            Self::Sgx(sgx) => Measurement::of(
                Kind::Sgx,
                &[&sgx.mrenclave, &sgx.attributes, &sgx.miscselect, &sgx.configid, &sgx.configsvn],
            ),
        }
    }
}
