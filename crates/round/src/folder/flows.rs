//! `flows.csv`: the value that moves on each tender, acceptance, credit line and exchange.
//!
//! A row names its offer as the liquidity file does, by `kind,party,with`. Where that file has
//! several such rows, `nth` says which, and `nth_draw` which of the borrower's draws on the lender.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::path::Path;

use cycles_model::{Amount, Intent, PartyId};
use cycles_tables::{Table, Writer, quoted};

use super::{amount_in, kind};
use crate::fault::offer_and_draw;
use crate::{Epoch, Error, Round};

const COLUMNS: [&str; 6] = ["kind", "party", "with", "amount", "nth", "nth_draw"];

type Offer<'a> = (&'a str, PartyId, Option<PartyId>);

fn offer(intent: &Intent) -> Offer<'static> {
    (kind(intent), intent.party(), intent.counterparty())
}

/// Each intent's place among those like it, from 1.
fn places_among_like(intents: &[Intent]) -> Vec<u64> {
    // Sorting is several times as fast as hashing here, where nearly every key is new.
    let key = |intent: &Intent| (intent.party(), intent.counterparty(), kind(intent));
    let mut order: Vec<usize> = (0..intents.len()).collect();
    order.sort_by_key(|&index| key(&intents[index]));
    let mut places = vec![0; intents.len()];
    for like in order.chunk_by(|&a, &b| key(&intents[a]) == key(&intents[b])) {
        like.iter().zip(1..).for_each(|(&index, place)| places[index] = place);
    }
    places
}

pub(super) fn write(round: &Round, out: &mut Writer<File>) -> io::Result<()> {
    let (epoch, intents) = (&round.epoch, &round.epoch.graph.liquidity().intents);
    let places = places_among_like(intents);
    out.row(&COLUMNS)?;
    for (&channel, &amount) in epoch.graph.channels().iter().zip(&round.flow.channels) {
        if amount.is_zero() {
            continue;
        }
        let (index, draw) = offer_and_draw(channel);
        let (kind, party, with) = offer(&intents[index]);
        out.text(kind).text(epoch.parties.name(party));
        out.text(with.map_or("", |with| epoch.parties.name(with)));
        out.decimal(epoch.main_unit().decimal(amount)).count(places[index]);
        match draw {
            Some(draw) => out.count(places[draw]),
            None => out.text(""),
        };
        out.end_row()?;
    }
    Ok(())
}

/// The flow on each channel. One with no row carries nothing.
pub(crate) fn read(path: &Path, epoch: &Epoch) -> Result<Vec<Amount>, Error> {
    let (channels, intents) = (epoch.graph.channels(), &epoch.graph.liquidity().intents);
    let places = places_among_like(intents);
    let key = |&channel| {
        let (index, draw) = offer_and_draw(channel);
        (offer(&intents[index]), places[index], draw.map_or(1, |draw| places[draw]))
    };
    let numbers: HashMap<_, usize> = channels.iter().map(key).zip(0..).collect();

    let table = Table::open_written(path)?;
    let grid = table.with_columns(&COLUMNS[..4])?;
    let place_columns = [grid.header().find("nth"), grid.header().find("nthdraw")];
    let mut amounts = vec![None; channels.len()];
    let mut rows = grid.rows();
    while let Some(row) = rows.next_row()? {
        let amount = amount_in(&grid, row, 3, epoch.main_unit().step)?;
        let (kind, party, with) = (row.text(0), row.text(1), row.text(2));
        let number = || {
            let with = if with.is_empty() { None } else { Some(epoch.parties.find(with)?) };
            let [nth, nth_draw] = place_columns.map(|column| match row.text(column) {
                "" => Some(1),
                place => place.parse().ok(),
            });
            numbers.get(&((kind, epoch.parties.find(party)?, with), nth?, nth_draw?)).copied()
        };
        let refuse = |cause: &str, mend: &str| {
            let (kind, party, with) = (quoted(kind), quoted(party), quoted(with));
            Error::Invalid(
                grid.error(row.line(), format!("{kind} by {party} with {with} {cause}"), mend)
                    .to_string(),
            )
        };
        match number() {
            Some(number) if amounts[number].replace(amount).is_some() => {
                return Err(refuse("is listed twice", "Give each offer one row"));
            }
            None if !amount.is_zero() => {
                return Err(refuse(
                    "is not an open offer",
                    "Value moves only on a tender, accept, credit or exchange that is within its \
                     price limit, and on credit only where the borrower draws on it",
                ));
            }
            _ => {}
        }
    }
    Ok(amounts.into_iter().map(Option::unwrap_or_default).collect())
}
