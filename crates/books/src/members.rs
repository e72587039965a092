//! The members' list: which names and VAT ids are one firm, and where it is paid.

use std::path::Path;

use cycles_tables::text::{fold, keyword, tidy};
use cycles_tables::{Header, Options, Row, Source, Table, quoted};
use foldhash::HashMap;

use crate::plain::{check_party, currency_code};
use crate::sheet::{Needs, Sheet};
use crate::{Error, Note, NoteKind};

const NAME: &str = "name legalname membername companyname member company firm party firma nom";
const VAT_ID: &str = "vatid vat vatnumber vatno taxid ustid ustidnr uid tva partitaiva piva nif";
const ADDRESS: [&str; 4] = [
    "address postaladdress street adresse anschrift strasse",
    "postcode postalcode zip plz",
    "city town ort",
    "country land",
];

/// A firm on the members' list.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Member {
    /// The name under which it appears in every result.
    pub name: String,
    /// Its VAT id, as written.
    pub vat_id: Option<String>,
    /// Its other names and VAT ids.
    pub aliases: Vec<String>,
    /// The lines of its postal address.
    pub address: Vec<String>,
    /// Its IBAN, in capitals and without spaces. The check digits are right.
    pub iban: Option<String>,
    /// Its bank's BIC.
    pub bic: Option<String>,
    /// The currency of its books, for exports that name none.
    pub currency: Option<String>,
}

/// The members, no two of which share a name, alias or VAT id.
#[derive(Clone, Debug, Default)]
pub struct Members {
    /// Each with its line.
    list: Vec<(Member, u32)>,
    by_key: HashMap<Key, usize>,
    notes: Vec<Note>,
}

/// What all spellings of a name, or of a VAT id, have in common.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    Name(String),
    Vat(String),
}

impl Key {
    pub(crate) fn vat(id: &str) -> Self {
        Self::Vat(keyword(id))
    }

    /// For a text that may be either. A VAT id is a country's two letters, then mostly digits.
    pub(crate) fn of(text: &str) -> Self {
        let count = |is: fn(&u8) -> bool| text.bytes().filter(is).count();
        let is_vat_id = text.is_ascii()
            && text.bytes().take(2).all(|byte| byte.is_ascii_alphabetic())
            && count(u8::is_ascii_digit) >= 7
            && count(u8::is_ascii_alphabetic) <= 7;
        if is_vat_id { Self::vat(text) } else { Self::Name(fold(text)) }
    }
}

/// A text that two names, or two VAT ids, share exactly if they are read as the same party.
pub fn party_key(name: &str) -> String {
    match Key::of(name) {
        Key::Name(name) => format!("name {name}"),
        Key::Vat(id) => format!("vat {id}"),
    }
}

impl Members {
    /// A list made in memory. An error counts the members as lines, from 1.
    pub fn new(list: Vec<Member>) -> Result<Self, Error> {
        let mut members = Self::default();
        list.into_iter().zip(1..).try_for_each(|(member, line)| members.add(member, line))?;
        Ok(members)
    }

    /// Reads a table with the column `name`, and any of `vat_id`, `aliases`, `address`, `iban`,
    /// `bic` and `currency`.
    pub fn read(path: impl AsRef<Path>, options: &Options) -> Result<Self, Error> {
        let needs = Needs {
            missing: &|header| header.find(NAME).map_or(vec!["name"], |_| Vec::new()),
            example: "name,vat_id,aliases,address,iban,bic",
            can_be_mapped: false,
        };
        let mut members = Self::default();
        let mut tables = Table::decode(Source::open(path.as_ref())?, options)?;
        let names_alone = match &tables[..] {
            [table] if !table.headers().any(|header| header.find(NAME).is_some()) => {
                table.lone_header().filter(|header| header.find(NAME).is_some())
            }
            _ => None,
        };
        let Sheet { table, header } = match names_alone {
            Some(header) => {
                let table = tables.remove(0);
                let doubt = |text| Note::new(NoteKind::Warning, table.name(), None, text);
                members.notes.extend(table.warning().map(doubt));
                Sheet { table, header }
            }
            None => needs.require(tables, &mut members.notes)?,
        };
        let grid = table.grid(header);
        let (mut rows, name) = (grid.rows(), grid.header().find(NAME));
        while let Some(row) = rows.next_row()? {
            if grid.repeats_header(row) || !row.filled().any(|c| c.contains(char::is_alphanumeric))
            {
                continue;
            }
            let first = row.filled().next().unwrap_or_default();
            let is_total = !first.contains(' ') && grid.is_labelled_total(&[first]);
            if first.starts_with('#')
                || is_total
                || row.text(name).is_empty() && grid.is_remark(row)
            {
                let reason = format!("{} is a total or a remark", quoted(first));
                members.notes.push(Note::new(NoteKind::LeftOut, grid.name(), row.line(), reason));
                continue;
            }
            grid.check_width(row, usize::MAX - 1)?;
            member(grid.header(), row)
                .and_then(|member| members.add(member, row.line()))
                .map_err(|error| error.in_file(grid.name()).at_line(row.line()))?;
        }
        Ok(members)
    }

