//! Tools that examine the circuits: a dishonest prover, changed cells, and the security figures.
//!
//! The tests, the benchmark and `examples/corrupt-enclave` use them. They need the feature `audit`,
//! and may change in any release.

mod bare;
mod cheating_client;
mod cheating_enclave;
mod checker;
mod forger;
mod observer;
mod specimen;
mod stage;

pub use bare::{BareHash, prove_bare};
pub use observer::confirmed_by_guess;
pub use specimen::{Figures, Mutation, Specimen, specimens};

use crate::Refusal;
use crate::circuit::Rule;

/// Something that a prover might try.
pub struct Attempt {
    /// What it tries, in words.
    pub name: &'static str,
    /// What has to come of it.
    pub expected: Verdict,
    run: Box<dyn Fn() -> Verdict + Send + Sync>,
}

/// What the verifier made of a proof.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Verdict {
    /// Its answer. A refusal of a shard does not say which.
    pub outcome: Result<(), Refusal>,
    /// The rules that the prover's tables break. That no others are broken shows that the forgery
    /// is otherwise perfect, and so that these rules are what stops it.
    pub broken: Vec<String>,
}

impl Verdict {
    fn new(outcome: Result<(), Refusal>, broken: impl IntoIterator<Item = Rule>) -> Self {
        let mut broken: Vec<_> = broken.into_iter().map(|rule| format!("{rule:?}")).collect();
        broken.sort_unstable();
        broken.dedup();
        let outcome = outcome.map_err(|refusal| match refusal {
            Refusal::Shard(_) => Refusal::Shard(0),
            other => other,
        });
        Self { outcome, broken }
    }
}

impl Attempt {
    /// Builds the tables with no check of any kind, proves them, and asks the real verifier.
    pub fn run(&self) -> Verdict {
        (self.run)()
    }
}

/// The dishonest prover's controls, in which it changes nothing.
pub fn honest_attempts() -> Vec<Attempt> {
    forger::honest().into_iter().chain(cheating_client::honest()).collect()
}

/// The cheats of an enclave that knows every opening.
pub fn enclave_cheats() -> Vec<Attempt> {
    cheating_enclave::cheats()
}

/// The cheats of a client that knows its victims' records, but not their spending keys.
pub fn client_cheats() -> Vec<Attempt> {
    cheating_client::cheats()
}
