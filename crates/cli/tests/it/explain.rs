use std::collections::BTreeSet;

use cycles_model::{Decimal, PartyId};
use cycles_round::{Line, Round};

use crate::support::{Desk, assert_says, random_invoices};

fn cleared(scenario: &str) -> Desk {
    let desk = Desk::scenario(scenario);
    desk.ok("clear invoices.csv --liquidity liquidity.csv --date 2026-12-31 --out out");
    desk
}

#[test]
fn each_of_the_four_ways_is_told() {
    let chain = cleared("assignment-chain");
    assert_says(&chain.ok("explain out bill"), &["3 Ben 20 20 0 set-off", "2 Bob 20 20 0 set-off"]);
    assert_says(&chain.ok("explain out Alice"), &["20 by assignment", "You part with 20 USDC"]);
    assert_says(
        &cleared("cheapest-credit").ok("explain out Alice"),
        &[
            "assignment 30, overdraft 70",
            "You borrow 20 from Frank at 12% a year, repayable on 2027-03-31 with 0.59 of interest",
            "Less payables 100 0",
            "Net position -100 -100",
        ],
    );
    let loan = cleared("p2p-loan");
    assert_says(&loan.ok("explain out Alice"), &["20 by assumption", "You borrow 20 from Carol"]);
    assert_says(&loan.ok("explain out Carol"), &["20 by assumption", "You lend 20 to Alice"]);
}

#[test]
fn an_issuers_balance_sheet_shows_what_it_issued() {
    assert_says(
        &cleared("overdraft-with-issuance").ok("explain out Bank"),
        &["issue units worth 20", "Change in money 0 -20", "to others 0 20", "Net position 0 0"],
    );
}

#[test]
fn only_the_firms_own_counterparties_are_named() {
    let told = cleared("overdraft-from-lender").ok("explain out Carol");
    assert_says(&told, &["Ben", "You receive 20"]);
    assert!(["Alice", "Bob", "Bill", "Lender"].iter().all(|other| !told.contains(other)), "{told}");
}

#[test]
fn a_mistyped_name_gets_the_nearest() {
    cleared("p2p-loan").refused("explain out Carrol", &["Did you mean \"Carol\"?"]);
}

#[test]
fn every_statement_adds_up_and_leaves_net_worth_alone() {
    let mut liquidity =
        String::from("kind,party,with,limit,price,rate,due\nasset,BTC,,,97431.17\nasset,Bank\n");
    for n in 0..4 {
        liquidity += &format!(
            "tender,F{n},BTC,004\naccept,F{},BTC\naccept,F{},Bank,55\n\
             credit,Bank,F{a},30,,7%,2027-06-30\ndraw,F{a},Bank\n\
             credit,F{b},F{n},25,,3%,2027-06-30\ndraw,F{n},F{b}\n",
            n + 2,
            n + 5,
            a = n + 4,
            b = n + 8,
        );
    }
    let mut ways_seen = BTreeSet::new();
    for seed in 0..12 {
        let desk =
            Desk::with(&[("in.csv", &random_invoices(seed, 12, 30)), ("money.csv", &liquidity)]);
        desk.ok("clear in.csv --liquidity money.csv --date 2027-01-01 --out out");
        let round = Round::open(&desk.path("out")).unwrap();
        let statements = round.statements().unwrap();
        let mut lines = 0;
        for statement in (0..round.parties().len() as u32).flat_map(|n| statements.of(PartyId(n))) {
            assert_eq!(statement.before.net, statement.after.net, "seed {seed}");
            let left = |lines: &[Line]| sum(lines.iter().map(|line| line.row.remainder));
            assert_eq!(left(&statement.payables), statement.after.payables);
            assert_eq!(left(&statement.receivables), statement.after.receivables);
            for line in statement.payables.iter().chain(&statement.receivables) {
                assert_eq!(sum(line.ways.iter().map(|way| way.1)), line.row.set_off);
                ways_seen.extend(line.ways.iter().map(|way| format!("{:?}", way.0)));
                lines += 1;
            }
        }
        assert_eq!(lines, 60, "each invoice is in two statements");
    }
    assert_eq!(ways_seen.len(), 4);
}

fn sum(amounts: impl Iterator<Item = Decimal>) -> Decimal {
    amounts.fold(Decimal::ZERO, |sum, amount| sum.checked_add(amount).unwrap())
}
