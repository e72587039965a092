//! Replaces each chain of nodes with one arc in and one arc out by a single arc.
//!
//! A phase of the engine looks only so far, so a chain of a million firms would take dozens.

use crate::SolveError;
use crate::engine::{self, Arc, Network};

/// Chains are worth removing once they hold this fraction of the arcs.
const WORTHWHILE_FRACTION: usize = 3;
const NO_ARC: u32 = u32::MAX;

/// Like [`engine::optimise`], for a network in which flow can change on every arc.
pub(crate) fn optimise(network: &mut Network) -> Result<Vec<i64>, SolveError> {
    let Some(chains) = Chains::find(network) else {
        return engine::optimise(network);
    };
    let mut numbers = vec![NO_ARC; network.nodes];
    let mut short = Network { nodes: 0, arcs: Vec::new() };
    for (edge, chain) in (0..).zip(chains.iter()) {
        let whole = join(chain.iter().map(|&index| &network.arcs[index as usize]));
        let [from, to] = [whole.from, whole.to].map(|node| {
            if numbers[node as usize] == NO_ARC {
                numbers[node as usize] = short.nodes as u32;
                short.nodes += 1;
            }
            numbers[node as usize]
        });
        short.arcs.push(Arc { from, to, edge, ..whole });
    }
    let mut fixed: Vec<Arc> = short.arcs.extract_if(.., |arc| arc.from == arc.to).collect();
    let short_potentials = engine::optimise(&mut short)?;
    fixed.iter_mut().for_each(|arc| arc.flow = arc.lawful_flow(&short_potentials, arc.flow));

    let mut potentials = vec![0; network.nodes];
    for whole in short.arcs.iter().chain(&fixed) {
        let chain = chains.get(whole.edge as usize);
        let change =
            whole.flow - join(chain.iter().map(|&index| &network.arcs[index as usize])).flow;
        // All of the chain's reduced cost goes to the first arc that is at the matching bound.
        let mut slack = whole.reduced_cost(&short_potentials);
        let mut potential = short_potentials[whole.from as usize];
        for &index in chain {
            let arc = &mut network.arcs[index as usize];
            arc.flow += change;
            potentials[arc.from as usize] = potential;
            potential += i64::from(arc.cost);
            if arc.flow == if slack < 0 { arc.capacity } else { 0 } {
                potential -= std::mem::take(&mut slack);
            }
            potentials[arc.to as usize] = potential;
        }
    }
    Ok(potentials)
}

/// One arc with the cost of a whole chain, and with its room in each direction.
fn join<'a>(chain: impl Iterator<Item = &'a Arc>) -> Arc {
    let joined = chain.copied().reduce(|whole, next| {
        let forward = (whole.capacity - whole.flow).min(next.capacity - next.flow);
        let flow = whole.flow.min(next.flow);
        Arc { to: next.to, cost: whole.cost + next.cost, capacity: flow + forward, flow, ..whole }
    });
    joined.expect("a chain has an arc")
}

/// Every arc, by its index, in exactly one chain.
struct Chains {
    arcs: Vec<u32>,
    starts: Vec<u32>,
}

impl Chains {
    fn find(network: &Network) -> Option<Self> {
        let mut degrees = vec![[0u8; 2]; network.nodes];
        for arc in &network.arcs {
            for (node, way) in [(arc.from, 0), (arc.to, 1)] {
                degrees[node as usize][way] = degrees[node as usize][way].saturating_add(1);
            }
        }
        let is_inner = |node: u32| degrees[node as usize] == [1, 1];
        let inner = (0..network.nodes as u32).filter(|&node| is_inner(node)).count();
        if inner <= network.arcs.len() / WORTHWHILE_FRACTION {
            return None;
        }
        // The arc that leaves each inner node, until a chain takes it.
        let mut onward = vec![NO_ARC; network.nodes];
        let mut firsts = Vec::new();
        for (index, arc) in (0..).zip(&network.arcs) {
            if is_inner(arc.from) {
                onward[arc.from as usize] = index;
            } else {
                firsts.push(index);
            }
        }
        let mut chains = Self { arcs: Vec::with_capacity(network.arcs.len()), starts: Vec::new() };
        firsts.into_iter().for_each(|first| chains.follow(first, network, &mut onward));
        // What is left are rings, which may begin anywhere.
        for node in 0..network.nodes {
            chains.follow(std::mem::replace(&mut onward[node], NO_ARC), network, &mut onward);
        }
        chains.starts.push(chains.arcs.len() as u32);
        Some(chains)
    }

    /// Begins a new chain wherever the cost would pass its limit.
    fn follow(&mut self, mut next: u32, network: &Network, onward: &mut [u32]) {
        let mut budget = -1;
        while let Some(arc) = network.arcs.get(next as usize) {
            budget -= i64::from(arc.cost.abs());
            if budget < 0 {
                self.starts.push(self.arcs.len() as u32);
                budget = Arc::MAX_COST - i64::from(arc.cost.abs());
            }
            self.arcs.push(next);
            next = std::mem::replace(&mut onward[arc.to as usize], NO_ARC);
        }
    }

    fn get(&self, chain: usize) -> &[u32] {
        &self.arcs[self.starts[chain] as usize..self.starts[chain + 1] as usize]
    }

    fn iter(&self) -> impl Iterator<Item = &[u32]> {
        (0..self.starts.len() - 1).map(|chain| self.get(chain))
    }
}
