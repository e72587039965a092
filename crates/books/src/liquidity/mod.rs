//! The liquidity file: assets, and what parties offer to pay with, take, lend and swap.

mod cells;
mod doubts;
mod reader;
mod writer;

use std::path::Path;

use cycles_model::{Liquidity, Step};
use cycles_tables::{Source, Table};

use crate::sheet::{Needs, Sheet};
use crate::{Book, Error, Note, Options, Parties};

pub use writer::write_liquidity;

/// A liquidity file, as read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LiquidityFile {
    /// Its assets and intents, in the file's order.
    pub liquidity: Liquidity,
    /// Each intent's line.
    pub lines: Vec<u32>,
    /// Draws on lines that nobody offers, likely misspelt parties, and rows left out.
    pub notes: Vec<Note>,
}

/// Reads a liquidity file for a book in one currency.
///
/// The book's step becomes 0.01 if it was coarser, and parties that are on no invoice join it.
pub fn read_liquidity(
    path: impl AsRef<Path>,
    book: &mut Book,
    options: &Options,
) -> Result<LiquidityFile, Error> {
    if book.currencies().len() > 1 {
        let cause = format!(
            "liquidity is in one currency, and the invoices are in {}",
            book.currency_codes()
        );
        return Err(Error::new(cause, "Choose one with --currency"));
    }
    book.refine_step(Step::CENT)?;
    let step = book.currencies()[0].step();
    let currency = book.currencies()[0].code().map(String::from);
    read_liquidity_for(path, book.parties_mut(), step, &Options { currency, ..options.clone() })
}

/// Reads a liquidity file for a settlement in `step`s, adding new names to `parties`.
///
/// Limits are rounded down: to a step, or to a base unit of the asset that is tendered. A limit or
/// price that is marked with another currency than that of `options` is refused.
pub fn read_liquidity_for(
    path: impl AsRef<Path>,
    parties: &mut Parties,
    step: Step,
    options: &Options,
) -> Result<LiquidityFile, Error> {
    let tables = Table::decode(Source::open(path.as_ref())?, &options.tables)?;
    let needs = Needs {
        missing: &cells::missing,
        example: "kind,party,with,limit,price,rate,due",
        can_be_mapped: false,
    };
    let mut notes = Vec::new();
    let Sheet { table, header } = needs.require(tables, &mut notes)?;
    let known = parties.len();
    let (mut file, first_lines) = reader::read(&table.grid(header), parties, step, options)?;
    notes.append(&mut file.notes);
    notes.extend(doubts::doubts(table.name(), &file, parties, known, &first_lines));
    notes.sort_by_key(|note| note.line);
    Ok(LiquidityFile { notes, ..file })
}
