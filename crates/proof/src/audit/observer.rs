//! An observer who guesses a whole epoch, and looks for the guess in what is public of the shards.

use cycles_seal::EnclaveKey;
use cycles_seal::encoding::Secret;

use super::forger::{HONEST, SEVERAL_SHARDS, Tampering};
use crate::epoch::plan::publish;
use crate::epoch::trace::Trace;
use crate::{Job, Plan};

/// For each link and each total of an epoch in two shards, whether it is what the observer computes.
///
/// Its guess is perfect down to every seed and the padding. It lacks only the handoffs' masks,
/// unless it `knows_masks`.
pub fn confirmed_by_guess(knows_masks: bool) -> Vec<bool> {
    let (_, Plan { manifest, jobs, .. }) = Tampering { replies: SEVERAL_SHARDS, ..HONEST }.plan();
    let total = |job: &Job| {
        let mut trace = Trace::of_steps(job);
        trace.complete(&job.statement);
        trace.total()
    };
    let mut confirmed = Vec::new();
    for (job, links) in jobs.iter().zip(&manifest.links) {
        let mut guess = job.clone();
        if !knows_masks {
            // Equal masks cancel, which leaves the product over the shard's own rows.
            let any = Secret::random();
            guess.witness.masks = [any.clone(), any];
        }
        let witness = std::slice::from_ref(&guess.witness);
        let published =
            publish(witness, manifest.salt, Vec::new(), EnclaveKey::generate().public());
        let guessed = published.expect("the key is good").1[0];
        confirmed.extend([
            guessed[0] == links[0],
            guessed[1] == links[1],
            total(&guess) == total(job),
        ]);
    }
    confirmed
}
