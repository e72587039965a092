//! What a light client can be shown of the other chain's state.

use ibc_client_tendermint::client_state::ClientState;
use ibc_client_tendermint::consensus_state::ConsensusState;
use ibc_core::client::context::ClientValidationContext;
use ibc_core::client::context::client_state::ClientStateCommon;
use ibc_core::client::context::consensus_state::ConsensusState as _;
use ibc_core::client::types::Height;
use ibc_core::commitment_types::commitment::{CommitmentPrefix, CommitmentProofBytes};
use ibc_core::connection::types::ConnectionEnd;
use ibc_core::host::types::path::Path;
use ibc_core::primitives::Timestamp;
use ibc_proto::ibc::core::commitment::v1::MerkleProof;
use ics23::commitment_proof::Proof;
use ics23::{HashOp, InnerSpec, LeafOp, LengthOp, ProofSpec};
use prost::Message as _;

use super::host::{Host, Refusal};
use crate::Rejection;
use crate::error::ensure;

const MAX_BYTES: usize = 128 << 10;
/// That of a sparse tree over SHA-256, which is the deepest.
const MAX_DEPTH: usize = 256;

/// ibc-rs follows a path before it checks the steps, and one that does not hash copies all that is
/// below it. So the work would grow with the square of a proof's size.
pub(super) fn check_size(proof: &CommitmentProofBytes) -> Result<(), Rejection> {
    let bytes: &[u8] = proof.as_ref();
    ensure!(bytes.len() <= MAX_BYTES, Malformed, "a proof has at most {MAX_BYTES} bytes");
    let layers = MerkleProof::decode(bytes).unwrap_or_default().proofs;
    let mut paths = layers.into_iter().flat_map(|layer| match layer.proof {
        Some(Proof::Exist(leaf)) => [Some(leaf), None],
        Some(Proof::Nonexist(gap)) => [gap.left, gap.right],
        // ibc-rs refuses batches unread.
        _ => [None, None],
    });
    let is_shallow = paths.all(|leaf| leaf.is_none_or(|leaf| leaf.path.len() <= MAX_DEPTH));
    ensure!(is_shallow, Malformed, "a proof's path has at most {MAX_DEPTH} steps");
    Ok(())
}

/// With specifications of its maker's choice, a client that has only true headers can take any
/// bytes in the other chain's state for a leaf, and so prove anything.
pub(super) fn check_specs(specs: &[ProofSpec]) -> Result<(), Rejection> {
    ensure!(
        specs == [ics23::iavl_spec(), ics23::tendermint_spec()]
            || specs == [jmt_spec(), jmt_spec()],
        Malformed,
        "a client's proof specifications are the Cosmos SDK's, or twice that of jmt"
    );
    Ok(())
}

fn jmt_spec() -> ProofSpec {
    let (hash, node_prefix_bytes) = (HashOp::Sha256.into(), 16);
    ProofSpec {
        leaf_spec: Some(LeafOp {
            hash,
            prehash_key: hash,
            prehash_value: hash,
            length: LengthOp::NoPrefix.into(),
            prefix: b"JMT::LeafNode".into(),
        }),
        inner_spec: Some(InnerSpec {
            hash,
            child_order: vec![0, 1],
            min_prefix_length: node_prefix_bytes,
            max_prefix_length: node_prefix_bytes,
            child_size: 32,
            empty_child: b"SPARSE_MERKLE_PLACEHOLDER_HASH__".into(),
        }),
        min_depth: 0,
        max_depth: 64,
        prehash_key_before_comparison: true,
    }
}

/// The other end of a connection, at one height. The caller has seen that its client is active.
pub(super) struct Remote {
    client: ClientState,
    trusted: ConsensusState,
    prefix: CommitmentPrefix,
}

impl Remote {
    pub(super) fn at(host: &Host, end: &ConnectionEnd, height: Height) -> Result<Self, Refusal> {
        Ok(Self {
            client: host.client_state(end.client_id())?,
            trusted: host.trusted(end.client_id(), height)?,
            prefix: end.counterparty().prefix().clone(),
        })
    }

    pub(super) fn time(&self) -> Result<Timestamp, Refusal> {
        Ok(ibc_core::client::context::consensus_state::ConsensusState::timestamp(&self.trusted)?)
    }

    pub(super) fn has(
        &self,
        path: impl Into<Path>,
        value: Vec<u8>,
        proof: &CommitmentProofBytes,
    ) -> Result<(), Refusal> {
        let root = self.trusted.root();
        Ok(self.client.verify_membership(&self.prefix, proof, root, path.into(), value)?)
    }

    pub(super) fn lacks(
        &self,
        path: impl Into<Path>,
        proof: &CommitmentProofBytes,
    ) -> Result<(), Refusal> {
        let root = self.trusted.root();
        Ok(self.client.verify_non_membership(&self.prefix, proof, root, path.into())?)
    }
}
