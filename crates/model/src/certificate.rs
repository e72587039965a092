//! Proof of optimality that is checked without solving.
//!
//! Give each node a potential on each level of the objective, and call `cost + potential(from) -
//! potential(to)` an edge's reduced cost. Potentials cancel around a cycle, so a circulation costs
//! the same in reduced costs. If every edge whose first non-zero reduced cost is negative is full,
//! and every edge where it is positive is empty, then no circulation is better.

use crate::{Costs, Criterion, EdgeId, Objective, Settlement};

/// Node potentials that show a settlement to be optimal.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Certificate {
    /// For each of [`Objective::criteria`], a potential for each of the graph's nodes.
    pub potentials: Vec<Vec<i64>>,
}

/// Why a certificate does not show a settlement to be optimal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message documents its variant")]
pub enum Unproven {
    #[error("the certificate does not have one potential for each node and level")]
    WrongShape,
    #[error("by the certificate, an optimal result moves more here")]
    TooLittle { edge: EdgeId, criterion: Criterion },
    #[error("by the certificate, an optimal result moves nothing here")]
    TooMuch { edge: EdgeId, criterion: Criterion },
}

impl Certificate {
    /// Succeeds only if no settlement of the same graph is better. Linear time.
    pub fn check(
        &self,
        settlement: &Settlement<'_>,
        objective: &Objective,
    ) -> Result<(), Unproven> {
        let graph = settlement.graph();
        let criteria = objective.criteria(graph);
        if self.potentials.len() != criteria.len()
            || self.potentials.iter().any(|level| level.len() != graph.node_count())
        {
            return Err(Unproven::WrongShape);
        }
        let levels: Vec<_> = (criteria.into_iter().zip(&self.potentials))
            .map(|(criterion, potentials)| (criterion, Costs::new(graph, criterion), potentials))
            .collect();
        graph.edges().try_for_each(|(id, edge)| {
            let amount = settlement.amount_on(id);
            for &(criterion, ref costs, potentials) in &levels {
                let (from, to) = (potentials[edge.from as usize], potentials[edge.to as usize]);
                match (i128::from(costs.of(id)) + i128::from(from) - i128::from(to)).signum() {
                    0 => {}
                    -1 if edge.capacity != Some(amount) => {
                        return Err(Unproven::TooLittle { edge: id, criterion });
                    }
                    1 if !amount.is_zero() => {
                        return Err(Unproven::TooMuch { edge: id, criterion });
                    }
                    _ => break,
                }
            }
            Ok(())
        })
    }
}
