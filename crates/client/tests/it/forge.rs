//! Headers and proofs made by hand, so that each can be made wrong in one way.

use cycles_client::{Membership, SignedHeader, Trust, Validator};
use ed25519_consensus::SigningKey;
use ics23::{CommitmentProof, ExistenceProof, HashOp, HostFunctionsManager, InnerOp};
use prost::Message;
use tendermint::block::{self, CommitSig, Header};
use tendermint::vote::{Type, Vote};
use tendermint::{Hash, PublicKey, Time, account};

pub(crate) const CHAIN: &str = "test-1";
pub(crate) const HEIGHT: u32 = 8;
pub(crate) const TIME_SECONDS: i64 = 1_800_000_000;

pub(crate) fn validator(seed: u8, power: u64) -> Validator {
    let key = SigningKey::from([seed; 32]).verification_key();
    let pub_key = PublicKey::from_raw_ed25519(key.as_bytes()).unwrap();
    Validator { pub_key, power: power.try_into().unwrap() }
}

/// Of equal power, with seeds from `first`.
pub(crate) fn validators(first: u8, count: u8) -> Vec<Validator> {
    (first..first + count).map(|seed| validator(seed, 10)).collect()
}

/// A header that names these validators, signed by those with these seeds.
pub(crate) fn signed(validators: &[Validator], signers: &[u8], app_hash: &[u8]) -> SignedHeader {
    let hash = Hash::Sha256(Trust::new(CHAIN, validators).unwrap().validators);
    let header = Header {
        version: block::header::Version { block: 11, app: 1 },
        chain_id: CHAIN.parse().unwrap(),
        height: HEIGHT.into(),
        time: Time::from_unix_timestamp(TIME_SECONDS, 0).unwrap(),
        last_block_id: Some(block_id(hash)),
        last_commit_hash: Some(hash),
        data_hash: Some(hash),
        validators_hash: hash,
        next_validators_hash: hash,
        consensus_hash: hash,
        app_hash: app_hash.to_vec().try_into().unwrap(),
        last_results_hash: Some(hash),
        evidence_hash: Some(hash),
        proposer_address: validators[0].pub_key.into(),
    };
    let (block_id, height, round) = (block_id(header.hash()), header.height, 0u8.into());
    let sign = |&seed: &u8| {
        let validator_address = account::Id::from(validator(seed, 1).pub_key);
        let vote = Vote {
            vote_type: Type::Precommit,
            height,
            round,
            block_id: Some(block_id),
            timestamp: Some(header.time),
            validator_address,
            validator_index: 0u32.try_into().unwrap(),
            signature: None,
            extension: Vec::new(),
            extension_signature: None,
        };
        let bytes = vote.into_signable_vec(header.chain_id.clone());
        let signature = SigningKey::from([seed; 32]).sign(&bytes).to_bytes().to_vec();
        let signature = Some(signature.try_into().unwrap());
        CommitSig::BlockIdFlagCommit { validator_address, timestamp: header.time, signature }
    };
    let mut signatures: Vec<_> = signers.iter().map(sign).collect();
    signatures.resize(validators.len(), CommitSig::BlockIdFlagAbsent);
    SignedHeader::new(header, block::Commit { height, round, block_id, signatures }).unwrap()
}

fn block_id(hash: Hash) -> block::Id {
    block::Id { hash, part_set_header: block::parts::Header::new(1, hash).unwrap() }
}

/// A path in a tree of two leaves, as `jmt` specifies it, and the tree's root.
fn path(key: &[u8], value: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let prefix = b"JMT::IntrnalNode".to_vec();
    let existence = ExistenceProof {
        key: key.to_vec(),
        value: value.to_vec(),
        leaf: jmt::ics23_spec().leaf_spec,
        path: vec![InnerOp { hash: HashOp::Sha256.into(), prefix, suffix: vec![7; 32] }],
    };
    let root = ics23::calculate_existence_root::<HostFunctionsManager>(&existence).unwrap();
    let proof = Some(ics23::commitment_proof::Proof::Exist(existence));
    (CommitmentProof { proof }.encode_to_vec(), root)
}

/// The two paths of a value, and the state's hash.
pub(crate) fn paths(store: &str, key: &[u8], value: &[u8]) -> ([Vec<u8>; 2], Vec<u8>) {
    let (in_store, store_root) = path(key, value);
    let (in_state, app_hash) = path(store.as_bytes(), &store_root);
    ([in_store, in_state], app_hash)
}

pub(crate) fn membership(value: &[u8], [in_store, in_state]: [Vec<u8>; 2]) -> Membership {
    Membership::new(value.to_vec(), in_store, in_state)
}
