//! `cycles-enclave` against a real node.

use std::fs::{self, File};
use std::net::TcpListener;
use std::path::Path;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use cycles_client::{Evidence, Http, Trust, ask};
use cycles_ledger::query::GetStatus;
use cycles_node::{Embedded, Options};

use crate::firms::{CHAIN, PATIENCE, address, debt, declare, freeze, genesis, set_offs};

fn program(folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cycles-enclave"));
    command.current_dir(folder).args(["--home", "enclave"]);
    command
}

/// Dropping it is `kill -9`.
struct Running(Child);

impl Running {
    fn start(folder: &Path, url: &str, format: &str) -> Self {
        let log = File::options().create(true).append(true).open(folder.join("log")).unwrap();
        let mut command = program(folder);
        command.args(["--node", url, "--shard-rows", "128", "--log-format", format]);
        command.args(["--genesis", "node/config/genesis.json", "--attester", "simulated"]);
        command.stdout(log.try_clone().unwrap());
        Self(command.stderr(log).spawn().unwrap())
    }

    fn until(&mut self, what: &str, holds: impl Fn() -> bool) {
        let start = Instant::now();
        while !holds() {
            assert_eq!(self.0.try_wait().unwrap(), None, "it ended before {what}");
            assert!(start.elapsed() < PATIENCE, "waited in vain for {what}");
            std::thread::sleep(Duration::from_millis(5));
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[test]
fn it_outlasts_a_node_that_is_away_and_its_own_death_and_tells_nothing() {
    let temporary = tempfile::tempdir().unwrap();
    let folder = temporary.path();
    let log = || fs::read_to_string(folder.join("log")).unwrap();
    let account = program(folder).arg("--account").output().unwrap().stdout;
    let mut genesis = genesis();
    genesis.operators = vec![String::from_utf8(account).unwrap().trim().parse().unwrap()];
    let mut options = Options::default();
    let embedded = Embedded::start(&folder.join("node"), CHAIN, &genesis, options).unwrap();
    let (url, node) = (embedded.url(), Http::new(&embedded.url()).unwrap());

    let mut enclave = Running::start(folder, &url, "text");
    enclave.until("its key", || ask(&node, &GetStatus).unwrap().epochs.enclave.is_some());
    let invoice = |number| debt("Bo", 48_151_623, None).with_reference(&format!("INV-{number}"));
    let records = declare(&node, "Ana", &(0..150).map(invoice).collect::<Vec<_>>());
    declare(&node, "Bo", &[debt("Ana", 31_415_926, None)]);

    // The port stays taken meanwhile, so that nothing else gets it.
    options.listen = url.trim_start_matches("http://").parse().unwrap();
    embedded.stop().unwrap();
    let closed = TcpListener::bind(options.listen).unwrap();
    closed.set_nonblocking(true).unwrap();
    enclave.until("a warning", || {
        drop(closed.accept());
        log().contains("keeps trying")
    });
    drop(closed);
    let _embedded = Embedded::open(&folder.join("node"), options).unwrap();

    let node = Http::new(&url).unwrap();
    freeze(&node);
    enclave.until("a shard", || log().contains("proved shard 1 of"));
    drop(enclave);
    let mut enclave = Running::start(folder, &url, "json");
    enclave
        .until("the settlement", || ask(&node, &GetStatus).unwrap().epochs.last_settled == Some(0));
    assert_eq!(set_offs(&node, 0, &records).iter().sum::<u128>(), 31_415_926);

    let key = cycles_ledger::keys::settlement(0);
    let evidence = Evidence::fetch(&node, key.substore.name(), &key.bytes, PATIENCE).unwrap();
    let trust =
        Trust::from_genesis(&fs::read(folder.join("node/config/genesis.json")).unwrap()).unwrap();
    let signed = evidence.verify(&trust, key.substore.name(), &key.bytes).unwrap();
    assert_eq!(key.decode(signed.value).unwrap().epoch, 0);

    enclave.until("its second warning", || log().matches("RUNS UNPROTECTED").count() == 2);
    assert_eq!(log().matches(r#""message":"THIS ENCLAVE RUNS UNPROTECTED"#).count(), 1);
    let [ana, bo] = ["Ana", "Bo"].map(|firm| address(firm).to_string());
    for secret in ["INV-", "48151623", "31415926", "481516.23", "314159.26", &ana, &bo] {
        assert!(!log().contains(secret), "{secret} is in {}", log());
    }
}

#[test]
fn wrong_usage_and_a_missing_key_are_told_apart() {
    let folder = tempfile::tempdir().unwrap();
    for (flags, status, words) in [
        (["--shard-rows", "100"], 2, "a power of two"),
        (["--node", "ftp://localhost"], 2, "not the address of a node"),
        (["--operator-key", "missing.key"], 1, "missing.key"),
    ] {
        // With --account it ends by itself, whatever it makes of the other flags.
        let output = program(folder.path()).arg("--account").args(flags).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(status) && said.contains(words), "{said}");
    }
    assert!(!folder.path().join("enclave").exists());
}

#[test]
fn it_does_not_start_without_a_genesis_and_an_attester() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("other.json"), "{}").unwrap();
    for (flags, status, words) in [
        ("--attester simulated", 2, "--genesis"),
        ("--genesis other.json", 2, "--attester"),
        ("--genesis other.json --attester tdx", 2, "--collateral"),
        ("--genesis other.json --attester simulated", 1, "not a chain's genesis.json"),
    ] {
        let output = program(folder.path()).args(flags.split(' ')).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(status) && said.contains(words), "{said}");
    }
}
