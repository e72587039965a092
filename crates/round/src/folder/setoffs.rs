//! `setoffs.csv`: every obligation, and the flow on it.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::path::Path;

use cycles_model::{Amount, Decimal, Obligation};
use cycles_tables::{Table, Writer, quoted};

use super::amount_in;
use crate::fault::Origin;
use crate::{Draft, Error, Round};

const COLUMNS: [&str; 8] =
    ["id", "debtor", "creditor", "amount", "set_off", "remainder", "currency", "due"];
/// The columns of `mtcs-cli`. The others are there only where they hold something.
const PLAIN: usize = 6;

pub(super) fn write(round: &Round, out: &mut Writer<File>) -> io::Result<()> {
    let epoch = &round.epoch;
    let is_plain = epoch.units.iter().all(|unit| unit.code.is_none())
        && epoch.graph.obligations().iter().all(|debt| debt.due.is_none());
    out.row(if is_plain { &COLUMNS[..PLAIN] } else { &COLUMNS })?;
    round.visit_rows(|row, [debtor, creditor]| {
        out.text(row.id).text(debtor).text(creditor);
        out.decimal(row.amount).decimal(row.set_off).decimal(row.remainder);
        if !is_plain {
            out.text(row.currency.unwrap_or_default()).date(row.due);
        }
        out.end_row()
    })
}

pub(super) struct SetOffs {
    pub(super) set_offs: Vec<Amount>,
    pub(super) origin: Origin,
    /// The first row that does not add up. It is reported after any fault of the flow itself.
    pub(super) wrong_remainder: Option<String>,
}

/// Adds the obligations to a draft.
pub(super) fn read(path: &Path, draft: &mut Draft) -> Result<SetOffs, Error> {
    const RESTORE: &str = "Use the file as it was written";
    let table = Table::open_written(path)?;
    let grid = table.with_columns(&COLUMNS[..PLAIN])?;
    let (currency_column, due_column) = (grid.header().find("currency"), grid.header().find("due"));
    let codes = draft.units.iter().map(|unit| unit.code.as_deref().unwrap_or_default());
    let currencies: HashMap<&str, u16> = codes.zip(0..=u16::MAX).collect();
    let origin = Origin { file: grid.name().to_owned(), lines: Vec::new() };
    let mut read = SetOffs { set_offs: Vec::new(), origin, wrong_remainder: None };

    let mut rows = grid.rows();
    while let Some(row) = rows.next_row()? {
        let (id, line) = (row.text(0), row.line());
        let refuse =
            |cause: &str| grid.error(line, format!("invoice {} {cause}", quoted(id)), RESTORE);
        let currency = *(currencies.get(row.text(currency_column)))
            .ok_or_else(|| refuse("is in a currency that the manifest does not list"))?;
        let step = draft.units[currency as usize].step;
        let (amount, set_off) = (amount_in(&grid, row, 3, step)?, amount_in(&grid, row, 4, step)?);
        let due = match row.text(due_column) {
            "" => None,
            date => {
                Some(date.parse().map_err(|_| refuse("has no date such as 2026-12-31 as due"))?)
            }
        };
        let (debtor, creditor) = (row.name(1), row.name(2));
        if debtor.is_empty() || creditor.is_empty() {
            return Err(refuse("lacks a debtor or a creditor").into());
        }
        let (debtor, creditor) = (draft.parties.insert(&debtor), draft.parties.insert(&creditor));
        if debtor == creditor {
            return Err(refuse("is owed by a firm to itself").into());
        }
        let remainder = row.text(5).parse().ok().and_then(|left: Decimal| step.amount(left).ok());
        if remainder != amount.checked_sub(set_off) && read.wrong_remainder.is_none() {
            read.wrong_remainder = Some(format!(
                "{}, line {line}: invoice {} has the remainder {}, but its amount less its set-off is {}.",
                grid.name(),
                quoted(id),
                quoted(row.text(5)),
                step.decimal(amount.minus(set_off)),
            ));
        }
        draft.ids.push(id);
        draft.obligations.push(Obligation { debtor, creditor, amount, due });
        draft.currency_of.push(currency);
        read.set_offs.push(set_off);
        read.origin.lines.push(line);
    }
    Ok(read)
}
