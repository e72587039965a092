//! What happened in a run, and what went wrong.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt::{self, Display};

/// What must always hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Invariant {
    /// Public and shielded units add up to genesis plus issuance, and the wallets hold the shielded.
    SupplyConserved,
    /// Both ends of a debt get the same notice, and what each firm gives it gets.
    BooksAgree,
    /// No invoice, payment, transaction or epoch takes effect twice.
    NothingTwice,
    /// What was acknowledged is there, and the seed alone restores it.
    NothingLost,
    /// What a contract has issued is what its borrowers owe it, by its books and by theirs.
    IssuedIsOwed,
    /// No contract does more in a firm's name than the firm consented to.
    WithinConsent,
    /// Every replica has the same state, outcomes and fuel at each height.
    ReplicasAgree,
    /// No forged, malformed or unauthorised transaction takes effect.
    HostileRefused,
    /// An epoch settles while its enclave runs, and honest requests meet no unforeseen error.
    Progress,
}

/// An invariant that broke.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{invariant:?} is broken: {detail}")]
#[non_exhaustive]
pub struct Failure {
    /// Which.
    pub invariant: Invariant,
    /// How.
    pub detail: String,
    /// All that happened until then.
    pub trace: Vec<String>,
}

impl Invariant {
    pub(crate) fn broken(self, detail: impl Display) -> Failure {
        Failure { invariant: self, detail: detail.to_string(), trace: Vec::new() }
    }
}

/// An error where the simulation foresees none.
pub(crate) fn unforeseen(error: impl Display) -> Failure {
    Invariant::Progress.broken(error)
}

/// Breaks the invariant with this detail unless the condition holds.
macro_rules! check {
    ($holds:expr, $invariant:ident, $($detail:tt)+) => {
        if !$holds {
            return Err($crate::Invariant::$invariant.broken(format_args!($($detail)+)));
        }
    };
}
pub(crate) use check;

/// How often each kind of thing happened.
#[derive(Clone, Debug, Default)]
pub struct Report(BTreeMap<String, u64>);

impl Report {
    /// The count of one kind, by its name in the printed report.
    pub fn count(&self, kind: &str) -> u64 {
        self.0.get(kind).copied().unwrap_or(0)
    }
}

impl Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|(kind, count)| writeln!(f, "{count:>8}  {kind}"))
    }
}

#[derive(Default)]
pub(crate) struct Log {
    report: RefCell<Report>,
    trace: RefCell<Vec<String>>,
}

impl Log {
    pub(crate) fn count(&self, kind: &str, times: usize) {
        *self.report.borrow_mut().0.entry(kind.to_owned()).or_default() += times as u64;
    }

    pub(crate) fn note(&self, kind: &str, detail: impl Display) {
        self.count(kind, 1);
        self.trace.borrow_mut().push(format!("{kind}: {detail}"));
    }

    pub(crate) fn close(self, ended: Result<(), Failure>) -> Result<Report, Failure> {
        let Self { report, trace } = self;
        ended.map(|()| report.take()).map_err(|failure| Failure { trace: trace.take(), ..failure })
    }
}
