//! Finds the best settlement flow of a graph, exactly, with a certificate that it is the best.
//!
//! The result depends on the graph alone: not on the run, the machine or the number of threads.
//!
//! ```
//! use cycles_model::{Amount, Graph, Liquidity, Objective, Obligation, PartyId, Settlement};
//!
//! let owes = |debtor, creditor, amount| Obligation {
//!     debtor: PartyId(debtor),
//!     creditor: PartyId(creditor),
//!     amount: Amount::from(amount),
//!     due: None,
//! };
//! let debts = vec![owes(0, 1, 20), owes(1, 2, 30), owes(2, 0, 45)];
//! let graph = Graph::new(3, debts, Liquidity::default())?;
//! let solution = cycles_solver::solve(&graph, &Objective::default())?;
//!
//! let settlement = Settlement::new(&graph, solution.flow)?;
//! solution.certificate.check(&settlement, &Objective::default())?;
//! assert_eq!(settlement.cleared(), Amount::from(60));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod chains;
mod components;
mod curve;
mod edges;
mod engine;
mod groups;
mod levels;
mod pairs;
mod passable;
mod peel;

use cycles_model::{Certificate, Flow, Graph, Objective};

pub use curve::{Corner, curve};

/// An optimal flow, and what shows it to be so.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Solution {
    /// The flow. Each pair's share goes to its obligations earliest due first, then in their order.
    pub flow: Flow,
    /// Its certificate.
    pub certificate: Certificate,
}

/// Why a graph could not be solved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    /// Flow near the limit on amounts passes through so many priced edges that its sum does not
    /// fit in 63 bits. Plain set-off never does this.
    #[error("the amounts are too large to weigh these offers against each other; split the run")]
    Overflow,
}

/// The settlement flow that is best under `objective`.
pub fn solve(graph: &Graph, objective: &Objective) -> Result<Solution, SolveError> {
    levels::solve(graph, objective)
}
