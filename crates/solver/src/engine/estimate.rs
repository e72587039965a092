//! A quick guess at the optimal potentials and flows, by the method of multipliers.
//!
//! Let balance be soft: a node's *level* is its potential, pushed down in proportion to its excess.
//! A sweep visits each arc and moves just enough flow to make it tight between the levels at its
//! ends, as far as its capacity allows. After each sweep the potentials move to the levels. A few
//! dozen sweeps put nearly every potential within rounding of an optimal one, and they stream
//! through memory, which the exact searches cannot.
//!
//! This is the only floating point in a solve. It decides where the exact method starts and nothing
//! else, and it uses only operations that IEEE 754 defines to the last bit.

use std::hint::select_unpredictable;

use rayon::prelude::*;

use super::{Arc, Network};

/// How far a node's level moves for an excess as large as all that can pass through it.
const STIFFNESS: f32 = 7.0;
/// A sweep takes arcs from this many parts of the list in turn. Neighbours in the list share a
/// node, and each would wait for the one before.
const STREAMS: usize = 4;
/// Below this many arcs, waking a second thread costs more than it saves.
const PARALLEL_ARCS: usize = 20_000;

/// The nodes fall into four quarters by their number modulo four, and the arcs into batches that
/// each stay within two quarters. Batches `2k` and `2k + 1` share no quarter, so sweeping them at
/// once gives what sweeping them in turn does.
const QUARTERS_OF_BATCH: [[usize; 2]; BATCH_COUNT] =
    [[0, 1], [2, 3], [0, 2], [1, 3], [0, 3], [1, 2]];
const BATCH_OF_QUARTERS: [[usize; 4]; 4] = [[0, 0, 2, 4], [0, 0, 5, 3], [2, 5, 1, 1], [4, 3, 1, 1]];
const BATCH_COUNT: usize = 6;

fn batch_of(arc: &Arc) -> usize {
    BATCH_OF_QUARTERS[arc.from as usize % 4][arc.to as usize % 4]
}

pub(super) struct Estimate {
    pub(super) potentials: Vec<i64>,
    /// A flow within each arc's capacity. The nodes are only roughly balanced.
    pub(super) flows: Vec<i64>,
}

/// An arc whose amounts are measured by how far they move its ends' levels together.
#[derive(Clone, Copy)]
struct Spring {
    /// The places of its ends among the batch's two quarters.
    from: u32,
    to: u32,
    cost: f32,
    /// The bounds on `moved`.
    least: f32,
    most: f32,
    moved: f32,
    /// The part of a move that the level of `from` takes.
    share: f32,
}

/// The springs of one of the [`STREAMS`], by batch.
type Stream = [Vec<Spring>; BATCH_COUNT];

impl Estimate {
    pub(super) fn new(network: &Network, potentials: &[i64]) -> Self {
        let stiffness = stiffness(network);
        let stream_length = network.arcs.len().div_ceil(STREAMS).max(1);
        let arcs = || network.arcs.par_chunks(stream_length);
        let mut streams: Vec<Stream> =
            arcs().map(|arcs| wind(arcs, &stiffness, potentials)).collect();
        streams.resize_with(STREAMS, Stream::default);
        let shifts = rayon::scope(|_| relax(&mut streams, network));

        let mut flows = vec![0; network.arcs.len()];
        (flows.par_chunks_mut(stream_length).zip(arcs()).zip(streams))
            .for_each(|((flows, arcs), stream)| unwind(&stream, arcs, &stiffness, flows));
        let offset = commonest_fraction(&shifts);
        let rounded = |shift: f32| i64::from((shift - offset).round() as i16);
        Self {
            potentials: potentials
                .iter()
                .zip(shifts)
                .map(|(old, shift)| old + rounded(shift))
                .collect(),
            flows,
        }
    }
}

fn wind(arcs: &[Arc], stiffness: &[f32], potentials: &[i64]) -> Stream {
    let quarter = stiffness.len().div_ceil(4) as u32;
    let mut stream: Stream = std::array::from_fn(|_| Vec::with_capacity(arcs.len() / 3));
    for arc in arcs {
        let (from, to) = (stiffness[arc.from as usize], stiffness[arc.to as usize]);
        let batch = batch_of(arc);
        let place = |node: u32| {
            node / 4 + quarter * u32::from(node as usize % 4 == QUARTERS_OF_BATCH[batch][1])
        };
        stream[batch].push(Spring {
            from: place(arc.from),
            to: place(arc.to),
            cost: arc.reduced_cost(potentials) as f32,
            least: -arc.flow as f32 * (from + to),
            most: (arc.capacity - arc.flow) as f32 * (from + to),
            moved: 0.0,
            share: from / (from + to),
        });
    }
    stream
}

fn unwind(stream: &Stream, arcs: &[Arc], stiffness: &[f32], flows: &mut [i64]) {
    let mut taken = [0; BATCH_COUNT];
    for (arc, flow) in arcs.iter().zip(flows) {
        let batch = batch_of(arc);
        let spring = &stream[batch][taken[batch]];
        taken[batch] += 1;
        let moved = spring.moved / (stiffness[arc.from as usize] + stiffness[arc.to as usize]);
        *flow = arc.flow.saturating_add(moved as i64).min(arc.capacity).max(0);
        *flow = select_unpredictable(spring.moved <= spring.least, 0, *flow);
        *flow = select_unpredictable(spring.moved >= spring.most, arc.capacity, *flow);
    }
}

