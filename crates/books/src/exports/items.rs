//! The rows of an export: items, among headings, subtotals and page furniture.

use cycles_model::Date;
use cycles_tables::text::keyword;
use cycles_tables::{Dates, Grid, Options, Row, quoted};
use foldhash::{HashMap, HashSet};

use super::layout::Layout;
use super::money::{Money, MoneyReader};
use super::profiles::{CUSTOMER, Program, SUPPLIER};
use super::words::{self, Kind, Status, is_among};
use crate::entry::check_length;
use crate::plain::check_party;
use crate::record::Witness;
use crate::{Error, Note, NoteKind};

/// A row that is a document, as the export has it.
pub(super) struct Item {
    pub(super) line: u32,
    /// Empty where there is only the account's number.
    pub(super) party: String,
    pub(super) account: String,
    pub(super) vat_id: Option<String>,
    pub(super) number: String,
    pub(super) reference: String,
    pub(super) applies_to: String,
    pub(super) kind: Kind,
    pub(super) money: Money,
    pub(super) issued: Option<Date>,
    pub(super) due: Option<Date>,
    /// With the word for it.
    pub(super) status: Option<(Status, String)>,
}

pub(super) struct Reader<'t> {
    grid: &'t Grid<'t>,
    layout: &'t Layout,
    money: MoneyReader<'t>,
    dates: Dates<'t>,
    /// The headings above the row, outermost first.
    groups: Vec<String>,
    /// The headings that a total closes, and so can have others inside them.
    totalled: HashSet<String>,
    /// What SAP's block above each account says.
    block: (String, Option<Witness>),
    names: HashMap<String, String>,
    /// The rows that were line items of one invoice so far.
    lines_seen: HashSet<[String; 5]>,
}

/// The heading that a row such as `Total for Acme` closes.
fn closed_by(label: &str) -> Option<String> {
    let (first, rest) = label.split_once(' ')?;
    let rest = ["for ", "pour ", "para ", "für "]
        .iter()
        .find_map(|word| rest.strip_prefix(word))
        .unwrap_or(rest);
    is_among(&keyword(first), "total summe gesamt totale").then(|| keyword(rest))
}

/// Whether a reference is the text that Odoo puts on a credit note, and so no supplier's number.
fn is_reversal(reference: &str) -> bool {
    let start = reference.split_once(':').map(|(start, _)| keyword(start));
    is_among(&start.unwrap_or_default(), "reversalof stornierungvon extournede reversionde")
}

impl<'t> Reader<'t> {
    pub(super) fn new(grid: &'t Grid<'t>, layout: &'t Layout, options: &Options) -> Self {
        let dated = layout.issued.iter().copied().chain(layout.due).collect();
        Self {
            grid,
            layout,
            money: MoneyReader::new(grid, layout, options),
            dates: Dates::new(grid, dated, options.date_order),
            groups: Vec::new(),
            totalled: HashSet::default(),
            block: Default::default(),
            names: HashMap::default(),
            lines_seen: HashSet::default(),
        }
    }

    pub(super) fn read(mut self, notes: &mut Vec<Note>) -> Result<Vec<Item>, Error> {
        let grid = self.grid;
        let mut rows = grid.rows();
        while let Some(row) = rows.next_row()? {
            self.totalled.extend(row.filled().next().and_then(closed_by));
        }
        for title in grid.titles() {
            self.note_block(&title.join(" "));
        }
        let (mut rows, mut items, columns) =
            (grid.rows(), Vec::new(), self.layout.amount_columns());
        while let Some(row) = rows.next_row()? {
            let has_amount = columns.iter().any(|&column| !row.text(column).is_empty());
            // A further page's header may have other columns at its end.
            let heading = self.layout.open[0].amount;
            if keyword(row.text(heading)) == grid.header().keywords()[heading]
                || row.filled().all(|cell| !cell.contains(char::is_alphanumeric))
            {
                continue;
            }
            if self.is_item(row, has_amount) {
                let item = self
                    .item(row)
                    .map_err(|error| error.in_file(grid.name()).at_line(row.line()))?;
                items.extend(item);
            } else if !self.note_furniture(row, has_amount) && has_amount {
                let label = quoted(row.filled().next().unwrap_or_default());
                let reason =
                    format!("{label} has no number, date or type, and is taken for a total");
                notes.push(Note::new(NoteKind::LeftOut, grid.name(), row.line(), reason));
            }
        }
        Ok(items)
    }

