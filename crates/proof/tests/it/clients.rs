use cycles_proof::{ProveError, Refusal, encode, prove_batch, prove_change, verify_batch};
use cycles_seal::{Batch, Change, Draft, Openings, SealError};

use crate::world::{BINDING, World, key, owes};

pub(crate) fn batch(count: u32) -> (Batch, Openings) {
    let drafts: Vec<_> = (0..count).map(|amount| Draft::new(owes("Bob", amount))).collect();
    Batch::seal(&key("Alice"), &drafts, &World::new().sealing()).unwrap()
}

#[test]
fn a_batch_of_any_size_is_proven_and_each_of_its_records_is_bound() {
    for count in [1, 31, 32, 100, 1023] {
        let (mut sealed, openings) = batch(count);
        let proof = prove_batch(&key("Alice"), &sealed, &openings, &BINDING).unwrap();
        assert_eq!(verify_batch(&sealed, &proof, &BINDING), Ok(()), "{count}");
        assert!(count > 100 || encode(&proof).len() <= 150_000, "{count}: {proof:?}");
        sealed.intents.last_mut().unwrap().live.envelope = batch(1).0.intents[0].live.envelope;
        assert_eq!(verify_batch(&sealed, &proof, &BINDING), Err(Refusal::Proof), "{count}");
    }
}

#[test]
fn an_honest_client_is_told_why_it_cannot_prove() {
    let ((sealed, openings), (_, others)) = (batch(2), batch(2));
    let not_yours = Err(ProveError::Seal(SealError::NotYours));
    assert_eq!(prove_batch(&key("Bob"), &sealed, &openings, &BINDING), not_yours);
    assert_eq!(prove_batch(&key("Alice"), &sealed, &others, &BINDING), Err(ProveError::Openings));
    let (first, second) = (&openings.0[0].0, &openings.0[1].0);
    let cancel = Change::cancel(first).unwrap();
    assert_eq!(prove_change(&key("Bob"), &cancel, first, &BINDING), not_yours);
    assert_eq!(prove_change(&key("Alice"), &cancel, second, &BINDING), Err(ProveError::Openings));
}
