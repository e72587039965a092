//! Rebuilds the state from a peer's snapshot, and trusts nothing in it.
//!
//! The app hash, which CometBFT's light client vouches for, covers every value. The state in turn
//! holds the running hash of the history. Until both match, the state is not served, and a restart
//! wipes it.

use anyhow::{Result, ensure};
use cycles_ledger::{Status, Substore, history};
use tendermint_proto::v0_38::abci::response_apply_snapshot_chunk::Result as Applied;
use tendermint_proto::v0_38::abci::response_offer_snapshot::Result as Offered;
use tendermint_proto::v0_38::abci::{
    RequestApplySnapshotChunk, RequestOfferSnapshot, ResponseApplySnapshotChunk, Snapshot,
};

use super::snapshots::{FORMAT, Item};
use crate::sha256;
use crate::storage::{Staged, Storage, Write, write_note};

/// Far above any entry or value of the ledger's.
const MAX_ITEM_BYTES: usize = 256 << 20;
/// The note of the height that came from a snapshot.
const RESTORED: &str = "restored";

#[derive(Default)]
pub(super) struct Restorer(Option<Progress>);

struct Progress {
    snapshot: Snapshot,
    app_hash: Vec<u8>,
    next_chunk: u32,
    /// The start of an item that goes on in the next chunk.
    rest: Vec<u8>,
    history: history::Head,
}

impl Restorer {
    pub(super) fn offer(
        &mut self,
        storage: &Storage,
        offer: &RequestOfferSnapshot,
    ) -> Result<Offered> {
        let head = storage.head()?;
        // CometBFT starts over if it was killed between the last chunk and its own note of that.
        let only_restored =
            storage.note(RESTORED)?.is_some_and(|at| at == head.height.to_be_bytes());
        if head.trusted && head.height > 0 && !only_restored {
            tracing::error!(
                head.height,
                "this node has run blocks, so it takes no snapshot. Join from a new folder"
            );
            return Ok(Offered::Abort);
        }
        let Some(snapshot) = offer.snapshot.clone() else { return Ok(Offered::Reject) };
        if snapshot.format != FORMAT {
            return Ok(Offered::RejectFormat);
        }
        if snapshot.chunks == 0
            || snapshot.metadata.len() as u64 != 32 * u64::from(snapshot.chunks)
            || snapshot.hash[..] != sha256(&snapshot.metadata)
        {
            return Ok(Offered::Reject);
        }
        storage.clear()?;
        let (app_hash, history) = (offer.app_hash.to_vec(), history::Head::default());
        self.0 = Some(Progress { snapshot, app_hash, next_chunk: 0, rest: Vec::new(), history });
        Ok(Offered::Accept)
    }

    /// An error is this node's own. What is wrong with the snapshot is in the response.
    pub(super) fn apply(
        &mut self,
        storage: &Storage,
        request: &RequestApplySnapshotChunk,
    ) -> Result<ResponseApplySnapshotChunk> {
        let just = |result: Applied| ResponseApplySnapshotChunk {
            result: result.into(),
            ..Default::default()
        };
        let Some(progress) = &mut self.0 else { return Ok(just(Applied::Abort)) };
        if request.index != progress.next_chunk {
            return Ok(just(Applied::RetrySnapshot));
        }
        let expected = progress.snapshot.metadata.chunks(32).nth(request.index as usize);
        if expected != Some(&sha256(&request.chunk)) {
            tracing::warn!(request.index, request.sender, "a peer sent a wrong chunk");
            return Ok(ResponseApplySnapshotChunk {
                refetch_chunks: vec![request.index],
                reject_senders: vec![request.sender.clone()],
                ..just(Applied::Retry)
            });
        }

        let height = progress.snapshot.height;
        let store = |writes, history, trusted| {
            let staged = Staged::new(&storage.view(None)?, height, writes, history)?;
            storage.commit(if trusted { staged.trusted() } else { staged }, |also| {
                write_note(also, RESTORED, &height.to_be_bytes())
            })
        };
        let mut verdict = match progress.read(&request.chunk) {
            Ok((writes, history)) => store(writes, history, false).map(|_| Ok(()))?,
            Err(flaw) => Err(flaw),
        };
        let is_last = progress.next_chunk == progress.snapshot.chunks;
        if is_last {
            verdict = verdict.and_then(|()| progress.verify(storage));
        }
        if let Err(flaw) = verdict {
            tracing::warn!(height, "refused a snapshot: {flaw:#}");
            self.0 = None;
            storage.clear()?;
            return Ok(just(Applied::RejectSnapshot));
        }
        if is_last {
            self.0 = None;
            store(Vec::new(), Vec::new(), true)?;
            tracing::info!(height, "restored a snapshot and verified it");
        }
        Ok(just(Applied::Accept))
    }
}

impl Progress {
    /// The values and the history entries that end in this chunk.
    fn read(&mut self, chunk: &[u8]) -> Result<(Vec<Write>, Vec<Vec<u8>>)> {
        self.next_chunk += 1;
        self.rest.extend_from_slice(chunk);
        let (mut writes, mut entries) = (Vec::new(), Vec::new());
        let mut unread = &self.rest[..];
        while let Some((length, after)) = unread.split_first_chunk() {
            let length = u32::from_le_bytes(*length) as usize;
            ensure!(length <= MAX_ITEM_BYTES, "an item is too long");
            let Some((item, after)) = after.split_at_checked(length) else { break };
            match borsh::from_slice(item)? {
                Item::History(entry) => {
                    self.history.push(&entry);
                    entries.push(entry);
                }
                Item::Value { substore, key, value } => {
                    ensure!(Substore::from_name(&substore).is_some(), "a substore is unknown");
                    ensure!(!key.is_empty() && !value.is_empty(), "a key or a value is empty");
                    writes.push(Write { substore, key, value: Some(value) });
                }
            }
            unread = after;
        }
        self.rest = unread.to_vec();
        Ok((writes, entries))
    }

    fn verify(&self, storage: &Storage) -> Result<()> {
        let view = storage.view(None)?;
        ensure!(self.rest.is_empty(), "it ends in the middle of an item");
        ensure!(
            view.head.app_hash[..] == self.app_hash,
            "its state is not the one that was signed"
        );
        let status = Status::read(&view)?;
        ensure!(status.height == self.snapshot.height, "its state is of another height");
        ensure!(status.history == self.history, "its history is not the one in its state");
        Ok(())
    }
}
