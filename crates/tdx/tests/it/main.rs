//! Getting Intel's real collateral from a service on loopback, and from files.

use cycles_attest::{Anchor, Evidence};
use cycles_tdx::Source;
use cycles_test_pki::{Sample, serve};

fn source(text: &str) -> Source {
    text.parse().unwrap()
}

#[test]
fn collateral_from_a_service_still_verifies() {
    for (sample, authority, path) in
        [(Sample::TDX, "platform", ""), (Sample::SGX, "processor", "/sgx/certification/v4/")]
    {
        let quote = sample.quote();
        let url = serve(&sample.collateral(), authority) + path;
        let collateral = source(&url).collateral(&quote).unwrap();
        assert_eq!(collateral, sample.collateral());
        let evidence = Evidence::new(quote.clone(), collateral);
        evidence.verify(&Anchor::default(), quote.report_data(), sample.time).unwrap();
    }
}

#[test]
fn a_service_that_does_not_know_the_machine_is_named() {
    let url = serve(&Sample::TDX_OUTDATED.collateral(), "platform");
    let error = source(&url).collateral(&Sample::TDX.quote()).unwrap_err().to_string();
    assert!(
        error.contains(&format!("{url}/tdx/certification/v4/tcb?fmspc=B0C06F000000")),
        "{error}"
    );
    assert!(error.contains("404"), "{error}");
}

#[test]
fn an_endless_answer_is_cut_off() {
    let mut collateral = Sample::TDX.collateral();
    collateral.pck_crl = vec![0; 1 << 20];
    let result = source(&serve(&collateral, "platform")).collateral(&Sample::TDX.quote());
    assert!(result.is_err_and(|error| error.to_string().contains("limit")));
}

#[test]
fn a_file_is_read_and_never_quoted() {
    let sample = Sample::TDX_EXTENDED;
    let read = |path: &std::path::Path| source(path.to_str().unwrap()).collateral(&sample.quote());
    assert_eq!(read(&sample.collateral_path()).unwrap(), sample.collateral());

    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, r#""a secret""#).unwrap();
    let error = read(file.path()).unwrap_err().to_string();
    assert!(error.contains("not collateral") && !error.contains("secret"), "{error}");
}
