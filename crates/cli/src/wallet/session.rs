//! Finding and opening the wallet, and bringing it up to date before a command.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, anyhow, bail};
use clap::ValueHint;
use cycles_client::Http;
use cycles_ledger::{AccountId, Code};
use cycles_model::{Amount, Decimal};
use cycles_seal::Address;
use cycles_tables::quoted;
use cycles_wallet::{Error, Freshness as Age, Network, Wallet};
use zeroize::Zeroizing;

use crate::terminal;

const WALLET: &str = "The wallet";

fn lag(network: &Network) -> String {
    format!("the node's latest block is from {}", super::words::time(network.status.time))
}

fn warn_if_simulated(network: &Network) {
    if network.is_simulated() {
        terminal::warn(
            "this network allows simulated attestation, so its enclave is unprotected: whoever runs \
             it can read your invoices and balances. They cannot forge or overpay anything.",
        );
    }
}

/// The flags that every command of the wallet takes.
#[derive(clap::Args)]
pub(super) struct Common {
    /// The wallet's folder [default: $CYCLES_WALLET, or .cycles/wallet in your home folder]
    #[arg(long, global = true, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = WALLET)]
    wallet: Option<PathBuf>,
    /// A file whose first line is the passphrase [default: $CYCLES_PASSPHRASE, or ask]
    #[arg(long, global = true, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = WALLET)]
    passphrase_file: Option<PathBuf>,
    /// Another node of the same network, for this command
    #[arg(long, global = true, value_name = "URL", help_heading = WALLET)]
    pub(super) node: Option<String>,
    /// How long to wait for a block, or for another program that is sending from the wallet
    #[arg(long, global = true, value_name = "SECONDS", default_value_t = 60, help_heading = WALLET)]
    pub(super) wait: u32,
    /// Print one JSON object
    #[arg(long, global = true, help_heading = WALLET)]
    pub(super) json: bool,
}

/// For commands that only read.
#[derive(clap::Args)]
pub(super) struct Freshness {
    /// Ask no node, and show the books as of the last sync
    #[arg(long)]
    pub(super) offline: bool,
}

/// For commands that seal something.
#[derive(clap::Args)]
pub(super) struct Lifetime {
    /// Take part in at least this many more clearings, if the network allows [default: 90]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    clearings: Option<u32>,
}

/// An open wallet, with what it knows of its network.
pub(super) struct Session {
    pub(super) wallet: Wallet,
    pub(super) node: Http,
    pub(super) network: Network,
}

/// The wallet's folder: the one given, or else the environment's or the usual one.
pub(crate) fn folder(given: Option<PathBuf>) -> anyhow::Result<PathBuf> {
    let named = std::env::var_os("CYCLES_WALLET").filter(|it| !it.is_empty()).map(PathBuf::from);
    let usual = || Some(std::env::home_dir()?.join(".cycles").join("wallet"));
    let folder = given.or(named).or_else(usual);
    folder.context("there is no home folder.\nName the wallet's folder with --wallet.")
}

/// The passphrase, if a file or the environment gives it.
pub(crate) fn given_passphrase(file: Option<&Path>) -> anyhow::Result<Option<Zeroizing<String>>> {
    match file {
        Some(path) => first_line(path).map(Some),
        None => Ok(std::env::var("CYCLES_PASSPHRASE").ok().map(Zeroizing::new)),
    }
}

impl Common {
    pub(super) fn folder(&self) -> anyhow::Result<PathBuf> {
        folder(self.wallet.clone())
    }

    pub(super) fn given_passphrase(&self) -> anyhow::Result<Option<Zeroizing<String>>> {
        given_passphrase(self.passphrase_file.as_deref())
    }

    pub(super) fn open(&self) -> anyhow::Result<Wallet> {
        let folder = self.folder()?;
        if !Wallet::exists(&folder) {
            bail!(Error::Missing(folder));
        }
        let passphrase = self.given_passphrase()?.map_or_else(|| ask_secret("Passphrase: "), Ok)?;
        let mut wallet = Wallet::open(&folder, &passphrase)?;
        wallet.set_patience(Duration::from_secs(self.wait.into()));
        Ok(wallet)
    }

    /// Opens the wallet, finishes what an earlier command left, and syncs.
    pub(super) fn online(&self) -> anyhow::Result<Session> {
        self.online_with(self.open()?)
    }

