//! A slow and obvious solver that shares nothing with the real one, not even the graph.
//!
//! It gives every party two sides and every credit line and draw a node, puts all levels of the
//! objective into one vector of costs, and cancels negative cycles until there is none.

use cycles_model::{Amount, Date, Intent, PartyId};

use crate::generate::Epoch;

/// Overdue debt, debt, interest, liquidity, preference and due dates; compared in that order.
pub(crate) type Cost = [i128; 6];

const UNLIMITED: i128 = 1 << 80;

/// Stands next to its reverse.
struct Residual {
    from: usize,
    to: usize,
    room: i128,
    cost: Cost,
}

/// The least cost. Overdue debts count only with `today`, and due dates only with `by_date`.
pub(crate) fn least_cost(epoch: &Epoch, today: Option<Date>, by_date: bool) -> Cost {
    let mut arcs = lay_out(epoch, today, by_date);
    let nodes = 2 * epoch.parties() + epoch.liquidity.intents.len();
    let mut total = Cost::default();
    while let Some(cycle) = negative_cycle(nodes, &arcs) {
        let amount = cycle.iter().map(|&arc| arcs[arc].room).min().unwrap();
        for arc in cycle {
            arcs[arc].room -= amount;
            arcs[arc ^ 1].room += amount;
            total = add(total, arcs[arc].cost.map(|cost| cost * amount));
        }
    }
    total
}

fn lay_out(epoch: &Epoch, today: Option<Date>, by_date: bool) -> Vec<Residual> {
    let mut arcs = Vec::new();
    let mut edge = |from, to, room, cost: Cost| {
        arcs.push(Residual { from, to, room, cost });
        arcs.push(Residual { from: to, to: from, room: 0, cost: cost.map(|cost| -cost) });
    };
    let asset = |party| epoch.liquidity.assets.iter().find(|asset| asset.party() == party);
    let receiving = |party: PartyId| 2 * party.index();
    let paying = |party: PartyId| 2 * party.index() + usize::from(asset(party).is_none());
    let own_node = |intent: usize| 2 * epoch.parties() + intent;
    let room = |limit: Option<Amount>| limit.map_or(UNLIMITED, |limit| limit.steps().into());

    for firm in (0..epoch.firms).map(PartyId) {
        edge(receiving(firm), paying(firm), UNLIMITED, Cost::default());
    }
    let dates = || epoch.debts.iter().filter_map(|debt| debt.due);
    for debt in &epoch.debts {
        let overdue = debt.due.zip(today).is_some_and(|(due, today)| due < today);
        let days = dates().min().zip(dates().max()).map_or(1, |(first, last)| {
            debt.due.map_or(last.days_since(first) + 1, |due| due.days_since(first))
        });
        let cost = [-i128::from(overdue), -1, 0, 0, 0, i128::from(days) * i128::from(by_date)];
        edge(paying(debt.debtor), receiving(debt.creditor), room(Some(debt.amount)), cost);
    }
    let intents = &epoch.liquidity.intents;
    for (index, intent) in intents.iter().enumerate() {
        let is_listed =
            |other: &&Intent| !matches!(other, Intent::Credit { .. } | Intent::Exchange { .. });
        let earlier = intents[..index].iter().filter(|other| other.party() == intent.party());
        let place = earlier.filter(is_listed).count() as i128;
        match *intent {
            Intent::Tender { party, asset: source, limit, min_price } => {
                let held = asset(source).unwrap();
                let price = held.price();
                let cents = |units: u128| {
                    units as i128 * price.digits() * 100
                        / 10i128.pow((held.decimals() + price.places()).into())
                };
                if min_price.is_none_or(|lowest| lowest <= price) {
                    let room = limit.map_or(UNLIMITED, |units| cents(units.0));
                    edge(paying(source), paying(party), room, [0, 0, 0, 1, place, 0]);
                }
            }
            Intent::Accept { party, asset: source, limit, max_price } => {
                if max_price.is_none_or(|highest| highest >= asset(source).unwrap().price()) {
                    edge(receiving(party), receiving(source), room(limit), [0, 0, 0, 0, place, 0]);
                }
            }
            Intent::Exchange { party, limit } => {
                edge(paying(party), receiving(party), room(limit), [0, 0, 0, 1, 0, 0]);
            }
            Intent::Credit { party, limit, rate, .. } => {
                edge(
                    paying(party),
                    own_node(index),
                    room(limit),
                    [0, 0, rate.parts().into(), 1, 0, 0],
                );
            }
            Intent::Draw { party, lender, limit, max_rate, earliest_due } => {
                edge(own_node(index), paying(party), room(limit), [0, 0, 0, 0, place, 0]);
                for (line, offer) in intents.iter().enumerate() {
                    if let Intent::Credit { party: offerer, borrower, rate, due, .. } = *offer
                        && (offerer, borrower) == (lender, party)
                        && max_rate.is_none_or(|highest| rate <= highest)
                        && earliest_due
                            .is_none_or(|earliest| due.is_some_and(|due| due >= earliest))
                    {
                        edge(own_node(line), own_node(index), UNLIMITED, Cost::default());
                    }
                }
            }
            _ => panic!("the reference does not know {intent:?}"),
        }
    }
    arcs
}

/// Bellman and Ford's method.
fn negative_cycle(nodes: usize, arcs: &[Residual]) -> Option<Vec<usize>> {
    let mut distances = vec![Cost::default(); nodes];
    let mut reached_by = vec![usize::MAX; nodes];
    let mut node = 0;
    for _ in 0..=nodes {
        let mut improved = None;
        for (index, arc) in arcs.iter().enumerate().filter(|(_, arc)| arc.room > 0) {
            let distance = add(distances[arc.from], arc.cost);
            if distance < distances[arc.to] {
                (distances[arc.to], reached_by[arc.to], improved) = (distance, index, Some(arc.to));
            }
        }
        node = improved?;
    }
    let start = (0..nodes).fold(node, |node, _| arcs[reached_by[node]].from);
    let mut cycle = vec![reached_by[start]];
    while arcs[*cycle.last().unwrap()].from != start {
        cycle.push(reached_by[arcs[*cycle.last().unwrap()].from]);
    }
    Some(cycle)
}

fn add(left: Cost, right: Cost) -> Cost {
    std::array::from_fn(|level| left[level] + right[level])
}
