//! Quotes that are well signed, and wrong in one way each.

use cycles_attest::{Anchor, Attester, Evidence, Policy, Quote, Refusal, Revocations, TcbStatus};
use cycles_test_pki::{Pki, Sample};

use crate::{DATA, NOW, approving, assert_not_genuine, verify};

#[test]
fn a_quote_holds_only_under_its_own_root() {
    let pki = Pki::new();
    let machine = pki.machine(1);
    assert_eq!(verify(&pki, &machine).unwrap().measurement, machine.measurement());

    let evidence = machine.attest(&DATA).unwrap();
    for anchor in [Anchor::default(), Anchor::simulated(), Pki::new().anchor()] {
        assert_not_genuine(evidence.verify(&anchor, &DATA, NOW), "root CA CRL");
    }
    let stranger = Evidence::new(Pki::new().machine(1).quote(&DATA), machine.collateral());
    assert_not_genuine(stranger.verify(&pki.anchor(), &DATA, NOW), "certificate chain");
}

#[test]
fn debug_mode_is_refused() {
    let pki = Pki::new();
    let mut machine = pki.machine(1);
    machine.debug = true;
    assert_eq!(verify(&pki, &machine), Err(Refusal::Debug));

    let mut sgx = Sample::SGX.quote().as_bytes().to_vec();
    sgx[48 + 48] |= 2;
    let evidence = Evidence::new(Quote::parse(&sgx).unwrap(), Sample::SGX.collateral());
    assert_eq!(evidence.verify(&Anchor::default(), &DATA, Sample::SGX.time), Err(Refusal::Debug));
}

#[test]
fn a_trust_domain_that_the_host_can_move_or_tamper_with_is_refused() {
    let pki = Pki::new();
    let machine = pki.machine(1);
    let with_attribute_flipped = |bit: usize| {
        let quote = machine.quote_with(&DATA, |report| report[120 + bit / 8] ^= 1 << (bit % 8));
        Evidence::new(quote, machine.collateral()).verify(&pki.anchor(), &DATA, NOW)
    };
    assert_eq!(with_attribute_flipped(4), Err(Refusal::Debug));
    assert_not_genuine(with_attribute_flipped(17), "SERVTD_EXT");
    assert_not_genuine(with_attribute_flipped(28), "SEPT_VE_DISABLE");
    assert_not_genuine(with_attribute_flipped(29), "migration");
}

#[test]
fn a_machine_nested_in_a_trust_domain_is_refused() {
    let mut bytes = Sample::TDX_EXTENDED.quote().as_bytes().to_vec();
    bytes[54 + 648] = 1;
    assert!(Quote::parse(&bytes).unwrap_err().to_string().contains("nested"));
}

#[test]
fn another_kernel_on_the_same_firmware_is_not_approved() {
    let pki = Pki::new();
    let mut machine = pki.machine(1);
    let policy = approving(machine.measurement());
    let admits = |verdict| policy.admits(&verdict, &Revocations::default(), NOW);
    assert_eq!(admits(verify(&pki, &pki.machine(2)).unwrap()), Ok(()));
    machine.image = 1;
    assert_eq!(
        admits(verify(&pki, &machine).unwrap()),
        Err(Refusal::Unapproved(machine.measurement()))
    );
}

#[test]
fn each_status_needs_its_own_approval() {
    let pki = Pki::new();
    let mut machine = pki.machine(1);
    // Intel lists no level under the two statuses that advise a relaunch.
    for &status in &TcbStatus::ALL[1..6] {
        machine.status = status;
        let verdict = verify(&pki, &machine).unwrap();
        let mut policy = approving(verdict.measurement);
        let none = Revocations::default();
        assert_eq!(policy.admits(&verdict, &none, NOW), Err(Refusal::Status(status)));
        policy.statuses.insert(status);
        assert_eq!(policy.admits(&verdict, &none, NOW), Ok(()));
    }
}

#[test]
fn a_signed_statement_that_revokes_the_level_or_is_for_other_machines_is_refused() {
    let pki = Pki::new();
    let machine = pki.machine(1);
    for (from, to, reason) in [
        ("UpToDate", "Revoked", "Revoked"),
        (r#""fmspc":"00"#, r#""fmspc":"01"#, "Fmspc"),
        (r#""pceId":"0000""#, r#""pceId":"0001""#, "another kind of machine"),
        (r#""tcbType":0"#, r#""tcbType":1"#, "another kind of machine"),
    ] {
        let mut collateral = machine.collateral();
        collateral.tcb_info = collateral.tcb_info.replace(from, to);
        collateral.tcb_info_signature = machine.sign_statement(&collateral.tcb_info);
        let evidence = Evidence::new(machine.quote(&DATA), collateral);
        assert_not_genuine(evidence.verify(&pki.anchor(), &DATA, NOW), reason);
    }
}

#[test]
fn a_revocation_list_from_the_future_is_refused() {
    let pki = Pki::new();
    let (machine, mut later) = (pki.machine(1), pki.machine(1));
    later.issued = NOW + 1;
    let mut collateral = machine.collateral();
    collateral.pck_crl = later.collateral().pck_crl;
    let verdict = Evidence::new(machine.quote(&DATA), collateral).verify(&pki.anchor(), &DATA, NOW);
    assert_eq!(verdict, Err(Refusal::Premature { from: NOW + 1 }));
}

#[test]
fn a_verdict_lapses_with_its_collateral_its_evaluation_or_its_measurement() {
    let pki = Pki::new();
    let mut machine = pki.machine(1);
    (machine.expires, machine.evaluation) = (NOW + 10, 17);
    let verdict = verify(&pki, &machine).unwrap();
    let admits = |policy: &Policy, now| policy.admits(&verdict, &Revocations::default(), now);

    let mut policy = Policy { min_evaluation: 17, ..approving(verdict.measurement) };
    assert_eq!(admits(&policy, NOW + 9), Ok(()));
    assert_eq!(admits(&policy, NOW + 10), Err(Refusal::Expired { at: NOW + 10 }));
    policy.min_evaluation = 18;
    assert_eq!(admits(&policy, NOW), Err(Refusal::StaleEvaluation { found: 17, required: 18 }));
    assert_eq!(admits(&Policy::default(), NOW), Err(Refusal::Unapproved(verdict.measurement)));
}

#[test]
fn the_older_of_two_statements_gives_the_evaluation_number() {
    let pki = Pki::new();
    let (old, mut new) = (pki.machine(1), pki.machine(1));
    new.evaluation = 20;
    let (stale, mut collateral) = (old.collateral(), new.collateral());
    (collateral.tcb_info, collateral.tcb_info_signature) =
        (stale.tcb_info, stale.tcb_info_signature);
    let verdict = Evidence::new(new.quote(&DATA), collateral).verify(&pki.anchor(), &DATA, NOW);
    assert_eq!(verdict.unwrap().evaluation, old.evaluation);
}
