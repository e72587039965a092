//! Verification, on real quotes and on quotes under a test's own root.

mod formats;
mod hostile;
mod real;
mod refusals;
mod revocations;
mod simulated;

use cycles_attest::{Attester, Measurement, Policy, Refusal, ReportData, Verdict};
use cycles_test_pki::{Machine, Pki};

const DATA: ReportData = [7; 64];
const NOW: u64 = 1_800_000_000;

fn verify(pki: &Pki, machine: &Machine) -> Result<Verdict, Refusal> {
    machine.attest(&DATA).unwrap().verify(&pki.anchor(), &DATA, NOW)
}

fn approving(measurement: Measurement) -> Policy {
    Policy { measurements: [measurement].into(), ..Policy::default() }
}

#[track_caller]
fn assert_not_genuine<T: std::fmt::Debug>(result: Result<T, Refusal>, words: &str) {
    assert!(
        matches!(&result, Err(Refusal::NotGenuine(reason)) if reason.contains(words)),
        "expected {words:?}, got {result:?}"
    );
}
