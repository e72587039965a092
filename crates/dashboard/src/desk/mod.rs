//! The open wallet. One caller at a time changes it, and everyone else reads its last snapshot.

mod answers;
mod chains;
mod contracts;
mod index;
mod link;
mod view;

use std::sync::{Arc, Mutex, MutexGuard, TryLockError};
use std::thread;
use std::time::{Duration, Instant};

use cycles_client::Http;
use cycles_wallet::{Error, Wallet};
use schemars::JsonSchema;
use serde::Serialize;

use self::answers::Answers;
use self::chains::Atlas;
use self::contracts::Listing;
pub(crate) use self::index::{Debt, DebtId, DebtKind, DebtState, Side, Sort, Totals};
use self::link::Link;
pub(crate) use self::link::NodeStatus;
pub(crate) use self::view::{PUBLIC, Party, View};
use crate::app::Revision;
use crate::lock;
use crate::problem::{Code, Result};

/// How long a change waits for the one before it.
const TURN_PATIENCE: Duration = Duration::from_secs(60);
const TURN_POLL: Duration = Duration::from_millis(10);

/// What the wallet is busy with.
#[derive(Clone, Copy, Serialize, JsonSchema)]
pub(crate) struct Activity {
    what: Work,
    /// How many invoices are sent so far.
    done: Option<usize>,
    total: Option<usize>,
}

#[derive(Clone, Copy, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Work {
    Syncing,
    Sending,
}

pub(crate) struct Desk {
    wallet: Mutex<Wallet>,
    view: Mutex<Arc<View>>,
    link: Mutex<Link>,
    listing: Mutex<Option<Listing>>,
    atlas: Mutex<Option<Atlas>>,
    answers: Mutex<Answers>,
    activity: Mutex<Option<Activity>>,
    revision: Revision,
}

/// The use of the wallet. Whatever was done with it is shown to readers when this ends.
struct Turn<'a> {
    desk: &'a Desk,
    wallet: MutexGuard<'a, Wallet>,
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        self.desk.publish(&self.wallet);
        *lock(&self.desk.activity) = None;
    }
}

impl Desk {
    /// Follows the network in the background for as long as anyone holds it.
    pub(crate) fn open(wallet: Wallet, revision: Revision) -> Result<Arc<Self>> {
        let desk = Arc::new(Self {
            view: Mutex::new(Arc::new(View::new(&wallet, None))),
            wallet: Mutex::new(wallet),
            link: Mutex::default(),
            listing: Mutex::default(),
            atlas: Mutex::default(),
            answers: Mutex::default(),
            activity: Mutex::default(),
            revision,
        });
        let watched = Arc::downgrade(&desk);
        let follow = move || {
            while let Some(pause) = watched.upgrade().map(|desk| desk.follow()) {
                thread::sleep(pause);
            }
        };
        let started = thread::Builder::new().name("sync".into()).spawn(follow);
        started.map(|_| desk).map_err(|error| Code::Internal.because(error))
    }

    pub(crate) fn view(&self) -> Arc<View> {
        Arc::clone(&lock(&self.view))
    }

    pub(crate) fn activity(&self) -> Option<Activity> {
        *lock(&self.activity)
    }

    /// Changes what is kept on this computer alone.
    pub(crate) fn edit<T>(&self, edit: impl FnOnce(&mut Wallet) -> Result<T>) -> Result<T> {
        let mut turn = self.turn(TURN_PATIENCE)?;
        turn.wallet.reload()?;
        edit(&mut turn.wallet)
    }

    /// Syncs, sends something, and syncs again, so that the next reader sees it.
    pub(crate) fn send<T>(
        &self,
        send: impl FnOnce(&mut Wallet, &Http, &View) -> Result<T>,
    ) -> Result<T> {
        let node = self.reach()?.0;
        let mut turn = self.turn(TURN_PATIENCE)?;
        self.start(Work::Sending);
        match turn.wallet.resume(&node) {
            // What an earlier call left has failed, and its own retry is told so.
            Err(error) if error.code().is_some() || matches!(error, Error::Unknown(_)) => {}
            resumed => _ = resumed?,
        }
        self.sync(&mut turn.wallet, &node)?;
        self.publish(&turn.wallet);
        let sent = send(&mut turn.wallet, &node, &self.view());
        if sent
            .as_ref()
            .err()
            .is_none_or(|it| ![Code::NodeDown, Code::Unconfirmed].contains(&it.code))
        {
            // If this fails, the status says so, and the next sync makes up for it.
            _ = self.sync(&mut turn.wallet, &node);
        }
        sent
    }

    /// Tells readers how far a long sending has come.
    pub(crate) fn progress(&self, done: usize, total: usize) {
        let (done, total) = (Some(done), Some(total));
        *lock(&self.activity) = Some(Activity { what: Work::Sending, done, total });
    }

    fn start(&self, what: Work) {
        *lock(&self.activity) = Some(Activity { what, done: None, total: None });
    }

    fn turn(&self, patience: Duration) -> Result<Turn<'_>> {
        let asked = Instant::now();
        let wallet = loop {
            match self.wallet.try_lock() {
                Ok(wallet) => break wallet,
                Err(TryLockError::Poisoned(poisoned)) => break poisoned.into_inner(),
                Err(_) if asked.elapsed() < patience => thread::sleep(TURN_POLL),
                Err(_) => {
                    return Err(Code::Busy.because("the wallet is still busy. Try again shortly"));
                }
            }
        };
        Ok(Turn { desk: self, wallet })
    }

    fn publish(&self, wallet: &Wallet) {
        let old = self.view();
        let new = View::new(wallet, Some(&old));
        let has_changed = new.differs_from(&old);
        *lock(&self.view) = Arc::new(new);
        if has_changed {
            self.revision.advance();
        }
    }
}
