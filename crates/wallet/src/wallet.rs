//! The wallet itself: its keys, and what its user has told it.

use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use cycles_client::{Node, Trust, ask};
use cycles_ledger::query::GetAccount;
use cycles_ledger::{Account, AccountId, AccountKey};
use cycles_seal::{Address, Phrase, Reference};
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::history::Bookmark;
use crate::keys::Keys;
use crate::send::Journal;
use crate::standing::Wish;
use crate::storage::{JOURNAL, NUMBERS, SETTINGS, Storage};
use crate::vault::Vault;
use crate::{Books, Connection, Contact, Contacts, Error, Network};

pub(crate) const PATIENCE: Duration = Duration::from_secs(60);
const LIFETIME_EPOCHS: u32 = 90;

/// What the user told the wallet, and the chain does not know.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Settings {
    /// A node's address, the chain's id and the validators' hash.
    pub(crate) connection: Option<(String, String, [u8; 32])>,
    contacts: Contacts,
    /// The standing choices, by rank.
    pub(crate) wishes: Vec<Wish>,
    memos: BTreeMap<String, Vec<u8>>,
}

/// A firm's keys and books.
pub struct Wallet {
    pub(crate) keys: Arc<Keys>,
    pub(crate) settings: Arc<Settings>,
    /// The invoices' numbers that are too long for a record.
    pub(crate) numbers: Arc<HashMap<Reference, String>>,
    pub(crate) journal: Arc<Journal>,
    pub(crate) books: Arc<Books>,
    pub(crate) bookmark: Bookmark,
    pub(crate) network: Option<Network>,
    pub(crate) revision: u64,
    pub(crate) patience: Duration,
    pub(crate) lifetime_epochs: u32,
    pub(crate) clock: fn() -> SystemTime,
    pub(crate) storage: Storage,
}

impl Wallet {
    /// A wallet that lives in memory alone.
    pub fn new(phrase: &Phrase) -> Self {
        Self::with_keys(Keys::new(phrase))
    }

    /// The same, from a BIP-39 seed.
    pub fn from_seed(seed: &[u8; 64]) -> Self {
        Self::with_keys(Keys::from_seed(seed))
    }

    /// A wallet in memory for a public account alone, to send prices and votes. Its address is
    /// random and forgotten with it, so nothing should be sealed in its name.
    pub fn of_account(key: AccountKey) -> Self {
        Self::with_keys(Keys { fees: key, spending: Phrase::generate().key(0) })
    }

    fn with_keys(keys: Keys) -> Self {
        Self {
            books: Arc::new(Books::new(keys.spending.address())),
            keys: Arc::new(keys),
            settings: Arc::default(),
            numbers: Arc::default(),
            journal: Arc::default(),
            bookmark: Bookmark::default(),
            network: None,
            revision: 0,
            patience: PATIENCE,
            lifetime_epochs: LIFETIME_EPOCHS,
            clock: SystemTime::now,
            storage: Storage::Memory,
        }
    }

    /// Whether a folder holds a wallet.
    pub fn exists(folder: &Path) -> bool {
        Vault::exists(folder)
    }

    /// Makes a wallet in a folder, from a new phrase or to restore an old one.
    pub fn create(folder: &Path, phrase: Phrase, passphrase: &str) -> Result<Self, Error> {
        let wallet = Self::new(&phrase);
        let (mut vault, _lock) = Vault::claim(folder, phrase)?;
        vault.write(SETTINGS, &*wallet.settings)?;
        vault.write(NUMBERS, &*wallet.numbers)?;
        vault.write(JOURNAL, &*wallet.journal)?;
        vault.write_keys(passphrase)?;
        Ok(Self { storage: Storage::folder(vault), ..wallet })
    }

    /// Opens the wallet in a folder, which other processes may have open too. Damaged books are
    /// rebuilt by the next sync.
    pub fn open(folder: &Path, passphrase: &str) -> Result<Self, Error> {
        let vault = Vault::open(folder, passphrase)?;
        let mut wallet = Self::new(&vault.phrase);
        wallet.storage = Storage::folder(vault);
        wallet.reload()?;
        Ok(wallet)
    }

    /// Encrypts the keys under a new passphrase.
    pub fn set_passphrase(&mut self, passphrase: &str) -> Result<(), Error> {
        let _lock = self.lock()?;
        let vault = self.storage.vault().ok_or(Error::Request("this wallet is not stored"))?;
        vault.write_keys(passphrase)
    }

    /// The wallet as it is now, for other threads to read while this one goes on. It shares the
    /// books, so it costs next to nothing. It cannot send or store.
    pub fn snapshot(&self) -> Self {
        Self {
            keys: self.keys.clone(),
            settings: self.settings.clone(),
            numbers: self.numbers.clone(),
            journal: self.journal.clone(),
            books: self.books.clone(),
            network: self.network.clone(),
            storage: Storage::Snapshot,
            ..*self
        }
    }

    /// A number that rises whenever the books, contacts, standing choices or memos change.
    pub const fn revision(&self) -> u64 {
        self.revision
    }

    /// All that a folder would hold but the keys, unencrypted, for this version alone to read.
    pub fn state(&self) -> Zeroizing<Vec<u8>> {
        let told = (&*self.settings, &*self.numbers, &*self.journal);
        crate::vault::serialize(&(told, &*self.books, self.bookmark, &self.network))
    }

