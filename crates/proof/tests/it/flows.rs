//! Whatever a solver hands back, the enclave's plan can be proven.

use cycles_model::{Amount, Date, Decimal, Flow, Graph, Rate, Settlement, Units};
use cycles_seal::encoding::Secret;
use cycles_seal::{Head, Kind, Record, Role, Sealer, Secrecy, Terms};
use rand::rngs::StdRng;
use rand::seq::{IndexedRandom, IteratorRandom};
use rand::{RngExt, SeedableRng};

use crate::world::{World, key, solve};

const FIRMS: [&str; 3] = ["Alice", "Bob", "Carol"];
const ASSETS: [&str; 2] = ["Fine", "Coarse"];

/// Flow round random cycles, with no regard to any objective.
fn any_flow(graph: &Graph, rng: &mut StdRng) -> Flow {
    let edges: Vec<_> = graph.edges().map(|(_, edge)| edge).collect();
    let mut flows = vec![0; edges.len()];
    for _ in 0..30 {
        let room = |at: usize| edges[at].capacity.unwrap_or(Amount::MAX).steps() - flows[at];
        let (mut node, mut walk) = (rng.random_range(0..graph.node_count() as u32), Vec::new());
        let cycle = loop {
            if let Some(start) = walk.iter().position(|&at: &usize| edges[at].from == node) {
                break &walk[start..];
            }
            let onward = (0..edges.len()).filter(|&at| edges[at].from == node && room(at) > 0);
            let Some(at) = onward.choose(rng) else { break &[] };
            walk.push(at);
            node = edges[at].to;
        };
        let most = cycle.iter().map(|&at| room(at)).min().unwrap_or(0);
        let flow = if rng.random() { most } else { rng.random_range(0..=most) };
        cycle.iter().for_each(|&at| flows[at] += flow);
    }
    let mut flows = flows.into_iter().map(|steps| Amount::new(steps).unwrap());
    let obligations = flows.by_ref().take(graph.obligations().len()).collect();
    let flow = Flow { obligations, channels: flows.take(graph.channels().len()).collect() };
    Settlement::new(graph, flow.clone()).unwrap();
    flow
}

/// A few parties with many offers to each other, of up to `2^bits` steps.
fn crowded(rng: &mut StdRng, bits: u32) -> World {
    let mut world = World::new();
    let assets = [
        world.list(ASSETS[0], Decimal::new(9_743_117, 2).unwrap(), 12),
        world.list(ASSETS[1], Decimal::new(7, 1).unwrap(), 2),
    ];
    ASSETS.into_iter().for_each(|asset| world.declare(asset, Terms::Reply));
    let parties = [&FIRMS[..], &ASSETS].concat();
    for _ in 0..40 {
        let (firm, party) = (*FIRMS.choose(rng).unwrap(), *parties.choose(rng).unwrap());
        let (own, other) = (world.address(firm), world.address(party));
        let (asset, steps) = (*assets.choose(rng).unwrap(), rng.random_range(1..1 << bits));
        let (amount, units) = (Amount::new(steps).unwrap(), Units(steps.into()));
        let limit = rng.random_bool(0.9).then_some(amount);
        let due = Date::from_ymd(2027, rng.random_range(1..16), 1);
        let rate = Rate::from_parts(rng.random_range(0..9)).unwrap();
        match rng.random_range(0..9) {
            0 => world.declare(firm, Terms::Obligation { creditor: other, amount, due }),
            1 => world.declare(party, Terms::Obligation { creditor: own, amount, due }),
            2 | 3 => {
                world.deposit(firm, asset, units.0);
                let limit = limit.map(|_| units);
                world.declare(firm, Terms::Tender { asset, limit, min_price: None });
            }
            4 | 5 => world.declare(firm, Terms::Accept { asset, limit, max_price: None }),
            6 => world.declare(firm, Terms::Exchange { limit }),
            _ => {
                let draw = Terms::Draw { lender: other, limit, max_rate: None, earliest_due: None };
                world.declare(firm, draw);
                world.declare(party, Terms::Credit { borrower: own, limit, rate, due });
            }
        }
    }
    world
}

#[test]
fn any_valid_flow_is_proven_and_followed() {
    let mut roles = Vec::new();
    for (seed, bits) in (0..).zip([4, 25, 50, 59]) {
        println!("seed {seed}");
        let mut rng = StdRng::seed_from_u64(seed);
        let mut world = crowded(&mut rng, bits);
        for _ in 0..2 {
            let (notices, _) = world.settle_by(|graph: &_| Ok(any_flow(graph, &mut rng)));
            roles.extend(notices.values().flatten().map(|notice| notice.role));
        }
    }
    for role in [Role::Creditor, Role::Borrower, Role::Holder] {
        assert!(roles.iter().filter(|&&found| found == role).count() > 10, "too few: {role:?}");
    }
}

#[test]
fn a_valid_flow_past_a_limit_that_the_model_cannot_count_is_not_planned() {
    let mut world = World::cycle();
    for (firm, other) in [("Mallory", "Oscar"), ("Oscar", "Mallory")] {
        let other = key(other).address();
        let head = Head::plain(Kind::Credit, key(firm).address(), other, 9);
        let limit = u128::from(Amount::MAX.steps()) + 1;
        let line = Record::from_parts(head, limit, Secret::random()).unwrap();
        let live = Sealer::new(world.enclave.public()).unwrap().seal(&line, Secrecy::Sealed);
        world.add(firm, live, line);
        let draw = Terms::Draw { lender: other, limit: None, max_rate: None, earliest_due: None };
        (0..2).for_each(|_| world.declare(firm, draw));
    }
    world.settle_by(|graph: &Graph| {
        let channels = vec![Amount::MAX; graph.channels().len()];
        let flow = Flow { channels, ..solve(graph)? };
        Ok(Settlement::new(graph, flow).unwrap().into_flow())
    });
    assert_eq!(world.amounts("Carol", Kind::Obligation), [25]);
}

#[test]
fn a_solver_that_errs_only_with_liquidity_leaves_plain_set_off() {
    let mut world = World::cycle();
    world.declare("Alice", Terms::Exchange { limit: Some(Amount::ZERO) });
    world.settle_by(|graph: &Graph| {
        let channels = vec![Amount::from(1); graph.channels().len()];
        Ok(Flow { channels, ..solve(graph)? })
    });
    assert_eq!(world.amounts("Carol", Kind::Obligation), [25]);
}
