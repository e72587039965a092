//! The operator's transactions that are on their way into a block.
//!
//! It is only a guess at the node's mempool. When in doubt it is emptied, and whatever the chain
//! still lacks is signed again: the same part at the same sequence gives the same bytes.

use cycles_client::{Error, Node};
use cycles_ledger::{AccountKey, Code, Message, Status, Transaction};

use crate::attempt::Part;

/// Enough to fill a good part of a block without crowding a mempool.
const MAX_IN_FLIGHT: usize = 12;
/// If none is taken in this many blocks, the node has lost them.
const LOST_AFTER_BLOCKS: u64 = 5;
/// The same for a chain that makes blocks only for transactions.
const LOST_AFTER_LOOKS: u32 = 300;

#[derive(Debug, Default)]
pub(crate) struct Outbox {
    /// The account's next sequence on the chain, which is that of the first part.
    sequence: u64,
    parts: Vec<Part>,
    moved_at_height: u64,
    looks_since: u32,
}

impl Outbox {
    /// Forgets what the chain has taken, and what it seems to have lost.
    pub(crate) fn reconcile(&mut self, sequence: u64, height: u64) {
        let taken = sequence.checked_sub(self.sequence).and_then(|count| count.try_into().ok());
        let taken = taken.unwrap_or(usize::MAX).min(self.parts.len());
        self.parts.drain(..taken);
        self.looks_since += 1;
        let is_stale = height.saturating_sub(self.moved_at_height) >= LOST_AFTER_BLOCKS
            || self.looks_since >= LOST_AFTER_LOOKS;
        if taken == 0 && is_stale {
            self.clear();
        }
        if taken > 0 || self.parts.is_empty() {
            (self.moved_at_height, self.looks_since) = (height, 0);
        }
        self.sequence = sequence;
    }

    pub(crate) fn clear(&mut self) {
        self.parts.clear();
    }

    pub(crate) fn holds(&self, part: Part) -> bool {
        self.parts.contains(&part)
    }

    pub(crate) fn is_full(&self) -> bool {
        self.parts.len() >= MAX_IN_FLIGHT
    }

    /// Offers a part to the node. `false` if it has to wait for a block.
    pub(crate) fn send(
        &mut self,
        node: &dyn Node,
        status: &Status,
        operator: &AccountKey,
        part: Part,
        message: Message,
    ) -> Result<bool, Error> {
        let sequence = self.sequence.saturating_add(self.parts.len() as u64);
        let transaction = Transaction::new(vec![message], sequence).paying(status);
        match node.broadcast(&transaction.sign(&status.chain.id, operator)) {
            Ok(()) => self.parts.push(part),
            Err(error) => {
                return match error.code() {
                    // The mempool is not as guessed, or the chain moved on since it was asked.
                    Some(Code::WrongSequence | Code::WrongEpoch | Code::NotFound) => {
                        self.clear();
                        Ok(false)
                    }
                    Some(Code::TooSoon | Code::BlockFull) => Ok(false),
                    _ => Err(error),
                };
            }
        }
        Ok(true)
    }
}
