//! Round after round, in both directions at once.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use crate::courier::{Courier, joined};
use crate::{Chain, Error, Link, Side};

const IDLE_PAUSE: Duration = Duration::from_millis(500);
const LONGEST_PAUSE: Duration = Duration::from_secs(30);
/// How often a failure that lasts is logged again.
const REMINDER: Duration = Duration::from_secs(600);
/// How many rounds in a row may fail before [`Link::clear`] gives up.
const ATTEMPTS: usize = 4;
/// How long it waits for a time-out to become provable.
const RIPENING: Duration = Duration::from_secs(30);

impl Link {
    /// Relays until nothing is left, and gives the number of messages that took effect. If something
    /// cannot be relayed, it relays the rest and then fails.
    pub fn clear(&self) -> Result<usize, Error> {
        let (mut total, mut failures, mut progressed) = (0, 0, Instant::now());
        loop {
            let [a, b] = both(|side| Courier::new(self, side).round(Chain::present_state));
            total += a.delivered + b.delivered;
            if a.delivered + b.delivered > 0 {
                (failures, progressed) = (0, Instant::now());
                continue;
            }
            match a.trouble.or(b.trouble) {
                Some(error) if failures + 1 == ATTEMPTS => return Err(error),
                Some(_) => failures += 1,
                None if (a.expiring || b.expiring) && progressed.elapsed() < RIPENING => {}
                None => return Ok(total),
            }
            thread::sleep(IDLE_PAUSE);
        }
    }

    /// Relays, and keeps both clients alive, until the flag is set. It logs what fails, and tries again.
    pub fn run(&self, stop: &AtomicBool) {
        both(|side| {
            let mut courier = Courier::new(self, side);
            let (mut pause, mut logged) = (IDLE_PAUSE, None::<(Error, Instant)>);
            while !stop.load(Ordering::Relaxed) {
                let round = courier.round(Chain::signed_state);
                let is_stuck = round.delivered == 0 && round.is_halted;
                pause = if is_stuck { LONGEST_PAUSE.min(pause * 2) } else { IDLE_PAUSE };
                match round.trouble {
                    Some(error)
                        if logged
                            .as_ref()
                            .is_none_or(|(last, at)| *last != error || at.elapsed() > REMINDER) =>
                    {
                        tracing::warn!(to = self.chain(side).id(), "{error}");
                        logged = Some((error, Instant::now()));
                    }
                    Some(_) => {}
                    None => logged = None,
                }
                let resting = Instant::now();
                while round.delivered == 0
                    && resting.elapsed() < pause
                    && !stop.load(Ordering::Relaxed)
                {
                    thread::sleep(IDLE_PAUSE / 5);
                }
            }
        });
    }
}

fn both<T: Send>(work: impl Fn(Side) -> T + Sync) -> [T; 2] {
    let work = &work;
    thread::scope(|scope| Side::BOTH.map(|side| scope.spawn(move || work(side))).map(joined))
}
