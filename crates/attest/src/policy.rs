//! What the validators approve.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::{Anchor, Kind, Measurement, Refusal, Revocations, Simulated, TcbStatus, Verdict};

const MAX_MEASUREMENTS: usize = 64;

/// Which genuine enclaves a chain admits. The default admits none.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Policy {
    /// The approved programs, 64 at most.
    pub measurements: BTreeSet<Measurement>,
    /// The states that a machine may be in.
    pub statuses: BTreeSet<TcbStatus>,
    /// The least TCB evaluation number, which Intel raises whenever it publishes a flaw. Until it
    /// is raised here too, older collateral still calls an unpatched machine up to date.
    pub min_evaluation: u32,
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            measurements: BTreeSet::new(),
            statuses: [TcbStatus::UpToDate].into(),
            min_evaluation: 0,
        }
    }
}

impl Policy {
    /// A development chain's policy, which approves the default [`Simulated`] attester.
    pub fn simulated() -> Self {
        Self { measurements: [Simulated::default().measurement()].into(), ..Self::default() }
    }

    /// Checks that a chain with this anchor can adopt the policy.
    pub fn validate(&self, anchor: &Anchor) -> Result<(), Refusal> {
        if self.measurements.len() > MAX_MEASUREMENTS {
            return Err(Refusal::Malformed("at most 64 measurements can be approved at once"));
        }
        if self.statuses.is_empty() {
            return Err(Refusal::Malformed("accept at least one TCB status, such as UpToDate"));
        }
        if !anchor.simulated && self.measurements.iter().any(|m| m.kind() == Kind::Simulated) {
            return Err(Refusal::SimulationForbidden);
        }
        Ok(())
    }

    /// Checks that an enclave with this verdict is admitted at the Unix time `now`.
    pub fn admits(
        &self,
        verdict: &Verdict,
        revocations: &Revocations,
        now: u64,
    ) -> Result<(), Refusal> {
        if !self.measurements.contains(&verdict.measurement) {
            return Err(Refusal::Unapproved(verdict.measurement));
        }
        if revocations.undermine(verdict) {
            return Err(Refusal::Revoked);
        }
        if now >= verdict.expires {
            return Err(Refusal::Expired { at: verdict.expires });
        }
        if verdict.evaluation < self.min_evaluation {
            let (found, required) = (verdict.evaluation, self.min_evaluation);
            return Err(Refusal::StaleEvaluation { found, required });
        }
        if !self.statuses.contains(&verdict.status) {
            return Err(Refusal::Status(verdict.status));
        }
        Ok(())
    }
}
