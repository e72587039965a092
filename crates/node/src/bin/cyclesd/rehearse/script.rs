//! What each party of a round puts on the chain.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail, ensure};
use cycles_model::{Amount, Asset, Date, Graph, Intent, Obligation, PartyId, Units};
use cycles_round::Epoch;
use cycles_seal::{Address, Draft, Reference, Terms};
use cycles_tables::quoted;

/// One party's intents, and the balances that it needs first.
#[derive(Default)]
pub(super) struct Part {
    pub(super) drafts: Vec<Draft>,
    /// Base units, by the asset's place among the round's assets.
    pub(super) deposits: BTreeMap<usize, u128>,
}

/// An invoice's number can repeat, so its row goes first. An asset's debts are public, and go
/// without their numbers.
pub(super) fn debt_reference(epoch: &Epoch, row: usize) -> Reference {
    let graph = epoch.graph();
    let is_public = place_of_asset(graph, graph.obligations()[row].debtor).is_some();
    Reference::new(&format!("{row} {}", if is_public { "" } else { epoch.id(row) }))
}

pub(super) fn offer_reference(index: usize) -> Reference {
    Reference::new(&format!("offer {index}"))
}

pub(super) fn place_of_asset(graph: &Graph, party: PartyId) -> Option<usize> {
    graph.liquidity().assets.iter().position(|asset| asset.party() == party)
}

/// The part of each party of the graph, whose addresses these are.
pub(super) fn parts(epoch: &Epoch, addresses: &[Address]) -> Result<Vec<Part>> {
    let graph = epoch.graph();
    let mut parts: Vec<_> = addresses.iter().map(|_| Part::default()).collect();
    let mut add = |party: PartyId, mut draft: Draft, reference| {
        draft.reference = reference;
        parts[party.index()].drafts.push(draft);
    };

    let undated = undated(epoch);
    for (row, &Obligation { debtor, creditor, amount, due }) in
        graph.obligations().iter().enumerate()
    {
        if !amount.is_zero() {
            let (creditor, due) = (addresses[creditor.index()], due.or(undated));
            add(
                debtor,
                Draft::new(Terms::Obligation { creditor, amount, due }),
                debt_reference(epoch, row),
            );
        }
    }
    // Ranks follow the whole file, and not one party's list, since that order also decides who
    // gets a base unit that is left over.
    let intents = &graph.liquidity().intents;
    let per_rank = intents.len().div_ceil(1 << u16::BITS);
    for (index, &intent) in intents.iter().enumerate() {
        let draft =
            Draft::new(terms(intent, index, addresses)?).with_rank((index / per_rank) as u16);
        add(intent.party(), draft, offer_reference(index));
    }
    for asset in &graph.liquidity().assets {
        add(asset.party(), Draft::new(Terms::Reply), Reference::NONE);
    }
    deposit(epoch, &mut parts)?;
    Ok(parts)
}

/// The tie policy counts a debt with no date as due a day after the last. The enclave may not see
/// that last debt, if it cannot carry flow, so the day is spelt out.
fn undated(epoch: &Epoch) -> Option<Date> {
    epoch.objective().ties?;
    let last = epoch.graph().obligations().iter().filter_map(|debt| debt.due).max()?;
    Date::from_day_number(last.day_number() + 1)
}

fn terms(intent: Intent, index: usize, addresses: &[Address]) -> Result<Terms> {
    let at = |party: PartyId| addresses[party.index()];
    Ok(match intent {
        Intent::Tender { asset, limit, min_price, .. } => {
            Terms::Tender { asset: at(asset), limit, min_price }
        }
        Intent::Accept { asset, limit, max_price, .. } => {
            Terms::Accept { asset: at(asset), limit, max_price }
        }
        // The enclave takes a draw of nothing for one that is used up, which has no place in its
        // party's order of preference. A draw on nobody keeps the place, and moves nothing either.
        Intent::Draw { limit: Some(Amount::ZERO), .. } => {
            let lender = Address::keyless(&format!("nobody {index}"));
            Terms::Draw { lender, limit: None, max_rate: None, earliest_due: None }
        }
        Intent::Draw { lender, limit, max_rate, earliest_due, .. } => {
            Terms::Draw { lender: at(lender), limit, max_rate, earliest_due }
        }
        Intent::Credit { borrower, limit, rate, due, .. } => {
            Terms::Credit { borrower: at(borrower), limit, rate, due }
        }
        Intent::Exchange { limit, .. } => Terms::Exchange { limit },
        _ => bail!("the liquidity has a kind of offer that the chain does not take"),
    })
}

/// Gives each party what it tenders.
fn deposit(epoch: &Epoch, parts: &mut [Part]) -> Result<()> {
    let graph = epoch.graph();
    let assets = &graph.liquidity().assets;
    let debt: u64 = graph.obligations().iter().map(|debt| debt.amount.steps()).sum();
    let mut supplies = vec![0u128; assets.len()];
    for intent in &graph.liquidity().intents {
        let Intent::Tender { party, asset, limit, .. } = *intent else { continue };
        let place = place_of_asset(graph, asset).context("a tender names no asset")?;
        let units = limit.map_or_else(|| enough(&assets[place], debt), |Units(units)| units);
        supplies[place] = supplies[place].saturating_add(units);
        ensure!(
            supplies[place] < Terms::UNITS_BOUND.0,
            "the tenders of {} come to more base units than a chain holds, which is 2^94.\n\
             Give them lower limits, or the asset fewer decimals.",
            quoted(epoch.parties().name(asset))
        );
        if units > 0 {
            *parts[party.index()].deposits.entry(place).or_default() += units;
        }
    }
    Ok(())
}

/// Base units that pay for so many steps. A deposit is public, so it shows only their magnitude.
fn enough(asset: &Asset, steps: u64) -> u128 {
    let (Units(units), per) = asset.units_per_steps();
    let units = units.div_ceil(per.into()).saturating_mul(steps.into());
    units.saturating_add(1).checked_next_power_of_two().unwrap_or(u128::MAX)
}
