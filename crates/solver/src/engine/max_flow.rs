#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Pipe {
    pub(super) from: u32,
    pub(super) to: u32,
    pub(super) forward: i64,
    pub(super) backward: i64,
}

const OUT: u32 = 1;
const IN: u32 = 2;
const UNSEEN: u32 = u32::MAX - 2;
const DEAD: u32 = u32::MAX - 1;

#[derive(Default)]
pub(super) struct MaxFlow {
    starts: Vec<u32>,
    heads: Vec<u32>,
    twins: Vec<u32>,
    room: Vec<i64>,
    slot: Vec<u32>,
    label: Vec<u32>,
    live: Vec<u32>,
    order: Vec<u32>,
    queue: Vec<u32>,
    next: Vec<u32>,
    scanned: usize,
    pushes: usize,
    k: usize,
    bfs: std::time::Duration,
}

impl MaxFlow {
    pub(super) fn run(&mut self, pipes: &mut [Pipe], excess: &mut [i64]) {
        let n = excess.len();
        self.starts.clear();
        self.starts.resize(n + 2, 0);
        for p in pipes.iter() {
            self.starts[p.from as usize + 2] += 1;
            self.starts[p.to as usize + 2] += 1;
        }
        for i in 2..n + 2 {
            self.starts[i] += self.starts[i - 1];
        }
        let m = pipes.len() * 2;
        self.heads.resize(m, 0);
        self.twins.resize(m, 0);
        self.room.resize(m, 0);
        self.slot.clear();
        for p in pipes.iter() {
            let a = self.starts[p.from as usize + 1];
            self.starts[p.from as usize + 1] += 1;
            let b = self.starts[p.to as usize + 1];
            self.starts[p.to as usize + 1] += 1;
            let (f, k) = (u32::from(p.forward > 0), u32::from(p.backward > 0));
            self.heads[a as usize] = p.to << 2 | (f * OUT) | (k * IN);
            self.heads[b as usize] = p.from << 2 | (k * OUT) | (f * IN);
            self.twins[a as usize] = b;
            self.twins[b as usize] = a;
            self.room[a as usize] = p.forward;
            self.room[b as usize] = p.backward;
            self.slot.push(b);
        }
        self.label.clear();
        self.label.resize(n, 0);
        self.live.clear();
        self.live.extend(0..n as u32);
        let mut waves = 0;
        self.scanned = 0;
        self.pushes = 0;
        self.bfs = Default::default();
        self.k = super::knob("K", 100);
        let alt = super::knob("ALT", 1);
        loop {
            waves += 1;
            let go = if alt == 0 || waves % 2 == 1 {
                self.wave::<true>(excess)
            } else {
                self.wave::<false>(excess)
            };
            if !go {
                break;
            }
        }
        if super::knob("V", 0) > 0 {
            eprint!(
                "waves {waves} scanned {} pushes {} bfs {:.1?}",
                self.scanned, self.pushes, self.bfs
            );
        }
        for (p, &b) in pipes.iter_mut().zip(&self.slot) {
            let total = p.forward + p.backward;
            p.backward = self.room[b as usize];
            p.forward = total - p.backward;
        }
    }

    fn wave<const PUSH: bool>(&mut self, excess: &mut [i64]) -> bool {
        let t = std::time::Instant::now();
        let sign = if PUSH { 1 } else { -1 };
        let (along, against) = if PUSH { (OUT, IN) } else { (IN, OUT) };
        let (starts, heads, label, order) =
            (&self.starts[..], &mut self.heads[..], &mut self.label[..], &mut self.order);
        let (twins, room) = (&self.twins[..], &mut self.room[..]);
        order.resize(self.live.len() + 1, 0);
        let order = &mut order[..];
        let mut end = 0;
        let mut movers = 0;
        for &v in &self.live {
            let target = excess[v as usize] * sign < 0;
            movers += usize::from(excess[v as usize] * sign > 0);
            label[v as usize] = if target { 0 } else { UNSEEN };
            order[end] = v;
            end += usize::from(target);
        }
        if movers == 0 {
            return false;
        }
        let mut at = 0;
        while at < end {
            let v = order[at] as usize;
            at += 1;
            let d = label[v] + 1;
            for &h in &heads[starts[v] as usize..starts[v + 1] as usize] {
                let w = h >> 2;
                let old = label[w as usize];
                let new = (h & against != 0) & (old == UNSEEN);
                label[w as usize] = std::hint::select_unpredictable(new, d, old);
                order[end] = w;
                end += usize::from(new);
            }
        }
        self.scanned += end;
        if end < self.live.len() {
            self.live.retain(|&v| {
                let l = &mut label[v as usize];
                if *l == UNSEEN {
                    *l = DEAD;
                    false
                } else {
                    true
                }
            });
        }
        self.queue.clear();
        self.queue.extend(order[..end].iter().rev().filter(|&&v| excess[v as usize] * sign > 0));
        self.bfs += t.elapsed();
        if self.queue.is_empty() {
            return false;
        }
        let mut budget = (end * self.k / 100) as isize + 1;
        let top = end as u32;
        while !self.queue.is_empty() && budget > 0 {
            self.next.clear();
            for &v in &self.queue {
                let v = v as usize;
                let mut e = excess[v] * sign;
                let range = starts[v] as usize..starts[v + 1] as usize;
                let mut d = label[v];
                while d < top {
                    let mut lowest = UNSEEN;
                    for a in range.clone() {
                        let h = heads[a];
                        let w = (h >> 2) as usize;
                        let l = std::hint::select_unpredictable(h & along != 0, label[w], UNSEEN);
                        if l < d {
                            let b = twins[a] as usize;
                            let (there, back) = if PUSH { (a, b) } else { (b, a) };
                            let amount = e.min(room[there]);
                            room[there] -= amount;
                            room[back] += amount;
                            let left = u32::from(room[there] > 0);
                            heads[a] = h & !3 | against | (left * along);
                            heads[b] = (v as u32) << 2 | along | (left * against);
                            let before = excess[w] * sign;
                            excess[w] += amount * sign;
                            if before <= 0 && before + amount > 0 {
                                self.next.push(w as u32);
                            }
                            self.pushes += 1;
                            e -= amount;
                            if e == 0 {
                                break;
                            }
                        } else {
                            lowest = lowest.min(l);
                        }
                    }
                    if e == 0 {
                        break;
                    }
                    d = lowest.min(top) + 1;
                    budget -= 1 + range.len() as isize / 4;
                }
                label[v] = if d < top { d } else { UNSEEN };
                excess[v] = e * sign;
            }
            std::mem::swap(&mut self.queue, &mut self.next);
        }
        true
    }
}
