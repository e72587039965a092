//! Routes excess over the tight arcs.
//!
//! They form a sparse graph with many trees hanging off it. A leaf has only one choice, so the
//! trees are settled directly, from the outside in, and only the rest needs a maximum flow.

use std::hint::select_unpredictable;

use super::max_flow::{MaxFlow, Pipe};
use super::{Network, Side};

/// The tight arcs at a node that are not yet settled.
#[derive(Clone, Copy, Default)]
struct Junction {
    degree: u32,
    /// The exclusive or of their indices, which names the last one left.
    pipes: u32,
}

/// The buffers of one phase, kept for the next.
#[derive(Default)]
pub(super) struct Tight {
    /// The tight arcs by index, and as pipes.
    arcs: Vec<u32>,
    pipes: Vec<Pipe>,
    junctions: Vec<Junction>,
    /// In the order settled: each leaf, and its pipe.
    leaves: Vec<(u32, u32)>,
    /// The nodes and the pipes that are in no tree.
    core: Vec<u32>,
    core_pipes: Vec<(u32, Pipe)>,
    max_flow: MaxFlow,
}

impl Tight {
    /// Afterwards no excess has a tight path to a deficit. What is left of either may have moved.
    pub(super) fn route(&mut self, network: &mut Network, potentials: &[i64], excess: &mut [i64]) {
        self.collect(network, potentials);
        self.settle_trees(excess);
        self.settle_core(excess, MaxFlow::run);
        self.store(network);
    }

    /// The same, but what is left of an excess or a deficit stays where it was.
    pub(super) fn route_in_place(
        &mut self,
        network: &mut Network,
        potentials: &[i64],
        excess: &mut [i64],
    ) {
        let before = excess.to_vec();
        self.collect(network, potentials);
        self.settle_trees(excess);
        self.settle_core(excess, MaxFlow::run_in_place);
        for &(leaf, index) in self.leaves.iter().rev() {
            let pipe = &mut self.pipes[index as usize];
            let neighbour = (pipe.from ^ pipe.to ^ leaf) as usize;
            let (left, own) = (excess[neighbour], before[neighbour]);
            let astray = left - left.clamp(own.min(0), own.max(0));
            if astray != 0 {
                let moved = pipe.backward - network.arcs[self.arcs[index as usize] as usize].flow;
                let astray = if pipe.from == leaf { astray } else { -astray };
                pipe.carry(-astray.clamp(moved.min(0), moved.max(0)), excess);
            }
        }
        self.store(network);
    }

    /// After routing: nodes that have a tight path from an excess, or to a deficit.
    pub(super) fn joined_to(&mut self, side: Side, excess: &[i64]) -> Vec<bool> {
        let mut joined: Vec<bool> = excess.iter().map(|&excess| side.part_of(excess) > 0).collect();
        let sources = (0..).zip(&self.core).filter(|&(_, &node)| joined[node as usize]);
        for &number in self.max_flow.joined_to(side, sources.map(|(number, _)| number)) {
            joined[self.core[number as usize] as usize] = true;
        }
        for &(leaf, index) in self.leaves.iter().rev() {
            let pipe = &self.pipes[index as usize];
            let is_along = (pipe.from == leaf) == (side == Side::Deficit);
            let room = select_unpredictable(is_along, pipe.forward, pipe.backward);
            joined[leaf as usize] |= joined[(pipe.from ^ pipe.to ^ leaf) as usize] & (room > 0);
        }
        joined
    }

    fn collect(&mut self, network: &Network, potentials: &[i64]) {
        self.arcs.resize(network.arcs.len() + 1, 0);
        let mut count = 0;
        for (index, arc) in (0..).zip(&network.arcs) {
            self.arcs[count] = index;
            count += usize::from(arc.reduced_cost(potentials) == 0);
        }
        self.pipes.clear();
        self.pipes.extend(self.arcs[..count].iter().map(|&index| {
            let arc = &network.arcs[index as usize];
            Pipe {
                from: arc.from,
                to: arc.to,
                forward: arc.capacity - arc.flow,
                backward: arc.flow,
            }
        }));
        self.junctions.clear();
        self.junctions.resize(network.nodes, Junction::default());
        for (index, pipe) in (0..).zip(&self.pipes) {
            for node in [pipe.from, pipe.to] {
                self.junctions[node as usize].degree += 1;
                self.junctions[node as usize].pipes ^= index;
            }
        }
    }

    fn store(&self, network: &mut Network) {
        for (&index, pipe) in self.arcs.iter().zip(&self.pipes) {
            network.arcs[index as usize].flow = pipe.backward;
        }
    }

    fn settle_trees(&mut self, excess: &mut [i64]) {
        let mut queue = vec![0u32; self.junctions.len() + 1];
        let mut end = 0;
        for (node, junction) in (0..).zip(&self.junctions) {
            queue[end] = node;
            end += usize::from(junction.degree == 1);
        }
        self.leaves.clear();
        let mut next = 0;
        while next < end {
            let leaf = queue[next];
            next += 1;
            let Junction { degree: 1, pipes: index } =
                std::mem::take(&mut self.junctions[leaf as usize])
            else {
                continue;
            };
            let pipe = &mut self.pipes[index as usize];
            let wish = select_unpredictable(
                pipe.from == leaf,
                excess[leaf as usize],
                -excess[leaf as usize],
            );
            pipe.carry(wish.min(pipe.forward).max(-pipe.backward), excess);
            self.leaves.push((leaf, index));
            let neighbour = pipe.from ^ pipe.to ^ leaf;
            let junction = &mut self.junctions[neighbour as usize];
            junction.degree -= 1;
            junction.pipes ^= index;
            queue[end] = neighbour;
            end += usize::from(junction.degree == 1);
        }
    }

    fn settle_core(&mut self, excess: &mut [i64], run: fn(&mut MaxFlow, &mut [i64])) {
        self.number_core();
        self.max_flow.lay(self.core_pipes.iter().map(|&(_, pipe)| pipe), self.core.len());
        let mut left: Vec<i64> = self.core.iter().map(|&node| excess[node as usize]).collect();
        run(&mut self.max_flow, &mut left);
        for (&node, left) in self.core.iter().zip(left) {
            excess[node as usize] = left;
        }
        for (&(index, _), flow) in self.core_pipes.iter().zip(self.max_flow.backward_rooms()) {
            self.pipes[index as usize].backward = flow;
        }
    }

    fn number_core(&mut self) {
        const IN_A_TREE: u32 = u32::MAX;
        self.core.clear();
        let numbers: Vec<u32> = ((0..).zip(&self.junctions))
            .map(|(node, junction)| match junction.degree {
                0 => IN_A_TREE,
                _ => {
                    self.core.push(node);
                    self.core.len() as u32 - 1
                }
            })
            .collect();
        self.core_pipes.resize(self.pipes.len() - self.leaves.len() + 1, Default::default());
        let mut count = 0;
        for (index, pipe) in (0..).zip(&self.pipes) {
            let (from, to) = (numbers[pipe.from as usize], numbers[pipe.to as usize]);
            self.core_pipes[count] = (index, Pipe { from, to, ..*pipe });
            count += usize::from(from.max(to) != IN_A_TREE);
        }
        self.core_pipes.truncate(count);
    }
}
