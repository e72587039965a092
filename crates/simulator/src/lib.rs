//! Drives the real ledger, wallets, enclave and contracts through many epochs, and checks the invariants.
//!
//! Only consensus, the network, the clock and the disks are simulated. The seed fixes what the
//! firms, the adversary and the faults do. It does not fix the salts and the proofs' masks, which
//! come from the operating system, so two runs of one seed can break a tie differently and then
//! part ways. A [`Failure`] therefore has the whole trace.

mod adversary;
mod audit;
mod cluster;
mod firm;
mod host;
mod link;
mod market;
mod replica;
mod report;
mod rogues;
mod solvency;
mod story;
mod world;

use cycles_ledger::Substore;

pub use report::{Failure, Invariant, Report};

/// One run.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// Fixes the schedule.
    pub seed: u64,
    /// How many epochs have faults. A calm one follows, and then everyone withdraws.
    pub epochs: u32,
    /// A defect to plant once the contracts are deployed, to show that the checks notice.
    pub defect: Option<Defect>,
}

/// A flaw that the real system must not have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Defect {
    /// Every replica drops what blocks write to this substore.
    AllForget(Substore),
    /// One replica does.
    OneForgets(Substore),
}

impl Settings {
    /// A run with no planted defect.
    pub const fn new(seed: u64, epochs: u32) -> Self {
        Self { seed, epochs, defect: None }
    }
}

/// Runs one chain from genesis, and counts what happened.
pub fn run(settings: &Settings) -> Result<Report, Failure> {
    let log = report::Log::default();
    let ended = story::Story::begin(settings, &log).and_then(|story| story.tell(settings.epochs));
    log.close(ended)
}
