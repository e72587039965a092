//! No user can make an epoch fail, whatever it puts in the records that a client's proof admits.

use cycles_model::{Amount, Decimal, Rate, Units};
use cycles_seal::encoding::Secret;
use cycles_seal::{Address, Head, Kind, Record, Sealer, Secrecy, Terms};
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::world::{World, key, owes, solve};

const MOST: u128 = Record::AMOUNT_BOUND - 1;

#[test]
fn extreme_and_senseless_records_never_stop_the_others() {
    let firms = ["Mallory", "Oscar", "Trudy"];
    for seed in 0..10 {
        println!("seed {seed}");
        let (mut rng, mut world) = (StdRng::seed_from_u64(seed), World::cycle());
        let assets = [
            world.list("Fine", Decimal::new(3, 7).unwrap(), 18),
            world.list("Coarse", Decimal::ONE, 2),
        ];
        let mut others = firms.map(|firm| key(firm).address()).to_vec();
        others.extend(assets.into_iter().chain([Address::NONE, Address::keyless("unlisted")]));
        let limit = u128::from(Amount::MAX.steps());
        for _ in 0..70 {
            let (firm, kind) =
                (*firms.choose(&mut rng).unwrap(), Kind::ALL[rng.random_range(1..9)]);
            let amounts = [0, 1, 1000, 1 << 40, limit, limit + 1, Terms::UNITS_BOUND.0 / 3, MOST];
            let amount =
                *amounts[..if kind == Kind::Balance { 7 } else { 8 }].choose(&mut rng).unwrap();
            let head = Head {
                term: *[0, 0, 1, Rate::MAX.parts().into(), 1 << 32, MOST, MOST]
                    .choose(&mut rng)
                    .unwrap(),
                due: *[0, 0, 1, 740_000, (1 << 24) - 1].choose(&mut rng).unwrap(),
                rank: *[0, 0x7f00_0000].choose(&mut rng).unwrap(),
                ..Head::plain(
                    kind,
                    key(firm).address(),
                    *others.choose(&mut rng).unwrap(),
                    rng.random_range(0..4),
                )
            };
            let record = Record::from_parts(head, amount, Secret::random()).unwrap();
            let secrecy =
                *[Secrecy::Sealed, Secrecy::Public, Secrecy::Standing].choose(&mut rng).unwrap();
            let live = Sealer::new(world.enclave.public()).unwrap().seal(&record, secrecy);
            (0..rng.random_range(1..3)).for_each(|_| world.add(firm, live, record.clone()));
        }
        world.settle();
        assert_eq!(world.amounts("Carol", Kind::Obligation), [25]);
        world.declare("Alice", owes("Bob", 10));
        world.settle();
        assert_eq!(world.amounts("Carol", Kind::Obligation), [15]);
    }
}

#[test]
fn an_asset_is_not_issued_past_its_bound() {
    let mut world = World::cycle();
    let (bank, borrower) = (world.list("Bank", Decimal::ONE, 2), key("Dan").address());
    world.deposit("Eve", bank, Terms::UNITS_BOUND.0 - 10);
    world.declare("Eve", Terms::Accept { asset: bank, limit: None, max_price: None });
    world.declare("Bank", Terms::Credit { borrower, limit: None, rate: Rate::ZERO, due: None });
    world.declare(
        "Dan",
        Terms::Draw { lender: bank, limit: None, max_rate: None, earliest_due: None },
    );
    world.declare("Dan", owes("Eve", 10));
    world.deposit("Dan", bank, 3);
    world.declare("Dan", Terms::Tender { asset: bank, limit: Some(Units(3)), min_price: None });
    assert_eq!(world.settle().1.manifest.issued(), [0]);
    assert_eq!(
        [world.amounts("Dan", Kind::Obligation), world.amounts("Carol", Kind::Obligation)],
        [[7], [25]]
    );
}

#[test]
fn amounts_that_overflow_the_solver_do_not_cost_the_others_their_liquidity() {
    let mut world = World::new();
    let cash = world.list("Cash", Decimal::ONE, 2);
    world.deposit("Alice", cash, 50);
    world.declare("Alice", Terms::Tender { asset: cash, limit: None, min_price: None });
    world.declare("Alice", owes("Bob", 50));
    world.declare("Bob", Terms::Accept { asset: cash, limit: None, max_price: None });

    // A huge debt is paid through a mesh of credit lines. It could be a loan, which has no ceiling.
    let name = |place: usize| format!("Mallory {place}");
    let amount = Amount::new(Amount::MAX.steps() - 50).unwrap();
    let creditor = key(&name(0)).address();
    world.declare(&name(15), Terms::Obligation { creditor, amount, due: None });
    for (from, to) in (0..16).flat_map(|from| (0..16usize).map(move |to| (from, to))) {
        if to.abs_diff(from) == 1 || to == from + 2 {
            let [lender, borrower] = [from, to].map(|place| key(&name(place)).address());
            for rate in [1, 3, 5].map(|parts| Rate::from_parts(parts).unwrap()) {
                world
                    .declare(&name(from), Terms::Credit { borrower, limit: None, rate, due: None });
            }
            let draw = Terms::Draw { lender, limit: None, max_rate: None, earliest_due: None };
            world.declare(&name(to), draw);
        }
    }
    let mut overflows = 0;
    world.settle_by(|graph: &_| solve(graph).inspect_err(|_| overflows += 1));
    assert!(overflows > 0, "the mesh no longer troubles the solver");
    assert_eq!(world.balance("Bob", cash), 50);
}
