//! Provable, versioned state and the history, in one redb file.
//!
//! Each substore is a Jellyfish Merkle tree, and a top tree maps the substores' names to their
//! roots. The top tree's root is the app hash. A block is first *staged*, which gives its app hash
//! and touches nothing, and then committed in one transaction that reaches the disk before it returns.

mod stage;
#[cfg(test)]
mod tests;
mod tree;
mod view;

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use borsh::{BorshDeserialize, BorshSerialize};
use redb::{
    Database, DatabaseError, ReadTransaction, ReadableDatabase, ReadableTable, TableDefinition,
    WriteTransaction,
};

pub(crate) use stage::{Staged, Write};
pub(crate) use view::View;

const FORMAT: u32 = 1;
const CACHE_BYTES: usize = 256 << 20;
/// More than one, so that pruning catches up after the number of versions to keep is lowered.
const VERSIONS_PRUNED_PER_COMMIT: usize = 4;

/// The format, the head, and whatever an engine notes.
const META: TableDefinition<&str, &[u8]> = TableDefinition::new("meta");
/// What a key became at a height. An empty value is a deletion.
const ROWS: TableDefinition<(&[u8], u64), &[u8]> = TableDefinition::new("rows");
/// Tree nodes below the roots, in the order of their making, so that a block only appends.
const NODES: TableDefinition<&[u8], &[u8]> = TableDefinition::new("nodes");
/// By revision, what it superseded.
const STALE: TableDefinition<u64, &[u8]> = TableDefinition::new("stale");
const HISTORY: TableDefinition<u64, &[u8]> = TableDefinition::new("history");

/// The newest state on disk.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub(crate) struct Head {
    pub(crate) height: u64,
    pub(crate) app_hash: [u8; 32],
    /// The lowest height that can still be read.
    pub(crate) oldest: u64,
    pub(crate) history_length: u64,
    /// Counts commits, and is the trees' version. A restored snapshot takes many for one height.
    revision: u64,
    /// False before genesis, and for a snapshot until it has been verified.
    pub(crate) trusted: bool,
}

/// The rows and nodes that no height from `since` on needs.
#[derive(Default, BorshSerialize, BorshDeserialize)]
struct Stale {
    since: u64,
    rows: Vec<(Vec<u8>, u64)>,
    nodes: Vec<Vec<u8>>,
}

pub(crate) struct Storage {
    database: Database,
    keep_versions: u64,
}

impl Storage {
    /// Opens the file or makes it. The newest `keep_versions` heights stay readable; 0 keeps all.
    pub(crate) fn open(path: &Path, keep_versions: u64) -> Result<Self> {
        if !path.exists() {
            create(path).with_context(|| format!("cannot make {}", path.display()))?;
        }
        let database = match Database::builder().set_cache_size(CACHE_BYTES).open(path) {
            Err(DatabaseError::DatabaseAlreadyOpen) => {
                bail!("{} is in use by another node. Stop that one first", path.display())
            }
            opened => opened.with_context(|| format!("cannot open {}", path.display()))?,
        };
        let storage = Self { database, keep_versions };
        let format = storage.note("format")?.and_then(|bytes| bytes.try_into().ok());
        match format.map(u32::from_be_bytes) {
            Some(FORMAT) => {}
            Some(other) => bail!(
                "{} has storage format {other}, and this cyclesd reads {FORMAT}. Upgrade cyclesd",
                path.display()
            ),
            None => bail!("{} is not a Cycles node's database", path.display()),
        }
        if !storage.head()?.trusted {
            storage.clear()?;
        }
        Ok(storage)
    }

    pub(crate) fn head(&self) -> Result<Head> {
        read_head(&self.database.begin_read()?.open_table(META)?)
    }

    /// The state at a height, or the newest. Later commits do not change a view.
    pub(crate) fn view(&self, height: Option<u64>) -> Result<View> {
        View::new(&self.database.begin_read()?, height)
    }

    /// For an engine that keeps tables of its own in this file.
    pub(crate) fn read(&self) -> Result<ReadTransaction> {
        Ok(self.database.begin_read()?)
    }

    pub(crate) fn note(&self, name: &str) -> Result<Option<Vec<u8>>> {
        let meta = self.database.begin_read()?.open_table(META)?;
        Ok(meta.get(name)?.map(|value| value.value().to_vec()))
    }

