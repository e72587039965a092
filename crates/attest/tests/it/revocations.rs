//! What the chain remembers of revoked certificates.

use cycles_attest::{Anchor, Collateral, Refusal, Revocations};
use cycles_test_pki::{Machine, Pki};

use crate::{NOW, approving, assert_not_genuine, verify};

fn admitted(pki: &Pki, machine: &Machine, known: &Revocations) -> Result<(), Refusal> {
    approving(machine.measurement()).admits(&verify(pki, machine)?, known, NOW)
}

#[test]
fn a_machine_that_its_own_collateral_revokes_is_refused() {
    let pki = Pki::new();
    for (machines, authorities) in
        [(vec![200], vec![]), (vec![], vec![Pki::AUTHORITY]), (vec![], vec![Pki::SIGNER])]
    {
        let mut machine = pki.machine(200);
        (machine.revoked, machine.revoked_by_root) = (machines, authorities);
        assert_eq!(verify(&pki, &machine), Err(Refusal::Revoked));
    }
}

#[test]
fn stale_collateral_does_not_undo_a_revocation() {
    let pki = Pki::new();
    let (broken, mut sound) = (pki.machine(Pki::SIGNER), pki.machine(9));
    let mut known = Revocations::default();
    assert_eq!(admitted(&pki, &broken, &known), Ok(()));

    // It shares its serial number with the signer of collateral, which has another issuer.
    sound.revoked = vec![Pki::SIGNER];
    assert_eq!(known.learn(&pki.anchor(), &sound.collateral()), Ok(1));
    assert_eq!(known.learn(&pki.anchor(), &broken.collateral()), Ok(0));
    assert_eq!(admitted(&pki, &broken, &known), Err(Refusal::Revoked));
    assert_eq!(admitted(&pki, &sound, &known), Ok(()));
}

#[test]
fn a_revoked_authority_or_signer_takes_its_machines_with_it() {
    let pki = Pki::new();
    for serial in [Pki::AUTHORITY, Pki::SIGNER] {
        let mut reporter = pki.machine(8);
        reporter.revoked_by_root = vec![serial];
        let mut known = Revocations::default();
        assert_eq!(known.learn(&pki.anchor(), &reporter.collateral()), Ok(1));
        assert_eq!(admitted(&pki, &pki.machine(9), &known), Err(Refusal::Revoked));
    }
}

#[test]
fn a_revoked_authority_revokes_nobody() {
    let pki = Pki::new();
    let mut reporter = pki.machine(8);
    let mut known = Revocations::default();
    (reporter.revoked, reporter.revoked_by_root) = (vec![9], vec![Pki::AUTHORITY]);
    assert_eq!(known.learn(&pki.anchor(), &reporter.collateral()), Ok(1));
    reporter.revoked_by_root.clear();
    assert_eq!(known.learn(&pki.anchor(), &reporter.collateral()), Ok(0));
}

#[test]
fn a_forged_list_revokes_nobody() {
    let pki = Pki::new();
    let genuine = pki.machine(8).collateral();
    let mut forger = Pki::new().machine(8);
    (forger.revoked, forger.revoked_by_root) = (vec![9], vec![Pki::SIGNER]);
    let forged = forger.collateral();

    let mut known = Revocations::default();
    for collateral in [
        Collateral { root_ca_crl: forged.root_ca_crl.clone(), ..genuine.clone() },
        Collateral { pck_crl: forged.pck_crl.clone(), ..genuine.clone() },
        Collateral { root_ca_crl: genuine.root_ca_crl.clone(), ..forged.clone() },
    ] {
        assert_not_genuine(known.learn(&pki.anchor(), &collateral), "not signed");
    }
    assert_not_genuine(known.learn(&Anchor::default(), &forged), "not signed");
    assert_eq!(known.count(), 0);
}
