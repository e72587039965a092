//! What an enclave shows to the chain, and what the chain makes of it.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::x509::CertificateId;
use crate::{
    Anchor, Collateral, Kind, Measurement, Quote, Refusal, ReportData, TcbStatus, dcap, wire,
};

const DCAP: &[u8] = b"dcap";
const SIMULATED: &[u8] = b"simulated";

/// A quote with its collateral, or a simulated enclave's bare claim.
///
/// Anyone can alter its bytes without spoiling it, for instance by padding the quote. To tell a
/// replay, look at what the report data binds, never at a hash of the evidence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Evidence(Body);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Body {
    Dcap(Box<(Quote, Collateral)>),
    Simulated { digest: [u8; 32], report_data: ReportData },
}

/// What genuine evidence says. Whether that is good enough is for a [`crate::Policy`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Verdict {
    /// The program that runs.
    pub measurement: Measurement,
    /// The state of its machine. A simulated one is up to date.
    pub status: TcbStatus,
    /// The TCB evaluation number by which that was judged. The greatest, if simulated.
    pub evaluation: u32,
    /// The first Unix time at which the verdict no longer holds. The greatest, if simulated.
    pub expires: u64,
    /// Intel's advisories that apply to the machine.
    pub advisories: Vec<String>,
    /// The certificates that it rests on.
    pub(crate) certificates: BTreeSet<CertificateId>,
}

impl Evidence {
    /// The most bytes that [`Self::from_bytes`] reads.
    pub const MAX_BYTES: usize = 128 << 10;

    /// Evidence from hardware.
    pub fn new(quote: Quote, collateral: Collateral) -> Self {
        Self(Body::Dcap(Box::new((quote, collateral))))
    }

    pub(crate) fn simulated(digest: [u8; 32], report_data: ReportData) -> Self {
        Self(Body::Simulated { digest, report_data })
    }

    /// The bytes that a transaction carries.
    pub fn to_bytes(&self) -> Vec<u8> {
        match &self.0 {
            Body::Dcap(parts) => wire::join(&[DCAP, parts.0.as_bytes(), &parts.1.to_bytes()]),
            Body::Simulated { digest, report_data } => {
                wire::join(&[SIMULATED, digest, report_data])
            }
        }
    }

    /// Reads what [`Self::to_bytes`] wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Refusal> {
        if bytes.len() > Self::MAX_BYTES {
            return Err(Refusal::Malformed("the evidence is larger than 128 KiB"));
        }
        match wire::split(bytes)?[..] {
            [DCAP, quote, collateral] => {
                Ok(Self::new(Quote::parse(quote)?, Collateral::from_bytes(collateral)?))
            }
            [SIMULATED, digest, report_data] => Ok(Self::simulated(
                digest.try_into().map_err(|_| wire::DAMAGED)?,
                report_data.try_into().map_err(|_| wire::DAMAGED)?,
            )),
            _ => Err(wire::DAMAGED),
        }
    }

    /// The quote, unless it is simulated.
    pub fn quote(&self) -> Option<&Quote> {
        match &self.0 {
            Body::Dcap(parts) => Some(&parts.0),
            Body::Simulated { .. } => None,
        }
    }

    /// The collateral, unless it is simulated.
    pub fn collateral(&self) -> Option<&Collateral> {
        match &self.0 {
            Body::Dcap(parts) => Some(&parts.1),
            Body::Simulated { .. } => None,
        }
    }

    /// Checks that at the Unix time `now` it is genuine under `anchor`, and was made for `expected`.
    pub fn verify(
        &self,
        anchor: &Anchor,
        expected: &ReportData,
        now: u64,
    ) -> Result<Verdict, Refusal> {
        let (verdict, report_data) = match &self.0 {
            Body::Dcap(parts) => {
                (dcap::verify(&parts.0, &parts.1, anchor, now)?, parts.0.report_data())
            }
            Body::Simulated { digest, report_data } if anchor.simulated => {
                (Verdict::simulated(*digest), report_data)
            }
            Body::Simulated { .. } => return Err(Refusal::SimulationForbidden),
        };
        if report_data == expected { Ok(verdict) } else { Err(Refusal::WrongReportData) }
    }
}

impl Verdict {
    fn simulated(digest: [u8; 32]) -> Self {
        Self {
            measurement: Measurement { kind: Kind::Simulated, digest },
            status: TcbStatus::UpToDate,
            evaluation: u32::MAX,
            expires: u64::MAX,
            advisories: Vec::new(),
            certificates: BTreeSet::new(),
        }
    }
}