    /// A wallet in memory that goes on from a [`state`](Self::state) of the same keys.
    pub fn with_state(self, state: &[u8]) -> Result<Self, Error> {
        let ((settings, numbers, journal), books, bookmark, network): (_, Books, _, _) =
            postcard::from_bytes(state).or(Err(Error::State))?;
        if books.party() != self.address() {
            return Err(Error::State);
        }
        Ok(Self {
            settings: Arc::new(settings),
            numbers: Arc::new(numbers),
            journal: Arc::new(journal),
            books: Arc::new(books),
            bookmark,
            network,
            storage: Storage::Memory,
            ..self
        })
    }

    /// The recovery phrase of a wallet in a folder.
    pub fn phrase(&self) -> Option<&Phrase> {
        self.storage.vault().map(|vault| &vault.phrase)
    }

    /// What trading partners need to owe the firm. The chain never shows it.
    pub fn address(&self) -> Address {
        self.keys.spending.address()
    }

    /// The public account that pays fees, funds deposits and signs prices and votes.
    pub fn account(&self) -> AccountId {
        self.keys.fees.id()
    }

    /// That account's balances, on the node's word.
    pub fn public_account(&self, node: &(impl Node + ?Sized)) -> Result<Account, Error> {
        Ok(ask(node, &GetAccount(self.account()))?)
    }

    /// How long to wait for a block, or for another process. It is a minute at first.
    pub const fn set_patience(&mut self, patience: Duration) {
        self.patience = patience;
    }

    /// For about how many epochs what is sealed from now on takes part. It is 90 at first.
    pub const fn set_lifetime(&mut self, epochs: u32) {
        self.lifetime_epochs = epochs;
    }

    /// What tells the time, by which a node's state is judged old. It is the system's at first.
    pub const fn set_clock(&mut self, clock: fn() -> SystemTime) {
        self.clock = clock;
    }

    /// The wallet's network. Without one, it believes whichever node it is given.
    pub fn connection(&self) -> Option<Connection> {
        let (url, chain, validators) = self.settings.connection.clone()?;
        Some(Connection { url, trust: Trust { chain, validators } })
    }

    pub(crate) fn trust(&self) -> Option<Trust> {
        self.connection().map(|connection| connection.trust)
    }

    /// Joins a network for good, once the node has shown a state that those validators signed.
    /// Later only the node's address can change.
    pub fn connect(&mut self, node: &(impl Node + ?Sized), to: Connection) -> Result<(), Error> {
        let (Connection { url, trust }, _lock) = (to, self.lock()?);
        if let Some(ours) = self.trust().filter(|ours| *ours != trust) {
            return Err(Error::OtherNetwork { ours: ours.chain, theirs: trust.chain });
        }
        Network::fetch(node, Some(&trust), self.patience)?;
        if self.trust().is_none() {
            // What was read on a node's word must not pass for proven.
            self.network = None;
        }
        self.edit(|settings| {
            settings.connection = Some((url, trust.chain, trust.validators));
            Ok(())
        })
    }

    /// The trading partners. The one at the wallet's own address is the firm itself.
    pub fn contacts(&self) -> &Contacts {
        &self.settings.contacts
    }

    /// Adds all of these contacts or none. Each replaces the one of its name.
    pub fn set_contacts(&mut self, all: impl IntoIterator<Item = Contact>) -> Result<(), Error> {
        self.edit(|settings| all.into_iter().try_for_each(|one| settings.contacts.set(one)))
    }

    /// Forgets the contact with this address.
    pub fn remove_contact(&mut self, address: Address) -> Result<(), Error> {
        self.edit(|settings| {
            settings.contacts.remove(address);
            Ok(())
        })
    }

    /// An invoice's number: in full if this wallet sent it, else as its record has it.
    pub fn number(&self, reference: Reference) -> String {
        self.numbers.get(&reference).cloned().unwrap_or_else(|| reference.to_string())
    }

    /// Stores those of these numbers that a record would shorten.
    pub(crate) fn keep_numbers<'a>(
        &mut self,
        numbers: impl Iterator<Item = &'a str>,
    ) -> Result<(), Error> {
        let lost = numbers.map(|number| (Reference::new(number), number));
        let lost: Vec<_> = lost.filter(|&(it, number)| self.number(it) != number).collect();
        if lost.is_empty() {
            return Ok(());
        }
        let _lock = self.lock()?;
        let mut numbers = HashMap::clone(&self.numbers);
        numbers.extend(lost.into_iter().map(|(it, number)| (it, number.to_owned())));
        self.store(NUMBERS, &numbers)?;
        self.numbers = Arc::new(numbers);
        Ok(())
    }

    /// The books as of the last sync.
    pub fn books(&self) -> &Books {
        &self.books
    }

    /// The network as of the last sync or transaction, if there was one.
    pub const fn network(&self) -> Option<&Network> {
        self.network.as_ref()
    }

    /// Something that a program stored with the wallet.
    pub fn memo(&self, name: &str) -> Option<&[u8]> {
        self.settings.memos.get(name).map(Vec::as_slice)
    }

    /// Stores a few bytes, encrypted like all else. The phrase does not restore them.
    pub fn set_memo(&mut self, name: &str, bytes: &[u8]) -> Result<(), Error> {
        self.edit(|settings| {
            settings.memos.insert(name.to_owned(), bytes.to_vec());
            Ok(())
        })
    }

    /// Changes the settings, on disk first.
    pub(crate) fn edit(
        &mut self,
        edit: impl FnOnce(&mut Settings) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let _lock = self.lock()?;
        let mut settings = Settings::clone(&self.settings);
        edit(&mut settings)?;
        self.store(SETTINGS, &settings)?;
        (self.settings, self.revision) = (Arc::new(settings), self.revision + 1);
        Ok(())
    }
}

impl fmt::Debug for Wallet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Wallet({}, <secret>)", self.account())
    }
}
