//! What it costs an epoch that the enclave trusts no one.
//!
//! The same intents settle on two chains. On one, a bare enclave takes the node's word and keeps its
//! key. On the other run two real ones, with their light clients, round trips, rotation, shares and vault.

use std::path::Path;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use cycles_client::{Http, LightClient, Trust, ask, frozen_records, send};
use cycles_enclave::{Enclave, Step, read_genesis, read_operator_key};
use cycles_ledger::attest::Simulated;
use cycles_ledger::query::{GetEnclaves, GetSettlement, GetStatus};
use cycles_ledger::{AccountKey, AddPiece, AddShard, Announce, Begin, Enrol, Finish, Message};
use cycles_proof::{Opened, Piece, Plan, ShardSize};
use cycles_seal::EnclaveKey;

use crate::process::{PATIENCE, Process, cyclesd, eventually, succeed};
use crate::{FLAGS, admit};

const TARGET_SHARE: f64 = 0.1;
/// As long as `Enclave::run` rests.
const POLL: Duration = Duration::from_millis(100);

/// From the request to freeze until the settlement is in a block.
struct Seconds {
    whole: f64,
    proving: f64,
}

pub(crate) fn compare(folder: &Path, batches: usize) -> ExitCode {
    println!("A bare enclave: no light client, round trip, rotation, backup or vault");
    let bare = Chain::start(&folder.join("bare")).settle_bare(batches);
    println!("\nThe real enclave, with a backup");
    let real = Chain::start(&folder.join("real")).settle_real(batches);

    println!("\n{:<34}{:>10}{:>10}", "seconds", "bare", "real");
    let row = |what, of: fn(&Seconds) -> f64| {
        println!("{what:<34}{:>10.2}{:>10.2}", of(&bare), of(&real))
    };
    row("from the freeze to the settlement", |it| it.whole);
    row("proving", |it| it.proving);
    row("all else", |it| it.whole - it.proving);
    // Both prove the same rows, so the difference in that time is the machine's noise.
    let added = ((real.whole - real.proving) - (bare.whole - bare.proving)) / bare.whole;
    println!("{:<44}{:>10.3}", "real over bare, as measured", real.whole / bare.whole);
    println!("{:<44}{:>10.3}", "real over bare, at equal proving time", 1.0 + added);
    if added > TARGET_SHARE {
        eprintln!("The target of {} was missed.", 1.0 + TARGET_SHARE);
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

struct Chain<'a> {
    folder: &'a Path,
    _process: Process,
    node: Http,
    trust: Trust,
}

impl<'a> Chain<'a> {
    fn start(folder: &'a Path) -> Self {
        std::fs::create_dir(folder).unwrap();
        let (process, url) = Process::dev(folder, &format!("{FLAGS} --no-enclave --takeover 900"));
        let trust = read_genesis(&folder.join("cycles-dev/config/genesis.json")).unwrap();
        Self { folder, _process: process, node: Http::new(&url).unwrap(), trust }
    }

    fn operator(&self) -> AccountKey {
        read_operator_key(&self.folder.join("cycles-dev/enclave/operator.key")).unwrap()
    }

    fn settle_bare(&self, batches: usize) -> Seconds {
        let (operator, key) = (self.operator(), EnclaveKey::generate());
        let submit =
            |message: Message| send(&self.node, &operator, vec![message], PATIENCE).unwrap();
        let mut light = LightClient::new(self.trust.clone());
        let state = eventually("a signed state", || light.latest(&self.node).ok());
        let binding = state.binding(operator.id(), operator.id());
        submit(Enrol::attested(&Simulated::default(), &binding).unwrap().into());
        submit(Announce::first(key.public()).into());
        admit(std::slice::from_ref(&self.node), batches);

        let started = self.close();
        let status = ask(&self.node, &GetStatus).unwrap();
        let frozen = status.epochs.frozen.expect("closing freezes");
        let statement = frozen.statement(&status.chain).unwrap();
        let records = frozen_records(&self.node, &frozen).unwrap();
        let solve =
            |graph: &_| cycles_solver::solve(graph, &frozen.objective()).map(|best| best.flow);
        let opened = Opened::new(&statement, &records, &[&key]);
        let Plan { manifest, outputs, jobs, .. } =
            opened.settle(key.public(), ShardSize::LARGEST, solve).unwrap();
        let (salt, mut proving) = (manifest.salt(), Duration::ZERO);
        submit(Begin { epoch: frozen.epoch, manifest }.into());
        for job in jobs {
            let begun = Instant::now();
            let shard = job.prove().unwrap();
            proving += begun.elapsed();
            submit(AddShard { salt, shard }.into());
        }
        for piece in Piece::split(&outputs) {
            submit(AddPiece::new(salt, piece).into());
        }
        submit(Finish { salt, vault: None, key: None }.into());
        Seconds { whole: self.await_settlement(started), proving: proving.as_secs_f64() }
    }

    fn settle_real(&self, batches: usize) -> Seconds {
        let stop = AtomicBool::new(false);
        thread::scope(|scope| {
            let enclaves = [(); 2].map(|()| scope.spawn(|| self.run_enclave(&stop)));
            let measured = scope.spawn(|| {
                eventually("the backup to hold the key", || {
                    let keys = ask(&self.node, &GetEnclaves).unwrap().keys;
                    keys.last().is_some_and(|key| key.holders.len() == 2).then_some(())
                });
                admit(std::slice::from_ref(&self.node), batches);
                self.await_settlement(self.close())
            });
            let whole = measured.join();
            stop.store(true, Ordering::Relaxed);
            let proving = enclaves.map(|enclave| enclave.join().unwrap());
            assert!(proving.contains(&Duration::ZERO), "the backup took over");
            Seconds {
                whole: whole.unwrap(),
                proving: proving.iter().sum::<Duration>().as_secs_f64(),
            }
        })
    }

    /// Gives the time that it spent proving.
    fn run_enclave(&self, stop: &AtomicBool) -> Duration {
        let mut enclave = Enclave::simulated(self.trust.clone(), self.operator());
        let mut proving = Duration::ZERO;
        while !stop.load(Ordering::Relaxed) {
            let begun = Instant::now();
            match enclave.step(&self.node) {
                Ok(Step::Proved { .. }) => proving += begun.elapsed(),
                Ok(Step::Idle | Step::Waiting) => thread::sleep(POLL),
                Ok(_) => {}
                Err(error) => {
                    eprintln!("an enclave tries again: {error}");
                    thread::sleep(POLL);
                }
            }
        }
        proving
    }

    fn close(&self) -> Instant {
        let started = Instant::now();
        succeed(&mut cyclesd(self.folder, "close --wait 0"));
        started
    }

    fn await_settlement(&self, started: Instant) -> f64 {
        while ask(&self.node, &GetStatus).unwrap().epochs.frozen.is_some() {
            thread::sleep(Duration::from_millis(25));
        }
        let seconds = started.elapsed().as_secs_f64();
        let settlement = ask(&self.node, &GetSettlement(0)).unwrap().expect("the epoch settled");
        println!("{:<44}{:>10}", "notices", settlement.notices);
        seconds
    }
}
