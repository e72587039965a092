//! A graph's edges under one numbering, with their flow so far.

use cycles_model::{Amount, Edge, EdgeId, Flow, Graph};

use crate::SolveError;

/// An edge's ends and number.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Link {
    pub(crate) from: u32,
    pub(crate) to: u32,
    pub(crate) edge: u32,
}

/// The obligations come first, under their own indices.
pub(crate) struct Edges<'graph> {
    graph: &'graph Graph,
    liquidity: Vec<Edge>,
    /// Empty until the first flow is set.
    flows: Vec<i64>,
}

impl<'graph> Edges<'graph> {
    pub(crate) fn new(graph: &'graph Graph) -> Self {
        Self {
            graph,
            liquidity: graph.liquidity_edges().map(|(_, edge)| edge).collect(),
            flows: Vec::new(),
        }
    }

    pub(crate) fn graph(&self) -> &'graph Graph {
        self.graph
    }

    pub(crate) fn nodes(&self) -> usize {
        self.graph.node_count()
    }

    fn count(&self) -> usize {
        self.graph.obligations().len() + self.liquidity.len()
    }

    /// Every edge that has any capacity. One that returns to its node never has a negative cost.
    pub(crate) fn links(&self) -> Vec<Link> {
        let mut links = Vec::with_capacity(self.count());
        self.graph.edges().enumerate().for_each(|(index, (_, edge))| {
            if edge.capacity != Some(Amount::ZERO) && edge.from != edge.to {
                links.push(Link { from: edge.from, to: edge.to, edge: index as u32 });
            }
        });
        links
    }

    /// An optimal flow never needs more than all the debt on one edge. So an edge with one step
    /// more is never forced full, and the certificate holds for its real capacity too.
    #[inline]
    pub(crate) fn capacity(&self, edge: u32) -> i64 {
        match self.graph.obligations().get(edge as usize) {
            Some(debt) => debt.amount.steps() as i64,
            None => {
                let enough = self.graph.total().steps() + 1;
                let limit = self.liquidity[edge as usize - self.graph.obligations().len()].capacity;
                limit.map_or(enough, |limit| limit.steps().min(enough)) as i64
            }
        }
    }

    #[inline]
    pub(crate) fn flow(&self, edge: u32) -> i64 {
        self.flows.get(edge as usize).copied().unwrap_or(0)
    }

    #[inline]
    pub(crate) fn set_flow(&mut self, edge: u32, flow: i64) {
        if self.flows.is_empty() {
            self.flows = vec![0; self.count()];
        }
        self.flows[edge as usize] = flow;
    }

    /// Whether a link's flow can rise, and whether it can fall.
    #[inline]
    pub(crate) fn room(&self, link: &Link) -> (bool, bool) {
        match self.flow(link.edge) {
            0 => (true, false),
            flow => (flow < self.capacity(link.edge), true),
        }
    }

    /// Of parallel edges, the one with the least of these is filled first.
    pub(crate) fn turn(&self, edge: u32) -> (u32, u32) {
        let due = self.graph.obligations().get(edge as usize).and_then(|debt| debt.due);
        (due.map_or(u32::MAX, |due| due.day_number()), edge)
    }

    pub(crate) fn into_flow(mut self) -> Result<Flow, SolveError> {
        let amounts = |flows: Vec<i64>| {
            let amount = |steps: i64| Amount::new(steps as u64).ok_or(SolveError::Overflow);
            flows.into_iter().map(amount).collect::<Result<Vec<_>, _>>()
        };
        self.flows.resize(self.count(), 0);
        let mut channels = self.flows.split_off(self.graph.obligations().len());
        channels.truncate(self.graph.channels().len());
        Ok(Flow { obligations: amounts(self.flows)?, channels: amounts(channels)? })
    }
}

/// What the model calls the edge with this number.
#[inline]
pub(crate) fn edge_id(graph: &Graph, edge: u32) -> EdgeId {
    let Some(channel) = (edge as usize).checked_sub(graph.obligations().len()) else {
        return EdgeId::Obligation(edge as usize);
    };
    match channel.checked_sub(graph.channels().len()) {
        None => EdgeId::Channel(channel),
        Some(inner) => EdgeId::Inner(graph.party_count() + inner),
    }
}
