use std::collections::BTreeSet;

use cycles_model::Decimal;
use serde_json::Value;

use crate::support::{Desk, assert_says, cells, data, random_invoices};

#[test]
fn every_scenario_has_its_expected_outcome() {
    let folders: Vec<_> =
        std::fs::read_dir(data("scenarios")).unwrap().map(Result::unwrap).collect();
    assert_eq!(folders.len(), 15);
    for folder in folders {
        let (name, desk) = (folder.file_name(), Desk::copy_of(&folder.path()));
        let expected: Value = serde_json::from_str(&desk.read("expected.json")).unwrap();
        let has_liquidity = desk.path("liquidity.csv").exists();
        let flag = if has_liquidity { "--liquidity liquidity.csv" } else { "" };
        let figures = desk.json(&format!("clear invoices.csv {flag} --out out"));
        assert_eq!(figures["cleared"], expected["cleared"], "{name:?}");
        for (list, keys) in [
            ("transfers", ["party", "asset", "change"]),
            ("loans", ["debtor", "creditor", "amount"]),
        ] {
            let row =
                |item: &Value| keys.map(|key| item[key].as_str().unwrap().to_owned()).to_vec();
            let wanted: BTreeSet<_> = expected[list].as_array().unwrap().iter().map(row).collect();
            let rows =
                if has_liquidity { desk.rows(&format!("out/{list}.csv")) } else { Vec::new() };
            assert_eq!(
                rows.iter().map(|row| row[..3].to_vec()).collect::<BTreeSet<_>>(),
                wanted,
                "{name:?}"
            );
        }
        desk.ok("verify out");
    }
}

#[test]
fn a_loan_and_its_interest_enter_the_next_round() {
    let desk = Desk::scenario("overdraft-with-issuance");
    let figures =
        desk.json("clear invoices.csv --liquidity liquidity.csv --date 2026-03-31 --out a");
    let amounts =
        ["total", "cleared", "remaining", "loans", "interest"].map(|key| figures[key].clone());
    assert_eq!(amounts, ["20", "20", "0", "20", "1.60"]);
    assert_eq!(desk.rows("a/loans.csv"), [["Alice", "Bank", "20", "2027-03-31", "8%"]]);
    let short_id = &figures["round"].as_str().unwrap()[..12];
    assert_eq!(
        desk.rows("a/remaining.csv"),
        [
            [&format!("loan-{short_id}-1"), "Alice", "Bank", "20", "", "2027-03-31"],
            [&format!("interest-{short_id}-1"), "Alice", "Bank", "1.60", "", "2027-03-31"],
        ]
    );

    desk.write("repay.csv", "kind,party,with,limit\nasset,Bank\ntender,Alice,Bank,100\n");
    assert_eq!(
        desk.json("clear a/remaining.csv --liquidity repay.csv --out b")["cleared"],
        "21.60"
    );
    assert_eq!(desk.rows("b/transfers.csv"), [["Alice", "Bank", "-21.6"]], "the units are burnt");
    desk.ok("verify b");
}

#[test]
fn the_same_line_drawn_round_after_round_gives_new_ids() {
    let desk = Desk::scenario("overdraft-from-lender");
    let mut carried = String::new();
    for round in 1..=3 {
        let terms = "--liquidity liquidity.csv --date 2026-03-31 --due-by 2026-12-31";
        desk.ok(&format!("clear {carried} invoices.csv {terms} --out {round}"));
        carried = format!("{round}/remaining.csv");
        let ids: BTreeSet<_> = desk.rows(&carried).into_iter().map(|row| row[0].clone()).collect();
        assert_eq!(ids.len(), 2 * round);
    }
}

#[test]
fn today_is_recorded_where_interest_runs_from_it() {
    let desk = Desk::scenario("overdraft-with-issuance");
    desk.edit("liquidity.csv", "2027-03-31", "2999-03-31");
    desk.ok("clear invoices.csv --liquidity liquidity.csv --out today");
    let manifest: Value = serde_json::from_str(&desk.read("today/manifest.json")).unwrap();
    let date = manifest["date"].as_str().unwrap();
    desk.ok(&format!("clear invoices.csv --liquidity liquidity.csv --date {date} --out given"));
    assert_eq!(desk.files("today"), desk.files("given"));

    let late = desk.run("clear invoices.csv --liquidity liquidity.csv --date 3000-01-01");
    assert_says(&late.err, &["was due on 2999-03-31", "no interest"]);
}

