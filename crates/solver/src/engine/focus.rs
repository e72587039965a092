//! Large costs on few arcs, as interest on credit lines is.
//!
//! Nearly all nodes then end with one potential, and searching them for every bit of cost is waste.
//! So suppose that they form one *cluster*, and solve the small network in which it is one node.
//! If the excess that this leaves inside the cluster can be routed over tight arcs, the supposition
//! held. If not, the nodes that were cut off leave the cluster, and it is tried again.

use super::network::check_range;
use super::tight::Tight;
use super::{Arc, Network, Side, count, is_balanced, scale};
use crate::SolveError;

/// At most this fraction of the arcs has a cost, and twice as many may lie outside the cluster.
const FEW_FRACTION: usize = 8;
const LARGE_COST: u64 = 4;
const MOST_ROUNDS: usize = 24;

pub(super) fn suits(network: &Network) -> bool {
    network.priced_arcs() <= network.arcs.len() / FEW_FRACTION && network.usual_cost() >= LARGE_COST
}

/// Optimal potentials, or `None` if no large cluster holds; some excess is then left.
pub(super) fn optimise(
    network: &mut Network,
    excess: &mut [i64],
) -> Result<Option<Vec<i64>>, SolveError> {
    let mut potentials = vec![0; network.nodes];
    network.enforce(&potentials, None, excess)?;
    let mut in_cluster = vec![true; network.nodes];
    let mut tight = Tight::default();
    for _ in 0..MOST_ROUNDS {
        tight.route(network, &potentials, excess);
        if is_balanced(excess) {
            return Ok(Some(potentials));
        }
        for side in [Side::Excess, Side::Deficit] {
            let joined = tight.joined_to(side, excess);
            let is_large = count(&joined) > network.nodes / 2;
            in_cluster
                .iter_mut()
                .zip(joined)
                .for_each(|(member, joined)| *member &= joined == is_large);
        }
        let Some(mut outside) = Outside::new(network, &potentials, excess, &in_cluster) else {
            break;
        };
        let shifts = scale(&mut outside.network, &mut outside.excess)?;
        for (potential, &number) in potentials.iter_mut().zip(&outside.numbers) {
            *potential += shifts[number as usize];
        }
        let solved = &outside.network.arcs;
        check_range(
            solved.iter().map(|arc| arc.flow - network.arcs[arc.edge as usize].flow),
            excess,
        )?;
        solved.iter().for_each(|arc| network.arcs[arc.edge as usize].move_to(arc.flow, excess));
    }
    Ok(None)
}

/// The network with the cluster as node zero, and with reduced costs.
struct Outside {
    network: Network,
    excess: Vec<i64>,
    /// Each of the whole network's nodes, in this one.
    numbers: Vec<u32>,
}

impl Outside {
    /// `None` if it is not small, or its costs are out of range.
    fn new(
        whole: &Network,
        potentials: &[i64],
        whole_excess: &[i64],
        in_cluster: &[bool],
    ) -> Option<Self> {
        let mut excess = vec![0];
        let mut numbers = vec![0; whole.nodes];
        for node in 0..whole.nodes {
            if in_cluster[node] {
                excess[0] += whole_excess[node];
            } else {
                numbers[node] = excess.len() as u32;
                excess.push(whole_excess[node]);
            }
        }
        let mut arcs = Vec::new();
        for (edge, arc) in (0..).zip(&whole.arcs) {
            let (from, to) = (numbers[arc.from as usize], numbers[arc.to as usize]);
            if from != to {
                let cost = arc.reduced_cost(potentials);
                if cost.abs() > Arc::MAX_COST || arcs.len() > 2 * whole.arcs.len() / FEW_FRACTION {
                    return None;
                }
                arcs.push(Arc { from, to, cost: cost as i32, edge, ..*arc });
            }
        }
        Some(Self { network: Network { nodes: excess.len(), arcs }, excess, numbers })
    }
}
