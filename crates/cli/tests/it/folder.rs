//! How the result folder is written, and that its format stays.

use crate::support::{Desk, THREE_CYCLE, data, random_invoices};

#[test]
fn the_files_are_the_same_on_every_run_and_thread_count() {
    let desk = Desk::with(&[("in.csv", &random_invoices(2, 4000, 20_000))]);
    for (index, options) in ["", "--inject 9000 --ties draw --seed 3"].iter().enumerate() {
        let files = [1, 2, 7].map(|threads| {
            desk.ok(&format!("clear in.csv {options} --threads {threads} --out {index}/{threads}"));
            desk.files(&format!("{index}/{threads}"))
        });
        assert!(files[0] == files[1] && files[1] == files[2], "{options}");
        assert!(files[0]["manifest.json"].contains("\"date\": null"), "today is no part of it");
    }
}

#[test]
fn an_earlier_result_is_replaced_only_on_request_and_then_wholly() {
    let desk = Desk::scenario("p2p-loan");
    desk.ok("clear invoices.csv --liquidity liquidity.csv --out out");
    desk.write("out/notes.txt", "mine");
    let earlier = desk.files("out");
    desk.refused("clear invoices.csv --out out", &["already holds", "--force"]);
    desk.refused("clear missing.csv --out out --force", &["missing.csv"]);
    assert_eq!(desk.files("out"), earlier);

    desk.ok("clear out/remaining.csv --out out --force");
    desk.ok("verify out");
    assert!(!desk.path("out/loans.csv").exists());
    assert_eq!(desk.read("out/notes.txt"), "mine");
}

#[test]
fn a_folder_that_exists_keeps_its_other_files() {
    let desk = Desk::scenario("p2p-loan");
    let earlier = desk.files(".");
    desk.ok("clear invoices.csv --liquidity liquidity.csv --out .");
    desk.ok("verify .");
    let now = desk.files(".");
    assert!(earlier.iter().all(|(name, text)| now[name] == *text));
    assert!(now.keys().all(|name| !name.starts_with('.')));
}

#[test]
fn a_refused_run_leaves_nothing() {
    let bad = format!("{THREE_CYCLE}4,Alice,Bob,lots\n");
    let desk = Desk::with(&[("good.csv", THREE_CYCLE), ("bad.csv", &bad)]);
    desk.refused("clear bad.csv --out new/out", &["bad.csv", "line 5"]);
    desk.refused("clear good.csv --out bad.csv --force", &["not a folder"]);
    assert_eq!(desk.files(".").into_values().collect::<Vec<_>>(), [bad.as_str(), THREE_CYCLE]);
}

#[test]
fn stored_results_of_version_1_still_verify() {
    for (name, cleared) in [("currencies", "900 of 1,500 JPY"), ("liquidity", "of 150 EUR")] {
        let printed = Desk::copy_of(&data("results-v1").join(name)).ok("verify .");
        assert!(printed.contains(cleared), "{printed}");
    }
}

/// These rounds have one optimum each. Certificates are left out, since any that holds will do.
#[test]
fn version_1_is_still_what_is_written() {
    let desk = Desk::copy_of(&data("results-v1/input"));
    for (name, arguments) in [
        ("currencies", "currencies.csv --due-by 2027-01-31 --ties earliest-due"),
        (
            "liquidity",
            "invoices.csv --liquidity liquidity.csv --inject 5 --date 2027-01-01 --favour-overdue \
             --ties draw --seed 7",
        ),
    ] {
        desk.ok(&format!("clear {arguments} --out {name}"));
        let mut stored = Desk::copy_of(&data("results-v1").join(name)).files(".");
        let mut written = desk.files(name);
        assert!(stored.remove("certificate.csv").and(written.remove("certificate.csv")).is_some());
        assert_eq!(written, stored);
    }
}

#[test]
fn a_later_version_is_refused_by_name() {
    let desk = Desk::copy_of(&data("results-v1/currencies"));
    desk.write("manifest.json", r#"{"format": "cycles-result", "version": 2}"#);
    desk.refused("verify .", &["version 2", "newer"]);
}

#[test]
fn a_users_own_file_is_not_taken_for_an_earlier_result() {
    let desk = Desk::with(&[("in.csv", THREE_CYCLE), ("loans.csv", "mine")]);
    for force in ["", "--force"] {
        desk.refused(&format!("clear in.csv --out . {force}"), &["loans.csv", "would be lost"]);
    }
    assert_eq!(desk.read("loans.csv"), "mine");
}
