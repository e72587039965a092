//! From a club's round to its operator's report.

use std::collections::HashMap;

use cycles_books::NoteKind;
use cycles_documents::Error;
use cycles_documents::report::{Debt, Firm, LeftOut, MAX_DRAWN_FIRMS, Network, Report};
use cycles_model::PartyId;
use cycles_round::{Round, Totals};

/// The report on a round, with a network for each of its totals and no curves. `name` gives what
/// people call a party that the round knows by an id.
pub fn report<'a>(
    round: &'a Round,
    name: impl Fn(&'a str) -> &'a str,
) -> Result<Report<'a>, Error> {
    let mut report = Report::default();
    (report.round, report.effective) = (round.id().to_string(), round.date());
    for totals in round.totals() {
        report.networks.push(network(round, totals, &name).ok_or(Error::Overflow)?);
    }
    for item in round.left_out() {
        match item.kind {
            NoteKind::Disputed => report.disputes.push(left_out(item, &name)),
            NoteKind::LikelyMatch => report.likely_matches.push(item.reason.clone()),
            _ => report.left_out.push(left_out(item, &name)),
        }
    }
    Ok(report)
}

fn network<'a>(
    round: &'a Round,
    totals: &Totals,
    name: impl Fn(&'a str) -> &'a str,
) -> Option<Network<'a>> {
    let mut network = Network::default();
    network.currency.clone_from(&totals.currency);
    network.obligations = totals.obligations;
    (network.total, network.cleared) = (totals.total, totals.cleared);
    (network.net_internal_debt, network.loans) = (totals.net_internal_debt, totals.loans);
    let mut places = HashMap::<PartyId, usize>::with_capacity(totals.parties);
    for row in round.rows().filter(|row| row.currency == totals.currency.as_deref()) {
        let [debtor, creditor] = [row.debtor, row.creditor].map(|party| {
            *places.entry(party).or_insert_with(|| {
                network.firms.push(Firm::new(name(round.parties().name(party))));
                network.firms.len() - 1
            })
        });
        let firm = &mut network.firms[debtor];
        firm.owed = firm.owed.checked_add(row.amount)?;
        firm.cleared = firm.cleared.checked_add(row.set_off)?;
        if totals.parties <= MAX_DRAWN_FIRMS {
            network.debts.push(Debt { debtor, creditor, set_off: row.set_off });
        }
    }
    Some(network)
}

fn left_out<'a>(item: &'a cycles_round::LeftOut, name: impl Fn(&'a str) -> &'a str) -> LeftOut {
    let mut shown = LeftOut::default();
    shown.id.clone_from(&item.id);
    [shown.debtor, shown.creditor] = [&item.debtor, &item.creditor].map(|id| name(id).to_owned());
    shown.amount = item.amount.map(|amount| (amount, item.currency.clone()));
    shown.reason.clone_from(&item.reason);
    shown.source = match item.line {
        Some(line) => format!("{}, line {line}", item.file),
        None => item.file.clone(),
    };
    shown
}
