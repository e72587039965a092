//! The solver against a slow reference, and against its own certificates where that is too slow.

mod curve;
mod economics;
mod generate;
mod large;
mod optimum;
mod reference;

use cycles_model::{Graph, Objective, Settlement};

/// The solver's result, once it has passed the rule of validity and its certificate has been checked.
fn settle<'graph>(graph: &'graph Graph, objective: &Objective) -> Settlement<'graph> {
    let solution = cycles_solver::solve(graph, objective).unwrap();
    let settlement = Settlement::new(graph, solution.flow).unwrap();
    solution.certificate.check(&settlement, objective).unwrap();
    settlement
}
