//! From the debts in files to the invoices that one firm owes.

use cycles_books::{Book, Error, Member, Members, Note, NoteKind, Options, Parties};
use cycles_model::{Date, Decimal};
use cycles_seal::Address;
use cycles_tables::currency;
use cycles_wallet::{Contact, Contacts, Invoice, Network, Wallet};

/// A firm, with the names by which it knows itself and its partners.
#[derive(Clone, Debug)]
pub struct Payer {
    name: String,
    address: Address,
    contacts: Contacts,
}

/// One debt, as its file has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bill<'a> {
    /// Its number.
    pub number: &'a str,
    /// Who owes.
    pub debtor: &'a str,
    /// Who is owed.
    pub creditor: &'a str,
    /// How much.
    pub amount: Decimal,
    /// In what, if the file says.
    pub currency: Option<&'a str>,
    /// When.
    pub due: Option<Date>,
}

/// Why a debt in a file is no invoice that the firm can send. Each message is a clause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message documents its variant")]
pub enum Obstacle {
    #[error("another firm owes it")]
    NotOurs,
    #[error("it is in {found}, and the network clears {cleared}")]
    Currency { found: String, cleared: String },
    #[error("its creditor is not among your contacts")]
    Stranger,
    #[error("{0}")]
    Amount(String),
}

/// Whether an address is an asset's or a contract's. What is owed to one is shown to everyone.
pub fn is_public(wallet: &Wallet, address: Address) -> bool {
    wallet.books().contract_at(address).is_some()
        || wallet.network().is_some_and(|network| network.token_at(address).is_some())
}

impl<'a> Bill<'a> {
    /// The obligation at this place in a book.
    pub fn at(book: &'a Book, index: usize) -> Self {
        let (debt, unit) = (book.obligations()[index], &book.currencies()[book.currency_of(index)]);
        Self {
            number: book.id(index),
            debtor: book.parties().name(debt.debtor),
            creditor: book.parties().name(debt.creditor),
            amount: unit.step().decimal(debt.amount),
            currency: unit.code(),
            due: debt.due,
        }
    }
}

impl Payer {
    /// The wallet's firm. `None` unless it is among its own contacts.
    pub fn new(wallet: &Wallet) -> Option<Self> {
        let (address, contacts) = (wallet.address(), wallet.contacts().clone());
        Some(Self { name: contacts.at(address)?.name.clone(), address, contacts })
    }

    /// What the firm calls itself.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its contacts, with the aliases that it has learnt.
    pub const fn contacts(&self) -> &Contacts {
        &self.contacts
    }

    /// Takes a name in the files as another name of the contact at an address. No wallet changes.
    pub fn learn(&mut self, name: &str, address: Address) -> Result<(), cycles_wallet::Error> {
        let unknown = cycles_wallet::Error::Request("a name can be matched only to a partner");
        let mut contact = self.contacts.at(address).ok_or(unknown)?.clone();
        if self.contacts.named(name).is_none_or(|known| known.address != contact.address) {
            contact.aliases.push(name.trim().to_owned());
        }
        self.contacts.set(contact)
    }

    /// Completes the readers' options: contacts serve as the members' list, and an export that
    /// names no firm is this one's.
    pub fn options(&self, mut options: Options) -> Result<Options, Error> {
        let member = |contact: &Contact| {
            let mut member = Member::default();
            (member.name, member.vat_id) = (contact.name.clone(), contact.vat_id.clone());
            member.aliases.clone_from(&contact.aliases);
            member
        };
        if options.members.is_none() {
            options.members = Some(Members::new(self.contacts.iter().map(member).collect())?);
        }
        options.default_owner = Some(self.name.clone());
        Ok(options)
    }

    /// The notes that concern one firm. What counts in a club's round does not, since each of its
    /// rows gets a reason of its own.
    pub fn notes(book: &Book) -> impl Iterator<Item = &Note> {
        book.notes().iter().filter(|note| note.kind != NoteKind::Counted)
    }

    /// Whether the firm is a party to any debt in the book.
    pub fn is_named_in(&self, book: &Book) -> bool {
        book.parties().iter().any(|(_, name)| self.address_of(name) == Some(self.address))
    }

    /// For each of a book's obligations, its invoice or why it has none.
    pub fn invoices(
        &self,
        book: &Book,
        wallet: &Wallet,
        network: &Network,
    ) -> Result<Vec<Result<Invoice, Obstacle>>, Error> {
        if let count @ 1.. = book.numbered_by_row() {
            let invoices = if count == 1 { "invoice" } else { "invoices" };
            return Err(Error::new(
                format!(
                    "the input has {count} {invoices} with no number, so one that came again could not be told"
                ),
                "Add a column id with the invoices' numbers",
            ));
        }
        // No file can make a debt public.
        let firm = |name| self.address_of(name).filter(|&address| !is_public(wallet, address));
        let addresses: Vec<_> = book.parties().iter().map(|(_, name)| firm(name)).collect();
        let cleared = currency::code(network.unit());
        let invoice = |(index, debt): (usize, &cycles_model::Obligation)| {
            if addresses[debt.debtor.0 as usize] != Some(self.address) {
                return Err(Obstacle::NotOurs);
            }
            let Bill { number, amount, currency, due, .. } = Bill::at(book, index);
            if let Some(found) =
                currency.filter(|&it| it != cleared && !currency::may_stand_for(it, &cleared))
            {
                return Err(Obstacle::Currency { found: found.into(), cleared: cleared.clone() });
            }
            let creditor = addresses[debt.creditor.0 as usize].ok_or(Obstacle::Stranger)?;
            let amount = network.amount(amount).map_err(|it| Obstacle::Amount(it.to_string()))?;
            Ok(Invoice::new(creditor, number, amount, due))
        };
        Ok(book.obligations().iter().enumerate().map(invoice).collect())
    }

    /// What finds the contact that an unknown name most likely means.
    pub fn suggester<'a>(&'a self) -> impl Fn(&str) -> Option<&'a Contact> {
        let mut known = Parties::default();
        self.contacts.iter().flat_map(Contact::names).for_each(|name| _ = known.insert(name));
        move |name| self.contacts.named(known.name(known.nearest(name)?))
    }

    fn address_of(&self, name: &str) -> Option<Address> {
        self.contacts.named(name).map(|contact| contact.address).or_else(|| name.parse().ok())
    }
}
