//! The objective, one level at a time.
//!
//! A level may change only the edges that all earlier levels left tight, so it cannot undo them.
//! Each level narrows those edges to the ones on a cycle, sums parallel ones, runs the engine, and
//! then extends the engine's potentials to the nodes that it never saw.

use cycles_model::{Certificate, Costs, Graph, Objective};

use crate::components::Components;
use crate::edges::{Edges, Link, edge_id};
use crate::engine::Network;
use crate::pairs::Pairs;
use crate::peel::Peeled;
use crate::{Solution, SolveError, chains};

pub(crate) fn solve(graph: &Graph, objective: &Objective) -> Result<Solution, SolveError> {
    let criteria = objective.criteria(graph);
    let mut edges = Edges::new(graph);
    let mut free = edges.links();
    let mut certificate = Certificate::default();
    for (level, &criterion) in criteria.iter().enumerate() {
        let costs = Costs::new(graph, criterion);
        let is_last = level + 1 == criteria.len();
        let links = if is_last { std::mem::take(&mut free) } else { free.clone() };
        let potentials = solve_level(&mut edges, links, &costs)?;
        free.retain(|link| {
            let cost = i64::from(costs.of(edge_id(graph, link.edge)));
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
) -> Result<Vec<i64>, SolveError> {
    let graph = edges.graph();
    if links.iter().all(|link| costs.of(edge_id(graph, link.edge)) == 0) {
        return Ok(vec![0; edges.nodes()]);
    }
    let (peeled, links) = Peeled::new(links, edges);
    let nodes = peeled.core_nodes();
    let ((pairs, mut arcs), components) = rayon::join(
        || Pairs::sum(nodes, &links, edges, costs),
        || Components::find(nodes, &links, edges),
    );
    drop(links);
    let crossings: Vec<_> = arcs.extract_if(.., |arc| !components.holds(arc)).collect();
    let mut network = Network { nodes, arcs };
    let mut potentials = chains::optimise(&mut network)?;
    components.separate(&crossings, &mut potentials);
    let ((), potentials) = rayon::join(
        || pairs.give_back(network.arcs.iter().chain(&crossings), edges),
        || peeled.extend(&potentials, |edge| costs.of(edge_id(graph, edge))),
    );
    Ok(potentials)
}
