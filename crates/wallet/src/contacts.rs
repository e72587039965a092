//! Which names and VAT ids stand for which address.

use std::collections::HashMap;

use cycles_seal::Address;
use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;

use crate::Error;

const MAX_NAME_BYTES: usize = 1000;

/// A trading partner, or the firm itself.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Contact {
    /// What documents call it.
    pub name: String,
    /// What its own wallet shows as its address.
    pub address: Address,
    /// Its VAT id, by which e-invoices name it.
    pub vat_id: Option<String>,
    /// Its other names in invoices and exports.
    pub aliases: Vec<String>,
    /// The addresses that it had before. An invoice sent to one of them is not sent again.
    pub former: Vec<Address>,
}

impl Contact {
    /// A contact with one name.
    pub fn new(name: &str, address: Address) -> Self {
        let name = name.trim().to_owned();
        Self { name, address, vat_id: None, aliases: Vec::new(), former: Vec::new() }
    }

    /// Its name, VAT id and aliases.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        [&self.name].into_iter().chain(&self.vat_id).chain(&self.aliases).map(String::as_str)
    }

    pub(crate) fn addresses(&self) -> impl Iterator<Item = Address> {
        [self.address].into_iter().chain(self.former.iter().copied())
    }
}

/// Contacts, no two of which share a name or an address.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(from = "Vec<Contact>", into = "Vec<Contact>")]
pub struct Contacts {
    list: Vec<Contact>,
    by_name: HashMap<String, usize>,
    by_address: HashMap<Address, usize>,
}

impl Contacts {
    /// All of them, in the order in which they were added.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Contact> {
        self.list.iter()
    }

    /// The contact with this name, alias or VAT id, whatever its case and spacing.
    pub fn named(&self, name: &str) -> Option<&Contact> {
        self.by_name.get(&key(name)).map(|&index| &self.list[index])
    }

    /// The contact that has or had this address.
    pub fn at(&self, address: Address) -> Option<&Contact> {
        self.by_address.get(&address).map(|&index| &self.list[index])
    }

    /// Adds a contact, or replaces the one of the same name and remembers that one's address.
    pub fn set(&mut self, mut contact: Contact) -> Result<(), Error> {
        let unfit = |name: &&str| {
            !name.contains(char::is_alphanumeric)
                || name.len() > MAX_NAME_BYTES
                || name.parse::<Address>().is_ok()
        };
        if let Some(name) = contact.names().find(unfit) {
            return Err(Error::Name(name.chars().take(80).collect()));
        }
        let place = self.by_name.get(&key(&contact.name)).copied();
        let named = contact.names().map(|name| (name.to_owned(), self.by_name.get(&key(name))));
        let placed = contact.addresses().map(|it| (it.to_string(), self.by_address.get(&it)));
        let clash = named.chain(placed).find_map(|(what, holder)| {
            Some((what, *holder.filter(|&&holder| Some(holder) != place)?))
        });
        if let Some((what, holder)) = clash {
            return Err(Error::Taken { what, by: self.list[holder].name.clone() });
        }
        let Some(place) = place else {
            self.push(contact);
            return Ok(());
        };
        contact.former.extend(self.list[place].addresses());
        contact.former.retain(|&address| address != contact.address);
        contact.former.sort_unstable();
        contact.former.dedup();
        self.list[place].names().for_each(|name| _ = self.by_name.remove(&key(name)));
        self.list[place] = contact;
        self.index(place);
        Ok(())
    }

    pub(crate) fn remove(&mut self, address: Address) {
        self.list.retain(|contact| contact.address != address);
        *self = std::mem::take(&mut self.list).into();
    }

    fn push(&mut self, contact: Contact) {
        self.list.push(contact);
        self.index(self.list.len() - 1);
    }

    fn index(&mut self, place: usize) {
        self.by_name.extend(self.list[place].names().map(|name| (key(name), place)));
        self.by_address.extend(self.list[place].addresses().map(|address| (address, place)));
    }
}

impl From<Vec<Contact>> for Contacts {
    fn from(list: Vec<Contact>) -> Self {
        let mut contacts = Self::default();
        list.into_iter().for_each(|contact| contacts.push(contact));
        contacts
    }
}

impl From<Contacts> for Vec<Contact> {
    fn from(contacts: Contacts) -> Self {
        contacts.list
    }
}

/// What texts that differ only in case, spacing or Unicode form have in common.
pub(crate) fn fold(text: &str) -> String {
    let lower = match text.is_ascii() {
        true => text.to_ascii_lowercase(),
        false => text.nfkc().collect::<String>().to_lowercase(),
    };
    lower.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The same for a name. A VAT id's spaces and dots do not count either.
fn key(name: &str) -> String {
    let mut key = fold(name);
    let count = |is: fn(&u8) -> bool| key.bytes().filter(is).count();
    let is_vat_id = key.is_ascii()
        && key.bytes().take(2).all(|byte| byte.is_ascii_alphabetic())
        && count(u8::is_ascii_digit) >= 7
        && count(u8::is_ascii_alphabetic) <= 7;
    if is_vat_id {
        key.retain(|letter| letter.is_ascii_alphanumeric());
    }
    key
}
