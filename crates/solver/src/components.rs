//! Strongly connected components: flow can change only on an arc inside one.

use crate::edges::{Edges, Link};
use crate::engine::Arc;
use crate::groups::Groups;

const UNSEEN: u32 = u32::MAX;

/// The components of the graph of ways in which flow can change.
pub(crate) struct Components {
    /// Each node's component. Flow can move only toward lower numbers.
    of_node: Vec<u32>,
    count: usize,
}

impl Components {
    pub(crate) fn find(nodes: usize, links: &[Link], edges: &Edges<'_>) -> Self {
        let forward =
            links.iter().filter(|link| edges.room(link).0).map(|link| (link.from, link.to));
        let backward =
            links.iter().filter(|link| edges.room(link).1).map(|link| (link.to, link.from));
        Self::search(&Groups::new(nodes, forward.chain(backward)))
    }

    pub(crate) fn holds(&self, arc: &Arc) -> bool {
        self.of_node[arc.from as usize] == self.of_node[arc.to as usize]
    }

    /// Shifts each component's potentials so that none of the arcs between them is worth using.
    pub(crate) fn separate(&self, crossings: &[Arc], potentials: &mut [i64]) {
        let onward = crossings.iter().map(|arc| {
            let (from, to) = (self.of_node[arc.from as usize], self.of_node[arc.to as usize]);
            let reduced = arc.reduced_cost(potentials);
            if from > to { (from, (to, reduced)) } else { (to, (from, -reduced)) }
        });
        let onward = Groups::new(self.count, onward);
        let mut shifts = vec![0; self.count];
        for from in 0..self.count {
            let needed =
                onward.of(from as u32).iter().map(|&(to, reduced)| shifts[to as usize] - reduced);
            shifts[from] = needed.max().unwrap_or(0);
        }
        for (potential, &component) in potentials.iter_mut().zip(&self.of_node) {
            *potential += shifts[component as usize];
        }
    }

    /// Tarjan's search, with a stack of its own so that a long chain cannot overflow the thread's.
    fn search(heads: &Groups<u32>) -> Self {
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
