//! What a node adds to the ledger: a hash of its state, signed headers, and proofs.

use std::collections::BTreeMap;

use cycles_client::{Error, Membership, SignedHeader, Trust, Validator};
use cycles_ledger::{Substore, Writes};
use ed25519_consensus::SigningKey;
use sha2::{Digest, Sha256};
use tendermint::block::{self, CommitSig, Header};
use tendermint::vote::{Type, Vote};
use tendermint::{Hash, PublicKey, Time, account};

use crate::tree::{Change, Tree};

const IN_MEMORY: &str = "a tree in memory is whole";

/// The only validator of a chain, with every state that the chain has had.
#[derive(Clone)]
pub struct Notary {
    key: SigningKey,
    trust: Trust,
    top: Tree,
    substores: BTreeMap<Substore, Tree>,
    /// That of block 1 comes first.
    headers: Vec<Header>,
}

impl Notary {
    /// For the chain that starts with these writes. The validator's key follows from its name.
    ///
    /// # Panics
    /// Here and in [`header`](Self::header), if CometBFT would not take the id or the time.
    pub fn new(chain: &str, validator: &str, genesis: &Writes) -> Self {
        let key = SigningKey::from(<[u8; 32]>::from(Sha256::digest(validator)));
        let trust = Trust::new(chain, &[as_validator(&key)]).expect("one validator is a set");
        let (top, substores, headers) = Default::default();
        let mut notary = Self { key, trust, top, substores, headers };
        notary.store(genesis);
        notary
    }

    /// What a light client has to know.
    pub fn trust(&self) -> Trust {
        self.trust.clone()
    }

    /// The validators, of whom it is the only one.
    pub fn validators(&self) -> Vec<Validator> {
        vec![as_validator(&self.key)]
    }

    /// The latest block.
    pub fn height(&self) -> u64 {
        self.headers.len() as u64
    }

    /// The hash that the next block has if it is made at this time.
    pub fn next_hash(&self, time: u64) -> [u8; 32] {
        self.header(time).hash().as_bytes().try_into().expect("a header has a hash")
    }

    /// Adds the next block, which made these writes.
    pub fn commit(&mut self, time: u64, writes: &Writes) {
        self.headers.push(self.header(time));
        self.store(writes);
    }

    /// As [`Node::signed_header`](cycles_client::Node::signed_header).
    pub fn signed_header(&self, height: u64) -> Option<SignedHeader> {
        let header = self.headers.get(usize::try_from(height).ok()?.checked_sub(1)?)?.clone();
        let (block_id, height, round) = (block_id(&header), header.height, 0u8.into());
        let validator_address = header.proposer_address;
        let vote = Vote {
            vote_type: Type::Precommit,
            height,
            round,
            block_id: Some(block_id),
            timestamp: Some(header.time),
            validator_address,
            validator_index: 0u32.try_into().ok()?,
            signature: None,
            extension: Vec::new(),
            extension_signature: None,
        };
        let signature = self.key.sign(&vote.into_signable_vec(header.chain_id.clone()));
        let signature = signature.to_bytes().to_vec().try_into().ok();
        let signatures = vec![CommitSig::BlockIdFlagCommit {
            validator_address,
            timestamp: header.time,
            signature,
        }];
        SignedHeader::new(header, block::Commit { height, round, block_id, signatures }).ok()
    }

    /// As [`Node::prove`](cycles_client::Node::prove).
    pub fn prove(
        &self,
        store: &str,
        key: &[u8],
        at: Option<u64>,
    ) -> Result<(u64, Membership), Error> {
        let height = at.unwrap_or(self.height());
        let [value, in_store, in_state] = self.prove_in_parts(store, key, height)?;
        Ok((height, Membership::new(value, in_store, in_state)))
    }

    /// The value, its proof in the substore, and the substore's in the state.
    pub(crate) fn prove_in_parts(
        &self,
        store: &str,
        key: &[u8],
        height: u64,
    ) -> Result<[Vec<u8>; 3], Error> {
        let failed = |cause: anyhow::Error| Error::Failed(cause.to_string());
        let (root, in_state) = self.top.prove(store.as_bytes(), height).map_err(failed)?;
        let tree = Substore::from_name(store).and_then(|name| self.substores.get(&name));
        let (value, in_store) = match tree.filter(|_| !root.is_empty()) {
            Some(tree) => tree.prove(key, height).map_err(failed)?,
            None => Default::default(),
        };
        Ok([value, in_store, in_state])
    }

    fn store(&mut self, writes: &Writes) {
        let (height, mut changes) = (self.height(), BTreeMap::<_, Vec<Change>>::new());
        for ((substore, key), value) in writes {
            changes.entry(*substore).or_default().push((key.clone(), value.clone()));
        }
        let update = |(substore, changes): (Substore, _)| {
            let root = self.substores.entry(substore).or_default().update(height, changes);
            (substore.name().into(), root.expect(IN_MEMORY).map(Vec::from))
        };
        let roots = changes.into_iter().map(update).collect();
        self.top.update(height, roots).expect(IN_MEMORY);
    }

    fn header(&self, time: u64) -> Header {
        let validators = Hash::Sha256(self.trust.validators);
        let app_hash = self.top.root(self.height()).expect(IN_MEMORY).unwrap_or_default();
        Header {
            version: block::header::Version { block: 11, app: 1 },
            chain_id: self.trust.chain.parse().expect("the chain's id is valid"),
            height: (self.height() + 1).try_into().expect("a height is below 2^63"),
            time: Time::from_unix_timestamp(time.cast_signed(), 0).expect("the time is valid"),
            last_block_id: self.headers.last().map(block_id),
            last_commit_hash: None,
            data_hash: None,
            validators_hash: validators,
            next_validators_hash: validators,
            consensus_hash: Hash::None,
            app_hash: app_hash.to_vec().try_into().expect("any bytes are an app hash"),
            last_results_hash: None,
            evidence_hash: None,
            proposer_address: account::Id::from(as_validator(&self.key).pub_key),
        }
    }
}

fn as_validator(key: &SigningKey) -> Validator {
    let pub_key = PublicKey::from_raw_ed25519(key.verification_key().as_bytes());
    Validator { pub_key: pub_key.expect("it is a key of that curve"), power: 1u8.into() }
}

fn block_id(header: &Header) -> block::Id {
    let hash = header.hash();
    block::Id { hash, part_set_header: block::parts::Header::new(1, hash).expect("it has a hash") }
}
