//! Sending a signed transaction until it is in a block.

use std::time::{Duration, Instant};

use cycles_ledger::Code;

use crate::{Error, Executed, Node, Rejection, TxHash};

/// A node may lose a waiting transaction when it restarts, so it is offered again this often.
const RESEND: Duration = Duration::from_secs(10);

/// Sends a signed transaction and waits for its block, whose height it gives.
///
/// It rides out a node that restarts or is busy, and only ever sends these same bytes, so the
/// transaction takes effect at most once however often this is called. After [`Error::Refused`] it
/// has had no effect but for its fee, unless the code is `WrongSequence` or `TimedOut`: those are
/// also the answer to a repeat whose first outcome the node no longer knows. After any other error
/// it may have had its effect, or may still have.
pub fn deliver(
    node: &(impl Node + ?Sized),
    bytes: &[u8],
    patience: Duration,
) -> Result<u64, Error> {
    let mut delivery =
        Delivery { bytes, hash: TxHash::of(bytes), send_at: Duration::ZERO, refused: None };
    let mut wait = Wait::new(patience);
    loop {
        match delivery.advance(node, wait.paused) {
            Err(error) if error.is_transient() => {
                if !matches!(error, Error::Pending(_)) {
                    delivery.send_at = Duration::ZERO;
                }
                wait.pause(node).ok_or(error)?;
            }
            outcome => return outcome,
        }
    }
}

struct Delivery<'a> {
    bytes: &'a [u8],
    hash: TxHash,
    send_at: Duration,
    /// The node's refusal, and the block from which it is final.
    refused: Option<(Rejection, u64)>,
}

impl Delivery<'_> {
    fn advance(&mut self, node: &(impl Node + ?Sized), now: Duration) -> Result<u64, Error> {
        if self.refused.is_none() && now >= self.send_at {
            match node.broadcast(self.bytes) {
                Err(Error::Refused(rejection)) => {
                    // An earlier try may be in the latest block, which is indexed only afterwards.
                    let final_at = match rejection.kind() {
                        Some(Code::WrongSequence | Code::TimedOut) => {
                            node.status()?.height.saturating_add(1)
                        }
                        _ => 0,
                    };
                    self.refused = Some((rejection, final_at));
                }
                sent => sent?,
            }
            self.send_at = now + RESEND;
        }
        let otherwise = match &self.refused {
            Some((rejection, at)) if *at == 0 || node.status()?.height >= *at => {
                Error::Refused(rejection.clone())
            }
            _ => Error::Pending(self.hash),
        };
        let Executed { height, outcome } = node.transaction(&self.hash)?.ok_or(otherwise)?;
        outcome.map(|()| height).map_err(Error::Refused)
    }
}

/// Waits until the node has the block of this height.
pub fn await_block(
    node: &(impl Node + ?Sized),
    height: u64,
    patience: Duration,
) -> Result<(), Error> {
    let mut wait = Wait::new(patience);
    loop {
        match node.status() {
            Ok(status) if status.height >= height => return Ok(()),
            Err(error) if !error.is_transient() => return Err(error),
            behind => wait.pause(node).ok_or(behind.err().unwrap_or(Error::Stalled))?,
        }
    }
}

/// Pauses that grow, up to a total.
pub(crate) struct Wait {
    patience: Duration,
    start: Instant,
    paused: Duration,
}

impl Wait {
    const SHORTEST: Duration = Duration::from_millis(5);
    const LONGEST: Duration = Duration::from_millis(500);

    pub(crate) fn new(patience: Duration) -> Self {
        Self { patience, start: Instant::now(), paused: Duration::ZERO }
    }

    /// `None` once patience is used up, by pauses or by a node that is slow to answer.
    pub(crate) fn pause(&mut self, node: &(impl Node + ?Sized)) -> Option<()> {
        let next = (self.paused / 4).clamp(Self::SHORTEST, Self::LONGEST);
        (self.paused.max(self.start.elapsed()) < self.patience).then(|| {
            node.pause(next);
            self.paused += next;
        })
    }
}
