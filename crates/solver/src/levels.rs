//! The objective, one level at a time.
//!
//! A level may change only the edges that all earlier levels left tight, so it cannot undo them.
//! Each level narrows those edges to the ones on a cycle, sums parallel ones, runs the engine, and
//! then extends the engine's potentials to the nodes that it never saw.

use cycles_model::{Amount, Certificate, Costs, Edge, EdgeId, Flow, Graph, Objective};

use crate::components::Components;
use crate::engine;
use crate::pairs::Pairs;
use crate::peel::{Link, Peeled};
use crate::{Solution, SolveError};

/// A graph's edges under one numbering, obligations first, with their flow so far.
pub(crate) struct Edges<'graph> {
    graph: &'graph Graph,
    liquidity: Vec<(EdgeId, Edge)>,
    pub(crate) flow: Vec<i64>,
}

impl<'graph> Edges<'graph> {
    pub(crate) fn new(graph: &'graph Graph) -> Self {
        let liquidity: Vec<_> = graph.liquidity_edges().collect();
        let flow = vec![0; graph.obligations().len() + liquidity.len()];
        Self { graph, liquidity, flow }
    }

    /// Every edge that has any capacity.
    pub(crate) fn links(&self) -> Vec<Link> {
        let mut links = Vec::with_capacity(self.flow.len());
        self.graph.edges().enumerate().for_each(|(index, (_, edge))| {
            if edge.capacity != Some(Amount::ZERO) {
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
                let limit =
                    self.liquidity[edge as usize - self.graph.obligations().len()].1.capacity;
                limit.map_or(enough, |limit| limit.steps().min(enough)) as i64
            }
        }
    }

    #[inline]
    pub(crate) fn id(&self, edge: u32) -> EdgeId {
        match (edge as usize).checked_sub(self.graph.obligations().len()) {
            None => EdgeId::Obligation(edge as usize),
            Some(index) => self.liquidity[index].0,
        }
    }

    /// Of parallel edges, the one with the least of these is filled first.
    pub(crate) fn turn(&self, edge: u32) -> (u32, u32) {
        let due = self.graph.obligations().get(edge as usize).and_then(|debt| debt.due);
        (due.map_or(u32::MAX, |due| due.day_number()), edge)
    }

    fn into_flow(mut self) -> Result<Flow, SolveError> {
        let amounts = |flow: Vec<i64>| {
            let amount = |steps: i64| Amount::new(steps as u64).ok_or(SolveError::Overflow);
            flow.into_iter().map(amount).collect::<Result<Vec<_>, _>>()
        };
        let mut channels = self.flow.split_off(self.graph.obligations().len());
        channels.truncate(self.graph.channels().len());
        Ok(Flow { obligations: amounts(self.flow)?, channels: amounts(channels)? })
    }
}

pub(crate) fn solve(graph: &Graph, objective: &Objective) -> Result<Solution, SolveError> {
    let criteria = objective.criteria(graph);
    let mut edges = Edges::new(graph);
    let mut free = edges.links();
    let mut certificate = Certificate::default();
    for (level, &criterion) in criteria.iter().enumerate() {
        let costs = Costs::new(graph, criterion);
        let is_last = level + 1 == criteria.len();
        let links = if is_last { std::mem::take(&mut free) } else { free.clone() };
        let potentials = solve_level(&mut edges, links, &costs, level == 0)?;
        free.retain(|link| {
            let cost = i64::from(costs.of(edges.id(link.edge)));
            cost + potentials[link.from as usize] == potentials[link.to as usize]
        });
        certificate.potentials.push(potentials);
    }
    Ok(Solution { flow: edges.into_flow()?, certificate })
}

fn solve_level(
    edges: &mut Edges<'_>,
    links: Vec<Link>,
    costs: &Costs<'_>,
    is_first: bool,
) -> Result<Vec<i64>, SolveError> {
    let nodes = edges.graph.node_count();
    let t = std::time::Instant::now();
    let (peeled, links) = Peeled::new(nodes, links, (!is_first).then_some(edges));
    let t1 = t.elapsed();
    let (pairs, mut arcs) = Pairs::sum(peeled.core_nodes(), links, edges, costs);
    let t2 = t.elapsed();
    let (components, mut network) = Components::split(peeled.core_nodes(), &arcs);
    let t3 = t.elapsed();
    if std::env::var_os("V").is_some() {
        eprintln!("n {} m {}", network.nodes, network.arcs.len());
    }
    let potentials = engine::optimise(&mut network)?;
    let t4 = t.elapsed();
    let potentials = components.join(network, &potentials, &mut arcs);
    pairs.give_back(&arcs, edges);
    let r = peeled.extend(&potentials, |edge| costs.of(edges.id(edge)));
    if std::env::var_os("T").is_some() {
        eprintln!(
            "peel {:.1?} sum {:.1?} scc {:.1?} engine {:.1?} back {:.1?}",
            t1,
            t2 - t1,
            t3 - t2,
            t4 - t3,
            t.elapsed() - t4
        );
    }
    Ok(r)
}
