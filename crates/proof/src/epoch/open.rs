//! The enclave's side: from the frozen set to a plan of shards.

use std::collections::HashMap;

use cycles_model::{Flow, Graph, Settlement};
use cycles_seal::{
    Address, Commitment, EnclaveKey, EnclavePublicKey, Keyring, Kind, Live, Notice, Record, Salt,
    Secrecy,
};
use rayon::iter::Either;
use rayon::prelude::*;

use super::bounds::is_provable;
use super::graph::{Admission, Layout};
use super::script::Script;
use super::{Epoch, Plan, ShardSize};
use crate::ProveError;

/// A frozen set in clear. It has to stay inside the enclave.
pub struct Opened<'epoch> {
    pub(crate) epoch: &'epoch Epoch,
    pub(crate) digest: [u8; 32],
    pub(crate) records: Vec<(Record, Secrecy)>,
    pub(crate) dormant: Vec<Commitment>,
    /// Lower limits than their own, for some of the records.
    caps: HashMap<usize, u128>,
}

/// A settlement that is yet to be proven. It has to stay inside the enclave.
pub struct Solved<'epoch> {
    epoch: &'epoch Epoch,
    digest: [u8; 32],
    dormant: Vec<Commitment>,
    script: Script,
}

impl<'epoch> Opened<'epoch> {
    /// Opens each record with the first key that fits. One that does not open, or has expired,
    /// goes dormant: nothing in the set can make this fail. The set is in the order of admission.
    pub fn new(epoch: &'epoch Epoch, frozen: &[Live], keys: &[&EnclaveKey]) -> Self {
        Self::with_keyring(epoch, frozen, &Keyring::new(keys.iter().copied(), []))
    }

    /// The same, with late keys too.
    pub fn with_keyring(epoch: &'epoch Epoch, frozen: &[Live], keys: &Keyring) -> Self {
        let takes_part = |(record, _): &(Record, Secrecy)| match record.head() {
            head if head.kind == Kind::Padding => true,
            head => {
                head.kind != Kind::Price
                    && head.owner != Address::NONE
                    && head.expiry >= epoch.number
            }
        };
        let (records, mut dormant): (_, Vec<_>) = (frozen.par_iter().with_min_len(1024))
            .map_init(
                || keys.opener(),
                |opener, live| opener.open(live).filter(takes_part).ok_or(live.commitment),
            )
            .partition_map(|opened| opened.map_or_else(Either::Right, Either::Left));
        dormant.sort_unstable();
        let commitments: Vec<_> = frozen.iter().map(|live| live.commitment).collect();
        Self { epoch, digest: epoch.digest(&commitments), records, dormant, caps: HashMap::new() }
    }

    /// The records that take part, in the order of admission and without the padding.
    pub fn records(&self) -> impl Iterator<Item = &Record> {
        let records = self.records.iter().map(|(record, _)| record);
        records.filter(|record| record.head().kind != Kind::Padding)
    }

    /// Shows `cap` each tender, acceptance, draw, credit line and exchange, and lets no more flow on
    /// it in this epoch than the answer, in the units of its amount. No limit can rise.
    pub fn tighten(&mut self, mut cap: impl FnMut(&Record) -> Option<u128>) {
        for (index, (record, _)) in self.records.iter().enumerate() {
            let kind = record.head().kind;
            let is_offer = kind.is_intent() && !matches!(kind, Kind::Obligation | Kind::Reply);
            if let Some(cap) = is_offer.then(|| cap(record)).flatten() {
                let limit = self.caps.entry(index).or_insert(record.amount());
                *limit = cap.min(*limit);
            }
        }
    }

    /// How much of a record's amount the graph may use.
    pub(crate) fn limit(&self, index: usize) -> u128 {
        self.caps.get(&index).copied().unwrap_or(self.records[index].0.amount())
    }

    /// [`solve`](Self::solve), and then [`Solved::plan`].
    pub fn settle<E>(
        self,
        next: EnclavePublicKey,
        size: ShardSize,
        solve: impl FnMut(&Graph) -> Result<Flow, E>,
    ) -> Result<Plan, ProveError> {
        self.solve(solve)?.plan(next, size)
    }

    /// Finds a flow with `solve`, and checks it by the model's rule. Each call is a new attempt,
    /// with a fresh salt.
    ///
    /// `solve` is usually called once. It gets a smaller graph again where a borrower could both
    /// draw on a lender and repay it, and where an asset would be issued past its bound. If it fails
    /// or its flow is not valid, it gets the largest debts capped, and last no liquidity at all.
    /// Only if it fails at that plain set-off too is the result [`ProveError::Flow`].
    pub fn solve<E>(
        self,
        solve: impl FnMut(&Graph) -> Result<Flow, E>,
    ) -> Result<Solved<'epoch>, ProveError> {
        let mut script = self.script(solve)?;
        let Self { epoch, digest, mut dormant, .. } = self;
        dormant.append(&mut script.idle);
        dormant.sort_unstable();
        Ok(Solved { epoch, digest, dormant, script })
    }

    pub(crate) fn script<E>(
        &self,
        mut solve: impl FnMut(&Graph) -> Result<Flow, E>,
    ) -> Result<Script, ProveError> {
        let mut admission = Admission::new(self);
        loop {
            let layout = Layout::new(self, &admission)?;
            let flow = solve(&layout.graph).ok();
            let settlement = flow.and_then(|flow| Settlement::new(&layout.graph, flow).ok());
            if let Some(settlement) = settlement.filter(is_provable) {
                if admission.narrow(self, &layout, &settlement) {
                    continue;
                }
                if let Ok(transfers) = settlement.transfers() {
                    let salt = Salt::fresh();
                    return Ok(Script::new(
                        self,
                        &admission,
                        &layout,
                        &settlement,
                        &transfers,
                        salt,
                    ));
                }
            }
            if !admission.retreat(&layout.graph) {
                return Err(ProveError::Flow);
            }
        }
    }
}

impl Solved<'_> {
    /// Every notice that it will send.
    pub fn notices(&self) -> impl Iterator<Item = Notice> {
        self.script.steps.iter().filter_map(|step| {
            let [before, after, value] = [step.before, step.after, step.value].map(|it| it as u128);
            Some(Notice { role: step.role()?, head: step.head, before, after, value })
        })
    }

    /// Plans its proof. The next live set is sealed to `next`.
    pub fn plan(self, next: EnclavePublicKey, size: ShardSize) -> Result<Plan, ProveError> {
        Plan::new(self.epoch, &self.digest, self.dormant, self.script, next, size)
    }
}
