//! Snapshots for nodes that join: the whole history and one height's state, as a stream of
//! [`Item`]s cut into chunks.
//!
//! A chunk's file is named by its hash, and a snapshot's manifest is its chunks' hashes. The history
//! comes first and only grows, so snapshots share nearly all of its chunks.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

use anyhow::{Context, Result, ensure};
use borsh::{BorshDeserialize, BorshSerialize};
use tendermint_proto::v0_38::abci::{RequestLoadSnapshotChunk, Snapshot};

use crate::metrics::Metrics;
use crate::storage::View;
use crate::{files, lock, sha256};

pub(super) const FORMAT: u32 = 1;
/// CometBFT carries up to 16 MB. Tests use small chunks, so that items straddle them.
const CHUNK_BYTES: usize = if cfg!(test) { 300 } else { 4 << 20 };
/// The one before the latest stays, since a node may be in the middle of it.
const KEPT: usize = 2;

/// In the stream, each follows its length, which has four bytes, the least first.
#[derive(BorshSerialize, BorshDeserialize)]
pub(super) enum Item {
    History(Vec<u8>),
    Value { substore: String, key: Vec<u8>, value: Vec<u8> },
}

pub(super) struct Snapshots {
    folder: PathBuf,
    cancelled: Arc<AtomicBool>,
    writer: Mutex<Option<JoinHandle<()>>>,
}

impl Snapshots {
    pub(super) fn new(folder: PathBuf) -> Self {
        Self { folder, cancelled: Arc::default(), writer: Mutex::default() }
    }

    /// Writes one in the background, unless the last is still being written.
    pub(super) fn take(&self, view: View, metrics: &Metrics) {
        let mut writer = lock(&self.writer);
        if writer.as_ref().is_some_and(|thread| !thread.is_finished()) {
            return;
        }
        let (folder, cancelled) = (self.folder.clone(), Arc::clone(&self.cancelled));
        let latest = metrics.snapshot_height.clone();
        *writer = Some(std::thread::spawn(move || match write(&folder, &view, &cancelled) {
            Ok(()) => {
                latest.set(view.height.cast_signed());
                tracing::info!(view.height, "made a snapshot");
            }
            Err(error) => tracing::warn!(view.height, "made no snapshot: {error:#}"),
        }));
    }

    pub(super) fn oldest(&self) -> Option<u64> {
        heights(&self.folder).pop()
    }

    pub(super) fn list(&self) -> Vec<Snapshot> {
        let describe = |height| {
            let manifest = fs::read(manifest_path(&self.folder, height)).ok()?;
            Some(Snapshot {
                height,
                format: FORMAT,
                chunks: (manifest.len() / 32).try_into().ok()?,
                hash: sha256(&manifest).to_vec().into(),
                metadata: manifest.into(),
            })
        };
        heights(&self.folder).into_iter().filter_map(describe).collect()
    }

    pub(super) fn chunk(&self, wanted: &RequestLoadSnapshotChunk) -> Option<Vec<u8>> {
        let manifest = fs::read(manifest_path(&self.folder, wanted.height)).ok()?;
        let hash =
            manifest.chunks(32).nth(wanted.chunk as usize).filter(|_| wanted.format == FORMAT);
        fs::read(chunk_path(&self.folder, hash?)).ok()
    }
}

impl Drop for Snapshots {
    fn drop(&mut self) {
        self.cancelled.store(true, Ordering::Relaxed);
        if let Some(writer) = lock(&self.writer).take() {
            let _ = writer.join();
        }
    }
}

fn manifest_path(folder: &Path, height: u64) -> PathBuf {
    folder.join(format!("{height}.v{FORMAT}"))
}

fn chunk_path(folder: &Path, hash: &[u8]) -> PathBuf {
    folder.join("chunks").join(hex::encode(hash))
}

/// The latest first.
fn heights(folder: &Path) -> Vec<u64> {
    let suffix = format!(".v{FORMAT}");
    let height =
        |file: fs::DirEntry| file.file_name().to_str()?.strip_suffix(&suffix)?.parse().ok();
    let files = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut heights: Vec<u64> = files.filter_map(height).collect();
    heights.sort_unstable_by(|one, other| other.cmp(one));
    heights
}

fn write(folder: &Path, view: &View, cancelled: &AtomicBool) -> Result<()> {
    let mut stream = Stream { folder, cancelled, buffer: Vec::new(), manifest: Vec::new() };
    for index in 0..view.head.history_length {
        stream
            .push(&Item::History(view.history_entry(index)?.context("the history has a gap")?))?;
    }
    for name in view.substores()? {
        view.scan(&name, &mut |key, value| {
            stream.push(&Item::Value {
                substore: name.clone(),
                key: key.into(),
                value: value.into(),
            })
        })?;
    }
    stream.cut(1)?;
    files::write(&manifest_path(folder, view.height), stream.manifest)?;
    sweep(folder)
}

struct Stream<'a> {
    folder: &'a Path,
    cancelled: &'a AtomicBool,
    buffer: Vec<u8>,
    manifest: Vec<u8>,
}

impl Stream<'_> {
    fn push(&mut self, item: &Item) -> Result<()> {
        borsh::to_vec(item)?.serialize(&mut self.buffer)?;
        self.cut(CHUNK_BYTES)
    }

    /// Writes chunks for as long as at least this many bytes wait.
    fn cut(&mut self, least: usize) -> Result<()> {
        while self.buffer.len() >= least {
            ensure!(!self.cancelled.load(Ordering::Relaxed), "the node is stopping");
            let chunk = &self.buffer[..self.buffer.len().min(CHUNK_BYTES)];
            let hash = sha256(chunk);
            let path = chunk_path(self.folder, &hash);
            if !path.exists() {
                files::write(&path, chunk)?;
            }
            self.manifest.extend(hash);
            self.buffer.drain(..chunk.len());
        }
        Ok(())
    }
}

/// Removes old snapshots, and the chunks that none of the others has.
fn sweep(folder: &Path) -> Result<()> {
    let mut needed = HashSet::new();
    for (age, height) in heights(folder).into_iter().enumerate() {
        let path = manifest_path(folder, height);
        if age < KEPT {
            needed.extend(fs::read(path)?.chunks(32).map(|hash| chunk_path(folder, hash)));
        } else {
            fs::remove_file(path)?;
        }
    }
    for file in fs::read_dir(folder.join("chunks"))? {
        let path = file?.path();
        if !needed.contains(&path) {
            fs::remove_file(path)?;
        }
    }
    Ok(())
}
