//! The most debt cleared against the money injected.

use cycles_model::{Amount, Decimal, Graph};

use crate::SolveError;
use crate::engine::{self, Arc, Network};

/// A corner of the curve. Between two corners the debt cleared is a straight line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Corner {
    /// The money injected.
    pub liquidity: Amount,
    /// The most debt that it clears.
    pub cleared: Amount,
    /// The share of a firm's payables that is cleared, from 0 to 1, averaged over the firms that
    /// owe anything. Other flows clear as much, and may spread it differently.
    pub average_share: Decimal,
}

/// The corners from no money up to the net internal debt, where anyone may pay with the money and
/// everyone takes it. Only the graph's obligations count.
pub fn curve(graph: &Graph) -> Result<Vec<Corner>, SolveError> {
    let parties = graph.party_count();
    let bank = parties as u32;
    let mut payables = vec![0i64; parties];
    let mut positions = vec![0i64; parties];
    let mut arcs = Vec::new();
    for debt in graph.obligations().iter().filter(|debt| !debt.amount.is_zero()) {
        let capacity = debt.amount.steps() as i64;
        payables[debt.debtor.index()] += capacity;
        positions[debt.debtor.index()] += capacity;
        positions[debt.creditor.index()] -= capacity;
        arcs.push(Arc { from: debt.debtor.0, to: debt.creditor.0, cost: -2, capacity, flow: 0 });
    }
    let debts = arcs.len();
    let mut corners = Vec::<Corner>::new();
    for price in (1..).step_by(2) {
        let mut network = Network { nodes: parties + 1, arcs: arcs.clone() };
        for (party, &position) in (0..).zip(&positions).filter(|(_, position)| **position != 0) {
            let (from, to, cost) =
                if position > 0 { (bank, party, price) } else { (party, bank, 0) };
            network.arcs.push(Arc { from, to, cost, capacity: position.abs(), flow: 0 });
        }
        engine::optimise(&mut network)?;
        let sum = |arcs: &mut dyn Iterator<Item = &Arc>| {
            Amount::new(arcs.map(|arc| arc.flow as u64).sum()).ok_or(SolveError::Overflow)
        };
        let liquidity = sum(&mut network.arcs.iter().filter(|arc| arc.from == bank))?;
        let cleared = sum(&mut network.arcs[..debts].iter())?;
        let shares: f64 = network.arcs[..debts]
            .iter()
            .map(|arc| arc.flow as f64 / payables[arc.from as usize] as f64)
            .sum();
        let average = shares / payables.iter().filter(|&&owed| owed > 0).count().max(1) as f64;
        let average_share = Decimal::new((average * 1e6).round() as i128, 6).unwrap_or_default();
        if corners.last().is_none_or(|last| last.liquidity != liquidity) {
            corners.push(Corner { liquidity, cleared, average_share });
        }
        if liquidity.is_zero() {
            break;
        }
    }
    corners.reverse();
    Ok(corners)
}