    pub(super) fn online_with(&self, mut wallet: Wallet) -> anyhow::Result<Session> {
        let node = self.node_of(&wallet)?;
        if let Some(transaction) = wallet.unconfirmed() {
            let earlier = format!("an earlier command left transaction {transaction} unconfirmed");
            match terminal::working("Finishing", || wallet.resume(&node)).0 {
                // The program that was sending it has finished it.
                Ok(None) => {}
                Ok(_) => terminal::warn(format_args!("{earlier}. It has taken effect.")),
                Err(error) if wallet.unconfirmed().is_none() => {
                    terminal::warn(format_args!("{earlier}, and {error}."));
                }
                Err(error) => bail!(error),
            }
        }
        let network = terminal::working("Syncing", || wallet.sync(&node).cloned()).0?;
        if wallet.freshness() != Age::Fresh {
            terminal::warn(format_args!("{}, so later events may be missing.", lag(&network)));
        }
        warn_if_simulated(&network);
        Ok(Session { wallet, node, network })
    }

    /// The same, for a command that puts something into the enclave's hands.
    pub(super) fn sealing(&self, lifetime: &Lifetime) -> anyhow::Result<Session> {
        let mut session = self.online()?;
        if session.wallet.freshness() == Age::TooOld {
            bail!(
                "{}.\nNothing is sealed on so old a state. Check the clock, or use another --node.",
                lag(&session.network)
            );
        }
        if let Some(epochs) = lifetime.clearings {
            session.wallet.set_lifetime(epochs);
        }
        Ok(session)
    }

    pub(super) fn reading(&self, freshness: &Freshness) -> anyhow::Result<Session> {
        if !freshness.offline {
            return self.online().map_err(|error| match error.downcast_ref() {
                Some(Error::Node(cause)) if cause.is_transient() => {
                    anyhow!("{error}.\nTo see the books as of the last sync, add --offline.")
                }
                _ => error,
            });
        }
        let wallet = self.open()?;
        let node = self.node_of(&wallet)?;
        let network = wallet.network().cloned();
        let network = network.context("this wallet has no books yet.\nRun: cycles wallet sync")?;
        let time = super::words::time(network.status.time);
        terminal::warn(format_args!("these are the books as of {time}."));
        warn_if_simulated(&network);
        Ok(Session { wallet, node, network })
    }

    fn node_of(&self, wallet: &Wallet) -> anyhow::Result<Http> {
        let connection = wallet.connection().ok_or(Error::NotConnected)?;
        Ok(Http::new(self.node.as_deref().unwrap_or(&connection.url))?)
    }
}

impl Session {
    /// Sends something, with a sign of life meanwhile.
    pub(super) fn send<T>(
        &mut self,
        send: impl FnOnce(&mut Wallet, &Http) -> Result<T, Error>,
    ) -> anyhow::Result<T> {
        let sent = terminal::working("Sending", || send(&mut self.wallet, &self.node)).0;
        sent.map_err(|error| match error.code() {
            Some(Code::InsufficientFunds) => anyhow!(
                "your public account has too little for this and its fee{}.\nHave it funded: {}",
                self.public_funds().map_or(String::new(), |funds| format!(". It holds {funds}")),
                self.wallet.account()
            ),
            _ => error.into(),
        })
    }

    /// The chain's own refusal counts in base units.
    fn public_funds(&self) -> Option<String> {
        let show = |coin: &cycles_ledger::Coin| {
            let quantity = self.network.token(&coin.denom).ok()?.quantity(coin.amount).ok()?;
            Some(crate::layout::money(quantity, Some(&coin.denom)))
        };
        let coins = self.wallet.public_account(&self.node).ok()?.balances;
        let coins: Vec<_> = coins.iter().map(show).collect::<Option<_>>()?;
        Some(if coins.is_empty() { "nothing".into() } else { coins.join(", ") })
    }

    /// Brings the stored books up to what was just sent. If that fails, the next command does it.
    pub(super) fn refresh(&mut self) {
        _ = terminal::working("Syncing", || self.wallet.sync(&self.node).map(drop));
    }

    /// The contact, address or asset that a text names.
    pub(super) fn party(&self, text: &str) -> anyhow::Result<Address> {
        if let Some(contact) = self.wallet.contacts().named(text) {
            return Ok(contact.address);
        }
        if let Ok(token) = self.network.token(text) {
            return Ok(token.address());
        }
        let is_named =
            |party: &Address| self.wallet.contract_name(*party).is_some_and(|it| it == text);
        let parties = self.wallet.books().items().iter().filter(|item| item.facility().is_some());
        if let Some(party) =
            parties.flat_map(|it| [it.head().owner, it.head().other]).find(is_named)
        {
            return Ok(party);
        }
        if text.trim().to_ascii_lowercase().starts_with("cyc")
            && !text.trim().contains(' ')
            && text.len() > 30
        {
            return text.parse().with_context(|| quoted(text));
        }
        bail!(
            "{} is not among your contacts.\nAsk for their address, and add it with: cycles wallet contact add NAME ADDRESS",
            quoted(text)
        )
    }