    /// Headings and totals stand in the first column, so that cell alone makes no item.
    fn is_item(&self, row: &Row, has_amount: bool) -> bool {
        let layout = self.layout;
        let first = (0..row.width()).find(|&column| !row.text(column).is_empty());
        let label = row.text(first);
        if label.starts_with('*')
            && (layout.program == Program::Sap || label.trim_matches('*').is_empty())
        {
            return false;
        }
        let dates = || layout.issued.iter().copied().chain(layout.due);
        let is_dated = dates().any(|at| matches!(self.dates.read(row, Some(at)), Ok(Some(_))));
        // A total's label, or that of a group with its count, may stand in any column.
        let is_count = |cell: &str| {
            cell.ends_with(')') && cell.contains(" (") && row.text(layout.party).is_empty()
        };
        let describes = |cell: &str| {
            !cell.is_empty() && !is_count(cell) && !self.grid.is_labelled_total(&[cell])
        };
        let others = layout.numbers.iter().copied().chain(layout.reference).chain(layout.kind);
        let is_described =
            others.chain(dates()).any(|at| Some(at) != first && describes(row.text(at)));
        let is_numbered =
            layout.party.is_some_and(|at| Some(at) != first && !row.text(at).is_empty())
                && first.is_some_and(|at| layout.numbers.contains(&at));
        let number = layout.numbers.iter().map(|&at| row.text(at)).find(|cell| !cell.is_empty());
        let is_total = self.grid.is_labelled_total(&[number.unwrap_or(label)]);
        let has_party = !row.text(layout.party).is_empty();
        let is_alone = row.filled().nth(1).is_none();
        let is_document = is_described && (has_amount || has_party) || is_numbered && has_amount;
        !is_alone && (is_dated || is_document && !is_total)
    }

    /// Takes in a row that is no item. Returns whether it says what it is.
    fn note_furniture(&mut self, row: &Row, has_amount: bool) -> bool {
        let label = row.filled().next().unwrap_or_default();
        self.note_block(&row.filled().collect::<Vec<_>>().join(" "));
        let (account, name) = (row.name(self.layout.account), row.name(self.layout.party));
        if let Some(at) = closed_by(label)
            .and_then(|name| self.groups.iter().rposition(|group| keyword(group) == name))
        {
            self.groups.truncate(at);
            return true;
        }
        let is_heading = !has_amount || !self.layout.bands.is_empty();
        if label.starts_with('*')
            || !is_heading && row.filled().any(|cell| self.grid.is_labelled_total(&[cell]))
        {
            return true;
        }
        if !account.is_empty() && !name.is_empty() {
            self.names.entry(account.into()).or_insert(name.into());
        }
        if is_heading {
            self.groups.retain(|group| self.totalled.contains(&keyword(group)));
            self.groups.truncate(8);
            self.groups.push(cycles_tables::text::tidy(label).into());
        }
        is_heading
    }

    fn note_block(&mut self, line: &str) {
        let Some((key, value)) =
            line.split_once(' ').filter(|_| self.layout.program == Program::Sap)
        else {
            return;
        };
        let key = keyword(key);
        if is_among(&key, "name nom nombre") {
            self.block.0 = cycles_tables::text::tidy(value).into();
        } else if is_among(&key, SUPPLIER) || is_among(&key, CUSTOMER) {
            self.block = (String::new(), words::side(&key));
        }
    }

