//! Leaves as few arcs as it can partly filled.
//!
//! The estimate spreads flow over all equally good paths, but a bookkeeper would rather close one
//! invoice than reduce five. Partly filled arcs are tight, so flow can go round any cycle of them at
//! no cost until one is full or empty. When no cycle is left they form a forest, and every flow is a
//! sum of whole capacities.

use super::Network;
use crate::groups::Groups;

const NONE: u32 = u32::MAX;
/// The steps along trees that are allowed, at least and for each arc. Very long cycles may stay.
const LEAST_STEPS: usize = 1 << 20;
const STEPS_AN_ARC: usize = 8;

/// A node's place in a tree, with the arc to its parent.
#[derive(Clone, Copy)]
struct Branch {
    parent: u32,
    arc: u32,
    /// The room toward the parent, and from it.
    room: [i64; 2],
    /// The last arc whose cycle was sought through this node.
    seen: u32,
}

pub(super) fn untangle(network: &mut Network) {
    let (mut forest, spare) = Forest::span(network);
    let mut steps = LEAST_STEPS + STEPS_AN_ARC * network.arcs.len();
    for arc in spare {
        forest.close_cycle(arc, network);
        let Some(rest) = steps.checked_sub(forest.paths[0].len() + forest.paths[1].len()) else {
            break;
        };
        steps = rest;
    }
    (0..network.nodes as u32).for_each(|node| forest.store(node, network));
}

struct Forest {
    branches: Vec<Branch>,
    /// From the two ends of an arc up to, and without, the node where their paths meet.
    paths: [Vec<u32>; 2],
}

impl Forest {
    /// Breadth first, for short paths. Also returns the partly filled arcs that it leaves out.
    fn span(network: &Network) -> (Self, Vec<u32>) {
        let partial =
            (0..).zip(&network.arcs).filter(|(_, arc)| 0 < arc.flow && arc.flow < arc.capacity);
        let partial: Vec<_> = partial.map(|(index, arc)| (index, arc.from, arc.to)).collect();
        let ends = partial
            .iter()
            .flat_map(|&(index, from, to)| [(from, (to, index)), (to, (from, index))]);
        let neighbours = Groups::new(network.nodes, ends);
        let root = Branch { parent: NONE, arc: NONE, room: [0; 2], seen: NONE };
        let mut branches = vec![root; network.nodes];
        let (mut is_reached, mut queue) =
            (vec![false; network.nodes], Vec::with_capacity(network.nodes));
        let mut next = 0;
        for root in 0..network.nodes as u32 {
            if !std::mem::replace(&mut is_reached[root as usize], true) {
                queue.push(root);
            }
            while let Some(&parent) = queue.get(next) {
                next += 1;
                for &(node, arc) in neighbours.of(parent) {
                    if !std::mem::replace(&mut is_reached[node as usize], true) {
                        (branches[node as usize].parent, branches[node as usize].arc) =
                            (parent, arc);
                        queue.push(node);
                    }
                }
            }
        }
        for (node, branch) in (0..).zip(&mut branches) {
            if let Some(arc) = network.arcs.get(branch.arc as usize) {
                let room = [arc.capacity - arc.flow, arc.flow];
                branch.room =
                    [room[usize::from(arc.to == node)], room[usize::from(arc.from == node)]];
            }
        }
        let is_spare = |&(index, from, to): &(u32, u32, u32)| {
            [from, to].iter().all(|&end| branches[end as usize].arc != index)
        };
        let spare = partial.into_iter().filter(is_spare).map(|(index, ..)| index).collect();
        (Self { branches, paths: Default::default() }, spare)
    }

    /// Moves the least flow that fills or empties an arc on the cycle through this one.
    fn close_cycle(&mut self, index: u32, network: &mut Network) {
        let arc = network.arcs[index as usize];
        self.find_paths(index, [arc.from, arc.to]);
        // Raising the arc's flow goes down the first path and up the second.
        let mut room = [arc.capacity - arc.flow, arc.flow];
        let mut narrowest = [None; 2];
        for (side, path) in self.paths.iter().enumerate() {
            for (place, &node) in path.iter().enumerate() {
                for way in 0..2 {
                    let here = self.branches[node as usize].room[way ^ side ^ 1];
                    if here < room[way] {
                        (room[way], narrowest[way]) = (here, Some((side, place)));
                    }
                }
            }
        }
        let way = usize::from(room[1] <= room[0]);
        for (side, path) in self.paths.iter().enumerate() {
            for &node in path {
                self.branches[node as usize].room[way ^ side ^ 1] -= room[way];
                self.branches[node as usize].room[way ^ side] += room[way];
            }
        }
        let flow = if way == 0 { arc.flow + room[0] } else { arc.flow - room[1] };
        network.arcs[index as usize].flow = flow;

        // The arc takes the narrowest one's place, and the path between them turns over.
        let Some((side, place)) = narrowest[way] else { return };
        self.store(self.paths[side][place], network);
        let room = [arc.capacity - flow, flow];
        let mut hanging = Branch {
            parent: [arc.to, arc.from][side],
            arc: index,
            room: [room[side], room[side ^ 1]],
            seen: index,
        };
        for &node in &self.paths[side][..=place] {
            let old = std::mem::replace(&mut self.branches[node as usize], hanging);
            hanging = Branch { parent: node, room: [old.room[1], old.room[0]], ..old };
        }
    }

    /// Climbs from both ends in turn, until one comes to where the other has been.
    fn find_paths(&mut self, arc: u32, mut ends: [u32; 2]) {
        self.paths.iter_mut().for_each(Vec::clear);
        for side in [0, 1].into_iter().cycle() {
            let Some(branch) = self.branches.get_mut(ends[side] as usize) else { continue };
            if std::mem::replace(&mut branch.seen, arc) == arc {
                let other = &mut self.paths[side ^ 1];
                while other.pop().is_some_and(|node| node != ends[side]) {}
                return;
            }
            self.paths[side].push(ends[side]);
            ends[side] = branch.parent;
        }
    }

    fn store(&self, node: u32, network: &mut Network) {
        let branch = &self.branches[node as usize];
        if let Some(arc) = network.arcs.get_mut(branch.arc as usize) {
            arc.flow = branch.room[usize::from(arc.from == node)];
        }
    }
}
