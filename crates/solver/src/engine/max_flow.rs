//! Maximum flow from excesses to deficits, by push-relabel in waves.
//!
//! A wave labels every node with its distance to a deficit, sweeps the excess down from the farthest
//! node to the nearest, and lets it find its own way round obstacles for a short while. Excess that
//! can reach no deficit stays where it is, and its part of the graph is never searched again.
//!
//! Excess that has gathered at a hub cannot tell which of many small deficits to go to. Then the
//! waves turn round, and the deficits move toward the excess.

use std::hint::{black_box, select_unpredictable};
use std::ops::Range;

use super::Side;

/// An arc with the room left in each direction.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Pipe {
    pub(super) from: u32,
    pub(super) to: u32,
    pub(super) forward: i64,
    pub(super) backward: i64,
}

impl Pipe {
    #[inline]
    pub(super) fn carry(&mut self, amount: i64, excess: &mut [i64]) {
        self.forward -= amount;
        self.backward += amount;
        excess[self.from as usize] -= amount;
        excess[self.to as usize] += amount;
    }
}

/// The low bits of a neighbour's entry say which way there is room, so a search reads nothing else.
const ROOM_OUT: u32 = 1;
const ROOM_IN: u32 = 2;
const ROOM_BITS: u32 = 2;

const UNLABELLED: u32 = u32::MAX - 1;
const CUT_OFF: u32 = u32::MAX;

/// After this many waves the direction stays fixed. Labels then only rise, so the waves must end.
const FREE_WAVES: usize = 64;

/// The direction turns when the side at rest is on this many times as many nodes.
const CROWD: usize = 6;
/// A wave ends once finding ways round obstacles has cost this much of a fresh search.
const PATIENCE_PERCENT: usize = 15;

/// How many queued nodes have their entries fetched together, so that the cache misses overlap.
const BATCH: usize = 32;

/// One end of a pipe.
#[derive(Clone, Copy, Default)]
struct End {
    room: i64,
    /// The position of the other end.
    twin: u32,
}

/// One side's nodes, and their excess or deficit.
struct Tally {
    nodes: usize,
    sum: i64,
}

impl Tally {
    fn of(side: Side, live: &[u32], excess: &[i64]) -> Self {
        let parts = live.iter().map(|&node| side.part_of(excess[node as usize]));
        parts.fold(Self { nodes: 0, sum: 0 }, |tally, part| Self {
            nodes: tally.nodes + usize::from(part > 0),
            sum: tally.sum + part,
        })
    }
}

#[derive(Default)]
pub(super) struct MaxFlow {
    /// Where each node's run of `neighbours` and `ends` begins.
    starts: Vec<u32>,
    neighbours: Vec<u32>,
    ends: Vec<End>,
    /// The position of each pipe's `to` end.
    heads: Vec<u32>,
    labels: Vec<u32>,
    /// The nodes that the last search reached, nearest first.
    reached: Vec<u32>,
}

impl MaxFlow {
    /// Afterwards no excess has a path to a deficit.
    pub(super) fn run(&mut self, excess: &mut [i64]) {
        self.waves((0..excess.len() as u32).collect(), Side::Deficit, FREE_WAVES, excess);
    }

    /// The same, and then what strands on the way goes back to nodes that it came from.
    pub(super) fn run_in_place(&mut self, excess: &mut [i64]) {
        let before = excess.to_vec();
        self.run(excess);
        for side in [Side::Excess, Side::Deficit] {
            let sources = (0..).zip(&*excess).filter(|&(_, &left)| side.part_of(left) > 0);
            let live = self.joined_to(side, sources.map(|(node, _)| node)).to_vec();
            let own = |node: u32| side.sign() * side.part_of(before[node as usize]);
            live.iter().for_each(|&node| excess[node as usize] -= own(node));
            self.labels.fill(CUT_OFF);
            self.waves(live.clone(), side.opposite(), 0, excess);
            live.iter().for_each(|&node| excess[node as usize] += own(node));
        }
    }

