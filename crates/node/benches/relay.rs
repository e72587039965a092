//! Lets packets pile up between `cyclesd dev` and simd, and times the relayer. See `benches/relayer`.

#[path = "../tests/it/ibc/money.rs"]
mod money;
#[expect(dead_code, reason = "the tests share it")]
#[path = "../tests/it/process.rs"]
mod process;
#[expect(dead_code, reason = "the tests share it")]
#[path = "../tests/it/ibc/simd.rs"]
mod simd;

use std::process::ExitCode;
use std::time::{Duration, Instant};
use std::{fs, thread};

use cycles_ledger::AccountKey;
use cycles_relayer::{Chain, pack};
use tempfile::TempDir;

use crate::money::{ATOM_ON_CYCLES, balance, on_simd, supply, transfer};
use crate::process::{Process, cyclesd, succeed};
use crate::simd::Simd;

const SENDERS: usize = 50;
const BLOCK_PAUSE_MS: u32 = 1000;
/// For each thousand packets.
const TARGET: Duration = Duration::from_secs(60);

fn main() -> ExitCode {
    let argument = std::env::args().skip(1).find(|word| word != "--bench");
    let packets = argument.map_or(Some(1000), |count| count.parse::<usize>().ok());
    let Some(packets) = packets.filter(|count| *count > 0 && count % SENDERS == 0) else {
        eprintln!("usage: benches/relayer [PACKETS, a multiple of {SENDERS}]");
        return ExitCode::from(2);
    };
    let temporary = TempDir::new().unwrap();
    let run = |arguments: &str| succeed(&mut cyclesd(temporary.path(), arguments));
    let keys: Vec<_> = (0..=SENDERS).map(|n| AccountKey::from_seed(&n.to_be_bytes())).collect();
    let (relayer, senders) = keys.split_first().unwrap();
    fs::write(temporary.path().join("relayer.key"), hex::encode(*relayer.expose())).unwrap();

    let accounts: Vec<_> = keys.iter().map(AccountKey::id).collect();
    let peer = Simd::with_blocks_of(BLOCK_PAUSE_MS, &accounts);
    let (_dev, url) = Process::dev(temporary.path(), "--no-enclave --fees --epoch 86400");
    for account in &accounts {
        run(&format!("faucet {account}"));
    }
    let nodes = format!("--node {url} --peer {}", peer.url);
    run(&format!("relay open {nodes}"));

    println!("{packets} packets, each from a transaction of its own, delivered and acknowledged");
    let mut slowest = Duration::ZERO;
    let inward = (&peer.url, "uatom", &url, ATOM_ON_CYCLES.to_owned());
    for (source, denom, destination, voucher) in
        [inward, (&url, "EURC", &peer.url, on_simd("EURC"))]
    {
        let from = Chain::connect(source, relayer.clone()).unwrap();
        let to = Chain::connect(destination, relayer.clone()).unwrap();
        pile_up(source, senders, packets / SENDERS, to.address(), denom);
        assert_eq!(supply(&to, &voucher), 0);

        let started = Instant::now();
        let said = run(&format!("relay run --once {nodes}"));
        let took = started.elapsed();
        assert_eq!(said, format!("Relayed {} messages. Nothing is left.", 2 * packets));
        assert_eq!(balance(&to, to.address(), &voucher), packets as u128);
        println!("  from {} to {}: {:.1} s", from.id(), to.id(), took.as_secs_f64());
        slowest = slowest.max(took);
    }
    if slowest > TARGET.mul_f64(packets.max(1000) as f64 / 1000.0) {
        eprintln!("The target of 1,000 packets in a minute was missed.");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn pile_up(url: &str, senders: &[AccountKey], each: usize, receiver: &str, denom: &str) {
    thread::scope(|scope| {
        for key in senders {
            scope.spawn(move || {
                let chain = Chain::connect(url, key.clone()).unwrap();
                for _ in 0..each {
                    chain.send(vec![pack(&transfer(&chain, receiver, 1, denom))]).unwrap();
                }
            });
        }
    });
}
