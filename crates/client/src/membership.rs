//! The ICS-23 proof that a value is in the state or is not, which is a tree of trees.

use ics23::commitment_proof::Proof;
use ics23::{
    CommitmentProof, ExistenceProof, HashOp, HostFunctionsManager, InnerSpec, LeafOp, LengthOp,
    ProofSpec,
};
use prost::Message;
use serde::{Deserialize, Serialize};
use tendermint_proto::serializers::bytes::base64string;

use crate::Unproven;

/// A path has a step for each bit of a key's hash at most, and a step takes under 100 bytes.
const MAX_PATH_STEPS: usize = 256;
const MAX_PATH_BYTES: usize = MAX_PATH_STEPS * 100;

/// A value, with the paths from it to its store's root and from there to the state's.
///
/// No value is empty, so an empty one stands for a key that is absent. Its first path is then that
/// of the key's neighbours, or is empty too if the whole store is absent.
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

    /// Itself, unless it says that there is no value.
    pub(crate) fn present(self) -> Result<Self, Unproven> {
        if self.value.is_empty() { Err(Unproven::Absent) } else { Ok(self) }
    }

    /// The value, if the state with this hash has it under this key of this store.
    pub fn verify(&self, app_hash: &[u8], store: &str, key: &[u8]) -> Result<&[u8], Unproven> {
        self.read(app_hash, store, key)?.ok_or(Unproven::Absent)
    }

    /// What the state with this hash has under this key of this store, which may be nothing.
    pub fn read(
        &self,
        app_hash: &[u8],
        store: &str,
        key: &[u8],
    ) -> Result<Option<&[u8]>, Unproven> {
        let value = Some(&self.value[..]).filter(|value| !value.is_empty());
        let in_state = |store_root: &[u8]| root_with(&self.in_state, store.as_bytes(), store_root);
        let root = match value {
            Some(value) => root_with(&self.in_store, key, value).and_then(|root| in_state(&root)),
            None if self.in_store.is_empty() => root_without(&self.in_state, store.as_bytes()),
            None => root_without(&self.in_store, key).and_then(|root| in_state(&root)),
        };
        root.filter(|root| root == app_hash).map(|_| value).ok_or(Unproven::Membership)
    }
}

/// The root of the tree in which this is a well-formed path to this key and value.
fn root_with(path: &[u8], key: &[u8], value: &[u8]) -> Option<Vec<u8>> {
    if path.len() > MAX_PATH_BYTES + key.len() + value.len() {
        return None;
    }
    let proof = CommitmentProof::decode(path).ok()?;
    let Some(Proof::Exist(existence)) = &proof.proof else { return None };
    let root = root_of(existence)?;
    ics23::verify_membership::<HostFunctionsManager>(&proof, &jellyfish(), &root, key, value)
        .then_some(root)
}

/// The root of the tree in which these are the paths to the neighbours of a key that it lacks.
fn root_without(paths: &[u8], key: &[u8]) -> Option<Vec<u8>> {
    let proof = CommitmentProof::decode(paths).ok()?;
    let Some(Proof::Nonexist(absence)) = &proof.proof else { return None };
    let neighbours = absence.left.iter().chain(&absence.right);
    let roots: Vec<_> = neighbours.map(root_of).collect::<Option<_>>()?;
    let root = roots.into_iter().next().filter(|_| absence.key == key)?;
    ics23::verify_non_membership::<HostFunctionsManager>(&proof, &jellyfish(), &root, key)
        .then_some(root)
}

fn root_of(existence: &ExistenceProof) -> Option<Vec<u8>> {
    // The library allows a longer prefix, and hashes with whatever the path names.
    let is_sha256 = |step: &ics23::InnerOp| step.hash == i32::from(HashOp::Sha256);
    let is_ours = existence.leaf == jellyfish().leaf_spec
        && existence.path.len() <= MAX_PATH_STEPS
        && existence.path.iter().all(is_sha256);
    is_ours.then(|| ics23::calculate_existence_root::<HostFunctionsManager>(existence).ok())?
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
