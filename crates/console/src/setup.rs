//! The flags that say what takes part in a round and on which terms, and reading it all in.

use std::path::PathBuf;
use std::time::Duration;

use clap::ValueEnum;
use cycles_model::{Date, Decimal, TiePolicy};
use cycles_round::{Draft, Epoch, Terms};

use crate::input::InputArgs;
use crate::terminal;

/// Which debts take part.
#[derive(clap::Args)]
pub struct Debts {
    /// Files or folders of who owes whom; - is standard input
    #[arg(required = true, value_name = "INVOICES", value_hint = clap::ValueHint::AnyPath)]
    invoices: Vec<PathBuf>,
    /// Hold back invoices due after this day (YYYY-MM-DD). Those with no date take part
    #[arg(long, value_name = "DATE")]
    due_by: Option<Date>,
    /// Hold back invoices in every other currency
    #[arg(long, value_name = "CODE")]
    currency: Option<String>,
}

/// The liquidity, and what makes one result better than another.
#[derive(clap::Args, Default)]
#[command(next_help_heading = "Liquidity and priorities")]
pub struct Policy {
    /// The assets, tenders, acceptances and credit lines that may be used
    #[arg(long, value_name = "FILE")]
    liquidity: Option<PathBuf>,
    /// Lend up to this much, free of interest, to whoever clears the most with it
    #[arg(long, value_name = "AMOUNT", value_parser = sum_of_money)]
    inject: Option<Decimal>,
    /// Clear the most overdue debt first, even at the cost of other debt
    #[arg(long, alias = "favor-overdue")]
    favour_overdue: bool,
    /// The day of settlement (YYYY-MM-DD): interest runs from it, and what was due before it is
    /// overdue [default: today]
    #[arg(long, value_name = "DATE")]
    date: Option<Date>,
    /// How to choose among equally good results. It never costs any cleared debt
    #[arg(long, value_name = "POLICY")]
    ties: Option<Ties>,
    /// The seed of --ties draw, a whole number
    #[arg(long, value_name = "N", requires = "ties", required_if_eq("ties", "draw"))]
    seed: Option<u64>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Ties {
    EarliestDue,
    Draw,
}

fn sum_of_money(text: &str) -> Result<Decimal, String> {
    match text.parse::<Decimal>() {
        Ok(amount) if amount.is_negative() => Err("an amount is zero or more".into()),
        parsed => parsed.map_err(|error| error.to_string()),
    }
}

impl Policy {
    fn ties(&self) -> Option<TiePolicy> {
        Some(match (self.ties?, self.seed) {
            (Ties::Draw, seed) => TiePolicy::Draw(seed.unwrap_or_default()),
            (Ties::EarliestDue, None) => TiePolicy::EarliestDue,
            (Ties::EarliestDue, Some(_)) => {
                let kind = clap::error::ErrorKind::ArgumentConflict;
                clap::Error::raw(kind, "--seed goes only with --ties draw\n").exit()
            }
        })
    }

    /// Adds any injection to what was read, and lays it all out for the solver.
    pub fn close(&self, mut draft: Draft) -> Result<Epoch, cycles_round::Error> {
        if let Some(amount) = self.inject {
            draft.inject(amount)?;
        }
        draft.close()
    }
}

/// Reads all that goes into a round, prints the warnings, and says how long it took.
pub fn read(
    debts: &Debts,
    policy: &Policy,
    input: &InputArgs,
) -> anyhow::Result<(Draft, Duration)> {
    let mut terms = Terms::default();
    terms.date = policy.date;
    terms.due_by = debts.due_by;
    terms.currency.clone_from(&debts.currency);
    terms.favour_overdue = policy.favour_overdue;
    terms.ties = policy.ties();

    let options = input.options()?;
    let (book, mut took) =
        terminal::working("Reading", || cycles_books::read(&debts.invoices, &options));
    let book = book?;
    terminal::warn_all(book.notes());
    let undated = || book.obligations().iter().filter(|debt| debt.due.is_none()).count();
    if let Some(count @ 1..) = debts.due_by.map(|_| undated()) {
        terminal::warn(format_args!(
            "--due-by does not hold back the {} with no due date: such a debt is due on demand.",
            crate::layout::counted(count, "invoice")
        ));
    }
    let mut draft = Draft::new(book, terms)?;
    if let Some(path) = &policy.liquidity {
        let (notes, also) = terminal::working("Reading", || draft.read_liquidity(path, &options));
        terminal::warn_all(notes?);
        took += also;
    }
    Ok((draft, took))
}
