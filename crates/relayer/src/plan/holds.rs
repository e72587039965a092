//! What failed, and when to try it again. It is not stored: a new start tries everything once.

use std::collections::HashMap;
use std::fmt;
use std::time::{Duration, Instant};

use crate::Error;
use crate::chain::End;

const FIRST_WAIT: Duration = Duration::from_secs(1);
const LONGEST_WAIT: Duration = Duration::from_secs(600);

/// What a step is about, and so what waits when the step fails.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Subject {
    what: &'static str,
    /// The channel's id on the chain that the step comes from.
    channel: String,
    /// `None` for the whole channel.
    sequence: Option<u64>,
}

impl Subject {
    pub(super) fn handshake(far: &End) -> Self {
        Self { what: "handshake", channel: far.id.clone(), sequence: None }
    }

    /// On an ordered channel, nothing can pass a packet that waits.
    pub(super) fn packet(what: &'static str, far: &End, sequence: u64) -> Self {
        Self { what, channel: far.id.clone(), sequence: (!far.is_ordered()).then_some(sequence) }
    }
}

impl fmt::Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let number = self.sequence.map(|sequence| format!(" {sequence}")).unwrap_or_default();
        write!(f, "{}{number} from {}", self.what, self.channel.escape_debug())
    }
}

#[derive(Default)]
pub(crate) struct Holds(HashMap<Subject, (Instant, Duration)>);

impl Holds {
    /// Sets it aside, for twice as long as the last time.
    pub(crate) fn hold(&mut self, subject: &Subject, why: &Error) {
        let wait = self.0.get(subject).map_or(FIRST_WAIT, |(_, last)| LONGEST_WAIT.min(*last * 2));
        tracing::warn!("{subject} waits {} s: {why}", wait.as_secs());
        self.0.insert(subject.clone(), (Instant::now(), wait));
    }

    pub(crate) fn release(&mut self, subject: &Subject) {
        self.0.remove(subject);
    }

    /// Forgets what has not failed again for long, as another relayer has dealt with it.
    pub(crate) fn prune(&mut self) {
        self.0.retain(|_, (since, wait)| since.elapsed() < *wait + LONGEST_WAIT);
    }

    pub(crate) fn is_held(&self, subject: &Subject) -> bool {
        self.0.get(subject).is_some_and(|(since, wait)| since.elapsed() < *wait)
    }

    pub(crate) fn has_failed(&self, subject: &Subject) -> bool {
        self.0.contains_key(subject)
    }
}
