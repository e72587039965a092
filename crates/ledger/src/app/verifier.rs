//! Verifies proofs in parallel, and once.
//!
//! A verdict is a function of the transaction's bytes and, for a shard, of the attempt that it
//! joins. Both are in its key, so remembering one saves time and changes no outcome.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use cycles_proof::{CheckedShard, Proof, ShardProof, Staging, verify_batch, verify_change};
use cycles_seal::Batch;
use rayon::prelude::*;

use crate::tx::signed::Signed;
use crate::{Alter, Code, Rejection, TxBinding};

/// What a message's proof has to show.
pub(crate) enum Claim<'a> {
    Batch(&'a Batch, &'a Proof),
    Change(&'a Alter),
    Shard { shard: &'a ShardProof, staging: Box<Staging>, attempt: [u8; 32] },
}

type Id = [u8; 32];
type Verdict = Result<Option<CheckedShard>, Rejection>;

impl Claim<'_> {
    fn id(&self, tx: &Signed, message: usize) -> Id {
        let mut hasher = blake3::Hasher::new();
        hasher.update(&tx.hash).update(&(message as u64).to_le_bytes());
        if let Self::Shard { attempt, .. } = self {
            hasher.update(attempt);
        }
        hasher.finalize().into()
    }

    fn verify(&self, binding: &TxBinding) -> Verdict {
        let binding = &binding.binding();
        let held = match self {
            Self::Batch(batch, proof) => verify_batch(batch, proof, binding),
            Self::Change(alter) => verify_change(&alter.change, &alter.proof, binding),
            Self::Shard { shard, staging, .. } => {
                let refused = |refusal| Rejection::new(Code::BadResult, refusal);
                return staging.check_shard(shard).map(Some).map_err(refused);
            }
        };
        held.map(|()| None).map_err(|refusal| {
            let hint = "a proof holds only for the chain, signer and sequence that it was made for";
            Rejection::new(Code::BadProof, format_args!("{refusal}; {hint}"))
        })
    }
}

/// The latest proofs that held.
#[derive(Debug, Default)]
pub(super) struct Verified {
    /// The newer generation, then the older.
    generations: Mutex<[HashMap<Id, Option<CheckedShard>>; 2]>,
    count: AtomicU64,
}

impl Verified {
    /// More proofs than a mempool of a gigabyte holds.
    const GENERATION: usize = 1 << 14;

    pub(super) fn count(&self) -> u64 {
        self.count.load(Ordering::Relaxed)
    }

    fn lock(&self) -> MutexGuard<'_, [HashMap<Id, Option<CheckedShard>>; 2]> {
        self.generations.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn recall(&self, id: &Id) -> Option<Verdict> {
        self.lock().iter().find_map(|generation| generation.get(id)).copied().map(Ok)
    }

    fn verify(&self, id: Id, claim: &Claim, binding: &TxBinding) -> Verdict {
        self.count.fetch_add(1, Ordering::Relaxed);
        let shard = claim.verify(binding)?;
        let mut generations = self.lock();
        if generations[0].len() >= Self::GENERATION {
            generations[1] = std::mem::take(&mut generations[0]);
        }
        generations[0].insert(id, shard);
        Ok(shard)
    }
}

/// The proofs of one run of transactions.
pub(super) struct Verifier<'a> {
    verified: &'a Verified,
    verdicts: HashMap<Id, Verdict>,
    /// During the trial run, the claims that it has taken on trust.
    trusted: Option<Vec<(Id, Claim<'a>, &'a TxBinding)>>,
}

impl<'a> Verifier<'a> {
    pub(super) fn for_trial(verified: &'a Verified) -> Self {
        Self { verified, verdicts: HashMap::new(), trusted: Some(Vec::new()) }
    }

    pub(super) fn verdict(&mut self, claim: Claim<'a>, tx: &'a Signed, message: usize) -> Verdict {
        let id = claim.id(tx, message);
        if let Some(known) = self.verdicts.get(&id).cloned().or_else(|| self.verified.recall(&id)) {
            return known;
        }
        let Some(trusted) = &mut self.trusted else {
            return self.verified.verify(id, &claim, &tx.binding);
        };
        trusted.push((id, claim, &tx.binding));
        Ok(None)
    }

    /// Ends the trial run, and says whether it stands because it took nothing on trust.
    pub(super) fn end_trial(&mut self) -> bool {
        let trusted = self.trusted.take().unwrap_or_default();
        let verify = |(id, claim, binding): &(Id, Claim, &TxBinding)| {
            (*id, self.verified.verify(*id, claim, binding))
        };
        self.verdicts = trusted.par_iter().map(verify).collect();
        trusted.is_empty()
    }
}
