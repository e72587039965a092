//! `cyclesd attestation` on real quotes, and a chain that takes only hardware.

use std::fs;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use cycles_client::{Http, Node, ask};
use cycles_enclave::{Enclave, create_operator_key, read_genesis};
use cycles_ledger::Genesis;
use cycles_ledger::attest::{Collateral, Policy};
use cycles_ledger::query::GetStatus;
use cycles_node::{Embedded, Options};
use cycles_test_pki::{Pki, Sample, serve};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::firms::owing;
use crate::process::{cyclesd, eventually, succeed};
use crate::setup::refusal;
use crate::support::text;

fn folder_with(sample: Sample) -> TempDir {
    let folder = TempDir::new().unwrap();
    fs::copy(sample.quote_path(), folder.path().join("quote")).unwrap();
    fs::copy(sample.collateral_path(), folder.path().join("intel.json")).unwrap();
    folder
}

fn json_of(folder: &Path, arguments: &str) -> Value {
    serde_json::from_str(&succeed(&mut cyclesd(folder, &format!("{arguments} --json")))).unwrap()
}

#[test]
fn a_quote_is_called_genuine_only_once_it_is_verified() {
    let folder = folder_with(Sample::SGX);
    let folder = folder.path();
    assert!(succeed(&mut cyclesd(folder, "attestation show quote")).starts_with("NOT VERIFIED"));

    let digits = hex::encode(Sample::SGX.quote().as_bytes()) + "\n";
    fs::write(folder.join("quote.hex"), digits).unwrap();
    let show = "attestation show quote.hex --collateral intel.json";
    let said = succeed(&mut cyclesd(folder, &format!("{show} --at {}", Sample::SGX.time)));
    for words in ["is genuine", "ConfigurationAndSWHardeningNeeded", "SA-00615", "2025-07-19"] {
        assert!(said.contains(words), "{said}");
    }
    assert!(refusal(folder, &format!("{show} --at 1800000000")).contains("expired at 2025-07-19"));
    assert!(refusal(folder, "attestation show intel.json").contains("not an SGX or TDX quote"));
}

#[test]
fn the_registers_of_a_real_quote_give_its_measurement() {
    let folder = folder_with(Sample::TDX);
    let shown = json_of(folder.path(), "attestation show quote");
    let flag = |name| format!("--{name} {}", text(&shown["registers"][name]));
    let flags = ["mrtd", "rtmr0", "rtmr1", "rtmr2", "xfam"].map(flag).join(" ");
    let measured = succeed(&mut cyclesd(folder.path(), &format!("attestation measure {flags}")));
    assert_eq!(measured, Sample::TDX.quote().registers().measurement().to_string());
    assert_eq!(shown["measurement"], measured);
}

#[test]
fn collateral_is_written_only_if_it_verifies() {
    let folder = folder_with(Sample::TDX);
    let fetch = |collateral: &Collateral| {
        let (url, time) = (serve(collateral, "platform"), Sample::TDX.time);
        format!("attestation collateral quote --out got.json --from {url} --at {time}")
    };
    let mut collateral = Sample::TDX.collateral();
    assert!(succeed(&mut cyclesd(folder.path(), &fetch(&collateral))).contains("2025-07-19"));

    collateral.tcb_info = collateral.tcb_info.replace("OutOfDate", "UpToDate");
    assert!(refusal(folder.path(), &fetch(&collateral)).contains("Signature is invalid"));
    let kept = fs::read(folder.path().join("got.json")).unwrap();
    assert_eq!(serde_json::from_slice::<Collateral>(&kept).unwrap(), Sample::TDX.collateral());
}

#[test]
fn a_testnet_with_a_measurement_takes_only_intels_hardware() {
    let folder = TempDir::new().unwrap();
    let measurement = Sample::TDX.quote().registers().measurement();
    let testnet = "testnet --out net --validators 1 --first-port 0 --measurement";
    let simulated = format!("{testnet} simulated:{}", "00".repeat(32));
    assert!(refusal(folder.path(), &simulated).contains("simulated"));

    let said = succeed(&mut cyclesd(folder.path(), &format!("{testnet} {measurement}")));
    assert!(said.contains("--attester tdx"), "{said}");
    let genesis = fs::read(folder.path().join("net/node0/config/genesis.json")).unwrap();
    let state = serde_json::from_slice::<Value>(&genesis).unwrap()["app_state"].take();
    let genesis: Genesis = serde_json::from_value(state).unwrap();
    assert!(genesis.anchor.is_intel_only());
    assert_eq!(genesis.attestation.measurements, [measurement].into());
}

/// Quotes in Intel's format, the real enclave and the real node.
#[test]
fn an_enclave_with_a_quote_settles_until_its_machine_is_reported_revoked() {
    let folder = TempDir::new().unwrap();
    let folder = folder.path();
    let key = |name: &str| create_operator_key(&folder.join(name)).unwrap();
    let (pki, operator) = (Pki::new(), key("operator.key"));
    let mut genesis = Genesis::development("EUR", key("admin.key").id());
    (genesis.operators, genesis.anchor) = (vec![operator.id()], pki.anchor());
    genesis.attestation =
        Policy { measurements: [pki.machine(9).measurement()].into(), ..Policy::default() };
    genesis.parameters.epoch_seconds = 86_400;
    let node = Embedded::start(folder, "test-1", &genesis, Options::default()).unwrap();
    let (client, url) = (Http::new(&node.url()).unwrap(), node.url());
    let trust = read_genesis(&folder.join("config/genesis.json")).unwrap();
    let mut enclave = Enclave::new(trust, operator, pki.machine(9));

    static STOP: AtomicBool = AtomicBool::new(false);
    let its_client = client.clone();
    let running = std::thread::spawn(move || enclave.run(&its_client, &STOP));
    let role = || json_of(folder, &format!("enclaves --node {url}"))["enclaves"][0]["role"].clone();
    eventually("a key", || (role() == "ready").then_some(()));
    let status = ask(&client, &GetStatus).unwrap();
    client.broadcast(&owing(&status, 0, &[(1, 100)])).unwrap();
    let closed = succeed(&mut cyclesd(folder, &format!("close --home . --node {url}")));
    assert!(closed.starts_with("Epoch 0 settled"), "{closed}");

    let mut witness = pki.machine(10);
    witness.revoked = vec![9];
    fs::write(folder.join("lists.json"), json!(witness.collateral()).to_string()).unwrap();
    let report = format!("attestation report lists.json --key-file admin.key --node {url}");
    assert!(succeed(&mut cyclesd(folder, &report)).contains("new revocations"));
    assert_eq!(role(), "lapsed");
    assert!(succeed(&mut cyclesd(folder, &report)).contains("knew of all"));
    STOP.store(true, Ordering::Relaxed);
    running.join().unwrap();
}