    fn add(&mut self, member: Member, line: u32) -> Result<(), Error> {
        let names = [&member.name].into_iter().chain(&member.aliases).chain(&member.vat_id);
        let vat_id = member.vat_id.iter().map(|id| (id, Key::vat(id)));
        for (text, key) in names.map(|name| (name, Key::of(name))).chain(vat_id) {
            let owner = *self.by_key.entry(key).or_insert(self.list.len());
            if let Some((other, line)) = self.list.get(owner) {
                let (text, other) = (quoted(text), quoted(&other.name));
                let cause = format!("{text} already stands for {other}, on line {line}");
                return Err(Error::new(cause, "Give each firm one row, and each name to one firm"));
            }
        }
        self.list.push((member, line));
        Ok(())
    }

    /// The member with this name, alias or VAT id.
    pub fn find(&self, name: &str) -> Option<&Member> {
        self.get(&Key::of(name))
    }

    pub(crate) fn get(&self, key: &Key) -> Option<&Member> {
        self.by_key.get(key).map(|&at| &self.list[at].0)
    }

    /// All of them, in the list's order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Member> {
        self.list.iter().map(|(member, _)| member)
    }

    /// What was left out of the list, or inferred about its encoding.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }
}

fn member(header: &Header, row: &Row) -> Result<Member, Error> {
    let cell = |headings| Some(row.name(header.find(headings))).filter(|text| !text.is_empty());
    let parts = |column: usize| {
        let parts = row.text(column).split([';', '|', '\n']).map(|part| tidy(part).into_owned());
        parts.filter(|part| !part.is_empty())
    };
    let name = cell(NAME)
        .ok_or_else(|| Error::new("the row has no name", "Fill it in, or delete the row"))?;
    check_party(&name)?;
    let holds_aliases = |&column: &usize| {
        let word = &header.keywords()[column];
        word.starts_with("alias") || ["othernames", "alsoknownas", "aka"].contains(&&**word)
    };
    Ok(Member {
        name: name.into(),
        vat_id: cell(VAT_ID).filter(|id| id.contains(|c: char| c.is_ascii_digit())).map(Into::into),
        aliases: (0..header.cells().len()).filter(holds_aliases).flat_map(parts).collect(),
        address: ADDRESS.iter().filter_map(|words| header.find(words)).flat_map(parts).collect(),
        iban: cell("iban").as_deref().map(iban).transpose()?,
        bic: cell("bic swift swiftbic bicswift").as_deref().map(bic).transpose()?,
        currency: cell("currency wahrung devise").as_deref().map(currency_code).transpose()?,
    })
}

fn iban(text: &str) -> Result<String, Error> {
    let iban = keyword(text).to_ascii_uppercase();
    let remainder = iban.chars().skip(4).chain(iban.chars().take(4)).try_fold(0, |sum, letter| {
        let value = letter.to_digit(36)?;
        Some((sum * if value < 10 { 10 } else { 100 } + value) % 97)
    });
    match (iban.as_bytes(), iban.len(), remainder) {
        ([b'A'..=b'Z', b'A'..=b'Z', b'0'..=b'9', b'0'..=b'9', ..], 15..=34, Some(1)) => Ok(iban),
        _ => Err(Error::new(
            format!("{} is not an IBAN, or its check digits are wrong", quoted(text)),
            "Copy it again from the member's bank details",
        )),
    }
}

fn bic(text: &str) -> Result<String, Error> {
    let bic = keyword(text).to_ascii_uppercase();
    let has_country = || bic.as_bytes()[4..6].iter().all(u8::is_ascii_alphabetic);
    if bic.is_ascii() && matches!(bic.len(), 8 | 11) && has_country() {
        return Ok(bic);
    }
    Err(Error::new(format!("{} is not a BIC", quoted(text)), "Write its 8 or 11 characters"))
}
