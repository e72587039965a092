//! The attester for development.

use cycles_attest::{Anchor, Attester, Kind, Measurement, Policy, Refusal, Revocations, Simulated};
use cycles_test_pki::Pki;

use crate::{DATA, NOW, approving};

#[test]
fn only_a_genesis_that_says_so_takes_a_simulated_enclave() {
    let evidence = Simulated::default().attest(&DATA).unwrap();
    for anchor in [Anchor::default(), Pki::new().anchor()] {
        assert_eq!(evidence.verify(&anchor, &DATA, NOW), Err(Refusal::SimulationForbidden));
        assert_eq!(Policy::simulated().validate(&anchor), Err(Refusal::SimulationForbidden));
    }
    let verdict = evidence.verify(&Anchor::simulated(), &DATA, NOW).unwrap();
    assert_eq!(Policy::simulated().validate(&Anchor::simulated()), Ok(()));
    assert_eq!(Policy::simulated().admits(&verdict, &Revocations::default(), NOW), Ok(()));
}

#[test]
fn any_anchor_but_intels_is_told_apart() {
    assert!(Anchor::default().is_intel_only());
    assert!(!Anchor::simulated().is_intel_only());
    assert!(!Pki::new().anchor().is_intel_only());
}

#[test]
fn a_simulated_enclave_is_held_to_its_report_data_and_measurement() {
    let other = Measurement::simulated("other");
    let evidence = Simulated::new(other).attest(&DATA).unwrap();
    assert_eq!(evidence.verify(&Anchor::simulated(), &[8; 64], NOW), Err(Refusal::WrongReportData));
    let verdict = evidence.verify(&Anchor::simulated(), &DATA, NOW).unwrap();
    let admitted = Policy::simulated().admits(&verdict, &Revocations::default(), NOW);
    assert_eq!(admitted, Err(Refusal::Unapproved(other)));
}

#[test]
fn a_simulated_enclave_cannot_pass_for_hardware() {
    let hardware = Pki::new().machine(1).measurement();
    let evidence = Simulated::new(hardware).attest(&DATA).unwrap();
    let verdict = evidence.verify(&Anchor::simulated(), &DATA, NOW).unwrap();
    assert_eq!(verdict.measurement.kind(), Kind::Simulated);
    let admitted = approving(hardware).admits(&verdict, &Revocations::default(), NOW);
    assert_eq!(admitted, Err(Refusal::Unapproved(verdict.measurement)));
}
