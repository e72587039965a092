//! Quotes from Intel's hardware, under Intel's root.

use cycles_attest::{
    Anchor, Evidence, Kind, Policy, Quote, Refusal, Revocations, TcbStatus, Verdict,
};
use cycles_test_pki::{Pki, Sample};
use sha2::{Digest, Sha256};

use crate::{approving, assert_not_genuine};

fn verify_at(sample: Sample, anchor: &Anchor, now: u64) -> Result<Verdict, Refusal> {
    let quote = sample.quote();
    let sent = Evidence::new(quote.clone(), sample.collateral()).to_bytes();
    Evidence::from_bytes(&sent)?.verify(anchor, quote.report_data(), now)
}

fn verify(sample: Sample) -> Result<Verdict, Refusal> {
    verify_at(sample, &Anchor::default(), sample.time)
}

#[test]
fn real_tdx_quotes_verify() {
    for (sample, evaluation) in [(Sample::TDX, 17), (Sample::TDX_EXTENDED, 20)] {
        let verdict = verify(sample).unwrap();
        assert_eq!(verdict.measurement.kind(), Kind::Tdx);
        assert_eq!((verdict.status, verdict.evaluation), (TcbStatus::UpToDate, evaluation));
        let policy = approving(verdict.measurement);
        assert_eq!(policy.admits(&verdict, &Revocations::default(), sample.time), Ok(()));
    }
}

#[test]
fn a_real_sgx_quote_verifies_and_is_admitted_only_with_its_status() {
    let verdict = verify(Sample::SGX).unwrap();
    assert_eq!(verdict.measurement.kind(), Kind::Sgx);
    assert_eq!(verdict.advisories, ["INTEL-SA-00289", "INTEL-SA-00615"]);

    let status = TcbStatus::ConfigurationAndSwHardeningNeeded;
    let admits =
        |policy: &Policy| policy.admits(&verdict, &Revocations::default(), Sample::SGX.time);
    let mut policy = approving(verdict.measurement);
    assert_eq!(admits(&policy), Err(Refusal::Status(status)));
    policy.statuses.insert(status);
    assert_eq!(admits(&policy), Ok(()));
}

#[test]
fn a_machine_below_every_level_is_refused() {
    assert_not_genuine(verify(Sample::TDX_OUTDATED), "No matching TCB level");
}

#[test]
fn real_collateral_holds_from_its_last_issue_to_its_first_expiry() {
    // The quoting enclave's identity of 19 June 2025, 10:32:27; the list due on 19 July, 10:00:35.
    let (from, at) = (1_750_329_147, 1_752_919_235);
    let expiry = |now| verify_at(Sample::TDX, &Anchor::default(), now).map(|v| v.expires);
    assert_eq!(expiry(from - 1), Err(Refusal::Premature { from }));
    assert_eq!(expiry(from), Ok(at));
    assert_eq!(expiry(at - 1), Ok(at));
    assert_eq!(expiry(at), Err(Refusal::Expired { at }));
    assert_eq!(expiry(u64::MAX), Err(Refusal::Expired { at }));
    assert!(Refusal::Expired { at }.to_string().contains("2025-07-19 10:00:35 UTC"));
}

#[test]
fn a_real_quote_serves_no_other_report_data() {
    for sample in [Sample::TDX, Sample::SGX] {
        let mut other = *sample.quote().report_data();
        other[63] ^= 1;
        let evidence = Evidence::new(sample.quote(), sample.collateral());
        let verdict = evidence.verify(&Anchor::default(), &other, sample.time);
        assert_eq!(verdict, Err(Refusal::WrongReportData));
    }
}

#[test]
fn a_real_quote_needs_its_own_collateral_and_root() {
    let quote = Sample::TDX.quote();
    let mixed = Evidence::new(quote.clone(), Sample::SGX.collateral());
    let verdict = mixed.verify(&Anchor::default(), quote.report_data(), Sample::TDX.time);
    assert_not_genuine(verdict, "QE Identity");
    assert_not_genuine(verify_at(Sample::TDX, &Pki::new().anchor(), Sample::TDX.time), "CRL");
}

/// The places are those of Intel's `sgx_quote_4.h` and `sgx_report.h`, after a header of 48 bytes.
#[test]
fn a_measurement_is_the_documented_hash_of_the_quotes_bytes() {
    let tdx: &[_] = &[(136, 48), (328, 4 * 48), (184, 48), (280, 48), (120, 8), (128, 8)];
    let sgx: &[_] = &[(64, 32), (48, 16), (16, 4), (192, 64), (260, 2)];
    for (sample, kind, fields, size) in
        [(Sample::TDX, "tdx", tdx, 584), (Sample::SGX, "sgx", sgx, 384)]
    {
        // Most fields of the samples are zero, which would hide a wrong place.
        let mut bytes = sample.quote().as_bytes().to_vec();
        bytes[48..48 + size].iter_mut().enumerate().for_each(|(at, byte)| *byte = (at % 251) as u8);
        let mut hash = Sha256::new_with_prefix(format!("cycles/measurement/1/{kind}:"));
        fields.iter().for_each(|(start, length)| hash.update(&bytes[48 + start..][..*length]));
        let measurement = Quote::parse(&bytes).unwrap().registers().measurement();
        assert_eq!(measurement.to_string(), format!("{kind}:{}", hex::encode(hash.finalize())));
    }
}

#[test]
fn a_real_quote_names_the_collateral_that_it_needs() {
    for (sample, fmspc, authority) in
        [(Sample::TDX, "B0C06F000000", "platform"), (Sample::SGX, "00A067110000", "processor")]
    {
        let platform = sample.quote().platform().unwrap();
        assert_eq!((&*hex::encode_upper(platform.fmspc), platform.authority), (fmspc, authority));
    }
}

#[test]
fn intels_revocation_lists_are_learnt() {
    let mut known = Revocations::default();
    let mut learn = |sample: Sample| known.learn(&Anchor::default(), &sample.collateral());
    // As `openssl crl` counts them: 44 entries in June 2025, and 57 in October 2026.
    assert_eq!(learn(Sample::TDX), Ok(44));
    assert_eq!(learn(Sample::TDX_EXTENDED), Ok(13));
    assert_eq!(learn(Sample::TDX), Ok(0));
    assert_eq!(learn(Sample::SGX), Ok(0));

    let verdict = verify(Sample::TDX).unwrap();
    assert_eq!(approving(verdict.measurement).admits(&verdict, &known, Sample::TDX.time), Ok(()));
}
