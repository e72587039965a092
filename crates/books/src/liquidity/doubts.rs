//! Warnings on rows that are valid, and probably not what was meant.

use cycles_model::{Intent, PartyId};
use cycles_tables::quoted;
use foldhash::HashSet;

use super::LiquidityFile;
use crate::{Note, NoteKind, Parties, likeness};

/// The most lenders of one borrower that a draw is compared with.
const MAX_LENDERS: usize = 32;

/// Parties from `known` on are on no invoice, and were first named on `first_lines`.
pub(super) fn doubts(
    name: &str,
    file: &LiquidityFile,
    parties: &Parties,
    known: usize,
    first_lines: &[u32],
) -> Vec<Note> {
    let shown = |party| quoted(parties.name(party));
    let warning = |line: u32, reason| Note::new(NoteKind::Warning, name, line, reason);
    let assets: HashSet<PartyId> =
        file.liquidity.assets.iter().map(|asset| asset.party()).collect();
    let newcomers: Vec<PartyId> =
        (known..parties.len()).map(|index| PartyId(index as u32)).collect();
    let close = likeness::close_names(parties, &newcomers, |new, other| {
        let is_asset = assets.contains(&new);
        other.index() < known
            || (other < new
                && !is_asset
                && !likeness::are_numbered_apart(parties.name(new), parties.name(other)))
    });
    let mut notes = Vec::new();
    for ((&new, &near), &line) in newcomers.iter().zip(&close).zip(first_lines) {
        notes.extend(near.map(|near| {
            warning(
                line,
                format!(
                    "{} is on no invoice, and may be a misspelling of {}",
                    shown(new),
                    shown(near)
                ),
            )
        }));
    }

    let offer = |intent: &Intent| match *intent {
        Intent::Credit { party, borrower, .. } => Some((borrower, party)),
        _ => None,
    };
    let mut offers: Vec<(PartyId, PartyId)> =
        file.liquidity.intents.iter().filter_map(offer).collect();
    offers.sort_unstable();
    offers.dedup();
    for (intent, &line) in file.liquidity.intents.iter().zip(&file.lines) {
        let &Intent::Draw { party, lender, .. } = intent else { continue };
        if offers.binary_search(&(party, lender)).is_ok() {
            continue;
        }
        let own = &offers[offers.partition_point(|&(borrower, _)| borrower < party)..];
        let lenders = own.iter().take_while(|(borrower, _)| *borrower == party).take(MAX_LENDERS);
        let lenders = lenders.map(|&(_, lender)| (lender, parties.name(lender)));
        let nearest = likeness::nearest(parties.name(lender), lenders.clone())
            .or_else(|| close[..].get(lender.index().checked_sub(known)?).copied()?)
            .or_else(|| lenders.clone().next().map(|(lender, _)| lender));
        let hint = match nearest {
            _ if offers.binary_search(&(lender, party)).is_ok() => {
                "; the credit line runs the other way".into()
            }
            Some(near) => format!("; the nearest match is {}", shown(near)),
            None => String::new(),
        };
        let (party, lender) = (shown(party), shown(lender));
        notes.push(warning(
            line,
            format!("{party} draws on {lender}, which offers it no credit line{hint}"),
        ));
    }
    notes
}
