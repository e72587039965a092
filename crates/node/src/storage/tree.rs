//! Where a tree's values and nodes lie in the tables, and how `jmt` reads them.

use std::cell::RefCell;
use std::collections::HashMap;

use anyhow::{Context, Result, bail, ensure};
use borsh::BorshDeserialize;
use jmt::storage::{HasPreimage, LeafNode, Node, NodeKey, TreeReader};
use jmt::{KeyHash, Version};
use redb::ReadableTable;

use super::View;

const ROOT_ROW: u8 = 0;
const VALUE_ROW: u8 = 1;

/// A substore's tree, or the top one, which has the empty name.
#[derive(Clone, Copy)]
pub(super) struct Tree<'a>(&'a [u8]);

impl<'a> Tree<'a> {
    pub(super) const TOP: Self = Self(b"");

    pub(super) fn substore(name: &'a str) -> Result<Self> {
        ensure!((1..=255).contains(&name.len()), "a substore's name has 1 to 255 bytes");
        Ok(Self(name.as_bytes()))
    }

    /// A root is a row like any value, so a tree that a block leaves alone costs it nothing.
    pub(super) fn root_row(self) -> Vec<u8> {
        [&[self.0.len() as u8], self.0, &[ROOT_ROW]].concat()
    }

    pub(super) fn value_row(self, key: &[u8]) -> Vec<u8> {
        [&[self.0.len() as u8], self.0, &[VALUE_ROW], key].concat()
    }

    /// The least row above all of this tree's values.
    pub(super) fn end_row(self) -> Vec<u8> {
        [&[self.0.len() as u8], self.0, &[VALUE_ROW + 1]].concat()
    }

    pub(super) fn node_row(self, key: &NodeKey) -> Vec<u8> {
        let mut row = [&key.version().to_be_bytes()[..], &[self.0.len() as u8], self.0].concat();
        row.extend(key.nibble_path().nibbles().map(u8::from));
        row
    }
}

/// Reads one tree in one view.
///
/// `jmt` knows keys only by their hashes, but always reads a leaf before it asks for that leaf's
/// key or value, or moves it. So a stored leaf ends with its key, and no index of hashes is needed.
pub(super) struct Reader<'a> {
    view: &'a View,
    tree: Tree<'a>,
    keys: RefCell<HashMap<KeyHash, Vec<u8>>>,
}

impl<'a> Reader<'a> {
    pub(super) fn new(view: &'a View, tree: Tree<'a>) -> Self {
        Self { view, tree, keys: RefCell::default() }
    }

    pub(super) fn hash_key(&self, key: &[u8]) -> KeyHash {
        let hash = KeyHash(crate::sha256(key));
        self.keys.borrow_mut().insert(hash, key.to_vec());
        hash
    }

    pub(super) fn encode(&self, node: &Node) -> Result<Vec<u8>> {
        let mut bytes = borsh::to_vec(node)?;
        if let Node::Leaf(leaf) = node {
            bytes.extend(self.key(leaf.key_hash())?);
        }
        Ok(bytes)
    }

    fn decode(&self, mut bytes: &[u8]) -> Result<Node> {
        let node = Node::deserialize(&mut bytes)?;
        if let Node::Leaf(leaf) = &node {
            self.keys.borrow_mut().insert(leaf.key_hash(), bytes.to_vec());
        }
        Ok(node)
    }

    fn key(&self, hash: KeyHash) -> Result<Vec<u8>> {
        self.keys.borrow().get(&hash).cloned().context("a leaf was used before it was read")
    }
}

impl TreeReader for Reader<'_> {
    fn get_node_option(&self, key: &NodeKey) -> Result<Option<Node>> {
        if key.nibble_path().num_nibbles() == 0 {
            return Ok(Some(match self.view.value(&self.tree.root_row())? {
                Some(root) => self.decode(&root)?,
                None => Node::Null,
            }));
        }
        let node = self.view.nodes.get(self.tree.node_row(key).as_slice())?;
        node.map(|node| self.decode(node.value())).transpose()
    }

    fn get_value_option(&self, _: Version, hash: KeyHash) -> Result<Option<Vec<u8>>> {
        self.view.value(&self.tree.value_row(&self.key(hash)?))
    }

    fn get_rightmost_leaf(&self) -> Result<Option<(NodeKey, LeafNode)>> {
        bail!("only jmt's own restore asks for the rightmost leaf, and snapshots do not use it")
    }
}

impl HasPreimage for Reader<'_> {
    fn preimage(&self, hash: KeyHash) -> Result<Option<Vec<u8>>> {
        self.key(hash).map(Some)
    }
}
