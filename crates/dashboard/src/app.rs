//! What a running dashboard holds between calls.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};

use cycles_wallet::Wallet;

use crate::api::Import;
use crate::desk::Desk;
use crate::http::Replies;
use crate::lock;
use crate::problem::{Code, Result};

/// How many uploads of each kind stay in memory.
const KEPT: usize = 4;

/// How a dashboard runs.
#[non_exhaustive]
pub struct Options {
    /// The wallet's folder, which need not hold one yet.
    pub folder: PathBuf,
    /// That folder's wallet, if it is to start unlocked.
    pub wallet: Option<Wallet>,
    /// The port on 127.0.0.1. The default, 0, is any free one.
    pub port: u16,
    /// A lasting token for other programs, beside the one that each run makes for its link.
    pub token: Option<String>,
    /// A folder to read the pages from at each request, while working on them.
    pub pages: Option<PathBuf>,
    /// Shows the recovery phrase to the wallet's owner, outside the browser, and says whether it could.
    pub show_phrase: fn(&str) -> bool,
}

impl Options {
    /// For the wallet in this folder, which starts locked.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        let folder = folder.into();
        Self { folder, wallet: None, port: 0, token: None, pages: None, show_phrase: |_| false }
    }
}

pub(crate) struct App {
    pub(crate) folder: PathBuf,
    pub(crate) show_phrase: fn(&str) -> bool,
    pub(crate) replies: Replies,
    pub(crate) trials: Shelf<String>,
    pub(crate) imports: Shelf<Mutex<Arc<Import>>>,
    desk: Mutex<Option<Arc<Desk>>>,
    revision: Revision,
    passphrases: Mutex<()>,
}

impl App {
    pub(crate) fn new(options: Options) -> Result<Self> {
        let app = Self {
            folder: options.folder,
            show_phrase: options.show_phrase,
            replies: Replies::default(),
            trials: Shelf::new("report"),
            imports: Shelf::new("import"),
            desk: Mutex::default(),
            revision: Revision::default(),
            passphrases: Mutex::default(),
        };
        options.wallet.map(|wallet| app.open(wallet)).transpose()?;
        Ok(app)
    }

    pub(crate) fn desk(&self) -> Result<Arc<Desk>> {
        let desk = lock(&self.desk).clone();
        desk.ok_or_else(|| match Wallet::exists(&self.folder) {
            true => Code::Locked.because("the wallet is locked. Unlock it with its passphrase"),
            false => Code::NoWallet.because("there is no wallet yet. Create or restore one"),
        })
    }

    /// Keeps a wallet that is open already, since it may be sending something.
    pub(crate) fn open(&self, wallet: Wallet) -> Result<()> {
        if lock(&self.desk).is_none() {
            let desk = Desk::open(wallet, self.revision.clone())?;
            lock(&self.desk).get_or_insert(desk);
            self.revision.advance();
        }
        Ok(())
    }

    /// Forgets the keys and all that was read with them, once calls that are under way have ended.
    pub(crate) fn close(&self) {
        lock(&self.desk).take();
        self.imports.clear();
        self.replies.clear();
        self.revision.advance();
    }

    /// Passphrases are tried one at a time, since each takes 64 MiB to stretch.
    pub(crate) fn passphrase_turn(&self) -> MutexGuard<'_, ()> {
        lock(&self.passphrases)
    }

    pub(crate) fn revision(&self) -> u64 {
        self.revision.0.load(Ordering::SeqCst)
    }
}

/// Rises after anything has changed that a page shows.
#[derive(Clone, Default)]
pub(crate) struct Revision(Arc<AtomicU64>);

impl Revision {
    pub(crate) fn advance(&self) {
        self.0.fetch_add(1, Ordering::SeqCst);
    }
}

/// The last few things of one kind, each under a random id.
pub(crate) struct Shelf<T> {
    kind: &'static str,
    things: Mutex<VecDeque<(String, Arc<T>)>>,
}

impl<T> Shelf<T> {
    const fn new(kind: &'static str) -> Self {
        Self { kind, things: Mutex::new(VecDeque::new()) }
    }

    pub(crate) fn put(&self, thing: T) -> String {
        let (id, mut things) = (hex::encode(rand::random::<[u8; 8]>()), lock(&self.things));
        things.push_front((id.clone(), Arc::new(thing)));
        things.truncate(KEPT);
        id
    }

    pub(crate) fn get(&self, id: &str) -> Result<Arc<T>> {
        let found = lock(&self.things).iter().find(|it| it.0 == id).map(|it| Arc::clone(&it.1));
        found.ok_or_else(|| {
            Code::NotFound.because(format_args!("this {} is gone. Send the files again", self.kind))
        })
    }

    pub(crate) fn remove(&self, id: &str) {
        lock(&self.things).retain(|thing| thing.0 != id);
    }

    fn clear(&self) {
        lock(&self.things).clear();
    }
}
