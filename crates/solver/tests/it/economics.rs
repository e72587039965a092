//! What a party can rely on, checked from the intents and the outcome alone.

use cycles_model::{Amount, Channel, Direction, Intent, Objective, PartyId, Settlement};
use rand::Rng;

use crate::generate::{Epoch, rng};
use crate::settle;

fn for_random_settlements(check: impl Fn(&Epoch, &Settlement<'_>)) {
    for seed in 0..400 {
        let rng = &mut rng(seed);
        let offers = rng.random_range(5..30);
        let epoch = Epoch::random(rng, 8, 16, 100_000).with_offers(rng, offers, 100_000);
        check(&epoch, &settle(&epoch.graph(), &Objective::default()));
    }
}

fn sum(amounts: impl Iterator<Item = Amount>) -> i128 {
    amounts.map(|amount| i128::from(amount.steps())).sum()
}

/// By how much each party's claims less its debts change, in steps.
fn changes_in_claims(epoch: &Epoch, settlement: &Settlement<'_>) -> Vec<i128> {
    let mut changes = vec![0; epoch.parties()];
    for (debt, paid) in epoch.debts.iter().zip(&settlement.flow().obligations) {
        changes[debt.debtor.index()] += i128::from(paid.steps());
        changes[debt.creditor.index()] -= i128::from(paid.steps());
    }
    for loan in settlement.loans().unwrap() {
        changes[loan.principal.debtor.index()] -= i128::from(loan.principal.amount.steps());
        changes[loan.principal.creditor.index()] += i128::from(loan.principal.amount.steps());
    }
    changes
}

#[test]
fn net_worth_changes_by_less_than_a_base_unit_of_each_asset() {
    for_random_settlements(|epoch, settlement| {
        let mut worth = changes_in_claims(epoch, settlement);
        for transfer in settlement.transfers().unwrap() {
            let asset = settlement.graph().asset(transfer.asset).unwrap();
            let price = asset.price();
            // In this measure one base unit is worth `unit`, and one step `step`.
            let (unit, step) =
                (price.digits() * 100, 10i128.pow((asset.decimals() + price.places()).into()));
            assert!(
                (transfer.units * unit - i128::from(transfer.value.steps()) * step).abs() < unit
            );
            worth[transfer.party.index()] += i128::from(transfer.value.steps());
        }
        assert_eq!(worth[..epoch.firms as usize], vec![0; epoch.firms as usize]);
    });
}

#[test]
fn units_appear_only_by_issuance_and_vanish_only_by_repayment() {
    for_random_settlements(|epoch, settlement| {
        let (claims, transfers) =
            (changes_in_claims(epoch, settlement), settlement.transfers().unwrap());
        for asset in &epoch.liquidity.assets {
            let moved = transfers.iter().filter(|transfer| transfer.asset == asset.party());
            let units: i128 = moved.map(|transfer| transfer.units).sum();
            let (per, steps) = asset.units_per_steps();
            let issued = claims[asset.party().index()] * per.0 as i128;
            assert!((units * i128::from(steps) - issued).abs() < i128::from(steps));
        }
    });
}

#[test]
fn balances_move_only_within_what_was_tendered_and_accepted() {
    for_random_settlements(|epoch, settlement| {
        for transfer in settlement.transfers().unwrap() {
            let price = settlement.graph().asset(transfer.asset).unwrap().price();
            let (mut tendered, mut accepted) = (0i128, 0i128);
            let own = |intent: &&Intent| {
                (intent.party(), intent.counterparty()) == (transfer.party, Some(transfer.asset))
            };
            for intent in epoch.liquidity.intents.iter().filter(own) {
                match *intent {
                    Intent::Tender { limit, min_price, .. }
                        if min_price.is_none_or(|lowest| price >= lowest) =>
                    {
                        tendered += limit.map_or(1 << 100, |units| units.0 as i128);
                    }
                    Intent::Accept { limit, max_price, .. }
                        if max_price.is_none_or(|highest| price <= highest) =>
                    {
                        accepted += i128::from(limit.unwrap_or(Amount::MAX).steps());
                    }
                    _ => {}
                }
            }
            assert!(-transfer.units <= tendered && i128::from(transfer.value.steps()) <= accepted);
        }
    });
}

#[test]
fn nobody_borrows_unasked_or_lends_past_a_limit() {
    for_random_settlements(|epoch, settlement| {
        let (intents, loans) = (&epoch.liquidity.intents, settlement.loans().unwrap());
        for loan in &loans {
            let (borrower, lender) = (loan.principal.debtor, loan.principal.creditor);
            let Intent::Credit { party, borrower: named, limit, rate, due } = intents[loan.credit]
            else {
                panic!("{loan:?} is on no credit line");
            };
            assert_eq!(
                (party, named, rate, due),
                (lender, borrower, loan.rate, loan.principal.due)
            );
            assert!(loan.principal.amount <= limit.unwrap_or(Amount::MAX));

            let asked = intents.iter().filter_map(|intent| match *intent {
                Intent::Draw { party, lender: from, limit, max_rate, .. }
                    if (party, from) == (borrower, lender) =>
                {
                    max_rate
                        .is_none_or(|highest| rate <= highest)
                        .then_some(limit.unwrap_or(Amount::MAX))
                }
                _ => None,
            });
            let as_dear = loans.iter().filter(|other| {
                (other.principal.debtor, other.principal.creditor) == (borrower, lender)
                    && other.rate >= rate
            });
            assert!(sum(as_dear.map(|other| other.principal.amount)) <= sum(asked));
        }
    });
}

#[test]
fn nobody_gets_more_assets_than_it_was_owed_or_offered_to_swap() {
    for_random_settlements(|epoch, settlement| {
        let (intents, flow) = (&epoch.liquidity.intents, settlement.flow());
        for firm in (0..epoch.firms).map(PartyId) {
            let channels = settlement.graph().channels().iter().zip(&flow.channels);
            let accepted = channels.filter(|(channel, _)| matches!(channel, Channel::Accept(at) if intents[*at].party() == firm));
            let received =
                epoch.debts.iter().zip(&flow.obligations).filter(|(debt, _)| debt.creditor == firm);
            let offered = intents.iter().filter_map(|intent| match *intent {
                Intent::Exchange { party, limit } if party == firm => {
                    Some(limit.unwrap_or(Amount::MAX))
                }
                _ => None,
            });
            assert!(
                sum(accepted.map(|(_, &amount)| amount))
                    <= sum(received.map(|(_, &amount)| amount).chain(offered))
            );
        }
    });
}

#[test]
fn records_and_accounts_balance_for_every_party() {
    for_random_settlements(|epoch, settlement| {
        let flow = settlement.flow();
        let used = flow.obligations.iter().chain(&flow.channels).filter(|amount| !amount.is_zero());
        assert_eq!(settlement.records().count(), 2 * used.count());
        for (party, account) in (0..epoch.firms).map(PartyId).zip(settlement.accounts().unwrap()) {
            let total = |direction| {
                let own = settlement
                    .records()
                    .filter(|record| (record.party, record.direction) == (party, direction));
                sum(own.map(|record| record.amount))
            };
            assert_eq!(total(Direction::In), total(Direction::Out));
            assert_eq!(
                sum([account.paid, account.accepted, account.lent].into_iter()),
                sum([account.received, account.tendered, account.borrowed].into_iter())
            );
            let [_, assignment, overdraft, assumption] =
                account.payable_ways().map(|(_, amount)| amount);
            assert!(assignment <= account.tendered);
            assert!(
                sum([overdraft, assumption].into_iter()) <= sum([account.borrowed].into_iter())
            );
        }
    });
}

#[test]
fn more_liquidity_never_clears_less() {
    let mut gains = 0;
    for seed in 0..100 {
        let rng = &mut rng(seed);
        let mut epoch = Epoch::random(rng, 10, 25, 1000).with_offers(rng, 0, 0);
        let mut before = settle(&epoch.graph(), &Objective::default()).cleared();
        for _ in 0..8 {
            epoch = epoch.with_offers(rng, 3, 1000);
            let after = settle(&epoch.graph(), &Objective::default()).cleared();
            assert!(after >= before, "seed {seed}");
            gains += usize::from(after > std::mem::replace(&mut before, after));
        }
    }
    assert!(gains > 200);
}

#[test]
fn the_net_internal_debt_clears_everything_and_no_less_does() {
    for seed in 0..300 {
        let epoch = Epoch::small(&mut rng(seed));
        let (total, needed) = (epoch.graph().total(), epoch.graph().net_internal_debt());
        let cleared = |money| {
            settle(&epoch.clone().with_injection(money).graph(), &Objective::default()).cleared()
        };
        assert_eq!(cleared(needed), total);
        assert!(needed.checked_sub(Amount::from(1)).is_none_or(|less| cleared(less) < total));
    }
}
