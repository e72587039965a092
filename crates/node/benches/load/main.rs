//! Admits intents in batches of 100 over the RPC, and settles them in one epoch. See `benches/node`.

#[path = "../../tests/it/firms.rs"]
mod firms;
mod overhead;
#[path = "../../tests/it/process.rs"]
mod process;

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Instant;

use cycles_client::{Http, Node, TxHash, ask, await_block};
use cycles_enclave::{Enclave, read_genesis, read_operator_key};
use cycles_ledger::query::{GetHistory, GetSettlement, GetStatus};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use rayon::prelude::*;
use serde_json::Value;
use tempfile::TempDir;

use crate::process::{PATIENCE, Process, cyclesd, eventually, provide, succeed};

const BATCH: usize = 100;
const SENDERS: usize = 16;
const TARGET_PER_SECOND: f64 = 5_000.0;
const FLAGS: &str = "--epoch 86400";

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let intents = arguments.get(1).map_or(Some(100_000), |count| count.parse::<usize>().ok());
    let batches = intents.map(|intents| intents / BATCH).filter(|batches| *batches >= 2);
    let folder = TempDir::new().unwrap();
    match (arguments.first().map_or("dev", String::as_str), batches) {
        ("dev", Some(batches)) => return dev(folder.path(), batches),
        ("network", Some(batches)) => network(folder.path(), batches),
        ("overhead", Some(batches)) => return overhead::compare(folder.path(), batches),
        _ => {
            eprintln!("usage: benches/node [dev | network | overhead] [INTENTS, at least 200]");
            return ExitCode::from(2);
        }
    }
    ExitCode::SUCCESS
}

