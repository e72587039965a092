//! One firm's open payables and receivables, as accounting programs export them.

mod date_order;
mod items;
mod layout;
mod money;
mod netting;
mod owner;
mod profiles;
mod words;

use std::path::Path;

use cycles_model::Decimal;
use cycles_tables::currency::is_shared_sign;
use cycles_tables::{Table, quoted};
use foldhash::HashMap;

use crate::inputs::Input;
use crate::record::{Mention, Record, Witness};
use crate::{Error, Note, NoteKind, Options, likeness};
use items::Item;
use layout::Layout;
use profiles::{Program, Signs};
use words::Status;

/// The records of a table that is an export, with the notes on it. `path` may name its owner.
pub(crate) fn read(table: &Table, path: &Path, options: &Options) -> Result<Option<Input>, Error> {
    let recognised = table.headers().find_map(|header| Some((Layout::recognise(&header)?, header)));
    let Some((layout, header)) = recognised else { return Ok(None) };
    let (grid, name) = (table.grid(header), table.name());
    let warning = |reason: String| Note::new(NoteKind::Warning, name, None, reason);
    let mut notes = Vec::from_iter(table.warning().map(|text| warning(text.into())));
    let titles = grid.titles();
    let (given, titled) = (owner::given(path, options), owner::in_title(&titles));
    let owner = given.or(titled).or(options.default_owner.as_deref()).ok_or_else(|| {
        let cause = "this is an export of one firm's books, and does not say whose";
        let mend = "Name the firm with --owner NAME. For several firms, give --owner-of PATH=NAME \
            for each, or --members FILE and a folder named after each member";
        Error::new(cause, mend).in_file(name)
    })?;
    let member = |name| options.members.as_ref().and_then(|members| members.find(name));
    if let Some(titled) = titled
        && likeness::loose(titled) != likeness::loose(owner)
        && (member(titled).is_none() || member(titled) != member(owner))
    {
        notes.push(warning(format!(
            "it is read as the books of {}, though its title says {}",
            quoted(owner),
            quoted(titled)
        )));
    }
    let mut items = date_order::read_items(&grid, &layout, &options.tables, &mut notes)?;
    let mut sides = items.iter().filter_map(|item| item.kind.side);
    let side = layout.side.or_else(|| {
        titles
            .iter()
            .flatten()
            .filter(|line| Some(&***line) != titled)
            .find_map(|line| words::side(line))
    });
    let side = side.or_else(|| sides.next().filter(|first| sides.all(|side| side == *first)));
    let side = side.or_else(|| words::side(&path.file_name()?.to_string_lossy()));
    if settle_signs(&mut items, side) {
        notes.push(warning("nothing marks debit and credit, so what most suppliers' items show is read as owed to them".into()));
    }
    let export = Export {
        program: layout.program,
        owner,
        side,
        currency: member(owner)
            .and_then(|member| member.currency.as_deref())
            .or((layout.program == Program::Datev).then_some("EUR")),
    };
    let records = export.records(&items).map_err(|error| error.in_file(name))?;
    Ok(Some(Input { name: name.into(), plain: None, records, notes, is_understood: true }))
}

/// Gives amounts with no debit or credit mark the meaning under which most payables are invoices.
/// Returns whether there were any such payables.
fn settle_signs(items: &mut [Item], side: Option<Witness>) -> bool {
    let is_unstated = |item: &Item| item.money.signs == Signs::Unstated;
    let payables = items
        .iter()
        .filter(|item| is_unstated(item) && item.kind.side.or(side) == Some(Witness::Payables));
    let signs: Vec<i128> = payables.map(|item| item.money.amount.digits().signum()).collect();
    let meaning = if signs.iter().sum::<i128>() < 0 { Signs::Ledger } else { Signs::Natural };
    items.iter_mut().filter(|item| is_unstated(item)).for_each(|item| item.money.signs = meaning);
    !signs.is_empty()
}

/// Why an export that is not a list of open items will not do, if these tables are one.
pub(crate) fn refusal(tables: &[Table]) -> Option<Error> {
    tables.iter().find_map(|table| {
        let (cause, mend) = table.headers().find_map(|header| {
            let has = |list| header.find(list).is_some();
            if has("umsatzohnesollhabenkz") {
                Some((
                    "this is a DATEV batch of postings, which has neither names nor open amounts",
                    "Export the list of open items (OPOS-Liste) instead",
                ))
            } else if has("invoicepartnerdisplayname totalsigned") {
                Some((
                    "this list from Odoo lacks what is still due on each invoice",
                    "Export it with Number, Partner, Reference, the dates, Amount Due and Currency",
                ))
            } else {
                (has("current") && has("older 91andover 90") && has("total")).then_some((
                    "this is an ageing summary, which has no single invoices",
                    "Export the detail report instead",
                ))
            }
        })?;
        Some(Error::new(cause, mend).in_file(table.name()))
    })
}

