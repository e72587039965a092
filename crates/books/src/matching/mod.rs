//! Matches parties, and counts each invoice once however many files hold it.

mod directory;
mod earlier;
mod factors;
mod likely;
mod outcome;
mod verdict;

use std::collections::BTreeMap;

use cycles_tables::quoted;
use foldhash::{HashMap, HashSet};

use crate::entry::Entry;
use crate::inputs::Input;
use crate::members::Key;
use crate::parties::Name;
use crate::plain::Chunk;
use crate::record::{Mention, Record, Witness, number_key};
use crate::{Error, Item, Note, NoteKind, Options, Parties};
use directory::Directory;
pub(crate) use likely::likely_matches;
use outcome::Outcome;

const UNCONFIRMED: &str = "the debtor's own books do not confirm it";

pub(crate) struct Matcher<'o> {
    options: &'o Options,
    /// Each input's name.
    files: Vec<String>,
    records: Vec<Record>,
    directory: Directory<'o>,
    /// A record for each number, buyer, and seller or payee.
    by_number: HashMap<[String; 3], usize>,
    /// The firms whose own list of receivables is among the inputs.
    with_receivables: HashSet<Key>,
    /// The inputs and lines of plain rows that are copies of records.
    taken: HashSet<(usize, Option<u32>)>,
}

impl<'o> Matcher<'o> {
    /// Takes the records out of the inputs.
    pub(crate) fn new(inputs: &mut [Input], options: &'o Options) -> Self {
        let mut records = Vec::new();
        for (at, input) in inputs.iter_mut().enumerate() {
            records.extend(input.records.drain(..).map(|record| Record { input: at, ..record }));
        }
        let directory = Directory::new(&records, options.members.as_ref());
        factors::trace_to_sellers(&mut records, &directory);
        let with_receivables = (records.iter())
            .filter(|record| record.witness == Witness::Receivables)
            .map(|record| directory.key(record.payee.as_ref().unwrap_or(&record.seller)))
            .collect();
        let mut by_number = HashMap::default();
        if inputs.iter().any(|input| input.plain.is_some()) {
            for (at, record) in records
                .iter()
                .enumerate()
                .filter(|(_, record)| !record.key.is_empty() && !record.number.is_empty())
            {
                for creditor in record.payee.iter().chain([&record.seller]) {
                    let [buyer, creditor] =
                        [&record.buyer, creditor].map(|party| directory.label(party));
                    by_number.entry([number_key(&record.number), buyer, creditor]).or_insert(at);
                }
            }
        }
        let files = inputs.iter().map(|input| input.name.clone()).collect();
        let taken = HashSet::default();
        Self { options, files, records, directory, by_number, with_receivables, taken }
    }

    pub(crate) fn has_records(&self) -> bool {
        !self.records.is_empty()
    }

    /// Makes records of the plain rows that have the number and parties of another record.
    pub(crate) fn take_copies(&mut self, input: usize, chunk: &Chunk) {
        for entry in &chunk.entries {
            let label = |name: &Name| self.directory.label_of(&Key::of(&name.text));
            let Some((debtor, creditor)) = label(&entry.debtor).zip(label(&entry.creditor)) else {
                continue;
            };
            let find = |buyer: &str, seller: &str| {
                self.by_number.get(&[number_key(&entry.id), buyer.into(), seller.into()])
            };
            let amount = entry.sum.value();
            let forward = find(debtor, creditor).map(|&at| (at, amount));
            // The other way round, it is a credit note's copy or else the other firm's own invoice.
            let backward =
                find(creditor, debtor).filter(|&&at| self.records[at].amount.is_negative());
            let Some((at, amount)) = forward.or(backward.map(|&at| (at, -amount))) else {
                continue;
            };
            let original = &self.records[at];
            let parties: [Mention; 2] = [original.seller.clone(), original.buyer.clone()];
            self.records.push(Record {
                key: original.key.clone(),
                amount,
                currency: entry.currency.as_deref().map(String::from),
                due: entry.due,
                input,
                line: entry.line,
                ..Record::new(Witness::Table, &entry.id, parties)
            });
            self.taken.insert((input, entry.line));
        }
    }

    /// What becomes of each invoice, in the order of their first records.
    pub(crate) fn settle(&self) -> Result<Vec<Outcome>, Error> {
        let mut lookalikes = likely::Lookalikes::default();
        self.invoices().iter().map(|copies| self.outcome(copies, &mut lookalikes)).collect()
    }