    /// `None` for a further line of an invoice that is already read.
    fn item(&mut self, row: &Row) -> Result<Option<Item>, Error> {
        let layout = self.layout;
        let lacks = |what| {
            Error::new(format!("the row has no {what}"), "Export the list again, with that column")
        };
        self.grid.check_width(row, layout.open[0].amount)?;
        let first_filled =
            |columns: &[usize]| columns.iter().copied().find(|&at| !row.text(at).is_empty());
        let text = |column: Option<usize>| row.name(column).into_owned();
        let (account, mut number) = (text(layout.account), text(first_filled(&layout.numbers)));
        let party = self.party(row, &account);
        if party.is_empty() && account.is_empty() {
            return Err(lacks("supplier or customer"));
        }
        let mut reference = text(layout.reference);
        if !layout.bands.is_empty()
            && let Some((own, rest)) = number.clone().split_once(' ')
        {
            // Odoo's ageing writes `BILL/2026/11/0003 (the supplier's number)`.
            (number, reference) = (own.into(), rest.trim_matches(['(', ')']).into());
        }
        if layout.program == Program::Odoo && is_reversal(&reference) {
            reference.clear();
        }
        check_party(&party).and(check_length(&number)).and(check_length(&reference))?;
        let issued = first_filled(&layout.issued);
        let status = self.status(row);
        let money = self.money.read(row)?.or(status.as_ref().map(|_| Money::NONE));
        let money = money.ok_or_else(|| lacks("open amount"))?;
        if layout.program == Program::Xero
            && self.grid.header().find("contactname description").is_some()
        {
            let [date, kind, status] = [issued, layout.kind, layout.status].map(text);
            let whole = format!("{} {status} {}", money.amount, row.text(layout.due));
            if !self.lines_seen.insert([party.clone(), number.clone(), date, kind, whole]) {
                return Ok(None);
            }
        }
        Ok(Some(Item {
            line: row.line(),
            vat_id: Some(text(layout.vat_id))
                .filter(|id| id.bytes().filter(u8::is_ascii_digit).count() >= 7),
            applies_to: text(layout.applies_to),
            kind: self.kind(row, &number, &account),
            issued: self.dates.read(row, issued)?,
            due: self.dates.read(row, layout.due)?,
            party,
            account,
            number,
            reference,
            money,
            status,
        }))
    }

    fn status(&self, row: &Row) -> Option<(Status, String)> {
        let layout = self.layout;
        let with_word = |status, column: Option<usize>| (status, row.name(column).into_owned());
        if let Some(status) = Status::named(row.text(layout.status), layout.program) {
            Some(with_word(status, layout.status))
        } else if !matches!(row.text(layout.cleared), "" | "00.00.0000") {
            Some((Status::Closed, "cleared".into()))
        } else if !row.text(layout.special).is_empty() {
            Some(with_word(Status::Special, layout.special))
        } else {
            let status = Status::of_total(row.text(layout.payment_status?))?;
            Some(with_word(status, layout.payment_status))
        }
    }

    fn party(&mut self, row: &Row, account: &str) -> String {
        let layout = self.layout;
        let own = row.name(layout.party);
        let name = match layout.program {
            _ if !own.is_empty() => &*own,
            Program::Sap | Program::Datev => match self.names.get(account) {
                Some(name) => name,
                None if self.block.0.is_empty() && account.contains(char::is_alphabetic) => account,
                None => &self.block.0,
            },
            _ if layout.party.is_none() => self.groups.first().map_or("", String::as_str),
            _ => row.text(layout.party_code),
        };
        // QuickBooks writes a customer's project as `Customer:Project`.
        let is_split = |letter| letter == ':' && layout.program == Program::QuickBooks;
        let name = name.split(is_split).next().unwrap_or_default().trim_end().to_owned();
        if !account.is_empty() && !own.is_empty() {
            self.names.insert(account.into(), name.clone());
        }
        name
    }

    fn kind(&self, row: &Row, number: &str, account: &str) -> Kind {
        let layout = self.layout;
        let mut kind = Kind::named(row.text(layout.kind));
        let by_account = match (layout.program, account.as_bytes()) {
            (Program::Datev, [b'1'..=b'6', _, _, _, _, ..]) => Some(Witness::Receivables),
            (Program::Datev, [b'7'..=b'9', _, _, _, _, ..]) => Some(Witness::Payables),
            _ => self.block.1,
        };
        if layout.program == Program::Odoo && kind.side.is_none() {
            let numbered = Kind::of_odoo_number(number);
            (kind.side, kind.is_credit) = (numbered.side, kind.is_credit.or(numbered.is_credit));
        }
        // The account says whose item it is. Most programs say "Invoice" on both sides.
        let is_vague = is_among(&keyword(row.text(layout.kind)), "invoice payment creditmemo")
            && !matches!(layout.program, Program::QuickBooks | Program::Xero);
        let stated = words::side(row.text(layout.party_kind))
            .or(by_account)
            .or(layout.side.filter(|_| layout.program == Program::QuickBooks));
        kind.side = stated.or(kind.side.filter(|_| !is_vague));
        kind
    }
}
