use serde_json::json;

use crate::support::{Desk, assert_says};

/// The short cycle through 1 and 3 clears 2, where the long one clears 3.
const TRAP: &str = "id,debtor,creditor,amount\na,1,2,1\nb,2,3,1\nc,1,3,1\nd,3,1,1\n";

#[test]
fn a_valid_flow_is_scored_against_the_optimum() {
    let desk = Desk::with(&[("in.csv", TRAP), ("theirs.csv", "set_off,id\n1,d\n1,c\n")]);
    let score = desk.json("score in.csv --setoffs theirs.csv");
    assert_eq!(score["levels"], json!([{"level": "debt", "reached": "2", "best": "3"}]));
    assert_eq!((&score["optimal"], &score["falls_short_on"]), (&json!(false), &json!("debt")));
    assert_says(&desk.ok("score in.csv --setoffs theirs.csv"), &["not optimal", "66.67%"]);

    desk.ok("clear in.csv --out out");
    assert_eq!(desk.json("score in.csv --setoffs out/setoffs.csv")["optimal"], true);
}

#[test]
fn an_invalid_flow_is_refused() {
    let desk = Desk::with(&[("in.csv", TRAP)]);
    for (flow, says) in [
        ("id,set_off\nc,1\n", "\"1\" is out of balance"),
        ("id,set_off\nc,2\nd,2\n", "theirs.csv, line 2"),
        ("id,set_off\nc,1\nc,1\n", "listed twice"),
        ("id,set_off\nz,1\n", "not among the invoices"),
        ("id,debtor,creditor,set_off\nc,3,1,1\n", "not among the invoices"),
        ("id,amount\nc,1\n", "set_off"),
    ] {
        desk.write("theirs.csv", flow);
        desk.refused("score in.csv --setoffs theirs.csv", &[says]);
    }
}

#[test]
fn an_id_that_two_firms_use_needs_its_parties() {
    let desk = Desk::with(&[
        ("in.csv", "id,debtor,creditor,amount\n1,A,B,5\n1,B,A,7\n"),
        ("bare.csv", "id,set_off\n1,5\n1,5\n"),
        ("named.csv", "id,debtor,creditor,set_off\n1,b,a,5\n1,a,b,5\n"),
    ]);
    desk.refused("score in.csv --setoffs bare.csv", &["one of several"]);
    assert_eq!(desk.json("score in.csv --setoffs named.csv")["optimal"], true);
}

#[test]
fn dearer_credit_falls_short_on_interest() {
    let desk = Desk::scenario("cheapest-credit");
    desk.write("theirs.csv", "id,set_off\n1,100\n");
    desk.write(
        "flows.csv",
        "kind,party,with,amount\ntender,Frank,USDC,100\ncredit,Frank,Alice,100\naccept,Bob,USDC,100\n",
    );
    let score = desk.json(
        "score invoices.csv --liquidity liquidity.csv --setoffs theirs.csv --flows flows.csv",
    );
    assert_eq!(score["falls_short_on"], "interest");
    assert_eq!(score["levels"][1], json!({"level": "interest", "reached": "12", "best": "4.90"}));
}

#[test]
fn nobody_is_lent_or_swapped_anything_unasked() {
    for (scenario, flows, says) in [
        ("credit-not-drawn", "credit,Carol,Alice,20\n", "not an open offer"),
        (
            "no-unasked-swap",
            "tender,A,USDC,20\naccept,E,ATOM,20\ntender,Dora,ATOM,20\naccept,Dora,USDC,20\n",
            "\"Dora\": what the party tenders or borrows is swapped",
        ),
    ] {
        let desk = Desk::scenario(scenario);
        desk.write("theirs.csv", "id,set_off\n1,20\n2,20\n");
        desk.write("flows.csv", &format!("kind,party,with,amount\n{flows}"));
        let files = "--liquidity liquidity.csv --setoffs theirs.csv --flows flows.csv";
        desk.refused(&format!("score invoices.csv {files}"), &[says]);
    }
}
