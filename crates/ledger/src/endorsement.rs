//! A signature by a private address.

use cycles_proof::{Proof, ProveError, prove_batch};
use cycles_seal::{
    Address, Batch, Draft, EnclavePublicKey, Kind, Live, Record, Reference, Sealing, SpendingKey,
    Terms,
};

use crate::app::Claim;
use crate::error::ensure;
use crate::{Rejection, TxBinding};

/// Shows that the holder of an address stands behind some words. It is a proven batch of one
/// record, which names the words by their hash and never enters the sealed set. The ledger checks
/// the proof, and whoever can open the record learns the address.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Endorsement {
    pub(crate) batch: Batch,
    pub(crate) proof: Proof,
}

impl Endorsement {
    /// Endorses words in the transaction of this binding, with the record sealed to `reader`. The
    /// record comes back too: showing it tells anyone the address, and nothing else.
    pub fn new(
        key: &SpendingKey,
        words: &[u8],
        reader: EnclavePublicKey,
        binding: &TxBinding,
    ) -> Result<(Self, Record), ProveError> {
        let mut draft = Draft::new(Terms::Reply);
        draft.reference = Reference::of_words(words);
        let binding = binding.binding();
        let (batch, openings) = Batch::seal(key, &[draft], &Sealing::new(binding.chain, reader))?;
        let proof = prove_batch(key, &batch, &openings, &binding)?;
        Ok((Self { batch, proof }, openings.0[0].0.clone()))
    }

    /// Its sealed record, if it has exactly one.
    pub fn sealed(&self) -> Option<Live> {
        match self.batch.intents[..] {
            [only] if self.batch.deposit.is_none() => Some(only.live),
            _ => None,
        }
    }

    /// Who endorsed these words, given the opening of a sealed record whose proof has held.
    pub fn endorser(sealed: &Live, opening: &Record, words: &[u8]) -> Option<Address> {
        let head = opening.head();
        let fits = opening.commitment() == sealed.commitment
            && head.kind == Kind::Reply
            && head.reference == Reference::of_words(words);
        fits.then_some(head.owner)
    }

    pub(crate) fn claim(&self) -> Result<Claim<'_>, Rejection> {
        ensure!(self.sealed().is_some(), Malformed, "an endorsement has one record and no deposit");
        Ok(Claim::Batch(&self.batch, &self.proof))
    }
}