    /// The same for a creditor. What an asset is told, everybody is.
    pub(super) fn creditor(&self, text: &str, public: bool) -> anyhow::Result<Address> {
        let address = self.party(text)?;
        if let Some(token) = self.network.token_at(address).filter(|_| !public) {
            bail!(
                "{} is an asset, and what you owe an asset becomes public with your address.\nIf you accept that, add --public.",
                token.denom
            );
        }
        if let Some(name) = self.wallet.contract_name(address).filter(|_| !public) {
            bail!(
                "{} is a contract, and what you owe one becomes public with your address.\nIf you accept that, add --public.",
                quoted(&name)
            );
        }
        Ok(address)
    }

    /// The contract that a text names by its account, its number, or a label that no other has.
    pub(super) fn contract(&self, text: &str) -> anyhow::Result<AccountId> {
        let contracts = || self.wallet.books().contracts();
        // A label that looks like an account or a number must not stand in for that contract.
        let found: Vec<_> = match (text.parse::<AccountId>(), text.parse::<usize>()) {
            (Ok(account), _) => contracts().filter(|it| it.0 == account).collect(),
            (_, Ok(number)) => contracts().nth(number).into_iter().collect(),
            _ => contracts().filter(|it| it.1 == text).collect(),
        };
        match found[..] {
            [(contract, _)] => Ok(contract),
            [] => bail!(
                "there is no contract {}.\n`cycles wallet facility list` shows those that offer credit.",
                quoted(text)
            ),
            _ => bail!(
                "several contracts have the label {}.\nName one by its number or its account.",
                quoted(text)
            ),
        }
    }

    /// What people call an address.
    pub(super) fn name(&self, address: Address) -> String {
        let contact = self.wallet.contacts().at(address).map(|contact| contact.name.clone());
        let asset = || self.network.token_at(address).map(|token| token.denom);
        contact
            .or_else(asset)
            .or_else(|| self.wallet.contract_name(address))
            .unwrap_or_else(|| address.to_string())
    }

    pub(super) fn money(&self, amount: Decimal) -> String {
        crate::layout::money(amount, Some(self.network.unit()))
    }

    pub(super) fn steps(&self, amount: Amount) -> String {
        self.money(self.network.status.chain.step().decimal(amount))
    }
}

pub(super) fn first_line(path: &Path) -> anyhow::Result<Zeroizing<String>> {
    let bytes = Zeroizing::new(read(path, 1 << 16)?);
    let text = str::from_utf8(&bytes).with_context(|| path.display().to_string())?;
    Ok(text.trim_start_matches('\u{feff}').lines().next().unwrap_or_default().to_owned().into())
}

/// A file of at most `limit` bytes.
pub(super) fn read(path: &Path, limit: u64) -> anyhow::Result<Vec<u8>> {
    use std::io::Read;
    let mut bytes = Vec::new();
    let read =
        std::fs::File::open(path).and_then(|file| file.take(limit + 1).read_to_end(&mut bytes));
    if read.with_context(|| path.display().to_string())? as u64 > limit {
        bail!("{} is too large to be the file that is meant here.", path.display());
    }
    Ok(bytes)
}

pub(super) fn ask_secret(prompt: &str) -> anyhow::Result<Zeroizing<String>> {
    if !std::io::stderr().is_terminal() {
        bail!(
            "there is no terminal to ask for the passphrase.\nGive it with --passphrase-file, or in CYCLES_PASSPHRASE."
        );
    }
    Ok(rpassword::prompt_password(prompt).context("cannot read from the terminal")?.into())
}

/// Adds the command that mends an error, where there is one.
pub(super) fn advise(error: anyhow::Error) -> anyhow::Error {
    let advice = match error.downcast_ref() {
        Some(Error::Missing(_)) => {
            "Make one with `cycles wallet create`, or name its folder with --wallet."
        }
        Some(Error::NotConnected) => "Run: cycles wallet connect URL --genesis FILE",
        Some(Error::NoItem(_)) => "`cycles wallet list` shows the items' numbers.",
        Some(Error::NoChoice(_) | Error::Standing(_)) => "`cycles wallet standing` shows them.",
        Some(Error::NotOpen(_) | Error::Kept(_)) => "See: cycles wallet facility --help",
        Some(Error::NoRoute(_)) => "`cycles wallet chains` shows those that it has.",
        Some(Error::Unknown(_) | Error::IdReused(_)) => "An id is given with --id.",
        _ => return error,
    };
    anyhow!("{error}.\n{advice}")
}
