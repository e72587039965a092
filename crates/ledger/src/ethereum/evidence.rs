//! A receipt's path in the Merkle Patricia trie of a block.

use alloy_primitives::{Log, keccak256};
use alloy_rlp::{Header, PayloadView};
use alloy_trie::proof::{ProofRetainer, verify_proof};
use alloy_trie::root::adjust_index_for_rlp;
use alloy_trie::{HashBuilder, Nibbles};
use serde::{Deserialize, Serialize};

use super::{Address, Block, Bytes, Entry};
use crate::Rejection;
use crate::error::ensure;

/// A key is at most 9 bytes, and each node but the leaf uses up a nibble of it.
const MAX_NODES: usize = 19;

/// Shows that a block has a receipt, and so that its logs were emitted.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Evidence {
    /// The block.
    pub block: Block,
    /// The place of the transaction in it.
    pub index: u64,
    /// The trie's nodes, from the root to the leaf that holds the receipt.
    pub nodes: Vec<Bytes>,
}

impl Evidence {
    /// The most bytes in the nodes. A receipt that is padded beyond it needs no proof of its own,
    /// since any later entry vouches for those in it.
    pub const MAX_BYTES: usize = 1 << 20;

    /// The evidence for one of a block's receipts, from all of them as EIP-2718 encodes them.
    pub fn new(block: Block, receipts: &[Vec<u8>], index: usize) -> Result<Self, Rejection> {
        let (number, count) = (block.number, receipts.len());
        ensure!(
            index < count,
            Malformed,
            "block {number} has no receipt {index}, as it has {count}"
        );
        let retainer = ProofRetainer::new(vec![path(index as u64)]);
        let mut trie = HashBuilder::default().with_proof_retainer(retainer);
        for place in (0..count).map(|nth| adjust_index_for_rlp(nth, count)) {
            ensure!(!receipts[place].is_empty(), Malformed, "receipt {place} is empty");
            trie.add_leaf(path(place as u64), &receipts[place]);
        }
        ensure!(
            trie.root() == block.receipts_root,
            BadBridge,
            "these receipts do not have the root of block {number}; ask another node for them"
        );
        let nodes = trie.take_proof_nodes().into_nodes_sorted().into_iter().map(|(_, node)| node);
        let evidence = Self { block, index: index as u64, nodes: nodes.collect() };
        evidence.check_size().map(|()| evidence)
    }

    pub(super) fn check_size(&self) -> Result<(), Rejection> {
        let bytes: usize = self.nodes.iter().map(|node| node.len()).sum();
        ensure!(
            self.nodes.len() <= MAX_NODES && bytes <= Self::MAX_BYTES,
            TooLarge,
            "evidence has at most {MAX_NODES} nodes and 1 MiB; prove a later entry, such as a mark"
        );
        Ok(())
    }

    /// Refuses unless the block has the receipt, and the escrow logged this entry in it.
    pub(super) fn verify(&self, escrow: Address, entry: &Entry) -> Result<(), Rejection> {
        let (root, number) = (self.block.receipts_root, self.block.number);
        // The verifier decodes no node before its hash has matched, so it sees only Ethereum's.
        let is_there = |receipt: &&[u8]| {
            self.nodes.first().is_some_and(|top| keccak256(top) == root)
                && verify_proof(root, path(self.index), Some(receipt.to_vec()), &self.nodes).is_ok()
        };
        let receipt = self.nodes.last().and_then(|leaf| value(leaf)).filter(is_there);
        ensure!(receipt.is_some(), BadBridge, "the evidence leads to no receipt of block {number}");
        let sought = alloy_rlp::encode(Log { address: escrow, data: entry.log() });
        ensure!(
            receipt.and_then(logs).is_some_and(|logs| logs.contains(&&sought[..])),
            BadBridge,
            "the escrow did not log that entry {} in receipt {} of block {number}",
            entry.number,
            self.index
        );
        Ok(())
    }
}

fn path(index: u64) -> Nibbles {
    Nibbles::unpack(alloy_rlp::encode(index))
}

/// The items of an RLP list, each still encoded.
fn items(mut list: &[u8]) -> Option<Vec<&[u8]>> {
    match Header::decode_raw(&mut list).ok()? {
        PayloadView::List(items) => Some(items),
        PayloadView::String(_) => None,
    }
}

fn value(leaf: &[u8]) -> Option<&[u8]> {
    let [_, mut value] = items(leaf)?[..] else { return None };
    Header::decode_bytes(&mut value, false).ok()
}

/// Only a receipt in the form of EIP-658 is read, whatever its transaction's type. One of another
/// form proves nothing, and a later entry vouches for those in it.
fn logs(receipt: &[u8]) -> Option<Vec<&[u8]>> {
    let untyped = match receipt {
        [0..=0x7f, rest @ ..] => rest,
        legacy => legacy,
    };
    let [[1], _gas, _bloom, logs] = items(untyped)?[..] else { return None };
    items(logs)
}
