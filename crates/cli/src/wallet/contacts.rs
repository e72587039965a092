//! `cycles wallet contact`.

use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use cycles_seal::Address;
use cycles_tables::{Header, Source, Table, Writer, quoted};
use cycles_wallet::{Contact, Wallet};
use serde_json::{Value, json};

use super::session::Common;
use super::words::Report;
use crate::layout::{columns, counted};

const ADDRESS: &str = "cycles_address";
const FORMER: &str = "former_addresses";

/// Keep the names and addresses of the firms that you trade with
#[derive(clap::Args)]
#[command(after_help = "\
Invoices are matched to contacts by name, alias or VAT id. Contacts stay on this computer.

Examples:
  cycles wallet contact add \"Bolt GmbH\" cyc1... --vat-id DE123456789 --alias Bolt
  cycles wallet contact export > contacts.csv
  cycles wallet contact import contacts.csv")]
pub(super) struct Args {
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Add a firm, or more names for one. That may be your own
    Add {
        #[command(flatten)]
        names: Names,
        /// Its address, which starts with cyc1. A known firm keeps its own if none is given
        #[arg(value_parser = address)]
        address: Option<Address>,
        /// Give a known firm a new address. Confirm it with them first, as you would a bank account
        #[arg(long, requires = "address")]
        moved: bool,
    },
    /// Forget a firm
    Remove {
        /// Its name, alias or VAT id
        name: String,
    },
    /// Show them all
    List,
    /// Print them all as CSV
    Export,
    /// Add those in a table with the columns name and cycles_address, and perhaps vat_id, aliases and former_addresses
    Import {
        /// The table
        #[arg(value_hint = clap::ValueHint::FilePath)]
        file: PathBuf,
    },
}

fn address(text: &str) -> Result<Address, String> {
    if text.parse::<cycles_ledger::AccountId>().is_ok() {
        return Err(
            "that is their public account. Ask for their address, which starts with cyc1".into()
        );
    }
    text.parse::<Address>().map_err(|error| error.to_string())
}

/// What a firm is called.
#[derive(clap::Args)]
pub(super) struct Names {
    /// The firm's name, as invoices have it
    name: String,
    /// Its VAT id, by which e-invoices name it
    #[arg(long, value_name = "ID")]
    vat_id: Option<String>,
    /// Another name for it; may be repeated
    #[arg(long, value_name = "NAME")]
    alias: Vec<String>,
}

impl Names {
    pub(super) fn contact(&self, address: Address) -> Contact {
        let mut contact = Contact::new(&self.name, address);
        (contact.vat_id, contact.aliases) = (self.vat_id.clone(), self.alias.clone());
        contact
    }
}

impl Args {
    pub(super) fn run(self, common: &Common) -> anyhow::Result<Report> {
        let mut wallet = common.open()?;
        match self.command.unwrap_or(Command::List) {
            Command::Add { names, address, moved } => {
                let known = wallet.contacts().named(&names.name).map(|known| known.address);
                let address = address.or(known).with_context(|| {
                    format!("{} is a new contact.\nGive its address too.", quoted(&names.name))
                })?;
                let contact = merged(&wallet, names.contact(address), moved)?;
                wallet.set_contacts([contact.clone()])?;
                Ok(Report::new(format!("{} is {address}", contact.name), as_json(&contact)))
            }
            Command::Remove { name } => {
                let contact = wallet.contacts().named(&name).cloned();
                let contact = contact
                    .with_context(|| format!("{} is not among your contacts.", quoted(&name)))?;
                wallet.remove_contact(contact.address)?;
                Ok(Report::new(format!("Forgot {}.", contact.name), as_json(&contact)))
            }
            Command::List => Ok(Report::new(table(&wallet), all_as_json(&wallet))),
            Command::Export => Ok(Report::new(csv(&wallet)?, all_as_json(&wallet))),
            Command::Import { file } => {
                let contacts = read(&file)?.into_iter().map(|it| merged(&wallet, it, false));
                let contacts = contacts.collect::<anyhow::Result<Vec<_>>>()?;
                let text = format!("Read {}.", counted(contacts.len(), "contact"));
                wallet.set_contacts(contacts)?;
                Ok(Report::new(text, all_as_json(&wallet)))
            }
        }
    }
}

