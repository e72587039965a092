//! The state as it was at one height.

use std::ops::Range;

use anyhow::{Context, Result, ensure};
use cycles_ledger::query::Scan;
use cycles_ledger::{Fault, Substore};
use jmt::Sha256Jmt;
use prost::Message;
use redb::{ReadOnlyTable, ReadTransaction, ReadableTable};
use tendermint_proto::v0_38::crypto::ProofOp;

use super::tree::{Reader, Tree};
use super::{HISTORY, Head, META, NODES, ROWS, read_head};

const PROOF_TYPE: &str = "ics23:jmt";

pub(crate) struct View {
    pub(crate) head: Head,
    pub(crate) height: u64,
    rows: ReadOnlyTable<(&'static [u8], u64), &'static [u8]>,
    pub(super) nodes: ReadOnlyTable<&'static [u8], &'static [u8]>,
    history: ReadOnlyTable<u64, &'static [u8]>,
}

/// Is shown keys and their values.
pub(crate) type Visitor<'a> = dyn FnMut(&[u8], &[u8]) -> Result<()> + 'a;

impl View {
    pub(super) fn new(transaction: &ReadTransaction, height: Option<u64>) -> Result<Self> {
        let head = read_head(&transaction.open_table(META)?)?;
        let height = height.unwrap_or(head.height);
        ensure!(
            (head.oldest..=head.height).contains(&height),
            "this node has the state of heights {} to {}, not {height}",
            head.oldest,
            head.height
        );
        Ok(Self {
            head,
            height,
            rows: transaction.open_table(ROWS)?,
            nodes: transaction.open_table(NODES)?,
            history: transaction.open_table(HISTORY)?,
        })
    }

    pub(crate) fn get(&self, substore: &str, key: &[u8]) -> Result<Option<Vec<u8>>> {
        self.value(&Tree::substore(substore)?.value_row(key))
    }

    /// Visits a substore's keys in ascending order.
    pub(crate) fn scan(&self, substore: &str, visit: &mut Visitor) -> Result<()> {
        self.scan_tree(Tree::substore(substore)?, visit)
    }

    /// The least key in a range that has a value.
    pub(crate) fn first_key(&self, substore: &str, range: Range<&[u8]>) -> Result<Option<Vec<u8>>> {
        let tree = Tree::substore(substore)?;
        let (mut from, end) = (tree.value_row(range.start), tree.value_row(range.end));
        while from < end {
            let Some(version) = self.rows.range((&from[..], 0)..(&end[..], 0))?.next() else {
                break;
            };
            from = version?.0.value().0.to_vec();
            if self.value(&from)?.is_some() {
                return Ok(Some(from.split_off(tree.value_row(b"").len())));
            }
            from.push(0);
        }
        Ok(None)
    }

    /// The substores that hold anything.
    pub(crate) fn substores(&self) -> Result<Vec<String>> {
        let mut names = Vec::new();
        self.scan_tree(Tree::TOP, &mut |name, _| {
            names.push(String::from_utf8(name.to_vec())?);
            Ok(())
        })?;
        Ok(names)
    }

    pub(crate) fn history_entry(&self, index: u64) -> Result<Option<Vec<u8>>> {
        Ok(self.history.get(index)?.map(|entry| entry.value().to_vec()))
    }

    /// Proves a key's value or absence in its substore, and then that substore's root under the
    /// app hash. For an empty substore there is one step: its absence from the top tree.
    pub(crate) fn prove(&self, substore: &str, key: &[u8]) -> Result<Vec<ProofOp>> {
        let tree = Tree::substore(substore)?;
        let top = self.prove_in(Tree::TOP, substore.as_bytes())?;
        Ok(match self.value(&Tree::TOP.value_row(substore.as_bytes()))? {
            Some(_) => vec![self.prove_in(tree, key)?, top],
            None => vec![top],
        })
    }

    fn prove_in(&self, tree: Tree, key: &[u8]) -> Result<ProofOp> {
        let reader = Reader::new(self, tree);
        let (_, proof) =
            Sha256Jmt::new(&reader).get_with_ics23_proof(key.to_vec(), self.head.revision)?;
        Ok(ProofOp { r#type: PROOF_TYPE.into(), key: key.to_vec(), data: proof.encode_to_vec() })
    }

    pub(super) fn value(&self, row: &[u8]) -> Result<Option<Vec<u8>>> {
        Ok(self.newest(row)?.map(|(_, value)| value).filter(|value| !value.is_empty()))
    }

    /// A row's last version up to this height, which may be a deletion, and when it was written.
    pub(super) fn newest(&self, row: &[u8]) -> Result<Option<(u64, Vec<u8>)>> {
        let found = self.rows.range((row, 0)..=(row, self.height))?.next_back().transpose()?;
        Ok(found.map(|(key, value)| (key.value().1, value.value().to_vec())))
    }

    fn scan_tree(&self, tree: Tree, visit: &mut Visitor) -> Result<()> {
        let (start, end) = (tree.value_row(b""), tree.end_row());
        let mut versions = self.rows.range((&start[..], 0)..(&end[..], 0))?.peekable();
        while let Some(version) = versions.next() {
            let (key, value) = version?;
            let (row, height) = key.value();
            let superseded = match versions.peek() {
                Some(Ok((next, _))) => next.value().0 == row && next.value().1 <= self.height,
                Some(Err(error)) => anyhow::bail!("cannot read the state: {error}"),
                None => false,
            };
            if superseded || height > self.height || value.value().is_empty() {
                continue;
            }
            let key = row.get(start.len()..).context("a row is shorter than its prefix")?;
            visit(key, value.value())?;
        }
        Ok(())
    }
}

impl Scan for View {
    fn first_key(&self, substore: Substore, range: Range<&[u8]>) -> Result<Option<Vec<u8>>, Fault> {
        View::first_key(self, substore.name(), range).map_err(Fault::new)
    }
}