    /// Moves the other side toward `goal`. In the first `free_waves`, the two may change places.
    fn waves(&mut self, mut live: Vec<u32>, mut goal: Side, free_waves: usize, excess: &mut [i64]) {
        for wave in 0.. {
            let [resting, moving] =
                [goal, goal.opposite()].map(|side| Tally::of(side, &live, excess));
            if resting.nodes == 0 || moving.nodes == 0 {
                return;
            }
            if wave < free_waves
                && resting.nodes > moving.nodes * CROWD
                && resting.sum <= moving.sum
            {
                goal = goal.opposite();
            }
            self.label(goal, &mut live, excess);
            match goal {
                Side::Deficit => self.sweep::<false>(excess),
                Side::Excess => self.sweep::<true>(excess),
            }
        }
    }

    /// Labels the live nodes with their distance from `goal`, and cuts off those that have none.
    fn label(&mut self, goal: Side, live: &mut Vec<u32>, excess: &[i64]) {
        for &node in live.iter() {
            self.labels[node as usize] = UNLABELLED;
        }
        self.reached.clear();
        self.reached.extend(live.iter().filter(|&&node| excess[node as usize] * goal.sign() > 0));
        self.search(goal, live.len());
        if self.reached.len() < live.len() {
            live.retain(|&node| {
                let label = &mut self.labels[node as usize];
                *label += u32::from(*label == UNLABELLED);
                *label != CUT_OFF
            });
        }
    }

    /// Moves the excesses, or with `PULL` the deficits, down the labels.
    fn sweep<const PULL: bool>(&mut self, excess: &mut [i64]) {
        let mut patience = (self.reached.len() * PATIENCE_PERCENT / 100) as isize;
        let mut active: Vec<u32> = self.reached.iter().rev().copied().collect();
        let mut woken = Vec::new();
        while !active.is_empty() && patience >= 0 {
            for &node in &active {
                if if PULL { excess[node as usize] < 0 } else { excess[node as usize] > 0 } {
                    patience -= self.discharge::<PULL>(node, excess, &mut woken) as isize;
                }
            }
            std::mem::swap(&mut active, &mut woken);
            woken.clear();
        }
    }

    /// The room from `to` to `from` in each pipe, in the order given.
    pub(super) fn backward_rooms(&self) -> impl Iterator<Item = i64> {
        self.heads.iter().map(|&head| self.ends[head as usize].room)
    }

    /// The nodes that have a path from these excesses, or to these deficits.
    pub(super) fn joined_to(&mut self, side: Side, sources: impl Iterator<Item = u32>) -> &[u32] {
        self.labels.fill(UNLABELLED);
        self.reached.clear();
        self.reached.extend(sources);
        self.search(side, self.labels.len());
        &self.reached
    }

    pub(super) fn lay(&mut self, pipes: impl Iterator<Item = Pipe> + Clone, nodes: usize) {
        self.starts.clear();
        self.starts.resize(nodes + 2, 0);
        for pipe in pipes.clone() {
            self.starts[pipe.from as usize + 2] += 1;
            self.starts[pipe.to as usize + 2] += 1;
        }
        for node in 2..self.starts.len() {
            self.starts[node] += self.starts[node - 1];
        }
        let positions = self.starts[nodes + 1] as usize;
        // One spare entry, so that a node with no pipes still has one to fetch.
        self.neighbours.resize(positions + 1, 0);
        self.ends.resize(positions + 1, End::default());
        self.labels.resize(nodes, UNLABELLED);
        self.heads.clear();
        for pipe in pipes {
            let [tail, head] = [pipe.from, pipe.to].map(|node| {
                self.starts[node as usize + 1] += 1;
                self.starts[node as usize + 1] - 1
            });
            self.neighbours[tail as usize] = entry(pipe.to, pipe.forward > 0, pipe.backward > 0);
            self.neighbours[head as usize] = entry(pipe.from, pipe.backward > 0, pipe.forward > 0);
            self.ends[tail as usize] = End { room: pipe.forward, twin: head };
            self.ends[head as usize] = End { room: pipe.backward, twin: tail };
            self.heads.push(head);
        }
    }

