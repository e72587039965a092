//! Columns of a plain table that no field claims, and that would change its meaning.

use cycles_tables::{Grid, currency, quoted};

use crate::columns::{self, Layout};
use crate::inputs::Input;
use crate::{Column, Error, Field, Note, NoteKind};

const SAMPLE_ROWS: usize = 100;

/// Headings which suggest that the amount read is not what is still owed.
const OTHER_AMOUNTS: &str = "balance saldo remaining remainder unpaid open paid amountpaid \
    paidamount total totalamount invoicetotal gross grossamount";

/// Completes a layout by what the other columns hold, and says what deserves a look.
pub(crate) fn inspect(
    grid: &Grid,
    layout: &mut Layout,
    mapped: &[Column],
) -> Result<Vec<Note>, Error> {
    let header = grid.header();
    let heading = |column: usize| quoted(&header.cells()[column]);
    let unread: Vec<usize> = (0..header.cells().len()).filter(|&at| !layout.reads(at)).collect();
    let mut reasons = Vec::new();
    if layout.currency.is_none() && layout.heading_currency.is_none() {
        match holding_currencies(grid, unread.clone())[..] {
            [] => {}
            [only] => {
                layout.currency = Some(only);
                reasons.push(format!("the column {} is read as the currency", heading(only)));
            }
            [one, other, ..] => {
                let (one, other) = (heading(one), heading(other));
                let cause = format!("both {one} and {other} could be the column \"currency\"");
                let mend = "Rename one, or choose with --column currency=HEADING";
                return Err(grid.error(header.line(), cause, mend));
            }
        }
    }
    let is_chosen = |column: &Column| column.field == Field::Amount && column.is_in(header);
    let is_rival = |&&at: &&usize| OTHER_AMOUNTS.split(' ').any(|w| w == header.keywords()[at]);
    if let Some(&rival) = unread.iter().find(is_rival)
        && !mapped.iter().any(is_chosen)
        && !columns::names_what_is_open(header, layout.amount)
    {
        reasons.push(format!(
            "the debts are taken from the column {}, and {} is ignored; say which column holds \
             what is still owed with --column amount=HEADING",
            heading(layout.amount),
            heading(rival)
        ));
    }
    let warning = |reason| Note::new(NoteKind::Warning, grid.name(), header.line(), reason);
    Ok(reasons.into_iter().map(warning).collect())
}

/// Those of the columns that hold ISO codes on most of the first rows. To ignore one would be to add
/// euros to dollars.
fn holding_currencies(grid: &Grid, mut columns: Vec<usize>) -> Vec<usize> {
    let mut votes = vec![0i32; grid.header().cells().len()];
    let mut rows = grid.rows();
    for _ in 0..SAMPLE_ROWS {
        let Ok(Some(row)) = rows.next_row() else { break };
        for &column in &columns {
            votes[column] += match row.text(column) {
                "" => 0,
                "€" | "£" | "$" => 1,
                cell if currency::known(cell) == Some(cell) => 1,
                _ => -1,
            };
        }
    }
    columns.retain(|&column| votes[column] > 0);
    columns
}

/// Refuses a mapping that fits no table, since another column may have been read in its place.
pub(crate) fn check_mapped(inputs: &[Input], mapped: &[Column]) -> Result<(), Error> {
    let sheets = || inputs.iter().filter_map(|input| Some(&input.plain.as_deref()?.0));
    let is_unused = |column: &&Column| !sheets().any(|sheet| column.is_in(&sheet.header));
    let Some((column, sheet)) = mapped.iter().find(is_unused).zip(sheets().next()) else {
        return Ok(());
    };
    let headings: Vec<_> = sheet.header.cells().iter().take(12).map(|cell| quoted(cell)).collect();
    let cause =
        format!("--column names {}, which is not among the headings", quoted(&column.heading));
    let error = Error::new(cause, format!("Give it one of {}", headings.join(", ")));
    Err(error.in_file(sheet.table.name()).at_line(sheet.header.line()))
}
