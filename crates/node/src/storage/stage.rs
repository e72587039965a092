//! Works out what a block's writes do to the trees, without touching the disk.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use jmt::Sha256Jmt;
use jmt::storage::Node;

use super::tree::{Reader, Tree};
use super::{Head, Stale, View};

/// A key's new value, or with none its deletion.
#[derive(Clone, Debug)]
pub(crate) struct Write {
    pub(crate) substore: String,
    pub(crate) key: Vec<u8>,
    pub(crate) value: Option<Vec<u8>>,
}

type Changes = BTreeMap<Vec<u8>, Option<Vec<u8>>>;

/// A state that has its app hash and waits for [`super::Storage::commit`].
pub(crate) struct Staged {
    pub(crate) head: Head,
    pub(super) rows: Vec<(Vec<u8>, Vec<u8>)>,
    pub(super) nodes: Vec<(Vec<u8>, Vec<u8>)>,
    pub(super) stale: Stale,
    pub(super) history: Vec<Vec<u8>>,
}

impl Staged {
    /// The state at `height`: the newest, which `view` shows, with these writes and history entries.
    /// Of two writes to one key, the later counts.
    pub(crate) fn new(
        view: &View,
        height: u64,
        writes: impl IntoIterator<Item = Write>,
        history: Vec<Vec<u8>>,
    ) -> Result<Self> {
        let mut head = Head { height, ..view.head };
        head.revision += 1;
        head.history_length += history.len() as u64;
        if view.head.trusted {
            ensure!(height == view.height + 1, "block {height} cannot follow {}", view.height);
        } else {
            head.oldest = height;
        }
        let stale = Stale { since: height, ..Stale::default() };
        let mut staged = Self { head, rows: Vec::new(), nodes: Vec::new(), stale, history };

        let mut substores: BTreeMap<String, Changes> = BTreeMap::new();
        for Write { substore, key, value } in writes {
            // ICS-23 cannot prove an empty value.
            ensure!(value.as_deref() != Some(b""), "an empty value was written to {substore}");
            substores.entry(substore).or_default().insert(key, value);
        }
        let mut roots = Changes::new();
        for (name, changes) in substores {
            if let Some(root) = staged.update(view, Tree::substore(&name)?, changes)? {
                roots.insert(name.into_bytes(), (!root.empty).then(|| root.hash.to_vec()));
            }
        }
        if let Some(root) = staged.update(view, Tree::TOP, roots)? {
            staged.head.app_hash = root.hash;
        }
        Ok(staged)
    }

    /// Lets the state be served and built upon: it is a genesis, or a snapshot that was verified.
    pub(crate) fn trusted(mut self) -> Self {
        self.head.trusted = true;
        self
    }

    /// The tree's new root, if anything changed.
    fn update(&mut self, view: &View, tree: Tree, changes: Changes) -> Result<Option<Root>> {
        let reader = Reader::new(view, tree);
        let mut leaves = Vec::with_capacity(changes.len());
        for (key, value) in changes {
            if self.set(view, tree.value_row(&key), value.as_deref().unwrap_or_default())? {
                leaves.push((reader.hash_key(&key), value));
            }
        }
        if leaves.is_empty() {
            return Ok(None);
        }
        // Deletions last, so that the tree is never empty midway.
        leaves.sort_by_key(|(_, value)| value.is_none());
        let (hash, batch) = Sha256Jmt::new(&reader).put_value_set(leaves, self.head.revision)?;

        let mut empty = false;
        for (key, node) in batch.node_batch.nodes() {
            if key.nibble_path().num_nibbles() == 0 {
                empty = matches!(node, Node::Null);
                let root = if empty { Vec::new() } else { reader.encode(node)? };
                self.set(view, tree.root_row(), &root)?;
            } else {
                self.nodes.push((tree.node_row(key), reader.encode(node)?));
            }
        }
        let stale = batch.stale_node_index_batch.iter().map(|stale| &stale.node_key);
        let below_root = stale.filter(|key| key.nibble_path().num_nibbles() > 0);
        self.stale.nodes.extend(below_root.map(|key| tree.node_row(key)));
        Ok(Some(Root { hash: hash.0, empty }))
    }

    /// Gives a row a new version, unless it has that value already.
    fn set(&mut self, view: &View, row: Vec<u8>, value: &[u8]) -> Result<bool> {
        let old = view.newest(&row)?;
        if old.as_ref().map_or(&[][..], |(_, old)| old) == value {
            return Ok(false);
        }
        if let Some((written, _)) = old.filter(|(written, _)| *written < self.head.height) {
            self.stale.rows.push((row.clone(), written));
        }
        if value.is_empty() {
            self.stale.rows.push((row.clone(), self.head.height));
        }
        self.rows.push((row, value.to_vec()));
        Ok(true)
    }
}

struct Root {
    hash: [u8; 32],
    empty: bool,
}
