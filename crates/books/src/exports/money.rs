//! What is open on a row of an export, and in which currency.

use cycles_model::Decimal;
use cycles_tables::currency::minor_places;
use cycles_tables::text::keyword;
use cycles_tables::{Amounts, Grid, Options, Row};

use super::layout::{Layout, Open};
use super::profiles::{Program, Signs};
use crate::Error;
use crate::plain::currency_code;

pub(super) struct Money {
    pub(super) amount: Decimal,
    pub(super) signs: Signs,
    pub(super) currency: Option<String>,
    /// Why the amount cannot be taken for what is open in the invoice's own currency.
    pub(super) doubt: Option<&'static str>,
}

impl Money {
    pub(super) const NONE: Self =
        Self { amount: Decimal::ZERO, signs: Signs::Natural, currency: None, doubt: None };
}

pub(super) struct MoneyReader<'t> {
    grid: &'t Grid<'t>,
    layout: &'t Layout,
    amounts: Amounts<'t>,
}

impl<'t> MoneyReader<'t> {
    pub(super) fn new(grid: &'t Grid<'t>, layout: &'t Layout, options: &Options) -> Self {
        let amounts = Amounts::new(grid, layout.amount_columns(), options.decimal_mark);
        Self { grid, layout, amounts }
    }

    pub(super) fn read(&self, row: &Row) -> Result<Option<Money>, Error> {
        let layout = self.layout;
        let too_long = || Error::new("the amounts have too many digits", "Check them");
        let value = |column: Option<usize>| match column.filter(|&at| row.text(at) != "-") {
            Some(column) => {
                self.amounts.read(row, column, "").map(|figure| figure.map(|figure| figure.value))
            }
            None => Ok(None),
        };
        let is_filled = |open: &&Open| !row.text(open.amount).is_empty();
        let filled = layout.open.iter().find(is_filled);
        let open = filled.or(layout.open.last()).expect("a layout has an open amount");
        let cell = Some(row.text(open.currency)).filter(|cell| !cell.is_empty());
        let mut currency = cell.or(open.heading_currency).map(currency_code).transpose()?;
        let mut signs = if layout.program == Program::Datev { Signs::Ledger } else { open.signs };
        let mut amount = if let Some((debit, credit)) = layout.debit_and_credit
            && let (debit, credit) = (value(Some(debit))?, value(Some(credit))?)
            && debit.or(credit).is_some()
        {
            debit
                .unwrap_or_default()
                .checked_sub(credit.unwrap_or_default())
                .ok_or_else(too_long)?
        } else if filled.is_none() {
            let mut bands = layout.bands.clone().map(|band| value(Some(band)));
            match bands.try_fold(None, |sum: Option<Decimal>, band| match band? {
                Some(band) => {
                    sum.unwrap_or_default().checked_add(band).map(Some).ok_or_else(too_long)
                }
                None => Ok(sum),
            })? {
                Some(sum) => sum,
                None => return Ok(None),
            }
        } else {
            let text = row.text(open.amount);
            let suffix = text
                .rsplit(|c: char| !c.is_alphabetic())
                .next()
                .filter(|end| matches!(*end, "S" | "H"));
            let suffix = suffix.filter(|_| layout.program == Program::Datev);
            let Some(figure) = self.amounts.read(row, open.amount, suffix.unwrap_or_default())?
            else {
                return Ok(None);
            };
            currency = currency.or(figure.currency.map(String::from));
            match &*keyword(suffix.unwrap_or(row.text(layout.debit_or_credit))) {
                "s" | "d" | "soll" | "debit" => figure.value.abs(),
                "h" | "c" | "haben" | "credit" => -figure.value.abs(),
                _ => {
                    signs = open.signs;
                    figure.value
                }
            }
        };
        let [home, foreign] = [value(layout.totals[0])?, value(layout.totals[1])?];
        let is_in_home_currency = match layout.program {
            Program::QuickBooks => {
                !self.grid.header().keywords()[open.amount].starts_with("foreign")
            }
            _ => signs == Signs::Ledger,
        };
        let mut doubt = None;
        if let Some((home, foreign)) =
            home.zip(foreign).filter(|(home, foreign)| home.abs() != foreign.abs())
            && !amount.is_zero()
        {
            if is_in_home_currency && amount.abs() != home.abs() {
                doubt = Some(
                    "it is part paid, and the export lacks what is open in the invoice's own currency",
                );
            } else if currency.is_none() {
                doubt = Some("it is in a foreign currency, which the export does not name");
            } else if is_in_home_currency {
                amount = if amount.is_negative() { -foreign.abs() } else { foreign.abs() };
            }
        }
        if let Some(total) = home.filter(|_| layout.program == Program::Odoo) {
            (amount, signs) =
                (if total.is_negative() { -amount.abs() } else { amount.abs() }, Signs::Ledger);
        }
        // Programs that export floats write 600.00 as 600.0.
        let cents = minor_places(currency.as_deref());
        if (1..cents).contains(&amount.places()) {
            amount = amount.with_places(cents).unwrap_or(amount);
        }
        Ok(Some(Money { amount, signs, currency, doubt }))
    }
}
