//! Least-cost circulation: a quick inexact estimate, made exact by the primal-dual method.
//!
//! **Notation.** A node's *excess* is what flows in less what flows out, counted from the
//! circulation that the engine was given; a negative one is a *deficit*. An arc's *reduced cost* is
//! `cost + potential(from) - potential(to)`, and the arc is *tight* if that is zero.
//!
//! **Invariant.** An arc with a negative reduced cost is full, and one with a positive reduced cost
//! is empty. So once no excess is left, the flow is optimal and the potentials prove it.
//!
//! **A phase** moves as much excess as it can to deficits over the tight arcs ([`tight`],
//! [`max_flow`]), then shifts the potentials by shortest distances so that what is left has a tight
//! path again ([`distances`]). Any potentials will do to begin with, and good ones save most of the
//! phases: [`estimate`] supplies them. Large costs are brought in one bit at a time, and where few
//! arcs have any, only around those arcs ([`focus`]).
//!
//! **Complexity.** A phase is one maximum flow and one linear search. Each bit of cost takes at
//! most as many phases as the longest path has arcs; invoice networks take about five.
//!
//! **Range.** The sum of all excesses never grows within a bit, and is checked at the start of one.

mod distances;
mod estimate;
mod focus;
mod forest;
mod max_flow;
mod network;
mod parametric;
mod tight;

use crate::SolveError;
use distances::Reach;
use estimate::Estimate;
pub(crate) use network::{Arc, Network};
pub(crate) use parametric::Parametric;
use tight::Tight;

/// The estimate pays for itself when at least this fraction of the arcs has to change.
const ESTIMATE_FRACTION: usize = 16;
/// For this many phases, searches start from the larger side, which is cheap. Later ones take
/// turns, or a single excess could serve a long row of deficits one phase at a time.
const CHEAP_PHASES: usize = 4;

/// Turns a circulation into one of least cost, and returns potentials that show it.
pub(crate) fn optimise(network: &mut Network) -> Result<Vec<i64>, SolveError> {
    let unit = network.divide_costs();
    let mut excess = vec![0; network.nodes];
    let focused = if focus::suits(network) { focus::optimise(network, &mut excess)? } else { None };
    let mut potentials = match focused {
        Some(potentials) => potentials,
        None => scale(network, &mut excess)?,
    };
    forest::untangle(network);
    network.arcs.iter_mut().for_each(|arc| arc.cost *= unit);
    potentials.iter_mut().for_each(|potential| *potential *= i64::from(unit));
    Ok(potentials)
}

/// Removes all excess at least cost, taking the costs from their highest usual bit down.
fn scale(network: &mut Network, excess: &mut [i64]) -> Result<Vec<i64>, SolveError> {
    let mut potentials = vec![0; network.nodes];
    let highest_bit = network.usual_cost().ilog2();
    if highest_bit == 0 {
        restore(network, &mut potentials, excess)?;
        return Ok(potentials);
    }
    let costs: Vec<i32> = network.arcs.iter().map(|arc| arc.cost).collect();
    for shift in (0..=highest_bit).rev() {
        potentials.iter_mut().for_each(|potential| *potential *= 2);
        network.arcs.iter_mut().zip(&costs).for_each(|(arc, cost)| arc.cost = cost >> shift);
        restore(network, &mut potentials, excess)?;
    }
    Ok(potentials)
}

/// Removes all excess at least cost, from any potentials.
fn restore(
    network: &mut Network,
    potentials: &mut Vec<i64>,
    excess: &mut [i64],
) -> Result<(), SolveError> {
    let is_unlawful = |arc: &&Arc| arc.lawful_flow(potentials, arc.flow) != arc.flow;
    let unlawful = network.arcs.iter().filter(is_unlawful).count();
    let estimate = (unlawful > network.arcs.len() / ESTIMATE_FRACTION && is_balanced(excess))
        .then(|| Estimate::new(network, potentials))
        .filter(|estimate| {
            network.enforce(&estimate.potentials, Some(&estimate.flows), excess).is_ok()
        });
    match estimate {
        Some(estimate) => *potentials = estimate.potentials,
        None => network.enforce(potentials, None, excess)?,
    }

    let mut tight = Tight::default();
    let mut side = Side::Excess;
    for phase in 0.. {
        tight.route(network, potentials, excess);
        if is_balanced(excess) {
            break;
        }
        side = side.opposite();
        let mut at_zero = tight.joined_to(side, excess);
        if phase < CHEAP_PHASES && count(&at_zero) < network.nodes / 3 {
            side = side.opposite();
            at_zero = tight.joined_to(side, excess);
        }
        distances::shift_potentials(network, excess, side, &at_zero, Reach::Farthest, potentials);
    }
    Ok(())
}

fn is_balanced(excess: &[i64]) -> bool {
    excess.iter().all(|&excess| excess == 0)
}

fn count(members: &[bool]) -> usize {
    members.iter().map(|&member| usize::from(member)).sum()
}

/// Where a search begins, and so which way it follows arcs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Side {
    /// Forward from the excesses.
    Excess,
    /// Backward from the deficits.
    Deficit,
}

impl Side {
    fn opposite(self) -> Self {
        if self == Self::Excess { Self::Deficit } else { Self::Excess }
    }

    #[inline]
    fn sign(self) -> i64 {
        if self == Self::Excess { 1 } else { -1 }
    }

    /// How much of a node's excess is on this side.
    #[inline]
    fn part_of(self, excess: i64) -> i64 {
        (excess * self.sign()).max(0)
    }
}