/// What holds for all items of an export, unless they say otherwise.
struct Export<'a> {
    program: Program,
    owner: &'a str,
    side: Option<Witness>,
    currency: Option<&'a str>,
}

impl Export<'_> {
    fn records(&self, items: &[Item]) -> Result<Vec<Record>, Error> {
        let mut records =
            items.iter().map(|item| self.record(item)).collect::<Result<Vec<_>, _>>()?;
        let is_netted = netting::net(items, &mut records)?;
        let mut counts: HashMap<_, usize> = HashMap::default();
        for (record, item) in records.iter_mut().zip(items) {
            // Each side numbers a payment on account in its own way, so the amount has to serve.
            let is_loose =
                item.kind.is_payment && record.amount.is_negative() || record.key.is_empty();
            if is_loose && record.barred.is_none() {
                let amount = record.amount.trimmed(0).to_string();
                let count = counts.entry((&item.party, &item.account, amount.clone())).or_default();
                *count += 1;
                record.key = format!("{amount} {count}");
            }
            // A row's number would pass for an invoice's, and change with every export.
            if record.number.is_empty() {
                let day = record.issued.map(|day| format!(" {day}")).unwrap_or_default();
                record.number = format!("unnumbered{day}");
            }
        }
        Ok(records
            .into_iter()
            .zip(is_netted)
            .filter(|(_, is_netted)| !is_netted)
            .map(|(record, _)| record)
            .collect())
    }

    fn record(&self, item: &Item) -> Result<Record, Error> {
        let money = &item.money;
        let by_sign =
            if money.amount.is_negative() { Witness::Payables } else { Witness::Receivables };
        let side =
            item.kind.side.or(self.side).or((money.signs == Signs::Ledger).then_some(by_sign));
        let side = side.ok_or_else(|| {
            let cause = "nothing says whether this is owed to a supplier or by a customer";
            let mend =
                "Export it with its type, or rename the column of names to Supplier or Customer";
            Error::new(cause, mend).at_line(item.line)
        })?;
        let amount = match (money.signs, item.kind.is_credit) {
            // Some exports leave the sign to the type.
            (Signs::Natural, Some(true)) if self.program != Program::QuickBooks => {
                -money.amount.abs()
            }
            (Signs::Natural, Some(false)) if self.program == Program::Odoo => money.amount.abs(),
            (Signs::Ledger, _) if side == Witness::Payables => -money.amount,
            _ => money.amount,
        };
        // Another firm's books use the same account numbers for other parties.
        let party = match &*item.party {
            "" => Mention::named(&format!("{} at {}", item.account, self.owner)),
            name => Mention::named(name),
        };
        let mut parties =
            [Mention { vat_id: item.vat_id.clone(), ..party }, Mention::named(self.owner)];
        if side == Witness::Receivables {
            parties.reverse();
        }
        let has_reference = !item.reference.is_empty()
            && (side == Witness::Payables || self.program == Program::Sap);
        let mut record = Record {
            amount,
            currency: money
                .currency
                .clone()
                .filter(|code| !is_shared_sign(code))
                .or(self.currency.map(String::from))
                .or(money.currency.clone()),
            issued: item.issued,
            due: item.due,
            line: Some(item.line),
            ..Record::new(side, if has_reference { &item.reference } else { &item.number }, parties)
        };
        match &item.status {
            Some((Status::Closed, word)) => {
                (record.amount, record.closed) =
                    (Decimal::ZERO, Some(format!("it is marked {}", quoted(word))));
            }
            Some((Status::Draft, word)) => {
                record.key.clear();
                record.barred =
                    Some(format!("it is marked {}, and not yet in the books", quoted(word)));
            }
            Some((Status::Special, mark)) => {
                record.key.clear();
                record.barred = Some(format!(
                    "it has the special G/L mark {}, as for a down payment or a guarantee",
                    quoted(mark)
                ));
            }
            Some((Status::OpenAmountUnknown, word)) => {
                record.barred = Some(format!(
                    "it is marked {}, and the export lacks the column Amount Due",
                    quoted(word)
                ));
            }
            None => record.barred = money.doubt.map(String::from),
        }
        Ok(record)
    }
}
