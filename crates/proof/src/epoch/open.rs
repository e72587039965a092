//! The enclave's side: from the frozen set to a plan of shards.

use cycles_model::{Flow, Graph, Settlement};
use cycles_seal::{
    Address, Commitment, EnclaveKey, EnclavePublicKey, Kind, Live, Record, Salt, Secrecy,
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
}

impl<'epoch> Opened<'epoch> {
    /// Opens each record with the first key that fits. One that does not open, or has expired,
    /// goes dormant: nothing in the set can make this fail. The set is in the order of admission.
    pub fn new(epoch: &'epoch Epoch, frozen: &[Live], keys: &[&EnclaveKey]) -> Self {
        let takes_part = |(record, _): &(Record, Secrecy)| match record.head() {
            head if head.kind == Kind::Padding => true,
            head => {
                head.kind != Kind::Price
                    && head.owner != Address::NONE
                    && head.expiry >= epoch.number
            }
        };
        let openers = || keys.iter().map(|key| key.opener()).collect::<Vec<_>>();
        let (records, mut dormant): (_, Vec<_>) = (frozen.par_iter().with_min_len(1024))
            .map_init(openers, |openers, live| {
                let opened = openers.iter_mut().find_map(|opener| opener.open(live));
                opened.filter(takes_part).ok_or(live.commitment)
            })
            .partition_map(|opened| opened.map_or_else(Either::Right, Either::Left));
        dormant.sort_unstable();
        let commitments: Vec<_> = frozen.iter().map(|live| live.commitment).collect();
        Self { epoch, digest: epoch.digest(&commitments), records, dormant }
    }

    /// Finds a flow with `solve`, checks it by the model's rule, and plans its proof. The next live
    /// set is sealed to `next`. Each call is a new attempt, with a fresh salt.
    ///
    /// `solve` is usually called once. It gets a smaller graph again where a borrower could both
    /// draw on a lender and repay it, and where an asset would be issued past its bound. If it fails
    /// or its flow is not valid, it gets the largest debts capped, and last no liquidity at all.
    /// Only if it fails at that plain set-off too is the result [`ProveError::Flow`].
    pub fn settle<E>(
        self,
        next: EnclavePublicKey,
        size: ShardSize,
        solve: impl FnMut(&Graph) -> Result<Flow, E>,
    ) -> Result<Plan, ProveError> {
        let script = self.script(solve)?;
        let Self { epoch, digest, dormant, records } = self;
        drop(records);
        Plan::new(epoch, &digest, dormant, script, next, size)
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