    /// The records that agree in seller, buyer, number and year of issue.
    fn invoices(&self) -> Vec<Vec<&Record>> {
        let mut invoices: Vec<Vec<usize>> = Vec::new();
        let mut years: HashMap<_, Vec<usize>> = HashMap::default();
        let (dated, undated): (Vec<_>, Vec<_>) =
            self.records.iter().enumerate().partition(|(_, record)| record.issued.is_some());
        for (at, record) in dated.into_iter().chain(undated) {
            let parties = [&record.seller, &record.buyer].map(|party| self.directory.key(party));
            let alike = years.entry((&record.key, parties)).or_default();
            let first = |invoice: &usize| &self.records[invoices[*invoice][0]];
            // A record with no date joins the invoice with its due date or amount, or the latest.
            let found = match record.year() {
                None => alike.iter().max_by_key(|invoice| {
                    let other = first(invoice);
                    (other.due == record.due, other.amount == record.amount, other.year())
                }),
                year => alike.iter().find(|invoice| first(invoice).year() == year),
            };
            match found {
                Some(&invoice) => invoices[invoice].push(at),
                None => {
                    alike.extend((!record.key.is_empty()).then_some(invoices.len()));
                    invoices.push(vec![at]);
                }
            }
        }
        invoices.iter_mut().for_each(|copies| copies.sort_unstable());
        invoices.sort_unstable_by_key(|copies| copies[0]);
        invoices.iter().map(|copies| copies.iter().map(|&at| &self.records[at]).collect()).collect()
    }

    /// Gives the parties of plain rows their labels, and takes out the rows that do not count.
    pub(crate) fn screen(&self, input: usize, chunk: &mut Chunk) {
        let options = self.options;
        if !self.has_records() && options.members.is_none() && !options.confirmed_only {
            return;
        }
        chunk.retain(|entry: &mut Entry| {
            if self.taken.contains(&(input, entry.line)) {
                return Err(None);
            }
            for name in [&mut entry.debtor, &mut entry.creditor] {
                if let Some(label) = self.directory.label_of(&Key::of(&name.text)) {
                    *name = Name::new(label.to_owned().into());
                }
            }
            let reason = match entry.debtor.is(&entry.creditor) {
                true => Some(format!("{} owes it to itself", quoted(&entry.debtor.text))),
                false => self.stranger([&entry.debtor.text, &entry.creditor.text]),
            };
            let Some(reason) = reason.or(options.confirmed_only.then(|| UNCONFIRMED.into())) else {
                return Ok(());
            };
            let item = Item {
                id: entry.id.to_string(),
                debtor: entry.debtor.text.to_string(),
                creditor: entry.creditor.text.to_string(),
                amount: Some(entry.sum.value()),
                currency: entry.currency.as_deref().map(String::from),
                ..Item::default()
            };
            Err(Some(
                Note::new(NoteKind::LeftOut, &self.files[input], entry.line, reason).about(item),
            ))
        });
    }

    fn stranger(&self, parties: [&str; 2]) -> Option<String> {
        let members = self.options.members.as_ref().filter(|_| self.options.members_only)?;
        let stranger = parties.into_iter().find(|party| members.find(party).is_none())?;
        Some(format!("{} is not on the members' list", quoted(stranger)))
    }

    /// What the parties that go by a VAT id are called. A firm's own invoices know best.
    pub(crate) fn legal_names(&self, parties: &Parties) -> BTreeMap<String, String> {
        let documents = self.records.iter().filter(|record| record.witness == Witness::Document);
        let sellers = documents.map(|document| &document.seller);
        let mut names = BTreeMap::new();
        for mention in sellers.chain(self.records.iter().flat_map(Record::mentions)) {
            if let key @ Key::Vat(_) = self.directory.key(mention)
                && let Some(party) = self.directory.label_of(&key).and_then(|id| parties.find(id))
                && let Some(name) = mention.names.first().filter(|name| Key::of(name) != key)
            {
                names.entry(parties.name(party).into()).or_insert_with(|| name.clone());
            }
        }
        names
    }

    /// A warning on the parties that a members' list lacks.
    pub(crate) fn strangers(&self, parties: &Parties) -> Option<Note> {
        let members = self.options.members.as_ref()?;
        let mut strangers = parties.iter().filter(|(_, name)| members.find(name).is_none());
        let shown: Vec<String> = strangers.by_ref().take(5).map(|(_, name)| quoted(name)).collect();
        let more = match strangers.count() {
            0 => String::new(),
            count => format!(" and {count} more"),
        };
        let reason = format!(
            "the members' list lacks {}{more}; their debts count, unless you give --members-only",
            shown.join(", ")
        );
        (!shown.is_empty()).then(|| Note::new(NoteKind::Counted, "", None, reason))
    }
}
