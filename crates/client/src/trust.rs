//! Whose signatures count, and the check of a header against them.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};
use tendermint::validator::{Info, Set};
use tendermint::{PublicKey, vote};
use tendermint_light_client_verifier::operations::{
    ProdVotingPowerCalculator, VotingPowerCalculator,
};

use crate::{Error, Node, SignedHeader, Unproven};

/// CometBFT's own bound on the signatures of a block.
pub(crate) const MAX_VALIDATORS: usize = 10_000;

/// A validator, in the JSON of CometBFT's genesis file or of its `validators` method.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Validator {
    /// The key that signs its votes.
    pub pub_key: PublicKey,
    /// The weight of its vote.
    #[serde(alias = "voting_power")]
    pub power: vote::Power,
}

/// A chain and its validators: all that has to be known beforehand to check what a node says.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Trust {
    /// The chain's id.
    pub chain: String,
    /// The hash of the validators' keys and powers, as each header that they sign gives it.
    #[serde(with = "hex")]
    pub validators: [u8; 32],
}

impl Trust {
    /// Trusts these validators.
    pub fn new(chain: &str, validators: &[Validator]) -> Result<Self, Unproven> {
        Ok(Self { chain: chain.to_owned(), validators: fingerprint(&set(validators)?)? })
    }

    /// Trusts the validators that a CometBFT `genesis.json` names. `None` if it is no such file.
    pub fn from_genesis(json: &[u8]) -> Option<Self> {
        #[derive(Deserialize)]
        struct Genesis {
            chain_id: String,
            validators: Vec<Validator>,
        }
        let genesis: Genesis = serde_json::from_slice(json).ok()?;
        Self::new(&genesis.chain_id, &genesis.validators).ok()
    }

    /// Takes a node's word for who the validators are. Compare the result with another source.
    pub fn on_first_use(node: &(impl Node + ?Sized)) -> Result<Self, Error> {
        let status = node.status()?;
        Ok(Self::new(&status.chain, &node.validators(status.height.max(1))?)?)
    }

    /// Accepts a header of this chain if `validators` are the trusted ones, and those with more
    /// than two thirds of their power signed it.
    pub fn check(&self, signed: &SignedHeader, validators: &[Validator]) -> Result<(), Unproven> {
        let SignedHeader { header, commit, .. } = signed;
        if header.chain_id.as_str() != self.chain {
            return Err(Unproven::Chain);
        }
        let set = set(validators)?;
        if fingerprint(&set)? != self.validators || header.validators_hash != set.hash() {
            return Err(Unproven::Validators);
        }
        if commit.height != header.height || commit.block_id.hash != header.hash() {
            return Err(Unproven::Header);
        }
        if commit.signatures.len() != validators.len() {
            return Err(Unproven::Signatures);
        }
        let signers = ProdVotingPowerCalculator::default().check_signers_overlap(signed, &set);
        signers.map_err(|_| Unproven::Signatures)
    }
}

/// `Set` panics on too much power, and takes its members' addresses unchecked.
fn set(validators: &[Validator]) -> Result<Set, Unproven> {
    let power: u128 = validators.iter().map(|one| u128::from(one.power.value())).sum();
    let keys: HashSet<_> = validators.iter().map(|one| one.pub_key.to_bytes()).collect();
    if !(1..=Set::MAX_TOTAL_VOTING_POWER.into()).contains(&power)
        || keys.len() != validators.len()
        || keys.len() > MAX_VALIDATORS
    {
        return Err(Unproven::Validators);
    }
    let info = |one: &Validator| Info::new(one.pub_key, one.power);
    Ok(Set::without_proposer(validators.iter().map(info).collect()))
}

fn fingerprint(set: &Set) -> Result<[u8; 32], Unproven> {
    set.hash().as_bytes().try_into().map_err(|_| Unproven::Validators)
}