    #[inline]
    fn positions(&self, node: u32) -> Range<usize> {
        self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize
    }

    /// Breadth first from the nodes in `reached`, to at most `most` unlabelled nodes in all.
    fn search(&mut self, side: Side, most: usize) {
        let room = if side == Side::Excess { ROOM_OUT } else { ROOM_IN };
        let mut end = self.reached.len();
        for &node in &self.reached {
            self.labels[node as usize] = 0;
        }
        self.reached.resize(most + 1, 0);
        let (starts, neighbours) = (&self.starts[..], &self.neighbours[..]);
        let (labels, queue) = (&mut self.labels[..], &mut self.reached[..]);
        let mut next = 0;
        while next < end && end < most {
            let batch = next..end.min(next + BATCH);
            next = batch.end;
            black_box(
                queue[batch.clone()]
                    .iter()
                    .fold(0, |all, &node| all | neighbours[starts[node as usize] as usize]),
            );
            for place in batch {
                let node = queue[place] as usize;
                let label = labels[node] + 1;
                for &entry in &neighbours[starts[node] as usize..starts[node + 1] as usize] {
                    let neighbour = entry >> ROOM_BITS;
                    let old = labels[neighbour as usize];
                    let is_new = (entry & room != 0) & (old == UNLABELLED);
                    labels[neighbour as usize] = select_unpredictable(is_new, label, old);
                    queue[end] = neighbour;
                    end += usize::from(is_new);
                }
            }
        }
        self.reached.truncate(end);
    }

    /// Pushes a node's excess to lower neighbours, raising the node when it has none. Adds those
    /// that now have excess to `woken`, and returns a measure of the work beyond plain pushing.
    #[inline]
    fn discharge<const PULL: bool>(
        &mut self,
        node: u32,
        excess: &mut [i64],
        woken: &mut Vec<u32>,
    ) -> usize {
        let positions = self.positions(node);
        let highest = self.reached.len() as u32;
        let mut label = self.labels[node as usize];
        let (sign, way) = if PULL { (-1, ROOM_IN) } else { (1, ROOM_OUT) };
        let mut left = sign * excess[node as usize];
        let mut work = 0;
        'raise: while label < highest {
            let mut lowest = highest;
            for here in positions.clone() {
                let neighbour = self.neighbours[here] >> ROOM_BITS;
                let has_room = self.neighbours[here] & way != 0;
                let other =
                    select_unpredictable(has_room, self.labels[neighbour as usize], CUT_OFF);
                if other >= label {
                    lowest = lowest.min(other);
                    continue;
                }
                let twin = self.ends[here].twin as usize;
                let ((tail, from), (head, to)) = if PULL {
                    ((twin, neighbour), (here, node))
                } else {
                    ((here, node), (twin, neighbour))
                };
                let room = self.ends[tail].room;
                let amount = left.min(room);
                self.ends[tail].room -= amount;
                self.ends[head].room += amount;
                self.neighbours[tail] = entry(to, amount < room, true);
                self.neighbours[head] = entry(from, true, amount < room);
                let before = sign * excess[neighbour as usize];
                excess[neighbour as usize] += sign * amount;
                if before <= 0 && before + amount > 0 {
                    woken.push(neighbour);
                }
                left -= amount;
                if left == 0 {
                    work += (here - positions.start) / 64;
                    break 'raise;
                }
            }
            label = lowest + 1;
            work += 1 + positions.len() / 4;
        }
        self.labels[node as usize] = label;
        excess[node as usize] = sign * left;
        work
    }
}

#[inline]
fn entry(neighbour: u32, room_out: bool, room_in: bool) -> u32 {
    (neighbour << ROOM_BITS) | (u32::from(room_out) * ROOM_OUT) | (u32::from(room_in) * ROOM_IN)
}
