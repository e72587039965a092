//! The most debt cleared against the money injected.
//!
//! With the net internal debt injected, everything clears. Each step of money taken away leaves a
//! chain of debts unpaid, from a net debtor to a net creditor, and the shortest chains go first. So
//! one run of successive shortest paths passes every corner, and a chain's length is the multiplier.

use cycles_model::{Amount, Costs, Criterion, Decimal, Graph};

use crate::SolveError;
use crate::edges::Edges;
use crate::engine::{Arc, Network, Parametric};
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
    let network = all_paid(graph);
    let mut paid = Paid::new(&network);
    let mut paths = Parametric::new(network);
    let mut corners = vec![paid.corner(&paths)?];
    while paths.unrouted() > 0 {
        paths.advance();
        paid.retired = paid.with(&paths.retire_arcs());
        corners.push(paid.corner(&paths)?);
    }
    corners.reverse();
    Ok(corners)
}

/// The summed debts between parties, debtor by debtor, each paid in full and marked with its debtor.
fn all_paid(graph: &Graph) -> Network {
    let edges = Edges::new(graph);
    let mut links = edges.links();
    links.retain_mut(|link| {
        let debt = graph.obligations().get(link.edge as usize);
        debt.inspect(|debt| link.from = debt.debtor.0).is_some()
    });
    let nodes = graph.party_count();
    let (_, mut arcs) = Pairs::sum(nodes, &links, &edges, &Costs::new(graph, Criterion::Debt));
    arcs.iter_mut().for_each(|arc| (arc.flow, arc.edge) = (arc.capacity, arc.from));
    Network { nodes, arcs }
}

/// Adds up what is paid, in steps and as shares of the debtors' payables.
struct Paid {
    payables: Vec<i64>,
    debtors: usize,
    /// The sums over the arcs whose flow is final.
    retired: (i64, f64),
}

impl Paid {
    fn new(network: &Network) -> Self {
        let mut payables = vec![0; network.nodes];
        network.arcs.iter().for_each(|arc| payables[arc.edge as usize] += arc.capacity);
        let debtors = payables.iter().filter(|&&owed| owed > 0).count();
        Self { payables, debtors, retired: (0, 0.0) }
    }

    fn with(&self, arcs: &[Arc]) -> (i64, f64) {
        arcs.iter().fold(self.retired, |(steps, shares), arc| {
            (steps + arc.flow, shares + arc.flow as f64 / self.payables[arc.edge as usize] as f64)
        })
    }

    fn corner(&self, paths: &Parametric) -> Result<Corner, SolveError> {
        let (cleared, shares) = self.with(&paths.network().arcs);
        let average = shares / self.debtors.max(1) as f64;
        let digits = (average * f64::from(10u32.pow(SHARE_PLACES.into()))).round() as i128;
        let amount = |steps: i64| Amount::new(steps as u64).ok_or(SolveError::Overflow);
        Ok(Corner {
            liquidity: amount(paths.unrouted())?,
            cleared: amount(cleared)?,
            average_share: Decimal::new(digits, SHARE_PLACES).map_err(|_| SolveError::Overflow)?,
        })
    }
}
