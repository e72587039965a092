//! Intel's opinion of a machine's microcode, firmware and configuration.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::Refusal;

/// How well patched a machine is, spelt as Intel spells it.
///
/// Intel's `Revoked` is missing on purpose: no vote can accept it.
// Stored by position: add at the end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum TcbStatus {
    /// No known flaw applies.
    UpToDate,
    /// Patched, but software in the enclave must guard against a known flaw.
    #[serde(rename = "SWHardeningNeeded")]
    SwHardeningNeeded,
    /// Patched, but a setting of the machine leaves a known flaw open.
    ConfigurationNeeded,
    /// Both of the two above.
    #[serde(rename = "ConfigurationAndSWHardeningNeeded")]
    ConfigurationAndSwHardeningNeeded,
    /// A patch is missing.
    OutOfDate,
    /// A patch is missing, and a setting leaves a flaw open.
    OutOfDateConfigurationNeeded,
    /// Patched now, but not when the trust domain was started.
    #[serde(rename = "TDRelaunchAdvised")]
    TdRelaunchAdvised,
    /// The one above, and a setting leaves a flaw open.
    #[serde(rename = "TDRelaunchAdvisedConfigurationNeeded")]
    TdRelaunchAdvisedConfigurationNeeded,
}

impl TcbStatus {
    /// Every status.
    pub const ALL: &[Self] = &[
        Self::UpToDate,
        Self::SwHardeningNeeded,
        Self::ConfigurationNeeded,
        Self::ConfigurationAndSwHardeningNeeded,
        Self::OutOfDate,
        Self::OutOfDateConfigurationNeeded,
        Self::TdRelaunchAdvised,
        Self::TdRelaunchAdvisedConfigurationNeeded,
    ];

    fn name(self) -> &'static str {
        match self {
            Self::UpToDate => "UpToDate",
            Self::SwHardeningNeeded => "SWHardeningNeeded",
            Self::ConfigurationNeeded => "ConfigurationNeeded",
            Self::ConfigurationAndSwHardeningNeeded => "ConfigurationAndSWHardeningNeeded",
            Self::OutOfDate => "OutOfDate",
            Self::OutOfDateConfigurationNeeded => "OutOfDateConfigurationNeeded",
            Self::TdRelaunchAdvised => "TDRelaunchAdvised",
            Self::TdRelaunchAdvisedConfigurationNeeded => "TDRelaunchAdvisedConfigurationNeeded",
        }
    }
}

impl fmt::Display for TcbStatus {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for TcbStatus {
    type Err = Refusal;

    fn from_str(text: &str) -> Result<Self, Refusal> {
        Self::ALL.iter().copied().find(|status| status.name() == text).ok_or(Refusal::Malformed(
            "this is no TCB status: spell it as Intel does, such as UpToDate or SWHardeningNeeded",
        ))
    }
}
