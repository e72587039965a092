use super::Network;
use super::max_flow::{MaxFlow, Pipe};

#[derive(Clone, Copy, Default)]
struct Junction {
    degree: u32,
    pipes: u32,
}

#[derive(Default)]
pub(super) struct Tight {
    arcs: Vec<u32>,
    pipes: Vec<Pipe>,
    junctions: Vec<Junction>,
    max_flow: MaxFlow,
    pub(super) time: std::time::Duration,
}

impl Tight {
    pub(super) fn route(&mut self, network: &mut Network, potentials: &[i64], excess: &mut [i64]) {
        self.arcs.resize(network.arcs.len() + 1, 0);
        let mut count = 0;
        for (i, arc) in network.arcs.iter().enumerate() {
            self.arcs[count] = i as u32;
            count += usize::from(
                i64::from(arc.cost) + potentials[arc.from as usize] == potentials[arc.to as usize],
            );
        }
        self.junctions.clear();
        self.junctions.resize(network.nodes, Junction::default());
        for &i in &self.arcs[..count] {
            let arc = &network.arcs[i as usize];
            for node in [arc.from, arc.to] {
                let j = &mut self.junctions[node as usize];
                j.degree += 1;
                j.pipes ^= i;
            }
        }
        let mut leaves: Vec<u32> =
            (0..network.nodes as u32).filter(|&n| self.junctions[n as usize].degree == 1).collect();
        let mut at = 0;
        while let Some(&leaf) = leaves.get(at) {
            at += 1;
            let j = std::mem::take(&mut self.junctions[leaf as usize]);
            if j.degree == 0 {
                continue;
            }
            let arc = &mut network.arcs[j.pipes as usize];
            let wish =
                if arc.from == leaf { excess[leaf as usize] } else { -excess[leaf as usize] };
            let change = wish.clamp(-arc.flow, arc.capacity - arc.flow);
            arc.flow += change;
            excess[arc.from as usize] -= change;
            excess[arc.to as usize] += change;
            let other = arc.from ^ arc.to ^ leaf;
            let k = &mut self.junctions[other as usize];
            k.degree -= 1;
            k.pipes ^= j.pipes;
            if k.degree == 1 {
                leaves.push(other);
            }
        }
        let mut nodes = Vec::new();
        let mut two = 0;
        for (n, j) in self.junctions.iter_mut().enumerate() {
            if j.degree > 0 {
                j.pipes = nodes.len() as u32;
                nodes.push(n as u32);
            }
            two += usize::from(j.degree == 2);
        }
        self.pipes.clear();
        let mut kept = 0;
        for k in 0..count {
            let i = self.arcs[k];
            let arc = &network.arcs[i as usize];
            let (a, b) = (self.junctions[arc.from as usize], self.junctions[arc.to as usize]);
            if a.degree > 0 && b.degree > 0 {
                self.arcs[kept] = i;
                kept += 1;
                self.pipes.push(Pipe {
                    from: a.pipes,
                    to: b.pipes,
                    forward: arc.capacity - arc.flow,
                    backward: arc.flow,
                });
            }
        }
        if super::knob("V", 0) > 0 {
            eprint!("tight {count} core {}/{} two {two} ", nodes.len(), kept);
        }
        let mut inner: Vec<i64> = nodes.iter().map(|&n| excess[n as usize]).collect();
        let t = std::time::Instant::now();
        self.max_flow.run(&mut self.pipes, &mut inner);
        self.time += t.elapsed();
        for (&n, e) in nodes.iter().zip(inner) {
            excess[n as usize] = e;
        }
        for (&i, pipe) in self.arcs.iter().zip(&self.pipes) {
            network.arcs[i as usize].flow = pipe.backward;
        }
    }
}
