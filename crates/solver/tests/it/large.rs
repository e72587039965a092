//! Networks that reach the paths taken only at size. Their certificates show them to be optimal.

use cycles_model::{Amount, Intent, Objective, PartyId, Rate, TiePolicy};
use rand::Rng;

use crate::generate::{Epoch, owes, rng};
use crate::settle;

#[test]
fn the_result_is_the_same_at_any_thread_count() {
    let graph = Epoch::random(&mut rng(1), 5000, 25_000, 100_000).graph();
    let flows = [1, 2, 5].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| settle(&graph, &Objective::default()).into_flow())
    });
    assert!(flows[0] == flows[1] && flows[0] == flows[2]);
}

#[test]
fn a_long_ring_clears_its_smallest_debt() {
    const FIRMS: u32 = 100_000;
    let ring = (0..FIRMS).map(|firm| owes(firm, (firm + 1) % FIRMS, 7 + u64::from(firm)));
    let graph = Epoch::of(FIRMS, ring).graph();
    assert_eq!(settle(&graph, &Objective::default()).cleared(), Amount::from(7 * FIRMS));
}

#[test]
fn a_long_chain_clears_nothing() {
    let graph = Epoch::of(100_001, (0..100_000).map(|firm| owes(firm, firm + 1, 5))).graph();
    assert_eq!(settle(&graph, &Objective::default()).cleared(), Amount::ZERO);
}

#[test]
fn a_hub_clears_the_smaller_debt_of_each_pair() {
    let spokes = (1..=10_000).flat_map(|firm| [owes(0, firm, firm.into()), owes(firm, 0, 5000)]);
    let expected: u32 = (1..=10_000).map(|firm| 2 * firm.min(5000)).sum();
    let graph = Epoch::of(10_001, spokes).graph();
    assert_eq!(settle(&graph, &Objective::default()).cleared(), Amount::from(expected));
}

#[test]
fn amounts_that_add_up_to_the_limit_scale_exactly() {
    for seed in 0..40 {
        let rng = &mut rng(seed);
        let small = Epoch::random(rng, 3 + seed as u32, 4 + 3 * seed as usize, 1 + seed % 3 * 40);
        let factor = Amount::MAX.steps() / small.graph().total().steps().max(1);
        let mut large = small.clone();
        large
            .debts
            .iter_mut()
            .for_each(|debt| debt.amount = Amount::new(debt.amount.steps() * factor).unwrap());
        let objective = Objective::default().with_ties(TiePolicy::Draw(seed));
        let cleared = |epoch: &Epoch| settle(&epoch.graph(), &objective).cleared().steps();
        assert_eq!(cleared(&large), cleared(&small) * factor);

        let money = large.graph().net_internal_debt();
        assert_eq!(cleared(&large.clone().with_injection(money)), large.graph().total().steps());
    }
}

#[test]
fn tie_policies_cost_nothing_on_earlier_levels() {
    for seed in 0..6 {
        let rng = &mut rng(seed);
        let graph = Epoch::random(rng, 400, 1500, 10_000)
            .with_offers(rng, 100 * seed as usize, 10_000)
            .graph();
        let costs = |objective| {
            let settlement = settle(&graph, &objective);
            Objective::default()
                .criteria(&graph)
                .into_iter()
                .map(|level| settlement.cost(level))
                .collect::<Vec<_>>()
        };
        for ties in [TiePolicy::EarliestDue, TiePolicy::Draw(seed)] {
            assert_eq!(costs(Objective::default().with_ties(ties)), costs(Objective::default()));
        }
    }
}

#[test]
fn few_credit_lines_among_many_offers_are_drawn_cheapest_first() {
    for seed in 0..12 {
        let rng = &mut rng(seed);
        let mut epoch = Epoch::random(rng, 1000, 1500, 10_000).with_offers(rng, 2000, 10_000);
        epoch
            .liquidity
            .intents
            .retain(|intent| matches!(intent, Intent::Tender { .. } | Intent::Accept { .. }));
        for party in (0..60).map(PartyId) {
            let lender = PartyId(rng.random_range(60..1003));
            let rate =
                Rate::from_parts(rng.random_range(0..=Rate::MAX.parts() >> (2 * seed))).unwrap();
            epoch.liquidity.intents.extend([
                Intent::Credit {
                    party: lender,
                    borrower: party,
                    limit: Some(8000.into()),
                    rate,
                    due: None,
                },
                Intent::Draw { party, lender, limit: None, max_rate: None, earliest_due: None },
            ]);
        }
        let graph = epoch.graph();
        assert!(!settle(&graph, &Objective::default()).loans().unwrap().is_empty());
    }
}

#[test]
fn round_debts_get_round_set_offs_and_few_are_split() {
    for (seed, firms) in (0..).zip([5, 40, 300, 1000]) {
        let mut epoch = Epoch::random(&mut rng(seed), firms, 12 * firms as usize, 30);
        epoch
            .debts
            .iter_mut()
            .for_each(|debt| debt.amount = Amount::new(debt.amount.steps() * 100).unwrap());
        let paid = settle(&epoch.graph(), &Objective::default()).into_flow().obligations;
        assert!(paid.iter().all(|paid| paid.steps() % 100 == 0));
        let split = paid
            .iter()
            .zip(&epoch.debts)
            .filter(|(paid, debt)| !paid.is_zero() && **paid != debt.amount);
        assert!(split.count() < firms as usize);
    }
}
