//! The arcs that the engine works on.

use std::hint::select_unpredictable;

use crate::SolveError;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Arc {
    pub(crate) from: u32,
    /// Never `from`.
    pub(crate) to: u32,
    /// At most [`Arc::MAX_COST`] in size.
    pub(crate) cost: i32,
    /// For the caller: what the arc stands for.
    pub(crate) edge: u32,
    /// Above zero.
    pub(crate) capacity: i64,
    pub(crate) flow: i64,
}

impl Arc {
    /// Two capacities add up without overflow.
    pub(crate) const MAX_CAPACITY: i64 = i64::MAX / 2;
    pub(crate) const MAX_COST: i64 = 1 << 30;

    #[inline]
    pub(crate) fn reduced_cost(&self, potentials: &[i64]) -> i64 {
        i64::from(self.cost) + potentials[self.from as usize] - potentials[self.to as usize]
    }

    /// The flow that the invariant allows, which is `if_tight` where it allows any.
    #[inline]
    pub(crate) fn lawful_flow(&self, potentials: &[i64], if_tight: i64) -> i64 {
        let reduced = self.reduced_cost(potentials);
        select_unpredictable(
            reduced == 0,
            if_tight,
            select_unpredictable(reduced < 0, self.capacity, 0),
        )
    }

    #[inline]
    pub(super) fn move_to(&mut self, flow: i64, excess: &mut [i64]) {
        let change = flow - std::mem::replace(&mut self.flow, flow);
        excess[self.from as usize] -= change;
        excess[self.to as usize] += change;
    }
}

/// Arcs among the nodes numbered below `nodes`.
pub(crate) struct Network {
    pub(crate) nodes: usize,
    pub(crate) arcs: Vec<Arc>,
}

impl Network {
    /// Divides the costs by their greatest common divisor, and returns it.
    pub(super) fn divide_costs(&mut self) -> i32 {
        let mut unit = 0;
        for arc in &self.arcs {
            let mut rest = arc.cost.abs();
            while rest != 0 {
                (unit, rest) = (rest, unit % rest);
            }
            if unit == 1 {
                return 1;
            }
        }
        let unit = unit.max(1);
        self.arcs.iter_mut().for_each(|arc| arc.cost /= unit);
        unit
    }

    /// How many arcs have a cost.
    pub(super) fn priced_arcs(&self) -> usize {
        self.arcs.iter().filter(|arc| arc.cost != 0).count()
    }

    /// The mean size of the costs that are not zero; at least one.
    pub(super) fn usual_cost(&self) -> u64 {
        let sum: u64 = self.arcs.iter().map(|arc| u64::from(arc.cost.unsigned_abs())).sum();
        sum.checked_div(self.priced_arcs() as u64).unwrap_or(1)
    }

    /// Establishes the invariant, with `flows`, if given, on the tight arcs. Changes nothing if the
    /// excesses could then overflow.
    pub(super) fn enforce(
        &mut self,
        potentials: &[i64],
        flows: Option<&[i64]>,
        excess: &mut [i64],
    ) -> Result<(), SolveError> {
        let lawful = |index: usize, arc: &Arc| {
            arc.lawful_flow(potentials, flows.map_or(arc.flow, |flows| flows[index]))
        };
        let changes =
            self.arcs.iter().enumerate().map(|(index, arc)| lawful(index, arc) - arc.flow);
        check_range(changes, excess)?;
        for (index, arc) in self.arcs.iter_mut().enumerate() {
            arc.move_to(lawful(index, arc), excess);
        }
        Ok(())
    }
}

/// Whether the sum of the excesses still fits after these changes of flow.
pub(super) fn check_range(
    mut changes: impl Iterator<Item = i64>,
    excess: &[i64],
) -> Result<(), SolveError> {
    let before: i64 = excess.iter().map(|&excess| excess.max(0)).sum();
    changes
        .try_fold(before, |sum, change| sum.checked_add(change.abs()))
        .map(drop)
        .ok_or(SolveError::Overflow)
}
