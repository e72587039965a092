//! Drops the nodes that flow can only enter or only leave.
//!
//! Most firms in a country's month only buy or only sell. A few sequential sweeps remove them far
//! more cheaply than a search would, and leave a small core for the exact work.

use crate::edges::{Edges, Link};
use crate::passable::{PASSABLE, WORTHWHILE_FRACTION, mark_ways, number_passable, partition};

/// Marks a removed link that was full, and so has been turned round.
const TURNED: u32 = 1 << 31;

/// What was removed, and how the rest was renumbered.
pub(crate) struct Peeled {
    nodes: usize,
    /// The original number of each node of the core.
    core: Vec<u32>,
    /// Each sweep's links, pointing the way that flow could move, with what each node then allowed.
    sweeps: Vec<(Vec<Link>, Vec<u8>)>,
}

impl Peeled {
    /// Also returns the core's links, renumbered.
    pub(crate) fn new(mut links: Vec<Link>, edges: &Edges<'_>) -> (Self, Vec<Link>) {
        let nodes = edges.nodes();
        let mut sweeps = Vec::new();
        loop {
            let mut ways = vec![0u8; nodes];
            for link in &links {
                mark_ways(&mut ways, link.from, link.to, edges.room(link));
            }
            let mut removed = split_off_blocked(&mut links, &ways);
            for link in removed.iter_mut().filter(|link| !edges.room(link).0) {
                *link = Link { from: link.to, to: link.from, edge: link.edge | TURNED };
            }
            let worthwhile = removed.len() > links.len() / WORTHWHILE_FRACTION;
            if !worthwhile {
                let core = renumber(&mut links, &ways);
                sweeps.push((removed, ways));
                return (Self { nodes, core, sweeps }, links);
            }
            sweeps.push((removed, ways));
        }
    }

    pub(crate) fn core_nodes(&self) -> usize {
        self.core.len()
    }

    /// Potentials for all nodes, under which no removed link has a negative reduced cost.
    pub(crate) fn extend(self, core_potentials: &[i64], cost_of: impl Fn(u32) -> i32) -> Vec<i64> {
        let mut potentials = vec![0; self.nodes];
        for (&node, &potential) in self.core.iter().zip(core_potentials) {
            potentials[node as usize] = potential;
        }
        let cost = |link: &Link| {
            let cost = i64::from(cost_of(link.edge & !TURNED));
            if link.edge & TURNED == 0 { cost } else { -cost }
        };
        for (mut from_sources, ways) in self.sweeps.into_iter().rev() {
            let into_sinks =
                partition(&mut from_sources, |link| ways[link.to as usize] == PASSABLE);
            for link in &from_sources {
                let least = potentials[link.to as usize] - cost(link);
                potentials[link.from as usize] = potentials[link.from as usize].max(least);
            }
            for link in &into_sinks {
                let most = potentials[link.from as usize] + cost(link);
                potentials[link.to as usize] = potentials[link.to as usize].min(most);
            }
        }
        potentials
    }
}

fn split_off_blocked(links: &mut Vec<Link>, ways: &[u8]) -> Vec<Link> {
    partition(links, |link| ways[link.from as usize] & ways[link.to as usize] == PASSABLE)
}

fn renumber(links: &mut [Link], ways: &[u8]) -> Vec<u32> {
    let (core, numbers) = number_passable(ways);
    for link in links {
        (link.from, link.to) = (numbers[link.from as usize], numbers[link.to as usize]);
    }
    core
}
