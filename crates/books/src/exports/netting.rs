//! Part payments and credits that an export lists beside their invoices.

use cycles_model::Decimal;
use foldhash::HashMap;

use super::items::Item;
use crate::Error;
use crate::record::{Record, number_key};

/// Takes part payments and credits off the invoices that they name. Returns which were taken off.
pub(super) fn net(items: &[Item], records: &mut [Record]) -> Result<Vec<bool>, Error> {
    let account = |at: usize, number: &str| {
        let (item, record) = (&items[at], &records[at]);
        (&item.party, &item.account, record.witness, record.currency.clone(), number_key(number))
    };
    let mut invoices: HashMap<_, Vec<usize>> = HashMap::default();
    let counts = |at: &usize| records[*at].barred.is_none() && !records[*at].key.is_empty();
    for at in (0..records.len()).filter(counts).filter(|&at| records[at].amount > Decimal::ZERO) {
        for number in [&records[at].number, &items[at].number] {
            let alike = invoices.entry(account(at, number)).or_default();
            if alike.last().is_none_or(|&last| records[last].year() != records[at].year()) {
                alike.push(at);
            }
        }
    }
    let credits = (0..records.len())
        .filter(|&at| records[at].barred.is_none() && records[at].amount.is_negative());
    let targets: Vec<(usize, usize)> = credits
        .filter_map(|at| {
            let numbers = [&items[at].applies_to, &records[at].number];
            let alike = numbers
                .iter()
                .filter(|number| !number.is_empty())
                .find_map(|number| invoices.get(&account(at, number)))?;
            let earlier =
                alike.iter().filter(|&&other| records[other].year() <= records[at].year());
            earlier
                .max_by_key(|&&other| records[other].year())
                .or(alike.first())
                .map(|&invoice| (at, invoice))
        })
        .collect();
    let mut is_netted = vec![false; records.len()];
    for (credit, invoice) in targets {
        records[invoice].amount =
            records[invoice].amount.checked_add(records[credit].amount).ok_or_else(|| {
                Error::new("the amounts have too many digits", "Check them")
                    .at_line(items[credit].line)
            })?;
        is_netted[credit] = true;
    }
    Ok(is_netted)
}