#[test]
fn an_injection_says_to_whom_to_lend() {
    let invoices = "debtor,creditor,amount\nLone,Z,50\nHead,B,20\nB,C,20\nC,D,20\n";
    let desk = Desk::with(&[("in.csv", invoices)]);
    let printed = desk.ok("clear in.csv --inject 25.5 --out out");
    assert_says(
        &printed,
        &["Cleared 65.5 of 110.0", "lend 25.5 to 2 firms", "Head 20.0\n Lone 5.5"],
    );
    desk.ok("verify out");
    let plenty = desk.json("clear in.csv --inject 1000");
    assert_eq!((&plenty["cleared"], &plenty["loans"]), (&"110".into(), &"70".into()));
    assert_eq!(plenty["lend_to"][0]["party"], "Lone");

    desk.ok("clear out/remaining.csv --inject 1000 --out next");
    assert!(desk.rows("next/loans.csv").iter().all(|row| row[1] == "Injection fund 2"));
}

#[test]
fn an_injection_can_favour_overdue_debt() {
    let invoices =
        "debtor,creditor,amount,due\nLate,Bank,20,2026-06-30\nHead,B,20,2027-06-30\nB,C,20,\n";
    let desk = Desk::with(&[("in.csv", invoices)]);
    assert_eq!(desk.json("clear in.csv --inject 20")["lend_to"][0]["party"], "Head");
    let favoured =
        desk.json("clear in.csv --inject 20 --favour-overdue --date 2027-01-01 --out out");
    assert_eq!(
        (&favoured["lend_to"][0]["party"], &favoured["cleared"]),
        (&"Late".into(), &"20".into())
    );
    assert_says(&desk.ok("verify out"), &["of it overdue 20 of 20 due before 2027-01-01"]);
    let partly = desk.json("clear in.csv --inject 15 --favour-overdue --date 2027-01-01");
    assert_eq!([&partly["overdue"], &partly["overdue_cleared"]], ["20", "15"]);
}

#[test]
fn an_injection_comes_after_own_money_and_before_dear_credit() {
    let desk = Desk::scenario("cheapest-credit");
    desk.ok("clear invoices.csv --liquidity liquidity.csv --inject 60 --date 2027-03-31 --out out");
    let loans: Vec<_> = desk.rows("out/loans.csv").iter().map(|row| row[1..3].join(" ")).collect();
    assert_eq!(loans, ["Fiona 10", "Injection fund 60"]);
    desk.ok("verify out");
}

/// The curve, lines for net debtors only, and lines for all are three routes to one figure.
#[test]
fn an_injection_clears_what_the_curve_says() {
    for seed in 0..4 {
        let invoices = random_invoices(seed, 25, 40);
        let desk = Desk::with(&[("in.csv", &invoices), ("none.csv", "kind,party\nasset,Unused\n")]);
        let corners = cells(&desk.ok("curve in.csv"));
        assert!(corners.len() > 2);
        for corner in corners {
            for beside in ["", "--liquidity none.csv"] {
                let figures = desk.json(&format!("clear in.csv --inject {} {beside}", corner[0]));
                let cleared: Decimal = figures["cleared"].as_str().unwrap().parse().unwrap();
                assert_eq!(Ok(cleared), corner[1].parse(), "seed {seed} {beside}");
            }
        }
    }
}

#[test]
fn interest_or_units_past_the_limit_are_refused_with_a_mend() {
    let desk = Desk::with(&[("in.csv", "debtor,creditor,amount\nA,B,9999999999999999.99\n")]);
    for offers in
        ["asset,X\ncredit,X,A,,,900%,2030-01-01\ndraw,A,X", "asset,X,,,0.00001234,,,18\ntender,A,X"]
    {
        let header = "kind,party,with,limit,price,rate,due,decimals";
        desk.write("offers.csv", &format!("{header}\n{offers}\naccept,B,X\n"));
        let arguments = "clear in.csv --liquidity offers.csv --date 2027-01-01 --out out";
        desk.refused(arguments, &["\"A\"", "passes the limit", "fewer decimals"]);
        assert!(!desk.path("out").exists());
    }
}
