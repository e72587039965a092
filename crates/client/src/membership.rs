//! The ICS-23 proof that a value is in the state, which is a tree of trees.

use ics23::commitment_proof::Proof;
use ics23::{
    CommitmentProof, HashOp, HostFunctionsManager, InnerSpec, LeafOp, LengthOp, ProofSpec,
};
use prost::Message;
use serde::{Deserialize, Serialize};
use tendermint_proto::serializers::bytes::base64string;

use crate::Unproven;

/// A path has a step for each bit of a key's hash at most, and a step takes under 100 bytes.
const MAX_PATH_BYTES: usize = 256 * 100;

/// A value, with the paths from it to its store's root and from there to the state's.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Membership {
    #[serde(with = "base64string")]
    value: Vec<u8>,
    #[serde(with = "base64string")]
    in_store: Vec<u8>,
    #[serde(with = "base64string")]
    in_state: Vec<u8>,
}

impl Membership {
    /// From two encoded `CommitmentProof`s.
    pub const fn new(value: Vec<u8>, in_store: Vec<u8>, in_state: Vec<u8>) -> Self {
        Self { value, in_store, in_state }
    }

    /// The value, if the state with this hash has it under this key of this store.
    pub fn verify(&self, app_hash: &[u8], store: &str, key: &[u8]) -> Result<&[u8], Unproven> {
        let store_root = root(&self.in_store, key, &self.value).ok_or(Unproven::Membership)?;
        match root(&self.in_state, store.as_bytes(), &store_root) {
            Some(root) if root == app_hash => Ok(&self.value),
            _ => Err(Unproven::Membership),
        }
    }
}

/// The root of the tree in which this is a well-formed path to this key and value.
fn root(path: &[u8], key: &[u8], value: &[u8]) -> Option<Vec<u8>> {
    if path.len() > MAX_PATH_BYTES + key.len() + value.len() {
        return None;
    }
    let proof = CommitmentProof::decode(path).ok()?;
    let Some(Proof::Exist(existence)) = &proof.proof else { return None };
    // The library allows a longer prefix, and hashes with whatever the path names.
    let spec = jellyfish();
    let is_sha256 = |step: &ics23::InnerOp| step.hash == i32::from(HashOp::Sha256);
    if existence.leaf != spec.leaf_spec || !existence.path.iter().all(is_sha256) {
        return None;
    }
    let root = ics23::calculate_existence_root::<HostFunctionsManager>(existence).ok()?;
    ics23::verify_membership::<HostFunctionsManager>(&proof, &spec, &root, key, value)
        .then_some(root)
}

/// How a Jellyfish Merkle tree hashes. It is spelt out so that a client needs no storage library.
fn jellyfish() -> ProofSpec {
    const INNER_PREFIX_BYTES: i32 = 16;
    let sha256 = HashOp::Sha256.into();
    ProofSpec {
        leaf_spec: Some(LeafOp {
            hash: sha256,
            prehash_key: sha256,
            prehash_value: sha256,
            length: LengthOp::NoPrefix.into(),
            prefix: b"JMT::LeafNode".to_vec(),
        }),
        inner_spec: Some(InnerSpec {
            hash: sha256,
            child_order: vec![0, 1],
            child_size: 32,
            min_prefix_length: INNER_PREFIX_BYTES,
            max_prefix_length: INNER_PREFIX_BYTES,
            empty_child: b"SPARSE_MERKLE_PLACEHOLDER_HASH__".to_vec(),
        }),
        min_depth: 0,
        max_depth: 64,
        prehash_key_before_comparison: true,
    }
}
