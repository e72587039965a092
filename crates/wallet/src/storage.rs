//! Keeping a wallet in memory and its folder in step, while other processes use the folder too.
//!
//! Reading takes no lock, since each file is replaced by a rename. Writing takes it, and first
//! reads what has changed. The books are a cache of the history, so of two copies the later wins.

use std::sync::Arc;
use std::time::Duration;

use cycles_ledger::history::Head;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::books::Patch;
use crate::history::Bookmark;
use crate::lock::Lock;
use crate::vault::Vault;
use crate::{Books, Error, Network, Wallet};

pub(crate) const SETTINGS: &str = "settings";
pub(crate) const NUMBERS: &str = "numbers";
pub(crate) const JOURNAL: &str = "journal";
// The chain can give these again.
const BOOKS: &str = "books";
const RECENT: &str = "recent";
const NETWORK: &str = "network";

/// How long a sync waits to store what it found, before it leaves that to the next.
const BRIEFLY: Duration = Duration::from_millis(500);
/// A sync that finds only a later block is stored this often.
const QUIET_SECONDS: u64 = 60;

/// Where a wallet is kept.
pub(crate) enum Storage {
    Memory,
    /// A copy for reading. Were it to send, no journal would know.
    Snapshot,
    Folder(Box<Folder>),
}

/// A vault, and how far the books in it go.
pub(crate) struct Folder {
    pub(crate) vault: Vault,
    /// The history that `books` was made from.
    base: Option<Head>,
    /// The last change in `books` and `recent` together.
    changed: u64,
    synced: Option<Synced>,
}

/// The last sync. Others' entries move only this, and leave the books' files alone.
#[derive(Serialize, serde::Deserialize)]
struct Synced {
    network: Network,
    is_proven: bool,
    bookmark: Bookmark,
    /// The books' last change up to that bookmark.
    changed: u64,
}

impl Storage {
    pub(crate) fn folder(vault: Vault) -> Self {
        Self::Folder(Box::new(Folder { vault, base: None, changed: 0, synced: None }))
    }

    pub(crate) const fn vault(&self) -> Option<&Vault> {
        if let Self::Folder(folder) = self { Some(&folder.vault) } else { None }
    }
}

impl Synced {
    fn stands_for(&self, later: &Self) -> bool {
        let mut network = later.network.clone();
        (network.status.height, network.status.time) =
            (self.network.status.height, self.network.status.time);
        (&network, later.is_proven, later.bookmark)
            == (&self.network, self.is_proven, self.bookmark)
            && later.network.status.time.abs_diff(self.network.status.time) < QUIET_SECONDS
    }
}

fn refresh<T: DeserializeOwned>(
    vault: &mut Vault,
    name: &'static str,
    value: &mut Arc<T>,
) -> Result<bool, Error> {
    let is_new = vault.has_changed(name)?;
    if is_new {
        *value = Arc::new(vault.read(name)?);
    }
    Ok(is_new)
}

impl Wallet {
    /// Takes in what other processes have stored, and says whether there was anything. If not, it
    /// has read only the first bytes of each file. Whatever changes the wallet does this by itself.
    pub fn reload(&mut self) -> Result<bool, Error> {
        let Storage::Folder(folder) = &mut self.storage else { return Ok(false) };
        let vault = &mut folder.vault;
        let is_edited = refresh(vault, SETTINGS, &mut self.settings)?
            | refresh(vault, NUMBERS, &mut self.numbers)?;
        self.revision += u64::from(is_edited);
        let has_sent = refresh(vault, JOURNAL, &mut self.journal)?;
        Ok(self.reload_books()? || is_edited || has_sent)
    }

