//! Strongly connected components: flow can change only on an arc inside one.

use crate::engine::{Arc, Network};
use crate::groups::Groups;

const UNSEEN: u32 = u32::MAX;

/// The components of the residual graph, and the arcs between them.
pub(crate) struct Components {
    /// Each node's component. Flow can move only toward lower numbers.
    of_node: Vec<u32>,
    count: usize,
}

impl Components {
    /// Also returns the arcs inside components.
    pub(crate) fn split(nodes: usize, arcs: &[Arc]) -> (Self, Network) {
        let forward =
            arcs.iter().filter(|arc| arc.flow < arc.capacity).map(|arc| (arc.from, arc.to));
        let backward = arcs.iter().filter(|arc| arc.flow > 0).map(|arc| (arc.to, arc.from));
        let components = Self::find(&Groups::new(nodes, forward.chain(backward)));
        let mut inner = Vec::with_capacity(arcs.len());
        inner.extend(arcs.iter().filter(|arc| components.holds(arc)));
        (components, Network { nodes, arcs: inner })
    }

    /// Takes the network's flows back into `arcs`, and shifts each component's potentials so that
    /// no arc between components has a negative reduced cost.
    pub(crate) fn join(&self, network: Network, potentials: &[i64], arcs: &mut [Arc]) -> Vec<i64> {
        let mut solved = network.arcs.into_iter();
        let mut crossings = Vec::new();
        for arc in arcs {
            if self.holds(arc) {
                arc.flow = solved.next().map_or(arc.flow, |solved| solved.flow);
                continue;
            }
            let (from, to) = (self.of_node[arc.from as usize], self.of_node[arc.to as usize]);
            let reduced =
                i64::from(arc.cost) + potentials[arc.from as usize] - potentials[arc.to as usize];
            crossings.push(if from > to { (from, to, reduced) } else { (to, from, -reduced) });
        }
        crossings.sort_unstable_by_key(|&(from, ..)| from);
        let mut shifts = vec![0; self.count];
        for (from, to, reduced) in crossings {
            shifts[from as usize] = shifts[from as usize].max(shifts[to as usize] - reduced);
        }
        potentials
            .iter()
            .zip(&self.of_node)
            .map(|(potential, &of)| potential + shifts[of as usize])
            .collect()
    }

    fn holds(&self, arc: &Arc) -> bool {
        self.of_node[arc.from as usize] == self.of_node[arc.to as usize]
    }

    /// Tarjan's search, with a stack of its own so that a long chain cannot overflow the thread's.
    fn find(heads: &Groups<u32>) -> Self {
        const FINISHED: u32 = UNSEEN - 1;
        let nodes = heads.nodes();
        let mut components = Self { of_node: vec![0; nodes], count: 0 };
        // While a node is open, its place on the stack of open nodes.
        let mut places = vec![UNSEEN; nodes];
        let mut open = Vec::new();
        let mut path = Vec::new();
        for root in 0..nodes as u32 {
            if places[root as usize] != UNSEEN {
                continue;
            }
            places[root as usize] = 0;
            open.push(root);
            let (mut place, mut lowest, mut rest) = (0, 0, heads.of(root).iter());
            loop {
                if let Some(&head) = rest.next() {
                    if places[head as usize] == UNSEEN {
                        path.push((place, lowest, rest));
                        place = open.len() as u32;
                        (lowest, rest) = (place, heads.of(head).iter());
                        places[head as usize] = place;
                        open.push(head);
                    } else {
                        lowest = lowest.min(places[head as usize]);
                    }
                    continue;
                }
                if lowest == place {
                    for node in open.drain(place as usize..) {
                        places[node as usize] = FINISHED;
                        components.of_node[node as usize] = components.count as u32;
                    }
                    components.count += 1;
                }
                let Some(parent) = path.pop() else { break };
                (place, lowest, rest) = (parent.0, parent.1.min(lowest), parent.2);
            }
        }
        components
    }
}
