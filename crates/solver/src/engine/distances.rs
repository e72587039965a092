//! Shifts the potentials so that every stranded excess and deficit has a tight path again.
//!
//! Moving each potential by the node's distance from one side, in reduced costs, keeps the
//! invariant and makes every shortest path tight. Most nodes are at distance zero and are known to
//! be from the last maximum flow, so the search runs only on the arcs among the others.

use std::collections::BTreeMap;

use super::{Network, Side};
use crate::groups::Groups;

/// Distances are cut off here, which is always valid. A longer one takes several phases.
const FAR: u32 = 1 << 30;

/// How far the potentials move.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    /// Until one node of the other side has a tight path, so that all of that side move alike.
    Nearest,
    /// Until all have one.
    Farthest,
}

/// `at_zero` holds every node of `side`, and any others that are known to be at distance zero.
pub(super) fn shift_potentials(
    network: &Network,
    excess: &[i64],
    side: Side,
    at_zero: &[bool],
    reach: Reach,
    potentials: &mut [i64],
) {
    let mut distances: Vec<u32> = at_zero.iter().map(|&zero| if zero { 0 } else { FAR }).collect();
    let mut outer = vec![0u32; network.arcs.len() + 1];
    let mut count = 0;
    for (index, arc) in (0..).zip(&network.arcs) {
        outer[count] = index;
        count += usize::from(!(at_zero[arc.from as usize] & at_zero[arc.to as usize]));
    }
    let mut steps = Vec::new();
    for &index in &outer[..count] {
        let arc = &network.arcs[index as usize];
        let reduced = arc.reduced_cost(potentials);
        let length = reduced.unsigned_abs().min(FAR.into()) as u32;
        let (near, far) =
            if side == Side::Excess { (arc.from, arc.to) } else { (arc.to, arc.from) };
        for (near, far, has_room) in
            [(near, far, arc.flow < arc.capacity), (far, near, arc.flow > 0)]
        {
            if has_room & !at_zero[far as usize] {
                if at_zero[near as usize] {
                    distances[far as usize] = distances[far as usize].min(length);
                } else {
                    steps.push((near, (far, length)));
                }
            }
        }
    }
    let steps = Groups::new(network.nodes, steps.iter().copied());
    let is_wanted = |node: usize| excess[node] * side.sign() < 0;
    let farthest = search(&steps, at_zero, &mut distances, reach, is_wanted);
    for (potential, distance) in potentials.iter_mut().zip(distances) {
        *potential += side.sign() * i64::from(distance.min(farthest));
    }
}

/// Dijkstra's search with a bucket for each distance. It stops at the wanted node within `reach`, and returns
/// that node's distance.
fn search(
    steps: &Groups<(u32, u32)>,
    at_zero: &[bool],
    distances: &mut [u32],
    reach: Reach,
    is_wanted: impl Fn(usize) -> bool,
) -> u32 {
    let mut buckets = BTreeMap::<u32, Vec<u32>>::new();
    let mut wanted = 0;
    for (node, &distance) in distances.iter().enumerate() {
        if !at_zero[node] {
            wanted += usize::from(is_wanted(node));
            if distance < FAR {
                buckets.entry(distance).or_default().push(node as u32);
            }
        }
    }
    if reach == Reach::Nearest {
        wanted = 1;
    }
    while let Some((distance, mut bucket)) = buckets.pop_first() {
        while let Some(node) = bucket.pop() {
            if distances[node as usize] < distance {
                continue;
            }
            wanted -= usize::from(is_wanted(node as usize));
            if wanted == 0 {
                return distance;
            }
            for &(next, length) in steps.of(node) {
                if distance + length < distances[next as usize] {
                    distances[next as usize] = distance + length;
                    match length {
                        0 => bucket.push(next),
                        _ => buckets.entry(distance + length).or_default().push(next),
                    }
                }
            }
        }
    }
    FAR
}
