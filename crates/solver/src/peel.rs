//! Drops the nodes that flow can only enter or only leave.
//!
//! Most firms in a country's month only buy or only sell. A few sequential sweeps remove them far
//! more cheaply than a search would, and leave a small core for the exact work.

use crate::edges::{Edges, Link};

const CAN_ENTER: u8 = 1;
const CAN_LEAVE: u8 = 2;
const PASSABLE: u8 = CAN_ENTER | CAN_LEAVE;
/// Sweeping stops once it removes less than this fraction of the links.
const WORTHWHILE_FRACTION: usize = 16;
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
                let (forward, backward) = edges.room(link);
                ways[link.from as usize] |=
                    (u8::from(forward) * CAN_LEAVE) | (u8::from(backward) * CAN_ENTER);
                ways[link.to as usize] |=
                    (u8::from(forward) * CAN_ENTER) | (u8::from(backward) * CAN_LEAVE);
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

/// Keeps the order of both parts, and does not branch on `keep`, which no predictor could guess.
fn partition(links: &mut Vec<Link>, keep: impl Fn(&Link) -> bool) -> Vec<Link> {
    const BLOCK: usize = 256;
    let mut removed = Vec::with_capacity(links.len());
    let mut kept = 0;
    for start in (0..links.len()).step_by(BLOCK) {
        let mut block = [Link::default(); BLOCK];
        let mut count = 0;
        for index in start..links.len().min(start + BLOCK) {
            let link = links[index];
            let stays = usize::from(keep(&link));
            links[kept] = link;
            block[count % BLOCK] = link;
            kept += stays;
            count += 1 - stays;
        }
        removed.extend_from_slice(&block[..count]);
    }
    links.truncate(kept);
    removed
}

fn renumber(links: &mut [Link], ways: &[u8]) -> Vec<u32> {
    let mut core = vec![0; ways.len() + 1];
    let mut count = 0;
    let numbers: Vec<u32> = (0..)
        .zip(ways)
        .map(|(node, &way)| {
            let number = count;
            core[count] = node;
            count += usize::from(way == PASSABLE);
            number as u32
        })
        .collect();
    core.truncate(count);
    for link in links {
        (link.from, link.to) = (numbers[link.from as usize], numbers[link.to as usize]);
    }
    core
}
