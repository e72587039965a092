//! Making a wallet, and joining a network.

use std::io::{IsTerminal, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use cycles_client::{Http, Node, Trust};
use cycles_seal::Phrase;
use cycles_wallet::{Connection, Contacts, Error, Wallet};
use serde_json::json;
use zeroize::Zeroizing;

use super::contacts::Names;
use super::session::{Common, ask_secret, first_line, read};
use super::words::Report;
use crate::terminal;

const SHORTEST_PASSPHRASE: usize = 8;

/// Make a wallet for your firm, and show its recovery phrase
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  cycles wallet create \"Acme Ltd\" --vat-id GB123456789 --alias \"ACME Limited\"")]
pub(super) struct Create {
    #[command(flatten)]
    firm: Names,
}

/// Make a wallet again from its recovery phrase
#[derive(clap::Args)]
#[command(after_help = "\
The phrase is asked for, or read from standard input. Once connected, the wallet finds all its
invoices, offers, balances and notices in the network's history. Contacts are not there: bring them
back with `cycles wallet contact import`.

Examples:
  cycles wallet restore \"Acme Ltd\"
  cycles wallet restore \"Acme Ltd\" --wallet new-folder < phrase.txt")]
pub(super) struct Restore {
    #[command(flatten)]
    firm: Names,
}

/// Join a network, or change to another of its nodes
#[derive(clap::Args)]
#[command(after_help = "\
From then on the wallet believes only what that network's validators have signed.

Examples:
  cycles wallet connect https://node.example --genesis genesis.json
  cycles wallet connect 127.0.0.1:26657")]
pub(super) struct Connect {
    /// The node's address
    url: String,
    /// The network's genesis file, from someone you trust [default: take the node's word]
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    genesis: Option<PathBuf>,
}

/// Show the address to give to your customers, and the account that pays your fees
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cycles wallet address --json")]
pub(super) struct ShowAddress {}

/// Show the recovery phrase again
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cycles wallet phrase")]
pub(super) struct ShowPhrase {}

/// Change the passphrase that protects the wallet on this computer
#[derive(clap::Args)]
#[command(after_help = "\
Copies of the folder that were made before still open with the old one.

Example:
  cycles wallet passphrase")]
pub(super) struct NewPassphrase {
    /// A file whose first line is the new passphrase [default: ask]
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    new_file: Option<PathBuf>,
}

fn new_passphrase(given: Option<Zeroizing<String>>) -> anyhow::Result<Zeroizing<String>> {
    let is_asked = given.is_none();
    let passphrase = given.map_or_else(|| ask_secret("New passphrase: "), Ok)?;
    if passphrase.chars().count() < SHORTEST_PASSPHRASE {
        bail!("a passphrase has at least {SHORTEST_PASSPHRASE} characters.\nChoose a longer one.");
    }
    if is_asked && ask_secret("The same again: ")? != passphrase {
        bail!("the two passphrases differ.\nTry again.");
    }
    Ok(passphrase)
}

fn make(common: &Common, firm: &Names, phrase: Phrase) -> anyhow::Result<(Wallet, Report)> {
    let (folder, firm) = (common.folder()?, firm.contact(phrase.key(0).address()));
    if Wallet::exists(&folder) {
        bail!(Error::Exists(folder));
    }
    Contacts::default().set(firm.clone())?;
    let mut wallet = Wallet::create(&folder, phrase, &new_passphrase(common.given_passphrase()?)?)?;
    wallet.set_contacts([firm.clone()])?;
    let mut report = addresses(&wallet);
    report.text =
        format!("The wallet of {} is in {}\n\n{}", firm.name, folder.display(), report.text);
    Ok((wallet, report))
}

fn addresses(wallet: &Wallet) -> Report {
    let (address, account) = (wallet.address(), wallet.account());
    let text = format!(
        "Your address, for the firms that you trade with:\n  {address}\n\
         Your public account, for fees and deposits:\n  {account}\n"
    );
    let name = wallet.contacts().at(address).map(|firm| &firm.name);
    Report::new(text, json!({"name": name, "address": address.to_string(), "account": account}))
}

