//! A Jellyfish Merkle tree that keeps every version in memory.

use std::collections::{BTreeMap, HashMap};

use anyhow::{Result, bail};
use jmt::storage::{HasPreimage, LeafNode, Node, NodeKey, TreeReader};
use jmt::{KeyHash, Sha256Jmt, Version};
use prost::Message;
use sha2::Sha256;

#[derive(Clone, Default)]
pub(crate) struct Tree {
    nodes: HashMap<NodeKey, Node>,
    values: BTreeMap<(KeyHash, Version), Option<Vec<u8>>>,
    keys: HashMap<KeyHash, Vec<u8>>,
    /// For each version, the height that made it.
    heights: Vec<u64>,
}

pub(crate) type Change = (Vec<u8>, Option<Vec<u8>>);

impl Tree {
    /// Makes a block's changes, and gives the new root unless the tree is empty.
    pub(crate) fn update(&mut self, height: u64, changes: Vec<Change>) -> Result<Option<[u8; 32]>> {
        let version = self.heights.len() as Version;
        let mut leaves = Vec::new();
        for (key, value) in changes {
            let hash = KeyHash::with::<Sha256>(&key);
            if value.is_some() || self.get_value_option(version, hash)?.is_some() {
                self.keys.insert(hash, key);
                leaves.push((hash, value));
            }
        }
        if !leaves.is_empty() {
            // Deletions last, so that the tree is never empty midway.
            leaves.sort_by_key(|(_, value)| value.is_none());
            let (_, batch) = Sha256Jmt::new(self).put_value_set(leaves.clone(), version)?;
            self.nodes.extend(batch.node_batch.nodes().clone());
            self.values.extend(leaves.into_iter().map(|(hash, value)| ((hash, version), value)));
            self.heights.push(height);
        }
        self.root(height)
    }

    pub(crate) fn root(&self, height: u64) -> Result<Option<[u8; 32]>> {
        let tree = Sha256Jmt::new(self);
        match self.version(height) {
            Some(version) if tree.get_leaf_count(version)? > 0 => {
                Ok(Some(tree.get_root_hash(version)?.0))
            }
            _ => Ok(None),
        }
    }

    /// A key's value, which is empty if it is absent, and the encoded proof.
    pub(crate) fn prove(&self, key: &[u8], height: u64) -> Result<(Vec<u8>, Vec<u8>)> {
        let Some(version) = self.version(height) else { bail!("the tree is empty") };
        let (value, proof) = Sha256Jmt::new(self).get_with_ics23_proof(key.to_vec(), version)?;
        Ok((value.unwrap_or_default(), proof.encode_to_vec()))
    }

    fn version(&self, height: u64) -> Option<Version> {
        (self.heights.partition_point(|&made_at| made_at <= height) as Version).checked_sub(1)
    }
}

impl TreeReader for Tree {
    fn get_node_option(&self, key: &NodeKey) -> Result<Option<Node>> {
        Ok(self.nodes.get(key).cloned())
    }

    fn get_value_option(&self, version: Version, hash: KeyHash) -> Result<Option<Vec<u8>>> {
        let newest = self.values.range((hash, 0)..=(hash, version)).next_back();
        Ok(newest.and_then(|(_, value)| value.clone()))
    }

    fn get_rightmost_leaf(&self) -> Result<Option<(NodeKey, LeafNode)>> {
        bail!("only a restore asks for the rightmost leaf")
    }
}

impl HasPreimage for Tree {
    fn preimage(&self, hash: KeyHash) -> Result<Option<Vec<u8>>> {
        Ok(self.keys.get(&hash).cloned())
    }
}
