//! Successive shortest paths: the least-cost flow for every amount of excess that may stay unrouted.

use super::distances::{Reach, shift_potentials};
use super::tight::Tight;
use super::{Arc, Network, Side};
use crate::passable::{PASSABLE, WORTHWHILE_FRACTION, mark_ways, number_passable, partition};

/// Every node with excess left has one potential, and every node with a deficit another.
pub(crate) struct Parametric {
    network: Network,
    potentials: Vec<i64>,
    excess: Vec<i64>,
    tight: Tight,
    /// The nodes known to have a tight path to a deficit.
    near_deficit: Vec<bool>,
}

impl Parametric {
    /// Every arc has a negative cost and is full, and the capacities add up without overflow.
    pub(crate) fn new(network: Network) -> Self {
        let mut excess = vec![0; network.nodes];
        for arc in &network.arcs {
            excess[arc.from as usize] -= arc.flow;
            excess[arc.to as usize] += arc.flow;
        }
        let near_deficit = excess.iter().map(|&excess| excess < 0).collect();
        Self {
            potentials: vec![0; network.nodes],
            network,
            excess,
            tight: Tight::default(),
            near_deficit,
        }
    }

    pub(crate) fn network(&self) -> &Network {
        &self.network
    }

    /// The excess that is not yet routed.
    pub(crate) fn unrouted(&self) -> i64 {
        self.excess.iter().map(|&excess| excess.max(0)).sum()
    }

    /// Routes all that can go at the next cost, which is higher than the last. Some excess is left.
    pub(crate) fn advance(&mut self) {
        let Self { network, potentials, excess, tight, near_deficit } = self;
        shift_potentials(network, excess, Side::Deficit, near_deficit, Reach::Nearest, potentials);
        tight.route_in_place(network, potentials, excess);
        *near_deficit = tight.joined_to(Side::Deficit, excess);
    }

    /// Removes and returns the arcs at balanced nodes that flow can only enter or only leave. Their
    /// flow is final. Does nothing while they are too few to be worth it.
    pub(crate) fn retire_arcs(&mut self) -> Vec<Arc> {
        let mut ways: Vec<u8> =
            self.excess.iter().map(|&excess| u8::from(excess != 0) * PASSABLE).collect();
        for arc in &self.network.arcs {
            mark_ways(&mut ways, arc.from, arc.to, (arc.flow < arc.capacity, arc.flow > 0));
        }
        let blocked = ways.iter().filter(|&&way| way != PASSABLE).count();
        if blocked <= ways.len() / WORTHWHILE_FRACTION {
            return Vec::new();
        }
        let arcs = &mut self.network.arcs;
        let retired =
            partition(arcs, |arc| ways[arc.from as usize] & ways[arc.to as usize] == PASSABLE);
        let (kept, numbers) = number_passable(&ways);
        for arc in arcs {
            (arc.from, arc.to) = (numbers[arc.from as usize], numbers[arc.to as usize]);
        }
        self.network.nodes = kept.len();
        self.potentials = select(&self.potentials, &kept);
        self.excess = select(&self.excess, &kept);
        self.near_deficit = select(&self.near_deficit, &kept);
        retired
    }
}

fn select<T: Copy>(values: &[T], nodes: &[u32]) -> Vec<T> {
    nodes.iter().map(|&node| values[node as usize]).collect()
}