fn phrase(wallet: &Wallet) -> anyhow::Result<Report> {
    let phrase = wallet.phrase().context("this wallet has no phrase")?.expose();
    let words: Vec<_> = phrase.split(' ').collect();
    let lines: Vec<_> = words.chunks(6).map(|line| line.join(" ")).collect();
    let text = format!(
        "Your recovery phrase:\n  {}\nWrite it down and lock it away. Whoever has it can read your \
         books and take your money,\nand nobody can recover the wallet without it.\n",
        lines.join("\n  ")
    );
    Ok(Report::new(text, json!({"phrase": *phrase})))
}

impl Create {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let (wallet, mut report) = make(common, &self.firm, Phrase::generate())?;
        let mut phrase = phrase(&wallet)?;
        report.text +=
            &format!("\n{}\nNext: cycles wallet connect URL --genesis FILE", phrase.text);
        report.json["phrase"] = phrase.json["phrase"].take();
        Ok(report)
    }
}

impl Restore {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let mut words = Zeroizing::new(String::with_capacity(4096));
        if std::io::stdin().is_terminal() {
            words = ask_secret("Recovery phrase, on one line: ")?;
        } else {
            std::io::stdin().take(4096).read_to_string(&mut words).context("standard input")?;
        }
        let (_, mut report) =
            make(common, &self.firm, words.trim_start_matches('\u{feff}').parse()?)?;
        report.text += "\nNext: cycles wallet connect URL --genesis FILE";
        Ok(report)
    }
}

pub(super) fn trust_in(genesis: &Path) -> anyhow::Result<Trust> {
    Trust::from_genesis(&read(genesis, 1 << 28)?).with_context(|| {
        let mend = "Ask the network's operators for its genesis.json.";
        format!("{} is no genesis file with validators.\n{mend}", genesis.display())
    })
}

pub(super) fn fingerprint(trust: &Trust) -> String {
    hex::encode_upper(trust.validators)
}

impl Connect {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let (mut wallet, node) = (common.open()?, Http::new(&self.url)?);
        let known = self.genesis.as_deref().map(trust_in).transpose()?;
        if let Some(Trust { chain: wanted, .. }) = &known {
            let found = node.status()?.chain;
            if found != *wanted {
                bail!(
                    "the genesis file is of the network {wanted:?}, but that node follows {found:?}.\nCheck the file and the node's address."
                );
            }
        }
        let known = known.or_else(|| Some(wallet.connection()?.trust));
        let trust = known.clone().map_or_else(|| Trust::on_first_use(&node), Ok)?;
        let (chain, validators) = (trust.chain.clone(), fingerprint(&trust));
        wallet.connect(&node, Connection { url: self.url.clone(), trust })?;
        if known.is_none() {
            terminal::warn(
                "this node was taken at its word on who the validators are. Compare their \
                 fingerprint with another member's before you send anything.",
            );
        }
        let session = common.online_with(wallet)?;
        let unit = session.network.unit();
        let text = format!(
            "Connected to {chain}, which clears in {unit}.\nIts validators' fingerprint: {validators}"
        );
        let attested = session.network.status.enclave_is_attested();
        let json = json!({
            "node": self.url, "chain": chain, "unit": unit, "validators": validators,
            "enclave_attested": attested,
        });
        Ok(Report::new(text, json))
    }
}

impl ShowAddress {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        Ok(addresses(&common.open()?))
    }
}

impl ShowPhrase {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        phrase(&common.open()?)
    }
}

impl NewPassphrase {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let mut wallet = common.open()?;
        wallet.set_passphrase(&new_passphrase(
            self.new_file.as_deref().map(first_line).transpose()?,
        )?)?;
        Ok(Report::new("The passphrase is changed.", json!({"changed": true})))
    }
}
