//! Transactions that wait for the next block, in the order in which they came.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::mpsc::Sender;

use anyhow::{Result, ensure};
use tendermint_proto::v0_38::abci::{ExecTxResult, ResponseCheckTx};

use crate::home::{MEMPOOL_BYTES, MEMPOOL_TRANSACTIONS};

/// How a transaction left the mempool: refused by its check, or in a block that is on disk.
#[derive(Default)]
pub(super) struct Fate {
    pub(super) verdict: ResponseCheckTx,
    /// 0 if it was refused.
    pub(super) height: u64,
    pub(super) result: ExecTxResult,
}

pub(super) struct Waiting {
    pub(super) bytes: Arc<[u8]>,
    pub(super) hash: [u8; 32],
    pub(super) sender: Sender<Fate>,
}

#[derive(Default)]
pub(super) struct Mempool {
    pub(super) queue: VecDeque<Waiting>,
    /// Whether a proof was given of the latest state, which no header signs yet.
    pub(super) header_wanted: bool,
    pub(super) closed: bool,
}

impl Mempool {
    pub(super) fn size_bytes(&self) -> usize {
        self.queue.iter().map(|waiting| waiting.bytes.len()).sum()
    }

    /// The errors are in CometBFT's words, since clients tell them apart by those.
    pub(super) fn push(&mut self, new: Waiting) -> Result<()> {
        ensure!(!self.closed, "the node is shutting down");
        let is_new = self.queue.iter().all(|waiting| waiting.hash != new.hash);
        ensure!(is_new, "tx already exists in cache");
        ensure!(
            self.queue.len() < MEMPOOL_TRANSACTIONS
                && self.size_bytes() + new.bytes.len() <= MEMPOOL_BYTES,
            "mempool is full: send it again after the next block"
        );
        self.queue.push_back(new);
        Ok(())
    }
}
