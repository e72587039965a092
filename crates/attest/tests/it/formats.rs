//! What is stored and sent.

use cycles_attest::{
    Anchor, Attester, Evidence, Measurement, Policy, Revocations, Simulated, TcbStatus,
};
use cycles_test_pki::Pki;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::json;

use crate::{DATA, verify};

fn assert_round_trips<T: Serialize + DeserializeOwned + PartialEq + std::fmt::Debug>(value: &T) {
    assert_eq!(serde_json::from_str::<T>(&serde_json::to_string(value).unwrap()).unwrap(), *value);
    assert_eq!(postcard::from_bytes::<T>(&postcard::to_stdvec(value).unwrap()).unwrap(), *value);
}

#[test]
fn what_the_ledger_stores_reads_back() {
    let pki = Pki::new();
    let mut machine = pki.machine(1);
    machine.revoked = vec![5, 6];
    let mut known = Revocations::default();
    known.learn(&pki.anchor(), &machine.collateral()).unwrap();
    assert_round_trips(&known);
    assert_round_trips(&verify(&pki, &machine).unwrap());
    assert_round_trips(&pki.anchor());
    assert_round_trips(&Policy::simulated());
}

#[test]
fn evidence_has_a_version_and_no_tail() {
    let measurement: Measurement = format!("simulated:{}", "05".repeat(32)).parse().unwrap();
    let evidence = Simulated::new(measurement).attest(&DATA).unwrap();
    let bytes = [&[1, 3, 9][..], b"simulated", &[32], &[5; 32], &[64], &DATA].concat();
    assert_eq!(evidence.to_bytes(), bytes);
    assert_eq!(Evidence::from_bytes(&bytes), Ok(evidence));
    assert!(Evidence::from_bytes(&[&bytes[..], &[0]].concat()).is_err());
    let newer = Evidence::from_bytes(&[&[2], &bytes[1..]].concat());
    assert!(newer.unwrap_err().to_string().contains("update"));
}

#[test]
fn statuses_are_spelt_as_intel_spells_them() {
    for status in TcbStatus::ALL {
        let theirs: dcap_qvl::TcbStatus = serde_json::from_value(json!(status)).unwrap();
        assert_eq!(theirs.to_string().parse(), Ok(*status));
    }
    assert!("Revoked".parse::<TcbStatus>().is_err());
}

#[test]
fn a_mistyped_policy_or_anchor_is_refused() {
    let digits = "ab".repeat(32);
    for policy in [
        json!({"measurement": []}),
        json!({"measurements": [digits]}),
        json!({"measurements": [format!("sev:{digits}")]}),
        json!({"measurements": [format!("tdx:{digits}00")]}),
        json!({"statuses": ["Revoked"]}),
    ] {
        assert!(serde_json::from_value::<Policy>(policy.clone()).is_err(), "{policy}");
    }
    assert!(serde_json::from_value::<Anchor>(json!({"root": "3000"})).is_err());

    let many = (0..65).map(|label| Measurement::simulated(&label.to_string())).collect();
    for policy in [
        Policy { measurements: many, ..Policy::default() },
        Policy { statuses: [].into(), ..Policy::default() },
    ] {
        assert!(policy.validate(&Anchor::simulated()).is_err());
    }
}
