//! Successive shortest paths: the least-cost flow for every amount of excess that may stay unrouted.

use super::distances::{Reach, shift_potentials};
use super::tight::Tight;
use super::{Network, Side};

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
}
