//! Least-cost circulation by the primal-dual method.

mod distances;
mod max_flow;
mod tight;

use crate::SolveError;
use distances::Distances;
use tight::Tight;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Arc {
    pub(crate) from: u32,
    pub(crate) to: u32,
    pub(crate) cost: i32,
    pub(crate) capacity: i64,
    pub(crate) flow: i64,
}

impl Arc {
    /// Two capacities add up without overflow.
    pub(crate) const MAX_CAPACITY: i64 = i64::MAX / 2;
}

pub(crate) struct Network {
    pub(crate) nodes: usize,
    pub(crate) arcs: Vec<Arc>,
}

pub(crate) fn knob(name: &str, default: usize) -> usize {
    std::env::var(name).ok().map_or(default, |v| v.parse().unwrap())
}

/// Turns a circulation into one of least cost, and returns potentials that show it.
pub(crate) fn optimise(network: &mut Network) -> Result<Vec<i64>, SolveError> {
    let mut potentials = vec![0i64; network.nodes];
    let costs: Vec<i32> = network.arcs.iter().map(|arc| arc.cost).collect();
    let largest = costs.iter().map(|cost| cost.unsigned_abs()).max().unwrap_or(0);
    let mut excess = vec![0i64; network.nodes];
    let mut tight = Tight::default();
    let verbose = knob("V", 0) > 0;
    let (mut td, mut tf) = (std::time::Duration::ZERO, std::time::Duration::ZERO);
    let mut phases = 0;
    for shift in (0..u32::BITS - largest.leading_zeros()).rev() {
        potentials.iter_mut().for_each(|potential| *potential *= 2);
        let mut moved = 0i64;
        for (arc, cost) in network.arcs.iter_mut().zip(&costs) {
            arc.cost = cost >> shift;
            let flow = match (i64::from(arc.cost) + potentials[arc.from as usize]
                - potentials[arc.to as usize])
                .signum()
            {
                -1 => arc.capacity,
                1 => 0,
                _ => continue,
            };
            let change = flow - std::mem::replace(&mut arc.flow, flow);
            moved = moved.checked_add(change.abs()).ok_or(SolveError::Overflow)?;
            excess[arc.from as usize] -= change;
            excess[arc.to as usize] += change;
        }
        let mut distances = Distances::new(network);
        while excess.iter().any(|&excess| excess > 0) {
            let t = std::time::Instant::now();
            let forward = match knob("DIR", 0) {
                0 => false,
                1 => true,
                _ => phases % 2 == 1,
            };
            distances.update(network, &excess, &mut potentials, forward);
            let t1 = t.elapsed();
            if verbose {
                eprint!(
                    "phase {phases} +{} -{} dist {t1:.1?} ",
                    excess.iter().filter(|e| **e > 0).count(),
                    excess.iter().filter(|e| **e < 0).count()
                );
            }
            tight.route(network, &potentials, &mut excess);
            td += t1;
            tf += t.elapsed() - t1;
            phases += 1;
            if verbose {
                eprintln!(" flow {:.1?}", t.elapsed() - t1);
            }
        }
    }
    if knob("T", 0) > 0 {
        eprint!("phases {phases} dist {td:.1?} flow {tf:.1?} (max {:.1?}) ", tight.time);
    }
    Ok(potentials)
}
