//! The most debt cleared against the money injected.
//!
//! With the net internal debt injected, everything clears. Each step of money taken away leaves a
//! chain of debts unpaid, from a net debtor to a net creditor, and the shortest chains go first. So
//! one run of successive shortest paths passes every corner, and a chain's length is the multiplier.

use cycles_model::{Amount, Costs, Criterion, Decimal, Graph};

use crate::SolveError;
use crate::edges::Edges;
use crate::engine::{Network, Parametric};
use crate::pairs::Pairs;

/// The decimal places of [`Corner::average_share`].
const SHARE_PLACES: u8 = 6;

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
    let mut paths = Parametric::new(all_paid(graph));
    let mut payables = vec![0; graph.party_count()];
    paths.network().arcs.iter().for_each(|arc| payables[arc.from as usize] += arc.capacity);
    let mut corners = vec![corner(&paths, &payables)?];
    while paths.unrouted() > 0 {
        paths.advance();
        corners.push(corner(&paths, &payables)?);
    }
    corners.reverse();
    Ok(corners)
}

/// The summed debts between parties, debtor by debtor, each paid in full.
fn all_paid(graph: &Graph) -> Network {
    let edges = Edges::new(graph);
    let mut links = edges.links();
    links.retain_mut(|link| {
        let debt = graph.obligations().get(link.edge as usize);
        debt.inspect(|debt| link.from = debt.debtor.0).is_some()
    });
    let nodes = graph.party_count();
    let (_, mut arcs) = Pairs::sum(nodes, &links, &edges, &Costs::new(graph, Criterion::Debt));
    arcs.iter_mut().for_each(|arc| arc.flow = arc.capacity);
    Network { nodes, arcs }
}

fn corner(paths: &Parametric, payables: &[i64]) -> Result<Corner, SolveError> {
    let mut paid = vec![0; payables.len()];
    paths.network().arcs.iter().for_each(|arc| paid[arc.from as usize] += arc.flow);
    let shares = paid.iter().zip(payables).map(|(&paid, &owed)| paid as f64 / owed.max(1) as f64);
    let debtors = payables.iter().filter(|&&owed| owed > 0).count().max(1);
    let average = shares.sum::<f64>() / debtors as f64;
    let digits = (average * f64::from(10u32.pow(SHARE_PLACES.into()))).round() as i128;
    let amount = |steps: i64| Amount::new(steps as u64).ok_or(SolveError::Overflow);
    Ok(Corner {
        liquidity: amount(paths.unrouted())?,
        cleared: amount(paid.iter().sum())?,
        average_share: Decimal::new(digits, SHARE_PLACES).map_err(|_| SolveError::Overflow)?,
    })
}
