//! The wallet itself: its keys, what it stores, and its sync.

use std::collections::HashMap;
use std::fmt;
use std::path::Path;
use std::time::Duration;

use cycles_client::{Node, Trust, ask};
use cycles_ledger::query::GetAccount;
use cycles_ledger::{Account, AccountId, AccountKey, Governance, asset_address};
use cycles_seal::{Address, Phrase, Reference, ViewingKey};
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::keys::Keys;
use crate::send::Journal;
use crate::vault::Vault;
use crate::{Books, Connection, Contact, Contacts, Error, History, Network, history};

pub(crate) const PATIENCE: Duration = Duration::from_secs(60);
const LIFETIME_EPOCHS: u32 = 90;

// The chain can give the last two again.
const SETTINGS: &str = "settings";
const JOURNAL: &str = "journal";
const BOOKS: &str = "books";
const NETWORK: &str = "network";

/// What the user told the wallet, and the chain does not know.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Settings {
    /// A node's address, the chain's id and the validators' hash.
    connection: Option<(String, String, [u8; 32])>,
    contacts: Contacts,
    /// The invoices' numbers that are too long for a record.
    numbers: HashMap<Reference, String>,
}

/// A firm's keys and books.
pub struct Wallet {
    pub(crate) keys: Keys,
    pub(crate) journal: Journal,
    pub(crate) books: Books,
    pub(crate) network: Option<Network>,
    pub(crate) patience: Duration,
    pub(crate) lifetime_epochs: u32,
    settings: Settings,
    vault: Option<Vault>,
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
            books: Books::new(keys.spending.address()),
            keys,
            journal: Journal::default(),
            network: None,
            patience: PATIENCE,
            lifetime_epochs: LIFETIME_EPOCHS,
            settings: Settings::default(),
            vault: None,
        }
    }

    /// Whether a folder holds a wallet.
    pub fn exists(folder: &Path) -> bool {
        Vault::exists(folder)
    }

    /// Makes a wallet in a folder, from a new phrase or to restore an old one. The folder is
    /// locked until the wallet is dropped.
    pub fn create(folder: &Path, phrase: Phrase, passphrase: &str) -> Result<Self, Error> {
        let wallet = Self::new(&phrase);
        let vault = Vault::claim(folder, phrase)?;
        vault.write(SETTINGS, &wallet.settings)?;
        vault.write(JOURNAL, &wallet.journal)?;
        vault.write_keys(passphrase)?;
        Ok(Self { vault: Some(vault), ..wallet })
    }

    /// Opens and locks the wallet in a folder. Damaged books are rebuilt by the next sync.
    pub fn open(folder: &Path, passphrase: &str) -> Result<Self, Error> {
        let vault = Vault::open(folder, passphrase)?;
        let mut wallet = Self::new(&vault.phrase);
        wallet.settings = vault.read(SETTINGS)?;
        wallet.journal = vault.read(JOURNAL)?;
        if let Some(books) = vault.read_if_sound(BOOKS)? {
            (wallet.books, wallet.network) = (books, vault.read_if_sound(NETWORK)?);
        }
        Ok(Self { vault: Some(vault), ..wallet })
    }

    /// Encrypts the keys under a new passphrase.
    pub fn set_passphrase(&self, passphrase: &str) -> Result<(), Error> {
        let vault = self.vault.as_ref().ok_or(Error::Request("this wallet is not stored"))?;
        vault.write_keys(passphrase)
    }

    /// All that a folder would hold but the keys, unencrypted, for this version alone to read.
    pub fn state(&self) -> Zeroizing<Vec<u8>> {
        crate::vault::serialize(&(&self.settings, &self.journal, &self.books, &self.network))
    }

    /// A wallet in memory that goes on from a [`state`](Self::state) of the same keys.
    pub fn with_state(self, state: &[u8]) -> Result<Self, Error> {
        let (settings, journal, books, network): (_, _, Books, _) =
            postcard::from_bytes(state).or(Err(Error::State))?;
        let is_ours = books.party() == self.address();
        is_ours
            .then_some(Self { settings, journal, books, network, vault: None, ..self })
            .ok_or(Error::State)
    }

    /// The recovery phrase of a wallet in a folder.
    pub fn phrase(&self) -> Option<&Phrase> {
        self.vault.as_ref().map(|vault| &vault.phrase)
    }

    /// What trading partners need to owe the firm. The chain never shows it.
    pub const fn address(&self) -> Address {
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

    /// Who has which role, and what is being voted on.
    pub fn governance(&self, node: &(impl Node + ?Sized)) -> Result<Governance, Error> {
        crate::network::governance(node, self.trust().as_ref(), self.patience)
    }

    /// How long to wait for a block. It is a minute at first.
    pub const fn set_patience(&mut self, patience: Duration) {
        self.patience = patience;
    }

    /// For about how many epochs what is sealed from now on takes part. It is 90 at first.
    pub const fn set_lifetime(&mut self, epochs: u32) {
        self.lifetime_epochs = epochs;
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
        let Connection { url, trust } = to;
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
    pub const fn contacts(&self) -> &Contacts {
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
        self.settings.numbers.get(&reference).cloned().unwrap_or_else(|| reference.to_string())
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
        self.edit(|settings| {
            settings.numbers.extend(lost.into_iter().map(|(it, number)| (it, number.to_owned())));
            Ok(())
        })
    }

    /// The books as of the last sync.
    pub const fn books(&self) -> &Books {
        &self.books
    }

    /// The network as of the last sync or transaction, if there was one.
    pub const fn network(&self) -> Option<&Network> {
        self.network.as_ref()
    }

    /// Downloads the history that is new, checks it and brings the books up to date. It sends no
    /// transaction, and after an error the books are as they were.
    pub fn sync(&mut self, node: &(impl Node + ?Sized)) -> Result<&Network, Error> {
        let network = Network::fetch(node, self.trust().as_ref(), self.patience)?;
        if network.status.history != self.books.bookmark.read {
            let key = Some(self.keys.spending.viewing());
            let books = follow(node, self.books.clone(), key, &network)?;
            self.store(BOOKS, &books)?;
            self.books = books;
        }
        self.keep_network(network)
    }

    /// The same, from a history that is downloaded already, and as far as that was checked.
    pub fn scan(&mut self, history: &History) -> Result<&Network, Error> {
        history.check_leads_on(self.books.bookmark.read)?;
        history.replay(&mut self.books, Some(self.keys.spending.viewing()));
        self.store(BOOKS, &self.books)?;
        self.keep_network(history.network.clone())
    }

    /// An asset's own intents and the loans owed to it, which are public. It reads all history.
    pub fn asset_books(&self, node: &(impl Node + ?Sized), denom: &str) -> Result<Books, Error> {
        let network = Network::fetch(node, self.trust().as_ref(), self.patience)?;
        follow(node, Books::new(asset_address(denom)), None, &network)
    }

    fn keep_network(&mut self, network: Network) -> Result<&Network, Error> {
        self.store(NETWORK, &network)?;
        Ok(self.network.insert(network))
    }

    pub(crate) fn store_journal(&self) -> Result<(), Error> {
        self.store(JOURNAL, &self.journal)
    }

    fn edit(&mut self, edit: impl FnOnce(&mut Settings) -> Result<(), Error>) -> Result<(), Error> {
        let mut settings = self.settings.clone();
        edit(&mut settings)?;
        self.store(SETTINGS, &settings)?;
        self.settings = settings;
        Ok(())
    }

    fn store(&self, name: &str, value: &impl Serialize) -> Result<(), Error> {
        self.vault.as_ref().map_or(Ok(()), |vault| vault.write(name, value))
    }
}

fn follow(
    node: &(impl Node + ?Sized),
    mut books: Books,
    key: Option<&ViewingKey>,
    network: &Network,
) -> Result<Books, Error> {
    books.bookmark =
        history::read(node, books.bookmark, network.status.history, |at, _, event| {
            event.iter().for_each(|event| books.apply(key, at, event));
        })?;
    Ok(books)
}

impl fmt::Debug for Wallet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Wallet({}, <secret>)", self.account())
    }
}
