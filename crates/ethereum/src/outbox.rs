//! A carrier's transactions on their way into a block.

use std::time::{Duration, Instant};

use alloy_primitives::B256;

use crate::{Error, Sender, Transaction};

/// Sends a batch at a time and waits for none. What is stuck gets outbid by whatever is due then,
/// which is safe because the escrow does nothing twice.
pub(crate) struct Outbox {
    pub(crate) sender: Sender,
    pub(crate) patience: Duration,
    /// The nonce after the batch's last, since not every node counts what is waiting.
    sent_up_to: u64,
    waiting_since: Option<Instant>,
}

impl Outbox {
    pub(crate) const fn new(sender: Sender) -> Self {
        Self { sender, patience: Duration::from_secs(180), sent_up_to: 0, waiting_since: None }
    }

    /// The first nonce of a new batch, unless the last still has time. That one may be from before
    /// a restart.
    pub(crate) fn open(&mut self) -> Result<Option<u64>, Error> {
        let offered = self.sender.nonce("pending")?.max(self.sent_up_to);
        let mined = self.sender.nonce("latest")?;
        if mined >= offered {
            (self.sent_up_to, self.waiting_since) = (0, None);
            return Ok(Some(mined));
        }
        let waited = self.waiting_since.get_or_insert_with(Instant::now).elapsed();
        Ok((waited >= self.patience).then_some(mined))
    }

    /// Sends one with this nonce, in the place of any that waits with it.
    pub(crate) fn post(&mut self, transaction: &Transaction, nonce: u64) -> Result<B256, Error> {
        let (gas, mut bid) = (self.sender.estimate(transaction)?, self.sender.bid()?);
        loop {
            match self.sender.offer(transaction, nonce, gas, bid) {
                Err(error) if error.says("underpriced") || error.says("already") => {
                    bid = self.sender.raise(bid)?;
                }
                offered => {
                    let hash = offered?;
                    self.sent_up_to = nonce.saturating_add(1);
                    self.waiting_since = Some(Instant::now());
                    return Ok(hash);
                }
            }
        }
    }
}
