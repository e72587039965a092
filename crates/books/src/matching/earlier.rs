//! What earlier rounds set off, which an e-invoice that comes again knows nothing of.

use cycles_model::Decimal;
use cycles_tables::{Table, quoted};
use foldhash::HashMap;

use super::Matcher;
use crate::Error;
use crate::members::Key;
use crate::record::{Witness, number_key};

const COLUMNS: [&str; 6] = ["id", "debtor", "creditor", "amount", "set_off", "remainder"];

/// For each number, debtor and creditor: amounts, and the smaller ones that a round left of them.
type Reductions = HashMap<[String; 3], Vec<(Decimal, Decimal)>>;

impl Matcher<'_> {
    pub(crate) fn deduct_earlier_rounds(&mut self) -> Result<(), Error> {
        let reductions = self.reductions()?;
        for record in self.records.iter_mut().filter(|record| record.witness == Witness::Document) {
            let creditor = record.payee.as_ref().unwrap_or(&record.seller);
            let mut parties = [&record.buyer, creditor].map(|party| self.directory.label(party));
            let is_reversed = record.amount.is_negative();
            if is_reversed {
                parties.reverse();
            }
            let [debtor, creditor] = parties;
            let Some(steps) = reductions.get(&[number_key(&record.number), debtor, creditor])
            else {
                continue;
            };
            // A result has no year of issue, so the amount has to tell one year's number from the next.
            let mut left = record.amount.abs();
            while let Some((_, remainder)) = steps.iter().find(|(amount, _)| *amount == left) {
                left = *remainder;
                record.closed = Some("it was set off in full in an earlier round".into());
            }
            record.amount = if is_reversed { -left } else { left };
        }
        Ok(())
    }

    fn reductions(&self) -> Result<Reductions, Error> {
        let mut reductions: HashMap<_, Vec<_>> = HashMap::default();
        for folder in &self.options.earlier_rounds {
            let table = Table::open_written(&folder.join("setoffs.csv"))?;
            let grid = table.with_columns(&COLUMNS)?;
            let mut rows = grid.rows();
            while let Some(row) = rows.next_row()? {
                let label = |column: usize| self.directory.label_of(&Key::of(row.text(column)));
                let Some((debtor, creditor)) = label(1).zip(label(2)) else { continue };
                let amount = |column: usize| {
                    row.text(column).parse::<Decimal>().map_err(|_| {
                        let cause = format!("{} is not an amount", quoted(row.text(column)));
                        grid.error(row.line(), cause, "Use the file as it was written")
                    })
                };
                let (before, after) = (amount(3)?, amount(5)?);
                if after < before {
                    let key = [number_key(row.text(0)), debtor.into(), creditor.into()];
                    reductions.entry(key).or_default().push((before, after));
                }
            }
        }
        Ok(reductions)
    }
}