    /// Makes a staged state durable, together with what `also` writes.
    pub(crate) fn commit(
        &self,
        staged: Staged,
        also: impl FnOnce(&WriteTransaction) -> Result<()>,
    ) -> Result<Head> {
        let Staged { mut head, rows, nodes, stale, history } = staged;
        if self.keep_versions > 0 {
            head.oldest = head.oldest.max(head.height.saturating_sub(self.keep_versions - 1));
        }
        let transaction = begin_write(&self.database)?;
        let before = read_head(&transaction.open_table(META)?)?;
        ensure!(before.revision + 1 == head.revision, "the state changed under a staged block");
        {
            let mut table = transaction.open_table(ROWS)?;
            for (key, value) in &rows {
                table.insert((key.as_slice(), head.height), value.as_slice())?;
            }
            let mut table = transaction.open_table(NODES)?;
            for (key, node) in &nodes {
                table.insert(key.as_slice(), node.as_slice())?;
            }
            let mut table = transaction.open_table(HISTORY)?;
            for (index, entry) in (before.history_length..).zip(&history) {
                table.insert(index, entry.as_slice())?;
            }
            transaction.open_table(STALE)?.insert(head.revision, &*borsh::to_vec(&stale)?)?;
        }
        write_note(&transaction, "head", &borsh::to_vec(&head)?)?;
        prune(&transaction, head.oldest)?;
        also(&transaction)?;
        transaction.commit()?;
        Ok(head)
    }

    /// Forgets the state and the history, to make room for a snapshot.
    pub(crate) fn clear(&self) -> Result<()> {
        let transaction = begin_write(&self.database)?;
        reset(&transaction)?;
        Ok(transaction.commit()?)
    }
}

pub(crate) fn write_note(transaction: &WriteTransaction, name: &str, value: &[u8]) -> Result<()> {
    transaction.open_table(META)?.insert(name, value)?;
    Ok(())
}

/// Builds the file aside, so that a crash leaves either none or a whole one.
fn create(path: &Path) -> Result<()> {
    let unfinished = path.with_extension("new");
    if unfinished.exists() {
        std::fs::remove_file(&unfinished)?;
    }
    let database = Database::create(&unfinished)?;
    let transaction = begin_write(&database)?;
    reset(&transaction)?;
    transaction.commit()?;
    database.close()?;
    crate::files::publish(&unfinished, path)
}

fn begin_write(database: &Database) -> Result<WriteTransaction> {
    let mut transaction = database.begin_write()?;
    // Commits in two phases, and spares a restart after a crash from walking the whole file.
    transaction.set_quick_repair(true);
    Ok(transaction)
}

fn reset(transaction: &WriteTransaction) -> Result<()> {
    transaction.delete_table(META)?;
    transaction.delete_table(ROWS)?;
    transaction.delete_table(NODES)?;
    transaction.delete_table(STALE)?;
    transaction.delete_table(HISTORY)?;
    transaction.open_table(ROWS)?;
    transaction.open_table(NODES)?;
    transaction.open_table(STALE)?;
    transaction.open_table(HISTORY)?;
    write_note(transaction, "format", &FORMAT.to_be_bytes())?;
    write_note(transaction, "head", &borsh::to_vec(&Head::default())?)
}

fn read_head(meta: &impl ReadableTable<&'static str, &'static [u8]>) -> Result<Head> {
    let head = meta.get("head")?.context("the database has no head")?;
    Ok(borsh::from_slice(head.value())?)
}

/// A revision goes wholly or not at all: a deletion must not go before the value that it hides.
fn prune(transaction: &WriteTransaction, oldest: u64) -> Result<()> {
    let mut queue = transaction.open_table(STALE)?;
    let mut rows = transaction.open_table(ROWS)?;
    let mut nodes = transaction.open_table(NODES)?;
    for _ in 0..VERSIONS_PRUNED_PER_COMMIT {
        let stale: Stale = match queue.first()? {
            Some((_, stale)) => borsh::from_slice(stale.value())?,
            None => break,
        };
        if stale.since > oldest {
            break;
        }
        for (key, height) in &stale.rows {
            rows.remove((key.as_slice(), *height))?;
        }
        for key in &stale.nodes {
            nodes.remove(key.as_slice())?;
        }
        queue.pop_first()?;
    }
    Ok(())
}
