//! The order of day and month in an export so short that no single date shows it.

use cycles_tables::{DateOrder, Grid, Options};

use super::items::{Item, Reader};
use super::layout::Layout;
use crate::{Error, Note, NoteKind};

/// Days from issue to payment. With day and month swapped, dates are seldom so far apart.
const USUAL_TERMS: [i64; 14] = [0, 7, 8, 10, 14, 15, 20, 21, 28, 30, 31, 45, 60, 90];

/// Reads the items. Where nothing else settles the order, it is the only one in which every
/// invoice has usual terms of payment.
pub(super) fn read_items(
    grid: &Grid,
    layout: &Layout,
    options: &Options,
    notes: &mut Vec<Note>,
) -> Result<Vec<Item>, Error> {
    let read = |date_order| {
        let (mut options, mut notes) = (options.clone(), Vec::new());
        options.date_order = date_order;
        Reader::new(grid, layout, &options).read(&mut notes).map(|items| (items, notes))
    };
    let infer = || {
        let readings = [DateOrder::DayFirst, DateOrder::MonthFirst]
            .map(|order| read(Some(order)).ok().filter(|(items, _)| have_usual_terms(items)));
        let ((items, mut notes), first) = match readings {
            [Some(reading), None] => (reading, "day"),
            [None, Some(reading)] => (reading, "month"),
            _ => return None,
        };
        let reason = format!(
            "its dates are read with the {first} first, since only that gives usual terms of \
             payment; if that is wrong, give --date-order"
        );
        notes.push(Note::new(NoteKind::Warning, grid.name(), None, reason));
        Some((items, notes))
    };
    let (items, remarks) = read(options.date_order)
        .or_else(|error| options.date_order.is_none().then(infer).flatten().ok_or(error))?;
    notes.extend(remarks);
    Ok(items)
}

fn have_usual_terms(items: &[Item]) -> bool {
    let mut terms = items.iter().filter_map(|item| Some(item.due?.days_since(item.issued?)));
    terms.all(|days| USUAL_TERMS.contains(&days))
}
