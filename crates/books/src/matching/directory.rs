//! Which party each mention means: by VAT id, then by the members' list, then by its name.

use cycles_tables::text::tidy;
use foldhash::{HashMap, HashSet};

use crate::Members;
use crate::members::Key;
use crate::record::{Mention, Record};

pub(super) struct Directory<'o> {
    members: Option<&'o Members>,
    /// Each party's label, which is the first spelling seen unless it is a member.
    labels: HashMap<Key, String>,
    /// Ids such as 0000000 that stand beside several names, and so identify nobody.
    placeholders: HashSet<Key>,
    /// Names that an invoice seen twice has shown to belong to a VAT id.
    links: HashMap<Key, Key>,
}

fn name_key(mention: &Mention) -> Key {
    Key::of(mention.names.first().map_or("", String::as_str))
}

impl<'o> Directory<'o> {
    pub(super) fn new(records: &[Record], members: Option<&'o Members>) -> Self {
        let mut directory = Self {
            members,
            labels: HashMap::default(),
            placeholders: placeholders(records),
            links: HashMap::default(),
        };
        // A member without a VAT id on the list has the one that stands beside its name.
        for mention in records.iter().flat_map(Record::mentions) {
            if let (Some(vat), Some(member)) = (directory.vat(mention), directory.member(mention))
                && members.is_some_and(|members| members.get(&vat).is_none())
            {
                directory.links.entry(vat).or_insert_with(|| Key::of(&member.name));
            }
        }
        directory.link_names_of_copies(records);
        for mention in records.iter().flat_map(Record::mentions) {
            let own = directory.own_key(mention);
            if own == directory.key(mention) && !directory.labels.contains_key(&own) {
                let label = match (directory.vat(mention), &mention.vat_id) {
                    (Some(_), Some(id)) => tidy(id).replace(' ', "").to_uppercase(),
                    _ => mention.names.first().cloned().unwrap_or_default(),
                };
                directory.labels.insert(own, label);
            }
        }
        directory
    }

    fn vat(&self, mention: &Mention) -> Option<Key> {
        let key = Key::vat(mention.vat_id.as_ref()?);
        (mention.names.is_empty() || !self.placeholders.contains(&key)).then_some(key)
    }

    /// A name does not make a member of a firm that has another VAT id than that member.
    fn member(&self, mention: &Mention) -> Option<&'o crate::Member> {
        let (members, vat) = (self.members?, self.vat(mention));
        let named = || {
            let member = mention.names.iter().find_map(|name| members.find(name))?;
            let fits = |id: &String| match (&vat, Key::vat(id)) {
                // Books often leave out the country.
                (Some(Key::Vat(ours)), Key::Vat(theirs)) => {
                    ours.ends_with(&theirs) || theirs.ends_with(ours)
                }
                _ => true,
            };
            member.vat_id.as_ref().is_none_or(fits).then_some(member)
        };
        vat.as_ref().and_then(|vat| members.get(vat)).or_else(named)
    }

    fn own_key(&self, mention: &Mention) -> Key {
        match self.member(mention) {
            Some(member) => Key::of(&member.name),
            None => self.vat(mention).unwrap_or_else(|| name_key(mention)),
        }
    }

    /// What all mentions of one party share.
    pub(super) fn key(&self, mention: &Mention) -> Key {
        let own = self.own_key(mention);
        self.links.get(&own).cloned().unwrap_or(own)
    }

    /// The name under which a party appears in the book.
    pub(super) fn label(&self, mention: &Mention) -> String {
        let known = self.label_of(&self.key(mention));
        known.or(mention.names.first().map(String::as_str)).unwrap_or_default().into()
    }

    pub(super) fn label_of(&self, key: &Key) -> Option<&str> {
        let key = self.links.get(key).unwrap_or(key);
        let member = self.members.and_then(|members| members.get(key));
        member.map(|member| &member.name).or_else(|| self.labels.get(key)).map(String::as_str)
    }

    /// A name joins the only VAT id that it stands beside, if one invoice is seen under both.
    fn link_names_of_copies(&mut self, records: &[Record]) {
        let mut vat_of: HashMap<Key, Option<Key>> = HashMap::default();
        for mention in records.iter().flat_map(Record::mentions) {
            if let vat @ Key::Vat(_) = self.key(mention) {
                for name in &mention.names {
                    let only = vat_of.entry(Key::of(name)).or_insert_with(|| Some(vat.clone()));
                    only.take_if(|other| *other != vat);
                }
            }
        }
        let supposed = |key: &Key| {
            let is_member = self.members.is_some_and(|members| members.get(key).is_some());
            vat_of.get(key).cloned().flatten().filter(|_| !is_member).unwrap_or_else(|| key.clone())
        };
        let mut seen: HashMap<_, [HashSet<Key>; 2]> = HashMap::default();
        for record in records.iter().filter(|record| !record.key.is_empty()) {
            for creditor in record.payee.iter().chain([&record.seller]) {
                let keys = [self.key(creditor), self.key(&record.buyer)];
                let sides = seen.entry((&record.key, keys.each_ref().map(supposed))).or_default();
                for (side, key) in sides.iter_mut().zip(keys) {
                    side.insert(key);
                }
            }
        }
        for ((_, supposed), sides) in seen {
            for (vat, side) in
                supposed.into_iter().zip(sides).filter(|(vat, side)| side.contains(vat))
            {
                self.links.extend(
                    side.into_iter().filter(|key| *key != vat).map(|name| (name, vat.clone())),
                );
            }
        }
    }
}

fn placeholders(records: &[Record]) -> HashSet<Key> {
    let mut first_names: HashMap<Key, Key> = HashMap::default();
    let mut shared = HashSet::default();
    for mention in records.iter().flat_map(Record::mentions) {
        let Some(id) = &mention.vat_id else { continue };
        let is_all = |digit| id.bytes().filter(u8::is_ascii_digit).all(|byte| byte == digit);
        if is_all(b'0') || is_all(b'9') {
            let name = name_key(mention);
            if *first_names.entry(Key::vat(id)).or_insert_with(|| name.clone()) != name {
                shared.insert(Key::vat(id));
            }
        }
    }
    shared
}
