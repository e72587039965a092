//! The multiplier curve against one solve for each amount of money.

use cycles_model::{Amount, Objective};
use cycles_solver::curve;

use crate::generate::{Epoch, owes, rng};
use crate::settle;

fn assert_curve_is_exact(epoch: &Epoch) {
    let graph = epoch.graph();
    let corners = curve(&graph).unwrap();
    let points: Vec<_> =
        corners.iter().map(|corner| (corner.liquidity.steps(), corner.cleared.steps())).collect();
    assert_eq!(points[0], (0, settle(&graph, &Objective::default()).cleared().steps()));
    assert_eq!(
        points[points.len() - 1],
        (graph.net_internal_debt().steps(), graph.total().steps())
    );
    let mut steeper = u64::MAX;
    for &[(left, low), (right, high)] in points.array_windows() {
        let multiplier = (high - low) / (right - left);
        assert!(multiplier < std::mem::replace(&mut steeper, multiplier), "{points:?}");
        for money in [(left + right) / 2, right] {
            let injected = epoch.clone().with_injection(Amount::new(money).unwrap()).graph();
            let cleared = settle(&injected, &Objective::default()).cleared().steps();
            assert_eq!(cleared, low + (money - left) * multiplier, "{points:?}");
        }
    }
}

#[test]
fn small_curves_are_exact() {
    (0..300).for_each(|seed| assert_curve_is_exact(&Epoch::small(&mut rng(seed))));
}

#[test]
fn curves_with_long_paths_are_exact() {
    (0..6).for_each(|seed| {
        assert_curve_is_exact(&Epoch::random(&mut rng(seed), 300, 500 + 200 * seed as usize, 1000))
    });
}

#[test]
fn the_share_is_averaged_over_debtors() {
    let corners =
        curve(&Epoch::of(5, [owes(0, 1, 10), owes(1, 2, 40), owes(3, 4, 7)]).graph()).unwrap();
    let rows: Vec<_> = corners
        .iter()
        .map(|c| (c.liquidity.steps(), c.cleared.steps(), c.average_share.to_string()))
        .collect();
    let expected = [(0, 0, "0.000000"), (10, 20, "0.416667"), (47, 57, "1.000000")];
    assert_eq!(
        rows,
        expected.map(|(liquidity, cleared, share)| (liquidity, cleared, share.to_owned()))
    );
}

#[test]
fn offers_play_no_part() {
    let rng = &mut rng(1);
    let mut epoch = Epoch::random(rng, 10, 30, 100).with_offers(rng, 40, 100);
    let with_offers = curve(&epoch.graph()).unwrap();
    epoch.liquidity.intents.clear();
    assert_eq!(with_offers, curve(&epoch.graph()).unwrap());
}