    /// In the opposite order to [`save_books`](Self::save_books), so that the books never lag.
    fn reload_books(&mut self) -> Result<bool, Error> {
        let Storage::Folder(folder) = &mut self.storage else { return Ok(false) };
        let Folder { vault, base, changed, synced } = &mut **folder;
        let is_synced = vault.has_changed(NETWORK)?;
        if is_synced {
            *synced = vault.read_if_sound(NETWORK)?;
        }
        let (before, is_rebased) = (self.books.changed, vault.has_changed(BOOKS)?);
        if is_rebased {
            let stored = vault.read_if_sound::<(Bookmark, Books)>(BOOKS)?;
            *base = stored.as_ref().map(|(bookmark, _)| bookmark.read);
            *changed = stored.as_ref().map_or(0, |(_, books)| books.changed);
            if let Some((bookmark, books)) = stored.filter(|it| it.0.is_past(self.bookmark)) {
                (self.bookmark, self.books) = (bookmark, Arc::new(books));
            }
        }
        if is_rebased || vault.has_changed(RECENT)? {
            let recent = vault.read_if_sound::<(Head, Bookmark, Patch)>(RECENT)?;
            if let Some((_, bookmark, patch)) = recent.filter(|it| Some(it.0) == *base) {
                *changed = patch.changed;
                if bookmark.is_past(self.bookmark) {
                    Arc::make_mut(&mut self.books).patch(patch);
                    self.bookmark = bookmark;
                }
            }
        }
        self.revision += u64::from(self.books.changed != before);
        // Books that were lost must not pass for empty ones, nor a node's word for proof.
        let is_proven = self.settings.connection.is_some();
        let fits = |it: &&Synced| it.changed <= self.books.changed && it.is_proven == is_proven;
        if let Some(synced) = synced.as_ref().filter(fits) {
            if synced.changed == self.books.changed && synced.bookmark.is_past(self.bookmark) {
                self.bookmark = synced.bookmark;
            }
            let height = synced.network.status.height;
            if self.network.as_ref().is_none_or(|ours| ours.status.height < height) {
                self.network = Some(synced.network.clone());
            }
        }
        Ok(is_synced || self.books.changed != before)
    }

    /// Keeps other processes from writing, and takes in what they wrote.
    pub(crate) fn lock(&mut self) -> Result<Lock, Error> {
        self.lock_within(self.patience)
    }

    fn lock_within(&mut self, patience: Duration) -> Result<Lock, Error> {
        let vault = match &mut self.storage {
            Storage::Memory => return Ok(Lock::default()),
            Storage::Snapshot => return Err(Error::Request("a snapshot is only for reading")),
            Storage::Folder(folder) => &mut folder.vault,
        };
        if let Some(lock) = vault.holder.held() {
            return Ok(lock);
        }
        let lock = vault.lock(patience)?;
        self.reload()?;
        Ok(lock)
    }

    /// Replaces a file. The caller holds the lock.
    pub(crate) fn store(
        &mut self,
        name: &'static str,
        value: &impl Serialize,
    ) -> Result<(), Error> {
        match &mut self.storage {
            Storage::Folder(folder) => folder.vault.write(name, value),
            _ => Ok(()),
        }
    }

    /// Stores as little as brings the folder up to the last sync.
    pub(crate) fn save_books(&mut self) -> Result<(), Error> {
        let Storage::Folder(folder) = &self.storage else { return Ok(()) };
        let is_stored = |folder: &Folder, now: &Synced| {
            folder.changed == now.changed
                && folder.synced.as_ref().is_some_and(|stored| stored.stands_for(now))
        };
        if self.synced().is_none_or(|now| is_stored(folder, &now)) {
            return Ok(());
        }
        let _lock = match self.lock_within(BRIEFLY.min(self.patience)) {
            Err(Error::Busy(_)) => return Ok(()),
            lock => lock?,
        };
        let (Some(now), Storage::Folder(folder)) = (self.synced(), &mut self.storage) else {
            return Ok(());
        };
        if folder.changed != now.changed {
            let recent = |base: Head| Some((base, self.bookmark, self.books.since(base.length)?));
            match folder.base.and_then(recent) {
                Some(recent) => folder.vault.write(RECENT, &recent)?,
                None => {
                    folder.vault.write(BOOKS, &(self.bookmark, &*self.books))?;
                    folder.base = Some(self.bookmark.read);
                }
            }
            folder.changed = now.changed;
        }
        folder.vault.write(NETWORK, &now)?;
        folder.synced = Some(now);
        Ok(())
    }

    fn synced(&self) -> Option<Synced> {
        Some(Synced {
            network: self.network.clone()?,
            is_proven: self.settings.connection.is_some(),
            bookmark: self.bookmark,
            changed: self.books.changed,
        })
    }
}
