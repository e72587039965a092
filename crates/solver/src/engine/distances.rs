use super::Network;
use crate::groups::Groups;

#[derive(Clone, Copy, Default)]
struct Step {
    node: u32,
    cost: i32,
    arc: u32,
}

pub(super) struct Distances {
    steps: Groups<Step>,
    distance: Vec<u32>,
    buckets: Vec<Vec<u32>>,
}

impl Distances {
    pub(super) fn new(network: &Network) -> Self {
        let entries = network.arcs.iter().enumerate().flat_map(|(i, arc)| {
            [
                (arc.from, Step { node: arc.to, cost: arc.cost, arc: 2 * i as u32 }),
                (arc.to, Step { node: arc.from, cost: -arc.cost, arc: 2 * i as u32 + 1 }),
            ]
        });
        Self {
            steps: Groups::new(network.nodes, entries),
            distance: Vec::new(),
            buckets: Vec::new(),
        }
    }

    pub(super) fn update(
        &mut self,
        network: &Network,
        excess: &[i64],
        potentials: &mut [i64],
        forward: bool,
    ) {
        let sign = if forward { 1 } else { -1 };
        let limit = super::knob("LIM", network.nodes) as u32;
        self.distance.clear();
        self.distance.resize(network.nodes, limit);
        self.buckets.iter_mut().for_each(Vec::clear);
        if self.buckets.is_empty() {
            self.buckets.push(Vec::new());
        }
        let mut wanted = 0;
        for (node, &e) in excess.iter().enumerate() {
            if e * sign > 0 {
                self.distance[node] = 0;
                self.buckets[0].push(node as u32);
            }
            wanted += usize::from(e * sign < 0);
        }
        let mut level = 0;
        'search: while level < self.buckets.len() {
            let mut i = 0;
            while let Some(&node) = self.buckets[level].get(i) {
                i += 1;
                if self.distance[node as usize] as usize != level {
                    continue;
                }
                wanted -= usize::from(excess[node as usize] * sign < 0);
                if wanted == 0 {
                    break 'search;
                }
                let p = potentials[node as usize];
                for step in self.steps.of(node) {
                    let length = (i64::from(step.cost) + p - potentials[step.node as usize]) * sign;
                    let d = level as i64 + length;
                    if length < 0 || d >= i64::from(self.distance[step.node as usize]) {
                        continue;
                    }
                    if length == 0 {
                        let arc = &network.arcs[step.arc as usize / 2];
                        if (if (step.arc & 1 == 0) == forward {
                            arc.capacity - arc.flow
                        } else {
                            arc.flow
                        }) == 0
                        {
                            continue;
                        }
                    }
                    self.distance[step.node as usize] = d as u32;
                    if self.buckets.len() <= d as usize {
                        self.buckets.resize_with(d as usize + 1, Vec::new);
                    }
                    self.buckets[d as usize].push(step.node);
                }
            }
            level += 1;
        }
        let cut = if wanted == 0 { level as u32 } else { limit };
        for (p, &d) in potentials.iter_mut().zip(&self.distance) {
            *p += sign * i64::from(d.min(cut));
        }
    }
}
