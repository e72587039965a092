//! Keeps the amounts that users choose within what a solver and the circuit can count.

use cycles_model::{Amount, Channel, Graph, Obligation, Settlement};

use super::graph::used_channels;

/// Each retreat divides the debt by this, so that a few reach a total that is safe.
const RETREAT: u64 = 16;
/// With all the debt on top, a party's running sums then stay within their 72 bits.
const MOST_THROUGH_A_PARTY: i128 = 1 << 70;

/// Lowers the largest debts to one level, so that all add up to at most `most`.
pub(super) fn cap_largest(debts: &mut [(usize, Obligation)], most: Amount) {
    let amounts = debts.iter().map(|(_, debt)| debt.amount);
    if Amount::checked_sum(amounts.clone()).is_some_and(|total| total <= most) {
        return;
    }
    let mut amounts: Vec<_> = amounts.map(Amount::steps).collect();
    amounts.sort_unstable();
    let mut room = most.steps();
    for (left, amount) in (1..=debts.len() as u64).rev().zip(amounts) {
        if amount > room / left {
            let level = Amount::new(room / left).expect("it is at most `most`");
            return debts.iter_mut().for_each(|(_, debt)| debt.amount = debt.amount.min(level));
        }
        room -= amount;
    }
}

/// A lower total of debt, unless all of it could pass along every edge and the sum still be an amount.
pub(super) fn easier_total(graph: &Graph) -> Option<Amount> {
    let safe = Amount::MAX.steps() / (graph.liquidity_edges().count() as u64 + 1);
    let total = graph.total().steps();
    Amount::new(safe.max(total / RETREAT)).filter(|_| total > safe)
}

/// Whether the circuit can hold a flow. It can hold any that has no needless cycle of liquidity.
///
/// The model takes a limit above [`Amount::MAX`] for none, and does not bound a party's sums.
pub(super) fn is_provable(settlement: &Settlement) -> bool {
    let (graph, most) = (settlement.graph(), i128::from(Amount::MAX.steps()));
    let intents = &graph.liquidity().intents;
    let (mut on_intent, mut on_party) = (vec![0; intents.len()], vec![0; graph.party_count()]);
    for (channel, value) in used_channels(settlement) {
        let intent = match channel {
            Channel::Loan { credit, draw } => {
                on_intent[draw] += value;
                credit
            }
            Channel::Tender(intent) | Channel::Accept(intent) | Channel::Exchange(intent) => intent,
            _ => return false,
        };
        on_intent[intent] += value;
        let parties = intents[intent].counterparty().into_iter().chain([intents[intent].party()]);
        parties.for_each(|party| on_party[party.index()] += value);
    }
    on_intent.into_iter().all(|sum| sum <= most)
        && on_party.into_iter().all(|sum| sum <= MOST_THROUGH_A_PARTY)
}
