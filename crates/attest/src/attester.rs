//! Where an enclave gets its evidence.

use std::io;

use crate::{Evidence, Kind, Measurement, ReportData};

/// A source of evidence about the program that calls it.
pub trait Attester: Send + Sync {
    /// Evidence that this program asked for `data` to be signed.
    fn attest(&self, data: &ReportData) -> io::Result<Evidence>;

    /// What protects the program.
    fn kind(&self) -> Kind;
}

/// An attester for development, which proves nothing: anyone can make the same evidence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Simulated {
    digest: [u8; 32],
}

impl Simulated {
    /// An attester that claims this measurement's digits. Its kind is always simulated.
    pub fn new(measurement: Measurement) -> Self {
        Self { digest: measurement.digest }
    }

    /// What it claims to be.
    pub fn measurement(&self) -> Measurement {
        Measurement { kind: Kind::Simulated, digest: self.digest }
    }
}

impl Default for Simulated {
    fn default() -> Self {
        Self::new(Measurement::simulated("cycles-enclave"))
    }
}

impl Attester for Simulated {
    fn attest(&self, data: &ReportData) -> io::Result<Evidence> {
        Ok(Evidence::simulated(self.digest, *data))
    }

    fn kind(&self) -> Kind {
        Kind::Simulated
    }
}
