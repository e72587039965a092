//! Bytes that anyone can put in a transaction.

use cycles_attest::{Anchor, Collateral, Evidence, Quote, Refusal, Revocations, Verdict};
use cycles_test_pki::Sample;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn verify(bytes: &[u8], sample: Sample) -> Result<Verdict, Refusal> {
    let evidence = Evidence::from_bytes(bytes)?;
    let claimed = evidence.quote().map_or([0; 64], |quote| *quote.report_data());
    evidence.verify(&Anchor::default(), &claimed, sample.time)
}

#[test]
fn no_field_of_a_signed_report_can_be_changed() {
    for (sample, signed) in [(Sample::TDX, 48 + 584), (Sample::SGX, 48 + 384)] {
        let (quote, collateral) = (sample.quote(), sample.collateral());
        // No field is shorter than two bytes, and few are shorter than eight.
        for at in (0..16).step_by(2).chain((16..signed).step_by(8)) {
            let mut bytes = quote.as_bytes().to_vec();
            bytes[at] ^= 0x10;
            let verdict = Quote::parse(&bytes).and_then(|quote| {
                verify(&Evidence::new(quote, collateral.clone()).to_bytes(), sample)
            });
            assert!(verdict.is_err(), "byte {at} of {sample:?}");
        }
    }
}

#[test]
fn damaged_evidence_is_refused_or_says_what_it_said() {
    let mut random = ChaCha8Rng::seed_from_u64(7);
    for sample in [Sample::TDX, Sample::SGX, Sample::TDX_EXTENDED] {
        let bytes = Evidence::new(sample.quote(), sample.collateral()).to_bytes();
        let genuine = verify(&bytes, sample).unwrap();
        let mut known = Revocations::default();
        known.learn(&Anchor::default(), &sample.collateral()).unwrap();

        for _ in 0..200 {
            let mut damaged = bytes.clone();
            let at = random.random_range(0..bytes.len() - 4);
            match random.random_range(0..8) {
                0 => damaged.truncate(at),
                1 => damaged[at..at + 4].fill(0xff),
                _ => damaged[at] ^= 1 << random.random_range(0..8),
            }
            match verify(&damaged, sample) {
                // Padding, and copies of the root's certificate, are signed by nobody.
                Ok(verdict) => assert_eq!(
                    (verdict.measurement, verdict.status, verdict.evaluation, verdict.expires),
                    (genuine.measurement, genuine.status, genuine.evaluation, genuine.expires),
                ),
                Err(refusal) => {
                    let words = refusal.to_string();
                    assert!(words.len() < 300 && !words.contains(char::is_control), "{words:?}");
                    assert!(!words.contains("gave up"), "dcap-qvl panicked on byte {at}");
                }
            }
            if let Ok(evidence) = Evidence::from_bytes(&damaged) {
                let learnt = known.learn(&Anchor::default(), evidence.collateral().unwrap());
                assert!(matches!(learnt, Ok(0) | Err(_)), "byte {at} revoked someone");
            }
        }
    }
}

#[test]
fn work_is_bounded_before_any_signature_is_checked() {
    let (quote, genuine) = (Sample::TDX.quote(), Sample::TDX.collateral());
    let refusal = |collateral| {
        let evidence = Evidence::new(quote.clone(), collateral);
        evidence.verify(&Anchor::default(), quote.report_data(), Sample::TDX.time).unwrap_err()
    };
    let chain = genuine.tcb_info_issuer_chain.repeat(2);
    let long = refusal(Collateral { tcb_info_issuer_chain: chain, ..genuine.clone() });
    assert!(long.to_string().contains("one to three"), "{long}");

    let deep = refusal(Collateral { tcb_info: "[".repeat(50_000), ..genuine.clone() });
    assert!(matches!(deep, Refusal::Malformed(_)), "{deep}");

    let huge = Collateral { pck_crl: vec![0; Collateral::MAX_BYTES], ..genuine };
    assert!(Collateral::from_bytes(&huge.to_bytes()).unwrap_err().to_string().contains("larger"));
    assert!(refusal(huge).to_string().contains("larger"));

    let mut padded = quote.as_bytes().to_vec();
    padded.resize(Quote::MAX_BYTES + 1, 0);
    assert!(Quote::parse(&padded).unwrap_err().to_string().contains("larger"));
    let flood = Evidence::from_bytes(&vec![1; Evidence::MAX_BYTES + 1]);
    assert!(flood.unwrap_err().to_string().contains("larger"));
}