fn dev(folder: &Path, batches: usize) -> ExitCode {
    println!("One embedded validator, with its enclave and its clients, on this machine");
    let (mut dev, url) = Process::dev(folder, FLAGS);
    let nodes = [Http::new(&url).unwrap()];
    let rate = admit(&nodes, batches);
    settle(&nodes, folder, "cycles-dev");
    assert!(dev.terminate().success());
    show_size("on disk, with every block", &folder.join("cycles-dev/data"));
    if rate < TARGET_PER_SECOND {
        eprintln!("The target of {TARGET_PER_SECOND} intents a second was missed.");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn network(folder: &Path, batches: usize) {
    println!("Four validators on CometBFT, with their enclave and their clients, on this machine");
    let cometbft = provide("build-cometbft");
    let written =
        succeed(&mut cyclesd(folder, &format!("testnet --out . --first-port 0 --json {FLAGS}")));
    let written: Value = serde_json::from_str(&written).unwrap();
    let mut processes =
        [0, 1, 2, 3].map(|at| Process::node(folder, &format!("node{at}"), &cometbft));
    let nodes =
        [0, 1, 2, 3].map(|at| Http::new(written["nodes"][at]["rpc"].as_str().unwrap()).unwrap());
    for (process, node) in processes.iter_mut().zip(&nodes) {
        process.until("a block", || node.status().ok().filter(|status| status.height > 0));
    }
    let operator = read_operator_key(&folder.join("enclave/operator.key")).unwrap();
    let trust = read_genesis(&folder.join("node0/config/genesis.json")).unwrap();
    let (mut enclave, node) =
        (Enclave::open(&folder.join("enclave"), trust, operator).unwrap(), nodes[0].clone());
    std::thread::spawn(move || enclave.run(&node, &AtomicBool::new(false)));

    admit(&nodes, batches);
    settle(&nodes, folder, ".");
    for process in &mut processes {
        assert!(process.terminate().success());
    }
    show_size("on disk, the state and the history", &folder.join("node0/data/cycles.redb"));
    show_size("on disk, with CometBFT's files", &folder.join("node0/data"));
}

/// Each firm owes a hundred random others. Gives the intents a second.
fn admit(nodes: &[Http], firms: usize) -> f64 {
    let status = eventually("the enclave's key", || {
        ask(&nodes[0], &GetStatus).ok().filter(|status| status.epochs.enclave.is_some())
    });
    let batch = |firm| {
        let mut rng = StdRng::seed_from_u64(firm as u64);
        let debt = |_| ((firm + rng.random_range(1..firms)) % firms, rng.random_range(1..100_000));
        firms::owing(&status, firm, &(0..BATCH).map(debt).collect::<Vec<_>>())
    };
    let (intents, started) = (firms * BATCH, Instant::now());
    let transactions: Vec<_> = (0..firms).into_par_iter().map(batch).collect();
    show_time(&format!("sealing and proving {intents} intents"), started);
    show_bytes("their transactions", transactions.iter().map(|bytes| bytes.len() as u64).sum());

    let (next, started) = (AtomicUsize::new(0), Instant::now());
    std::thread::scope(|scope| {
        for node in nodes.iter().cycle().take(SENDERS) {
            scope.spawn(|| {
                while let Some(bytes) = transactions.get(next.fetch_add(1, Ordering::Relaxed)) {
                    eventually("room in the mempool", || match node.broadcast(bytes) {
                        Err(error) if error.is_transient() => None,
                        sent => Some(sent),
                    })
                    .unwrap_or_else(|error| panic!("{}: {error}", TxHash::of(bytes)));
                }
            });
        }
    });
    for node in nodes {
        let has_all = || (ask(node, &GetStatus).ok()?.open_records == intents as u64).then_some(());
        eventually("every intent to be on disk", has_all);
    }
    let rate = intents as f64 / started.elapsed().as_secs_f64();
    show_time("admitting them", started);
    println!("{:<44}{rate:>10.0}", "intents a second");
    show_bytes("the history so far", history_bytes(&nodes[0]));
    rate
}

fn settle(nodes: &[Http], folder: &Path, home: &str) {
    let started = Instant::now();
    succeed(&mut cyclesd(folder, &format!("close --wait 14400 --home {home}")));
    let settlement = ask(&nodes[0], &GetSettlement(0)).unwrap().unwrap();
    let signed = |node| {
        await_block(node, settlement.height + 1, PATIENCE).unwrap();
        assert_eq!(ask(node, &GetSettlement(0)).unwrap().as_ref(), Some(&settlement));
        Node::signed_header(node, settlement.height + 1).unwrap().unwrap().header.app_hash
    };
    let hashes: Vec<_> = nodes.iter().map(signed).collect();
    assert!(hashes.iter().all(|hash| *hash == hashes[0]));
    show_time("from the freeze to the signed settlement", started);
    println!("{:<44}{:>10}", "notices", settlement.notices);
    println!(
        "{:<44}{:>10}",
        "records carried over",
        ask(&nodes[0], &GetStatus).unwrap().open_records
    );
    show_bytes("the history", history_bytes(&nodes[0]));
}

fn history_bytes(node: &Http) -> u64 {
    let (mut from, mut bytes) = (0, 0);
    loop {
        let page = ask(node, &GetHistory { from }).unwrap();
        from += page.entries.len() as u64;
        bytes += page.entries.iter().map(|entry| entry.0.len() as u64).sum::<u64>();
        if from >= page.length {
            return bytes;
        }
    }
}

fn show_time(what: &str, started: Instant) {
    println!("{what:<44}{:>10.2} s", started.elapsed().as_secs_f64());
}

fn show_bytes(what: &str, bytes: u64) {
    println!("{what:<44}{:>10.2} MB", bytes as f64 / 1e6);
}

fn show_size(what: &str, path: &Path) {
    fn size(path: &Path) -> u64 {
        match fs::read_dir(path) {
            Ok(files) => files.map(|file| size(&file.unwrap().path())).sum(),
            // The database grows by leaps, and its end may be a hole.
            Err(_) => path.metadata().unwrap().blocks() * 512,
        }
    }
    show_bytes(what, size(path));
}