/// The contact with all that was known of it before.
fn merged(wallet: &Wallet, new: Contact, moved: bool) -> anyhow::Result<Contact> {
    let contacts = wallet.contacts();
    let Some(known) = contacts.named(&new.name).or(contacts.at(new.address)) else {
        return Ok(new);
    };
    if known.address != new.address && known.address == wallet.address() {
        bail!("{} is your own firm, whose address is {}.", quoted(&known.name), known.address);
    }
    if known.address != new.address && !moved {
        bail!(
            "{} has the address {}.\nIf they have confirmed the new one, give it with `contact add --moved`.",
            quoted(&known.name),
            known.address
        );
    }
    let mut merged = known.clone();
    (merged.address, merged.vat_id) = (new.address, new.vat_id.or(merged.vat_id));
    let is_new = |it: &Address| *it != new.address && !known.former.contains(it);
    merged.former.extend(new.former.iter().copied().filter(is_new));
    for alias in [new.name].into_iter().chain(new.aliases) {
        if contacts.named(&alias) != Some(known) && !merged.aliases.contains(&alias) {
            merged.aliases.push(alias);
        }
    }
    Ok(merged)
}

fn as_json(contact: &Contact) -> Value {
    let Contact { name, address, vat_id, aliases, .. } = contact;
    json!({
        "name": name, "address": address.to_string(), "vat_id": vat_id, "aliases": aliases,
        FORMER: former(contact),
    })
}

fn former(contact: &Contact) -> Vec<String> {
    contact.former.iter().map(ToString::to_string).collect()
}

fn all_as_json(wallet: &Wallet) -> Value {
    json!({"contacts": wallet.contacts().iter().map(as_json).collect::<Vec<_>>()})
}

fn table(wallet: &Wallet) -> String {
    let row = |contact: &Contact| {
        let you = if contact.address == wallet.address() { " (you)" } else { "" };
        let others = contact.names().skip(1).collect::<Vec<_>>().join("; ");
        [format!("{}{you}", contact.name), contact.address.to_string(), others]
    };
    columns(b"<<<", &wallet.contacts().iter().map(row).collect::<Vec<_>>())
}

fn csv(wallet: &Wallet) -> anyhow::Result<String> {
    let mut out = Writer::new(Vec::new());
    out.row(&["name", ADDRESS, "vat_id", "aliases", FORMER])?;
    for contact @ Contact { name, address, vat_id, aliases, .. } in wallet.contacts().iter() {
        out.text(name).text(&address.to_string()).text(vat_id.as_deref().unwrap_or_default());
        out.text(&aliases.join("; ")).text(&former(contact).join("; ")).end_row()?;
    }
    Ok(String::from_utf8(out.finish()?)?)
}

fn parts(cell: &str) -> impl Iterator<Item = &str> {
    cell.split(';').map(str::trim).filter(|part| !part.is_empty())
}

fn read(path: &Path) -> anyhow::Result<Vec<Contact>> {
    let tables = Table::decode(Source::open(path)?, &Default::default())?;
    let fits = |header: &Header| header.find("name").and(header.find("cyclesaddress")).is_some();
    let grid = tables.iter().find_map(|table| Some(table.grid(table.headers().find(fits)?)));
    let grid = grid.with_context(|| {
        format!(
            "{} is no list of contacts.\nGive it the columns name and {ADDRESS}.",
            path.display()
        )
    })?;
    let places = ["name", "cyclesaddress", "vatid", "aliases", "formeraddresses"]
        .map(|it| grid.header().find(it));
    let (mut rows, mut contacts) = (grid.rows(), Vec::<Contact>::new());
    let mut seen = cycles_wallet::Contacts::default();
    while let Some(row) = rows.next_row()? {
        let [name, address, vat_id, aliases, former] =
            places.map(|place| row.name(place).into_owned());
        // A club's list may have members that are not on the network.
        if address.is_empty() || grid.repeats_header(row) {
            continue;
        }
        let refuse = |cause: String| grid.error(row.line(), cause, "Correct the row");
        let parse = |text: &str| text.parse::<Address>().map_err(|error| refuse(error.to_string()));
        let mut contact = Contact::new(&name, parse(&address)?);
        contact.vat_id = Some(vat_id).filter(|id| !id.is_empty());
        contact.aliases = parts(&aliases).map(String::from).collect();
        contact.former = parts(&former).map(parse).collect::<Result<_, _>>()?;
        if seen.named(&name).is_some() {
            bail!(refuse(format!("{} is listed twice", quoted(&name))));
        }
        seen.set(contact.clone()).map_err(|error| refuse(error.to_string()))?;
        contacts.push(contact);
    }
    Ok(contacts)
}
