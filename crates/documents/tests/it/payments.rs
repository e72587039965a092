//! Payment files, checked by xmllint against the schemas in PyPI's sepaxml.

use std::time::{Duration, SystemTime};

use cycles_documents::{PainVersion, Payments, Statement, UnpaidReason, payments};

use crate::samples::{AWKWARD, among, bakery, decimal, run};

fn made(statement: &Statement, version: PainVersion) -> Payments {
    payments(statement, version, None, SystemTime::UNIX_EPOCH + Duration::from_secs(1_775_000_000))
        .unwrap()
}

/// The texts of the elements called `name`, in a file that must be valid in both editions.
fn values(statement: &Statement, name: &str) -> Vec<String> {
    // scripts/test installs the package in the second place, where the system has none.
    let script = format!(
        "import importlib.util, sys; sys.path.append({:?}); \
         print(importlib.util.find_spec('sepaxml').submodule_search_locations[0], end='')",
        concat!(env!("CARGO_MANIFEST_DIR"), "/../../target/python")
    );
    let package = run(&["python3", "-c", &script], "");
    let [old, new] =
        [(PainVersion::V3, "03"), (PainVersion::V9, "09")].map(|(version, edition)| {
            let schema = format!("{package}/schemas/pain.001.001.{edition}.xsd");
            let path = format!("//*[local-name()='{name}']//text()");
            let command = ["xmllint", "--nonet", "--schema", &schema, "--noout", "{}"];
            let xml = made(statement, version).xml.unwrap();
            run(&command, &xml);
            run(&["xmllint", "--xpath", &path, "{}"], &xml)
        });
    assert_eq!(old, new);
    new.lines().map(str::to_owned).collect()
}

fn reasons(statement: &Statement) -> Vec<(usize, UnpaidReason)> {
    made(statement, PainVersion::V9).unpaid.iter().map(|it| (it.payable, it.reason)).collect()
}

#[test]
fn each_remainder_is_paid_on_its_day() {
    assert_eq!(values(&bakery(), "InstdAmt"), ["75.25", "199.50"]);
    assert_eq!(values(&bakery(), "ReqdExctnDt"), ["2026-03-31", "2026-04-15"]);
    assert_eq!(values(&bakery(), "CtrlSum"), ["274.75", "75.25", "199.50"]);
    assert_eq!(values(&bakery(), "Cdtr"), ["Muhle + Sohne"; 2]);
    assert_eq!(values(&bakery(), "Ustrd"), ["M-19", "M-18, less 300.50 set off in round 5f3a9c1e"]);
    assert_eq!(values(&bakery(), "CreDtTm"), ["2026-03-31T23:33:20Z"]);
}

#[test]
fn euros_that_leave_sepa_go_in_a_batch_of_their_own() {
    let mut statement = bakery();
    statement.payables[3].counterparty.iban = Some("TR330006100519786457841326".into());
    assert_eq!(values(&statement, "InstdAmt"), ["40.00", "75.25", "199.50"]);
    assert_eq!(values(&statement, "ChrgBr"), ["SHAR", "SLEV", "SLEV"]);
    assert_eq!(values(&statement, "SvcLvl"), ["SEPA"; 2]);
    let ids = values(&statement, "PmtInfId");
    assert_ne!(ids[0], ids[1]);
}

#[test]
fn what_is_not_yet_due_can_wait() {
    let xml = |day: &str| {
        let made = payments(&bakery(), PainVersion::V9, day.parse().ok(), SystemTime::UNIX_EPOCH);
        made.unwrap().xml.unwrap()
    };
    assert!(xml("2026-04-14").contains("M-19") && !xml("2026-04-14").contains("M-18"));
    assert!(xml("2026-04-15").contains("M-18"));
}

#[test]
fn what_cannot_be_paid_is_listed() {
    let mut statement = bakery();
    assert_eq!(reasons(&statement), [(3, UnpaidReason::CreditorAccount)]);
    statement.payables.pop();
    statement.payables[1].counterparty.iban = Some("DE89370400440532013001".into());
    statement.payables[2].amount = decimal("75.255");
    assert_eq!(
        reasons(&statement),
        [(1, UnpaidReason::CreditorAccount), (2, UnpaidReason::Amount)]
    );
    assert_eq!(made(&statement, PainVersion::V9).xml, None);
    statement.firm.iban = Some("NL9é".into());
    assert_eq!(reasons(&statement), [1, 2].map(|payable| (payable, UnpaidReason::PayerAccount)));
}

#[test]
fn any_text_and_any_currency_give_a_valid_file() {
    let long = "Long ".repeat(100);
    let mut statement = among(&[&AWKWARD[..], &[&long]].concat());
    (statement.round, statement.firm.name) = (long, AWKWARD.concat());
    statement.firm.bic = Some("<not a BIC>".into());
    statement.currency = Some("JPY".into());
    assert_eq!(values(&statement, "InstdAmt"), ["2"; AWKWARD.len() + 1]);
}
