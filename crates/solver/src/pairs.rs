//! Sums parallel edges into one arc, and shares an arc's flow out again.

use cycles_model::Costs;

use crate::edges::{Edges, Link, edge_id};
use crate::engine::Arc;
use crate::groups::Groups;

/// Which edges were summed.
pub(crate) struct Pairs {
    /// Each edge that joined an arc, after the edge that began that arc. Sorted.
    joined: Vec<(u32, u32)>,
}

impl Pairs {
    /// One arc for each run of edges with the same ends and cost, in the order of their tails.
    pub(crate) fn sum(
        nodes: usize,
        links: &[Link],
        edges: &Edges<'_>,
        costs: &Costs<'_>,
    ) -> (Self, Vec<Arc>) {
        let by_tail = Groups::new(nodes, links.iter().map(|&link| (link.from, link)));
        // A loop of its own, with no branches to mispredict, lets the scattered reads overlap.
        let mut arcs: Vec<Arc> = (by_tail.items().iter())
            .map(|&Link { from, to, edge }| {
                let cost = costs.of(edge_id(edges.graph(), edge));
                Arc { from, to, cost, edge, capacity: edges.capacity(edge), flow: edges.flow(edge) }
            })
            .collect();
        drop(by_tail);
        if arcs.iter().any(|arc| arc.cost != arcs[0].cost) {
            let runs = arcs.chunk_by_mut(|left, right| left.from == right.from);
            runs.for_each(|run| run.sort_by_key(|arc| arc.cost));
        }

        let mut joined = Vec::new();
        let mut latest_arc_to = vec![u32::MAX; nodes];
        let (mut kept, mut first_of_tail) = (0, 0);
        for index in 0..arcs.len() {
            let arc = arcs[index];
            first_of_tail = std::hint::select_unpredictable(
                arcs[first_of_tail].from == arc.from,
                first_of_tail,
                kept,
            );
            let latest = latest_arc_to[arc.to as usize] as usize;
            if latest.wrapping_sub(first_of_tail) < kept - first_of_tail
                && let twin = &mut arcs[latest]
                && twin.cost == arc.cost
                && twin.capacity + arc.capacity <= Arc::MAX_CAPACITY
            {
                twin.capacity += arc.capacity;
                twin.flow += arc.flow;
                joined.push((twin.edge, arc.edge));
            } else {
                latest_arc_to[arc.to as usize] = kept as u32;
                arcs[kept] = arc;
                kept += 1;
            }
        }
        arcs.truncate(kept);
        joined.sort_unstable();
        (Self { joined }, arcs)
    }

    /// Sets each edge's flow from all the arcs, filling the edges of one arc in their turn.
    pub(crate) fn give_back<'a>(&self, arcs: impl Iterator<Item = &'a Arc>, edges: &mut Edges<'_>) {
        arcs.for_each(|arc| edges.set_flow(arc.edge, arc.flow));
        let mut members = Vec::new();
        for run in self.joined.chunk_by(|left, right| left.0 == right.0) {
            let first = run[0].0;
            members.clear();
            members.extend(
                run.iter().map(|&(_, edge)| edge).chain([first]).map(|edge| edges.turn(edge)),
            );
            members.sort_unstable();
            let mut rest = edges.flow(first);
            for &(_, edge) in &members {
                let share = rest.min(edges.capacity(edge));
                edges.set_flow(edge, share);
                rest -= share;
            }
        }
    }
}
