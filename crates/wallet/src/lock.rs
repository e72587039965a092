//! Taking turns at a wallet's folder.

use std::fs::{File, TryLockError};
use std::path::Path;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use crate::Error;
use crate::vault::{at, private};

const POLL: Duration = Duration::from_millis(10);

/// Keeps other processes from writing. The system releases it however this one ends.
#[derive(Default)]
#[must_use]
pub(crate) struct Lock(Option<Arc<File>>);

/// Finds a [`Lock`] again while it lasts, so that one operation can call another.
#[derive(Default)]
pub(crate) struct Holder(Weak<File>);

impl Holder {
    pub(crate) fn held(&self) -> Option<Lock> {
        self.0.upgrade().map(|file| Lock(Some(file)))
    }

    pub(crate) fn take(&mut self, folder: &Path, patience: Duration) -> Result<Lock, Error> {
        let start = Instant::now();
        // Whoever waits holds the queue, so a holder that lets go cannot get straight back in.
        let _queue = wait_for(folder, "queue", start, patience)?;
        let lock = Lock(Some(Arc::new(wait_for(folder, "lock", start, patience)?)));
        self.0 = lock.0.as_ref().map(Arc::downgrade).unwrap_or_default();
        Ok(lock)
    }
}

fn wait_for(folder: &Path, name: &str, start: Instant, patience: Duration) -> Result<File, Error> {
    let path = folder.join(name);
    let file = private().open(&path).map_err(at(&path))?;
    loop {
        match file.try_lock() {
            Ok(()) => return Ok(file),
            Err(TryLockError::WouldBlock) if start.elapsed() < patience => std::thread::sleep(POLL),
            Err(TryLockError::WouldBlock) => return Err(Error::Busy(folder.into())),
            Err(TryLockError::Error(cause)) => return Err(at(&path)(cause)),
        }
    }
}
