//! Every level of the objective, exactly.

use cycles_model::{Amount, Criterion, Flow, Objective, Settlement, TiePolicy};
use rand::Rng;

use crate::generate::{Epoch, day, owes, rng};
use crate::reference::least_cost;
use crate::settle;

fn assert_optimal(epoch: &Epoch, favours_overdue: bool, by_date: bool) {
    let mut objective = Objective::default();
    objective.overdue_before = favours_overdue.then(|| day(15));
    objective.ties = by_date.then_some(TiePolicy::EarliestDue);
    let graph = epoch.graph();
    let settlement = settle(&graph, &objective);
    let levels = [
        objective.overdue_before.map(Criterion::Overdue),
        Some(Criterion::Debt),
        Some(Criterion::Interest),
        Some(Criterion::Liquidity),
        Some(Criterion::Preference),
        objective.ties.map(Criterion::Ties),
    ];
    let cost = levels.map(|level| level.map_or(0, |level| settlement.cost(level)));
    assert_eq!(cost, least_cost(epoch, objective.overdue_before, by_date), "{epoch:?}");
}

#[test]
fn the_long_cycle_beats_the_short_one() {
    let graph = Epoch::of(3, [owes(0, 1, 1), owes(1, 2, 1), owes(0, 2, 1), owes(2, 0, 1)]).graph();
    let settlement = settle(&graph, &Objective::default());
    assert_eq!(settlement.flow().obligations, [1, 1, 0, 1].map(Amount::from));
}

#[test]
fn set_off_agrees_with_the_reference() {
    for seed in 0..1000 {
        assert_optimal(&Epoch::small(&mut rng(seed)), seed % 5 == 0, seed % 3 == 0);
    }
}

#[test]
fn liquidity_agrees_with_the_reference() {
    for seed in 0..500 {
        let rng = &mut rng(seed);
        let offers = rng.random_range(1..20);
        assert_optimal(
            &Epoch::small(rng).with_offers(rng, offers, 40),
            seed % 5 == 0,
            seed % 3 == 0,
        );
    }
}

#[test]
fn chains_agree_with_the_reference() {
    for seed in 0..200 {
        let rng = &mut rng(seed);
        let mut epoch = Epoch::random(rng, 30, seed as usize % 6, 50);
        for firm in 0..30 {
            let mut debt = owes(firm, (firm + 1) % 30, rng.random_range(20..30));
            debt.due = Some(day(rng.random_range(0..30)));
            epoch.debts.push(debt);
        }
        assert_optimal(&epoch.with_offers(rng, seed as usize % 7, 40), seed % 2 == 0, true);
    }
}

#[test]
fn a_pairs_invoices_are_reduced_earliest_due_first() {
    for seed in 0..300 {
        let rng = &mut rng(seed);
        let graph = Epoch::random(rng, 4, 30, 20).with_offers(rng, seed as usize % 5, 20).graph();
        let ties = [TiePolicy::EarliestDue, TiePolicy::Draw(seed)];
        let mut objective = Objective::default();
        objective.ties = ties.get(seed as usize % 3).copied();
        let settlement = settle(&graph, &objective);
        let mut rows: Vec<_> =
            graph.obligations().iter().zip(&settlement.flow().obligations).collect();
        rows.sort_by_key(|(debt, _)| (debt.debtor, debt.creditor, debt.due.is_none(), debt.due));
        for pair in rows.chunk_by(|a, b| (a.0.debtor, a.0.creditor) == (b.0.debtor, b.0.creditor)) {
            let mut after_the_last_full =
                pair.iter().skip_while(|(debt, paid)| debt.amount == **paid).skip(1);
            assert!(after_the_last_full.all(|(_, paid)| paid.is_zero()), "seed {seed}: {pair:?}");
        }
    }
}

#[test]
fn a_draw_costs_no_debt_and_can_fall_either_way() {
    let tied =
        Epoch::of(4, [owes(0, 1, 5), owes(1, 3, 5), owes(0, 2, 5), owes(2, 3, 5), owes(3, 0, 5)])
            .graph();
    let first_wins = |seed| {
        let settlement = settle(&tied, &Objective::default().with_ties(TiePolicy::Draw(seed)));
        assert_eq!(settlement.cleared(), Amount::from(15));
        !settlement.flow().obligations[0].is_zero()
    };
    let wins = (0..200).filter(|&seed| first_wins(seed)).count();
    assert!((70..130).contains(&wins), "{wins}");
}

#[test]
fn no_certificate_covers_a_worse_flow() {
    let mut refused = 0;
    for seed in 0..300 {
        let rng = &mut rng(seed);
        let epoch = Epoch::small(rng).with_offers(rng, 10, 40);
        let (graph, objective) = (epoch.graph(), Objective::default());
        let best = cycles_solver::solve(&graph, &objective).unwrap();

        // The best flow with half of each debt is valid for the whole debts too.
        let mut halved = epoch.clone();
        halved
            .debts
            .iter_mut()
            .for_each(|debt| debt.amount = Amount::new(debt.amount.steps() / 2).unwrap());
        let flow: Flow = cycles_solver::solve(&halved.graph(), &objective).unwrap().flow;
        let (other, optimal) =
            (Settlement::new(&graph, flow).unwrap(), Settlement::new(&graph, best.flow).unwrap());
        let is_as_good = objective
            .criteria(&graph)
            .iter()
            .all(|&level| other.cost(level) == optimal.cost(level));
        assert_eq!(best.certificate.check(&other, &objective).is_ok(), is_as_good, "seed {seed}");
        refused += usize::from(!is_as_good);
    }
    assert!(refused > 200);
}
