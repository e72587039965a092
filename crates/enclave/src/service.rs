//! Steps without end, with their log.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use cycles_client::Node;
use tracing::{error, info, warn};

use crate::{Enclave, Error, Step, UNPROTECTED};

const POLL: Duration = Duration::from_millis(100);
/// The longest pause after a failure.
const MAX_BACKOFF: Duration = Duration::from_secs(5);
/// A failure that goes on is logged again this often.
const REMINDER: Duration = Duration::from_secs(300);

impl Enclave {
    /// Takes steps until `stop` is set, and logs them with `tracing`. It outlasts every failure: a
    /// node that is away comes back, and the validators may yet name its operator.
    pub fn run(&mut self, node: &dyn Node, stop: &AtomicBool) {
        let stopped = || stop.load(Ordering::Relaxed);
        if self.enrolment.is_simulated() {
            warn!("{UNPROTECTED}");
        }
        info!(account = %self.account(), operator = %self.operator(), "the enclave starts");
        let (mut trouble, mut backoff) = (None::<(String, Instant)>, POLL);
        while !stopped() {
            let pause = match self.step(node) {
                Ok(step) => {
                    if trouble.take().is_some() {
                        info!("the enclave works again");
                    }
                    log(step);
                    backoff = POLL;
                    if matches!(step, Step::Idle | Step::Waiting) { POLL } else { Duration::ZERO }
                }
                Err(error) => {
                    let text = error.to_string();
                    if trouble
                        .as_ref()
                        .is_none_or(|(last, at)| *last != text || at.elapsed() > REMINDER)
                    {
                        log_failure(&error);
                        trouble = Some((text, Instant::now()));
                    }
                    backoff = (backoff * 2).min(MAX_BACKOFF);
                    backoff
                }
            };
            let slices = pause.as_millis() / POLL.as_millis();
            (0..slices).take_while(|_| !stopped()).for_each(|_| node.pause(POLL));
        }
    }
}

fn log(step: Step) {
    match step {
        Step::Idle | Step::Waiting | Step::Sent => {}
        Step::Planned { epoch, records, shards } => {
            info!(epoch, records, shards, "opened and solved");
        }
        Step::Resumed { epoch } => info!(epoch, "took up the result from before the restart"),
        Step::Proved { epoch, shard, shards } => {
            info!(epoch, "proved shard {} of {shards}", shard + 1)
        }
        Step::Settled { epoch } => info!(epoch, "settled"),
        Step::Lapsed { epoch } => warn!(epoch, "lapsed before the result was in"),
    }
}

fn log_failure(failure: &Error) {
    match failure {
        Error::Node(cause) if cause.is_transient() => warn!("{failure}. The enclave keeps trying"),
        _ => error!("{failure}. The enclave keeps trying"),
    }
}
