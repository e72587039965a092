//! Checks what waits, and makes a block of what passes. One validator has nobody to agree with.

use std::sync::mpsc::{Receiver, channel};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use cycles_ledger::Pending;
use serde_json::Value;
use tendermint::Time;
use tendermint_proto::google::protobuf::Timestamp;

use super::Options;
use super::blocks::{self, Blocks, Record, TX_HASH};
use super::mempool::{Fate, Mempool, Waiting};
use super::signing::Signer;
use crate::application::{Application, how_many_fit};
use crate::{lock, sha256};

/// A block in which something happened is soon followed by the header that signs its state. The
/// pause lets a client that sends one transaction after another fill that block too.
const FOLLOW_UP: Duration = Duration::from_millis(20);

pub(super) struct Engine {
    pub(super) application: Application,
    pub(super) signer: Signer,
    pub(super) genesis: Value,
    pub(super) options: Options,
    pub(super) mempool: Mutex<Mempool>,
    pub(super) wake: Condvar,
}

impl Engine {
    pub(super) fn blocks(&self) -> Result<Blocks> {
        Blocks::read(&self.application.storage)
    }

    /// Puts a transaction in line, and gives its hash and the means to learn its fate.
    pub(super) fn submit(&self, bytes: Vec<u8>) -> Result<([u8; 32], Receiver<Fate>)> {
        let (hash, (sender, fate)) = (sha256(&bytes), channel());
        let waiting = Waiting { bytes: bytes.into(), hash, sender };
        // It leaves the mempool only after it is in a block, so under the lock no repeat slips by.
        let mut mempool = lock(&self.mempool);
        ensure!(self.blocks()?.find_hash(TX_HASH, &hash)?.is_none(), "tx already exists in cache");
        mempool.push(waiting)?;
        self.wake.notify_all();
        Ok((hash, fate))
    }

    pub(super) fn want_header(&self) {
        lock(&self.mempool).header_wanted = true;
        self.wake.notify_all();
    }

    /// Takes no more. [`Engine::run`] returns once it has dealt with all that waits.
    pub(super) fn close(&self) {
        lock(&self.mempool).closed = true;
        self.wake.notify_all();
    }

    pub(super) fn run(&self, mut last: Record) -> Result<()> {
        let _closing = Closing(self);
        let mut made_at = Instant::now();
        loop {
            let eventful = !last.outcome.tx_results.is_empty() || !last.outcome.events.is_empty();
            let pause = if eventful { FOLLOW_UP } else { self.options.idle_block_interval };
            let is_idle =
                |pool: &mut Mempool| pool.queue.is_empty() && !pool.header_wanted && !pool.closed;
            let left = pause.saturating_sub(made_at.elapsed());
            let woken = self.wake.wait_timeout_while(lock(&self.mempool), left, is_idle);
            let (mut mempool, _) = woken.unwrap_or_else(PoisonError::into_inner);
            if mempool.closed && mempool.queue.is_empty() {
                return Ok(());
            }
            let is_due = std::mem::take(&mut mempool.header_wanted) || made_at.elapsed() >= pause;
            let count = how_many_fit(mempool.queue.iter().map(|waiting| &*waiting.bytes));
            let offered: Vec<_> =
                mempool.queue.range(..count).map(|waiting| Arc::clone(&waiting.bytes)).collect();
            drop(mempool);

            let offered: Vec<&[u8]> = offered.iter().map(|bytes| &**bytes).collect();
            if let Some(record) = self.consider(&last, &offered, is_due)? {
                (last, made_at) = (record, Instant::now());
            }
        }
    }

    /// Deals with the first transactions in line. It makes a block if one passes or one is due.
    fn consider(&self, last: &Record, offered: &[&[u8]], is_due: bool) -> Result<Option<Record>> {
        let time = time_after(Some(last));
        let verdicts = self.application.check(&mut Pending::default(), time, offered)?;
        let judged = offered.iter().zip(&verdicts);
        let passed: Vec<&[u8]> =
            judged.filter(|(_, verdict)| verdict.code == 0).map(|(bytes, _)| *bytes).collect();
        let wanted = is_due || !passed.is_empty();
        let record = wanted.then(|| self.make_block(Some(last), time, &passed)).transpose()?;

        let mut included = record.iter().flat_map(|record| {
            record.outcome.tx_results.iter().map(|result| (record.height(), result.clone()))
        });
        for (waiting, verdict) in lock(&self.mempool).queue.drain(..offered.len()).zip(verdicts) {
            let place = if verdict.code == 0 { included.next() } else { None };
            let (height, result) = place.unwrap_or_default();
            // Whoever sent it need not have stayed to hear.
            let _ = waiting.sender.send(Fate { verdict, height, result });
        }
        Ok(record)
    }

    pub(super) fn make_block(
        &self,
        last: Option<&Record>,
        time: Timestamp,
        transactions: &[&[u8]],
    ) -> Result<Record> {
        let app_hash = self.application.storage.head()?.app_hash;
        let mut record = self.signer.sign(last, app_hash, time, transactions)?;
        let hash = record.commit.block_id.as_ref().map_or(&[][..], |id| &id.hash);
        let validators = &record.header.validators_hash;
        let (staged, outcome) =
            self.application.execute(record.height(), time, hash, validators, transactions)?;
        record.outcome = outcome;
        let keep = self.options.keep_blocks;
        self.application.commit(staged, |also| blocks::write(also, &record, transactions, keep))?;
        Ok(record)
    }
}

/// However the engine ends, nobody is left waiting for a block.
struct Closing<'a>(&'a Engine);

impl Drop for Closing<'_> {
    fn drop(&mut self) {
        *lock(&self.0.mempool) = Mempool { closed: true, ..Mempool::default() };
    }
}

/// Now, but after the last block even if the clock was set back.
pub(super) fn time_after(last: Option<&Record>) -> Timestamp {
    let last = last.and_then(|last| Time::try_from(last.header.time?).ok());
    let earliest = last.and_then(|last| last.checked_add(Duration::from_micros(1)));
    earliest.map_or_else(Time::now, |earliest| earliest.max(Time::now())).into()
}
