//! Anyone's flow, brought as files: is it valid, and how far is it from the best?

use std::collections::{HashMap, VecDeque};
use std::path::Path;

use cycles_model::{Amount, Criterion, Decimal, Flow, Rate};
use cycles_tables::{Table, quoted};

use crate::fault::{Origin, level_name};
use crate::folder::{amount_in, flows};
use crate::round::{Outcome, validate};
use crate::{Epoch, Error};

/// A valid flow beside the best one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Score {
    /// The levels of the objective, most important first.
    pub levels: Vec<Level>,
}

/// One level of the objective.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Level {
    /// `overdue`, `debt`, `interest`, `liquidity`, `preference` or `ties`.
    pub name: &'static str,
    /// What the flow reaches: debt cleared, interest a year, liquidity used, or a weighted sum.
    pub reached: Decimal,
    /// What the optimum reaches.
    pub best: Decimal,
}

impl Score {
    /// The first level on which the flow is worse than the optimum. Later ones do not count.
    pub fn shortfall(&self) -> Option<&Level> {
        self.levels.iter().find(|level| level.reached != level.best)
    }
}

impl Epoch {
    /// Checks the flow in these files for validity, then solves, and compares the two.
    pub fn score(&self, setoffs: &Path, flows: Option<&Path>) -> Result<Score, Error> {
        let unit = &self.units[self.only_currency()?];
        let (obligations, origin) = self.read_set_offs(setoffs)?;
        let channels = match flows {
            Some(path) => flows::read(path, self)?,
            None => vec![Amount::ZERO; self.graph.channels().len()],
        };
        let theirs = validate(self, &Flow { obligations, channels }, &origin)?;
        let (solution, origin) = (self.solve()?, Origin::default());
        let best = validate(self, &solution.flow, &origin)?;
        Outcome::proven(self, &best, &solution.certificate, &origin)?;

        let figure = |criterion, cost: i128| {
            let extra_places = match criterion {
                Criterion::Interest => Rate::PARTS_PER_WHOLE.ilog10() as u8,
                _ => 0,
            };
            let exact = Decimal::new(cost.abs(), unit.step.places() + extra_places);
            let exact =
                exact.map_err(|_| Error::Refused("the score has over 38 digits.".into()))?;
            Ok::<_, Error>(match exact.trimmed(unit.shown.places()) {
                shown if shown.places() == unit.shown.places() => shown,
                _ => exact.trimmed(unit.step.places()),
            })
        };
        let level = |criterion| {
            Ok(Level {
                name: level_name(criterion),
                reached: figure(criterion, theirs.cost(criterion))?,
                best: figure(criterion, best.cost(criterion))?,
            })
        };
        let levels = self.objective().criteria(&self.graph).into_iter().map(level);
        Ok(Score { levels: levels.collect::<Result<_, Error>>()? })
    }

    /// Rows may come in any order, and an obligation with none has nothing set off. Rows that name
    /// the same id, debtor and creditor take those obligations in turn.
    fn read_set_offs(&self, path: &Path) -> Result<(Vec<Amount>, Origin), Error> {
        let table = Table::open_written(path)?;
        let found = table.headers().find_map(|header| {
            Some((header.find("id")?, header.find("setoff")?, table.grid(header)))
        });
        let (id_column, set_off_column, grid) = found.ok_or_else(|| {
            cycles_tables::Error::new(
                "the columns id and set_off are missing",
                "Name them in the first row",
            )
            .in_file(table.name())
        })?;
        let party_columns = grid.header().find("debtor").zip(grid.header().find("creditor"));

        let mut waiting = HashMap::<_, VecDeque<usize>>::new();
        for row in 0..self.row_count() {
            let (debt, _) = self.debt(row);
            let parties = party_columns.map(|_| (Some(debt.debtor), Some(debt.creditor)));
            waiting.entry((self.ids.get(row).into(), parties)).or_default().push_back(row);
        }
        let mut amounts = vec![Amount::ZERO; self.row_count()];
        let mut origin = Origin { file: grid.name().to_owned(), lines: vec![0; self.row_count()] };
        let mut rows = grid.rows();
        while let Some(row) = rows.next_row()? {
            let find = |column| self.parties.find(row.text(column));
            let parties = party_columns.map(|(debtor, creditor)| (find(debtor), find(creditor)));
            let refuse = |cause: &str, mend: &str| {
                let cause = format!("invoice {} {cause}", quoted(row.text(id_column)));
                Error::Invalid(grid.error(row.line(), cause, mend).to_string())
            };
            let Some(like) = waiting.get_mut(&(row.name(id_column), parties)) else {
                if row.text(set_off_column).parse().is_ok_and(Decimal::is_zero) {
                    continue;
                }
                return Err(refuse(
                    "is not among the invoices",
                    "Check its id, debtor and creditor",
                ));
            };
            if like.len() > 1 && parties.is_none() {
                return Err(refuse(
                    "could be one of several",
                    "Add the columns debtor and creditor",
                ));
            }
            let index = like.pop_front();
            let index =
                index.ok_or_else(|| refuse("is listed twice", "Give each invoice one row"))?;
            let step = self.units[self.debt(index).1].step;
            amounts[index] = amount_in(&grid, row, set_off_column, step)?;
            origin.lines[index] = row.line();
        }
        Ok((amounts, origin))
    }
}
