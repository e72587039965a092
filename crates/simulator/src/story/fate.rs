//! How an epoch freezes, and the ways in which it can end.

use cycles_enclave::Step;
use cycles_ledger::{Close, Frozen};
use rand::Rng;

use super::{Cast, MAX_STEPS};
use crate::Failure;
use crate::host::Host;
use crate::link::Link;
use crate::report::{check, unforeseen};
use crate::world::{BANK, PERIOD_SECONDS};

/// For each epoch, so that the enclave gets through in the end.
const MAX_ENCLAVE_CRASHES: usize = 2;

/// How an epoch ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fate {
    Settles,
    SettlesAfterFalseResult,
    /// The enclave stops for good somewhere in its work.
    Lapses,
    /// So does its key, and a new enclave takes over.
    LosesKey,
    Obstructed,
    /// The enclave dies with its folder somewhere in its work, and a backup finishes.
    FailsOver,
}

/// Every so many epochs have each of these, in any order.
pub(super) const FATES: [Fate; 8] = {
    use Fate::{FailsOver, Lapses, LosesKey, Obstructed, Settles, SettlesAfterFalseResult};
    [Settles, Settles, Settles, FailsOver, SettlesAfterFalseResult, Lapses, LosesKey, Obstructed]
};

impl Cast<'_> {
    pub(super) fn enrol_backup(&mut self, link: Link) -> Result<Host, Failure> {
        let mut backup = Host::new(self.enclave.trust.clone())?;
        for _ in 0..MAX_STEPS {
            self.enclave.step(link, self.log)?;
            if backup.step(link, self.log)? == Step::Idle {
                return Ok(backup);
            }
        }
        Err(unforeseen("a backup gets no keys"))
    }

    pub(super) fn freeze(&mut self, link: Link) -> Result<Frozen, Failure> {
        let (status, is_early) = (link.chain()?, self.rng.random());
        match status.epochs.frozen {
            Some(frozen) => return Ok(frozen),
            // An epoch that is overdue may freeze before the closer's word arrives.
            None if is_early && status.freezes_at() > status.time + PERIOD_SECONDS / 2 => {
                link.perform(BANK, Close { epoch: status.epochs.open })?;
            }
            None => link.cluster.borrow_mut().time += PERIOD_SECONDS,
        }
        for _ in 0..MAX_STEPS {
            match link.chain()?.epochs.frozen {
                Some(frozen) => return Ok(frozen),
                None => link.make_block()?,
            }
        }
        Err(unforeseen("no epoch freezes"))
    }

    pub(super) fn end(
        &mut self,
        link: Link,
        frozen: &Frozen,
        fate: Fate,
        backup: Option<Host>,
    ) -> Result<(), Failure> {
        self.log.note(&format!("fate {fate:?}"), frozen.epoch);
        match fate {
            Fate::Obstructed => return self.adversary.obstruct(link, self.log, frozen, false),
            Fate::SettlesAfterFalseResult => {
                self.adversary.obstruct(link, self.log, frozen, true)?
            }
            _ => {}
        }
        if let Some(backup) = backup {
            for _ in 0..self.rng.random_range(0..12) {
                self.enclave.step(link, self.log)?;
            }
            self.enclave = backup;
        }
        let is_doomed = matches!(fate, Fate::Lapses | Fate::LosesKey);
        let steps = if is_doomed { self.rng.random_range(0..16) } else { MAX_STEPS };
        let (mut crashes, is_over) =
            (0, || Ok(link.chain()?.epochs.frozen.as_ref() != Some(frozen)));
        for _ in 0..steps {
            if is_over()? {
                break;
            }
            self.enclave.step(Link { is_lossy: true, ..link }, self.log)?;
            match self.rng.random_range(0..12) {
                0 if crashes < MAX_ENCLAVE_CRASHES => {
                    self.log.note("the enclave crashed", frozen.epoch);
                    self.enclave.restart()?;
                    crashes += 1;
                }
                1..4 => self.turn(link)?,
                4..7 => link.make_block()?,
                _ => {}
            }
        }
        if !is_doomed {
            let settled = link.chain()?.epochs.last_settled;
            check!(
                settled == Some(frozen.epoch),
                Progress,
                "epoch {} did not settle",
                frozen.epoch
            );
            return Ok(());
        }
        link.cluster.borrow_mut().time += PERIOD_SECONDS;
        link.make_block()?;
        check!(is_over()?, Progress, "epoch {} outlived its deadline", frozen.epoch);
        if fate == Fate::LosesKey {
            self.enclave = Host::new(self.enclave.trust.clone())?;
            self.work(link, |step| step == Step::Idle)?;
        }
        Ok(())
    }
}
