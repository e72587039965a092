//! Sums parallel edges into one arc, and shares an arc's flow out again.

use cycles_model::Costs;

use crate::engine::Arc;
use crate::groups::Groups;
use crate::levels::Edges;
use crate::peel::Link;

/// Which edges each arc stands for.
pub(crate) struct Pairs {
    /// For each arc, the edge that began it.
    first: Vec<u32>,
    /// The further edges of the arcs that have several, as `(arc, edge)`.
    further: Vec<(u32, u32)>,
}

impl Pairs {
    /// One arc for each run of edges with the same ends and cost, in the order of their tails.
    pub(crate) fn sum(
        nodes: usize,
        links: Vec<Link>,
        edges: &Edges<'_>,
        costs: &Costs<'_>,
    ) -> (Self, Vec<Arc>) {
        let by_tail =
            Groups::new(nodes, links.iter().map(|link| (link.from, (link.to, link.edge))));
        let mut arcs = Vec::<Arc>::with_capacity(links.len());
        let mut pairs = Self { first: Vec::with_capacity(links.len()), further: Vec::new() };
        drop(links);
        let mut latest_arc_to = vec![0u32; nodes];
        for from in 0..nodes as u32 {
            let first_arc = arcs.len();
            for &(to, edge) in by_tail.of(from) {
                let (capacity, flow) = (edges.capacity(edge), edges.flow[edge as usize]);
                let cost = costs.of(edges.id(edge));
                let latest = latest_arc_to[to as usize] as usize;
                if latest >= first_arc
                    && let Some(arc) = arcs.get_mut(latest)
                    && (arc.to, arc.cost) == (to, cost)
                    && arc.capacity + capacity <= Arc::MAX_CAPACITY
                {
                    arc.capacity += capacity;
                    arc.flow += flow;
                    pairs.further.push((latest as u32, edge));
                } else {
                    latest_arc_to[to as usize] = arcs.len() as u32;
                    arcs.push(Arc { from, to, cost, capacity, flow });
                    pairs.first.push(edge);
                }
            }
        }
        (pairs, arcs)
    }

    /// Sets each edge's flow, filling the edges of one arc in their turn.
    pub(crate) fn give_back(&self, arcs: &[Arc], edges: &mut Edges<'_>) {
        for (arc, &edge) in arcs.iter().zip(&self.first) {
            edges.flow[edge as usize] = arc.flow;
        }
        let mut contested = Vec::new();
        for &(index, edge) in &self.further {
            let (arc, first) = (&arcs[index as usize], self.first[index as usize]);
            if arc.flow == 0 {
                edges.flow[edge as usize] = 0;
            } else if arc.flow == arc.capacity {
                edges.flow[edge as usize] = edges.capacity(edge);
                edges.flow[first as usize] = edges.capacity(first);
            } else {
                contested.extend([(index, edges.turn(first)), (index, edges.turn(edge))]);
            }
        }
        contested.sort_unstable();
        contested.dedup();
        for members in contested.chunk_by(|left, right| left.0 == right.0) {
            let mut rest = arcs[members[0].0 as usize].flow;
            for &(_, (_, edge)) in members {
                edges.flow[edge as usize] = rest.min(edges.capacity(edge));
                rest -= edges.flow[edge as usize];
            }
        }
    }
}
