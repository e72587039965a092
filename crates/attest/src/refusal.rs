//! Why evidence is refused.

use chrono::DateTime;

use crate::{Measurement, TcbStatus};

/// Why evidence, a verdict or a policy is refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// Bytes or text that are not what they claim to be.
    #[error("{0}")]
    Malformed(&'static str),
    /// A signature, a certificate or a claim of the hardware does not hold. The text is the
    /// verifying library's, and is for people only.
    #[error("the quote or its collateral does not verify: {0}")]
    NotGenuine(String),
    /// The chain's genesis does not allow simulated enclaves.
    #[error("this chain takes no simulated enclave: run on Intel TDX, or on a development chain")]
    SimulationForbidden,
    /// The host can read the enclave's memory.
    #[error("the enclave runs in debug mode, which shows its memory to the host: turn that off")]
    Debug,
    /// The quote was made for other keys, another chain or another block.
    #[error("the quote was made for other keys, another chain or another block: ask for a new one")]
    WrongReportData,
    /// The collateral has run out.
    #[error("the collateral expired at {}: fetch it anew and attest again", utc(*at))]
    Expired {
        /// The first second at which it did not hold.
        at: u64,
    },
    /// The collateral is dated after the time of the check.
    #[error("the collateral holds only from {}: try again then", utc(*from))]
    Premature {
        /// The first second at which it holds.
        from: u64,
    },
    /// The validators have not approved this program, or no longer do.
    #[error("the measurement {0} is not approved: run an approved image, or ask for a vote on it")]
    Unapproved(Measurement),
    /// The machine is not patched or configured as the validators require.
    #[error(
        "the machine's TCB status is {0}, which this chain does not accept: update the machine"
    )]
    Status(TcbStatus),
    /// The collateral judges the machine by an older list of flaws than the validators require.
    #[error(
        "the collateral has TCB evaluation number {found}, and this chain needs {required} or \
         more: fetch newer collateral"
    )]
    StaleEvaluation {
        /// The collateral's number.
        found: u32,
        /// The least that the chain takes.
        required: u32,
    },
    /// A certificate behind the quote is revoked.
    #[error(
        "a certificate behind the quote is revoked: fetch new collateral, or use another machine"
    )]
    Revoked,
}

fn utc(seconds: u64) -> String {
    let time = i64::try_from(seconds).ok().and_then(|seconds| DateTime::from_timestamp(seconds, 0));
    time.map_or_else(|| format!("Unix time {seconds}"), |time| time.to_string())
}