fn stiffness(network: &Network) -> Vec<f32> {
    let mut room = vec![[0f32; 2]; network.nodes];
    for arc in &network.arcs {
        let (forward, backward) = ((arc.capacity - arc.flow) as f32, arc.flow as f32);
        let [enter, leave] = &mut room[arc.from as usize];
        (*enter, *leave) = (*enter + backward, *leave + forward);
        let [enter, leave] = &mut room[arc.to as usize];
        (*enter, *leave) = (*enter + forward, *leave + backward);
    }
    room.into_iter().map(|[enter, leave]| STIFFNESS / enter.min(leave).max(1.0)).collect()
}

/// News spreads one arc a sweep, so a dense network, in which paths are short, needs fewer.
fn sweeps(network: &Network) -> usize {
    if network.arcs.len() > 16 * network.nodes { 25 } else { 50 }
}

/// Returns how far each potential should move.
fn relax(streams: &mut [Stream], network: &Network) -> Vec<f32> {
    let mut batches: [[&mut [Spring]; STREAMS]; BATCH_COUNT] = Default::default();
    for (index, stream) in streams.iter_mut().enumerate() {
        for (batch, springs) in batches.iter_mut().zip(stream) {
            batch[index] = springs;
        }
    }
    let quarter = network.nodes.div_ceil(4);
    let mut levels: [Vec<f32>; 4] = std::array::from_fn(|_| vec![0.0; quarter]);
    let mut shifts = levels.clone();
    // Each thread works on a copy of its quarters, which stays in its own core's cache.
    let mut copies = [vec![0.0; 2 * quarter], vec![0.0; 2 * quarter]];
    for _ in 0..sweeps(network) {
        for ([left, right], quarters) in
            batches.as_chunks_mut().0.iter_mut().zip(QUARTERS_OF_BATCH.as_chunks().0)
        {
            let [[a, b], [c, d]] = *quarters;
            let [a, b, c, d] =
                levels.get_disjoint_mut([a, b, c, d]).expect("the four quarters differ");
            let [left_copy, right_copy] = &mut copies;
            let (mut left, mut right) =
                (|| sweep(left, [a, b], left_copy), || sweep(right, [c, d], right_copy));
            if network.arcs.len() >= PARALLEL_ARCS {
                rayon::join(left, right);
            } else {
                left();
                right();
            }
        }
        for (levels, shifts) in levels.iter_mut().zip(&mut shifts) {
            for (level, shift) in levels.iter_mut().zip(shifts) {
                let pressure = *level - std::mem::replace(shift, *level);
                *level += pressure;
            }
        }
    }
    (0..network.nodes).map(|node| shifts[node % 4][node / 4]).collect()
}

fn sweep(streams: &mut [&mut [Spring]; STREAMS], quarters: [&mut [f32]; 2], levels: &mut [f32]) {
    let middle = quarters[0].len();
    levels[..middle].copy_from_slice(quarters[0]);
    levels[middle..].copy_from_slice(quarters[1]);
    let [mut a, mut b, mut c, mut d] = streams.each_mut().map(|springs| springs.iter_mut());
    for _ in 0..a.len().max(b.len()).max(c.len()).max(d.len()) {
        for spring in [a.next(), b.next(), c.next(), d.next()] {
            let Some(spring) = spring else { continue };
            spring.settle(levels);
        }
    }
    quarters[0].copy_from_slice(&levels[..middle]);
    quarters[1].copy_from_slice(&levels[middle..]);
}

impl Spring {
    #[inline(always)]
    fn settle(&mut self, levels: &mut [f32]) {
        let (from_level, to_level) = (levels[self.from as usize], levels[self.to as usize]);
        let wish = self.moved - self.cost + (to_level - from_level);
        // Unlike `clamp`, these compile to one instruction each.
        let wish = if wish > self.least { wish } else { self.least };
        let moved = if wish < self.most { wish } else { self.most };
        let change = moved - std::mem::replace(&mut self.moved, moved);
        levels[self.from as usize] = from_level + change * self.share;
        levels[self.to as usize] = to_level + change * (self.share - 1.0);
    }
}

/// Nodes joined by tight arcs share one fractional part. Rounding around the commonest keeps the
/// largest such cluster whole.
fn commonest_fraction(shifts: &[f32]) -> f32 {
    const BINS: usize = 20;
    let mut counts = [0usize; BINS];
    for shift in shifts {
        counts[((shift - shift.floor()) * BINS as f32) as usize % BINS] += 1;
    }
    let around =
        |bin: usize| counts[(bin + BINS - 1) % BINS] + counts[bin] + counts[(bin + 1) % BINS];
    ((0..BINS).max_by_key(|&bin| around(bin)).unwrap_or(0) as f32 + 0.5) / BINS as f32
}
