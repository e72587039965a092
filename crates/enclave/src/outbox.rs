//! One account's transactions that are on their way into a block.
//!
//! It is only a guess at the node's mempool. When in doubt it is emptied, and whatever the chain
//! still lacks is signed again: the same part at the same sequence gives the same bytes.

use cycles_client::Error;
use cycles_ledger::{AccountId, AccountKey, Code, Message, Transaction, keys};

use crate::Step;
use crate::view::View;

/// Enough to fill a good part of a block without crowding a mempool.
const MAX_IN_FLIGHT: usize = 12;
/// If none is taken in this many blocks, the node has lost them.
const LOST_AFTER_BLOCKS: u64 = 6;
/// The same for a chain that makes blocks only for transactions.
const LOST_AFTER_LOOKS: u32 = 300;

/// What one transaction carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Enrol,
    CheckIn,
    /// An announcement or a share.
    Keys,
    /// Answers to the requests before this one.
    Answers(u64),
    Begin,
    Shard(u32),
    Piece(usize),
    Vault(usize),
    Finish,
}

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
    pub(crate) fn reconcile(&mut self, view: &View, account: AccountId) -> Result<(), Error> {
        let sequence = view.state.get(&keys::account(account))?.map_or(0, |it| it.sequence);
        let height = view.status.height;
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
        Ok(())
    }

    pub(crate) fn clear(&mut self) {
        self.parts.clear();
    }

    pub(crate) fn holds(&self, part: Part) -> bool {
        self.parts.contains(&part)
    }

    /// Offers a part to the node, unless it has to wait for a block.
    pub(crate) fn send(
        &mut self,
        view: &View,
        signer: &AccountKey,
        part: Part,
        message: Message,
    ) -> Result<Step, Error> {
        if self.parts.len() >= MAX_IN_FLIGHT {
            return Ok(Step::Waiting);
        }
        let sequence = self.sequence.saturating_add(self.parts.len() as u64);
        let transaction = Transaction::new(vec![message], sequence).paying(&view.status);
        let Err(error) =
            view.state.node().broadcast(&transaction.sign(&view.status.chain.id, signer))
        else {
            self.parts.push(part);
            return Ok(Step::Sent);
        };
        match error.code() {
            // The mempool is not as guessed, or the chain has moved on from the proven state.
            Some(Code::WrongSequence | Code::WrongEpoch | Code::NotFound) => self.clear(),
            Some(Code::TooSoon | Code::BlockFull) => {}
            _ => return Err(error),
        }
        Ok(Step::Waiting)
    }
}
