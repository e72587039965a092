//! `cycles notices`, `postings`, `payments` and `report`.

use std::collections::BTreeMap;
use std::process::Command;

use cycles_model::Decimal;
use serde_json::Value;

use crate::import::ubl;
use crate::support::{Desk, Ran, THREE_CYCLE, assert_says, cells, data};

const SQUARE: &str = "id,debtor,creditor,amount,currency,due
A-1,Alice,Bob,20.00,EUR,
B-1,Bob,Carol,30.50,EUR,2027-03-01
C-1,Carol,Dave,45.00,EUR,
D-1,Dave,Alice,25.00,EUR,
E-1,Erin,Dave,5.00,EUR,
";
const MEMBERS: &str = "name,vat_id,aliases,address,iban
Alice,,,,
Bob,DE111111111,Robert,1 Quay Street,DE89370400440532013000
Carol,,,,NL91ABNA0417164300
";

fn cleared(invoices: &str) -> Desk {
    let desk = Desk::with(&[("in.csv", invoices), ("members.csv", MEMBERS)]);
    desk.ok("clear in.csv --date 2027-01-31 --out round");
    desk
}

/// The names in a folder, without the round's id.
fn names(desk: &Desk, folder: &str) -> Vec<String> {
    let manifest = desk.read("round/manifest.json");
    let is_round = |part: &&str| part.len() == 8 && manifest.contains(&format!("\"{part}"));
    let plain = |name: String| {
        name.split(['_', '.']).filter(|part| !is_round(part)).collect::<Vec<_>>().join(".")
    };
    desk.files(folder).into_keys().map(plain).collect()
}

#[track_caller]
fn tool(command: &mut Command) -> String {
    let ran = Ran::of(command.env("LC_ALL", "C.UTF-8"));
    assert_eq!(ran.status, Some(0), "{command:?}: {}{}", ran.out, ran.err);
    ran.out
}

#[test]
fn a_firm_sees_only_its_own_counterparties() {
    let desk = cleared(SQUARE);
    let firm = "round --firm Robert --members members.csv --out bob";
    desk.ok(&format!("notices {firm} --operator Club"));
    desk.ok(&format!("postings {firm} --format hledger,beancount,quickbooks,xero,xero-api,datev"));
    desk.ok(&format!("payments {firm}"));
    assert_eq!(desk.files("bob").len(), 9);
    for name in desk.files("bob").into_keys() {
        let path = desk.path("bob").join(&name);
        let mut text = String::from_utf8_lossy(&std::fs::read(&path).unwrap()).into_owned();
        if name.ends_with(".pdf") {
            text = tool(Command::new("pdftotext").arg("-layout").arg(path).arg("-"));
            let line = "Carol B-1 2027-03-01 30.50 20.00 10.50";
            assert_says(&text, &["1 Quay Street", "Club", "2027-01-31", line]);
        }
        assert!(text.contains("Carol"), "{name}");
        assert!(["Dave", "Erin", "C-1", "D-1"].iter().all(|it| !text.contains(it)), "{name}");
    }
}

#[test]
fn every_firm_gets_a_notice_and_those_with_a_change_get_postings() {
    let desk = cleared(SQUARE);
    desk.ok("notices round --out all");
    desk.ok("notices round --out changed --changed-only --format json");
    desk.ok("postings round --out postings --format hledger");
    assert_eq!(names(&desk, "all")[8..], ["notice-Erin.json", "notice-Erin.pdf"]);
    assert_eq!([names(&desk, "changed").len(), names(&desk, "postings").len()], [4, 4]);
}

#[test]
fn each_currency_has_its_own_documents() {
    let desk = cleared("debtor,creditor,amount,currency\nA,B,5,EUR\nB,A,3,EUR\nA,B,700,JPY\n");
    desk.ok("notices round --firm A --format json --out both");
    assert_eq!(names(&desk, "both"), ["notice-A.EUR.json", "notice-A.JPY.json"]);
    desk.refused("notices round --firm A --format json", &["2 files", "--out"]);
    assert_says(&desk.ok("notices round --firm A --format json --currency jpy"), &["\"700\""]);
    desk.refused("report round --currency USD", &["no invoice in \"USD\""]);
}

/// Over all firms' books, what is owed to each falls by as much as what it owes them.
#[test]
fn postings_balance_and_mirror_each_other_in_every_scenario() {
    for scenario in std::fs::read_dir(data("scenarios")).unwrap().map(Result::unwrap) {
        let desk = Desk::copy_of(&scenario.path());
        let liquidity =
            if desk.path("liquidity.csv").exists() { "--liquidity liquidity.csv" } else { "" };
        desk.ok(&format!("clear invoices.csv {liquidity} --date 2026-01-01 --out round"));
        desk.ok("postings round --format hledger --out books");
        desk.ok("notices round --out notices");
        let mut hledger = Command::new("hledger");
        hledger.args(["register", "-O", "csv", "-f", "-"]).current_dir(desk.path("books"));
        hledger.args(desk.files("books").keys().flat_map(|name| ["-f", name]));
        let mut sums = BTreeMap::<String, Decimal>::new();
        for row in cells(&tool(&mut hledger).replace('"', "")) {
            let key = match row[4].split(':').nth(1).unwrap() {
                "payable" | "receivable" => row[3].split(" | ").nth(1).unwrap(),
                "holdings" | "issued" => "assets",
                other => other,
            };
            let sum = sums.entry(key.to_owned()).or_default();
            *sum = sum.checked_add(row[5].split(' ').next().unwrap().parse().unwrap()).unwrap();
        }
        let any_set_off = desk.rows("round/setoffs.csv").iter().any(|row| row[3] != row[5]);
        assert_eq!(sums.contains_key("clearing"), any_set_off, "{scenario:?}");
        assert!(sums.values().all(|sum| sum.is_zero()), "{scenario:?}: {sums:?}");
    }
}

#[test]
fn a_loan_is_notified_under_the_id_that_the_next_round_knows() {
    let desk = Desk::scenario("p2p-loan");
    desk.ok("clear invoices.csv --liquidity liquidity.csv --date 2026-01-01 --out round");
    let remaining = desk.rows("round/remaining.csv");
    let loan = remaining.iter().find(|row| row[0].starts_with("loan-")).unwrap();
    let notice: Value =
        desk.ok(&format!("notices round --format json --firm {}", loan[1])).parse().unwrap();
    assert_eq!([&notice["loans"][0]["id"], &notice["loans"][0]["amount"]], [&loan[0], &loan[3]]);
}

#[test]
fn an_issuer_books_the_units_that_repay_its_loan_as_burnt() {
    let liquidity = "kind,party,with,limit\nasset,Bank,,\ntender,Alice,Bank,15\n";
    let invoices = "id,debtor,creditor,amount,currency\nL,Alice,Bank,20,EUR\nU,Alice,Bank,7,USD\n";
    let desk = Desk::with(&[("in.csv", invoices), ("liquidity.csv", liquidity)]);
    desk.ok("clear in.csv --liquidity liquidity.csv --currency EUR --date 2027-01-31 --out round");
    let journal =
        |code| desk.ok(&format!("postings round --firm Bank --format hledger --currency {code}"));
    assert_says(&journal("EUR"), &["liabilities:issued 15 EUR", "receivable:Alice -15 EUR"]);
    assert!(!journal("USD").contains("issued"));
}

#[test]
fn a_refused_run_leaves_nothing_and_replaces_nothing() {
    let desk = cleared(THREE_CYCLE);
    desk.refused("postings round --format hledger,datev --out out", &["\"Alice\"", "--currency"]);
    desk.refused("notices round --firm Alise --out out", &["Did you mean \"Alice\"?"]);
    desk.refused("notices round --date 2027-01-30 --out out", &["settled on 2027-01-31"]);
    desk.refused("notices round --font in.csv --out out", &["in.csv: not a TrueType"]);
    assert!(!desk.path("out").exists());

    desk.ok("notices round --firm Carol --format json --out out");
    let before = desk.files("out");
    desk.refused("notices round --out out --operator Club", &["notice-Carol", "--force"]);
    assert_eq!(desk.files("out"), before);
    desk.ok("notices round --out out --force");
    assert_eq!(desk.files("out").len(), 6);

    desk.edit("round/setoffs.csv", "20,20,0", "20,19,1");
    desk.refused("notices round --out other", &["not valid"]);
}

#[test]
fn a_round_with_no_date_says_which_it_takes() {
    let desk = Desk::with(&[("in.csv", THREE_CYCLE)]);
    desk.ok("clear in.csv --out round");
    let ran = desk.run("notices round --firm Bob --format json");
    let notice: Value = ran.out.parse().unwrap();
    assert_says(&ran.err, &[&format!("--date {}", notice["effective"].as_str().unwrap())]);
}

#[test]
fn an_accounts_file_sets_accounts_for_all_and_for_one() {
    let desk = cleared(SQUARE);
    let rows = "Firm;Setting;With;Value\nbob;payables;CAROL;debts:mill\n;clearing;;assets:club\n";
    desk.write("accounts.csv", &format!("{rows}Bobb;clearing;;x\n"));
    let command = "postings round --firm Bob --format hledger --accounts accounts.csv";
    let ran = desk.run(command);
    assert_says(&ran.out, &["debts:mill 20.00 EUR", "assets:club -20.00 EUR"]);
    assert_says(&ran.err, &["accounts.csv, line 4: \"Bobb\" is not in the round"]);
    desk.write("accounts.csv", &format!("{rows}Bob;datev-client;;none\n"));
    desk.refused(command, &["accounts.csv, line 4: \"none\" is not a number"]);
}

#[test]
fn without_a_members_list_firms_have_the_names_on_their_e_invoices() {
    let desk = Desk::with(&[
        ("a.xml", &ubl(["=Mill", "GB111111111"], ["Shoppe", "GB222222222"])),
        ("b.xml", &ubl(["Shop Ltd", "GB222222222"], ["The Mill", "GB111111111"])),
    ]);
    desk.ok("clear a.xml b.xml --date 2027-01-31 --out round");
    let notice: Value = desk.ok("notices round --firm =mill --format json").parse().unwrap();
    let creditor = &notice["payables"][0]["creditor"];
    assert_eq!([&creditor["name"], &creditor["vat_id"]], ["Shop Ltd", "GB222222222"]);
    assert_says(&desk.ok("postings round --firm GB111111111 --format xero"), &["-5.00,Shop Ltd"]);
    assert_says(&desk.ok("report round"), &["Shop Ltd"]);

    desk.ok("clear a.xml b.xml --date 2027-01-31 --out round --force");
    desk.edit("round/names.csv", "Shop Ltd", "Other Ltd");
    desk.refused("verify round", &["names.csv", "changed"]);
}

#[test]
fn the_encoding_of_the_members_and_accounts_files_can_be_named() {
    let desk = cleared(SQUARE);
    std::fs::write(desk.path("list.csv"), b"name,aliases\nB\xf8e,Bob\n").unwrap();
    std::fs::write(desk.path("accounts.csv"), b"setting,value\nclearing,\xe8\n").unwrap();
    let files = "--members list.csv --accounts accounts.csv --encoding windows-1250";
    let journal = desk.ok(&format!("postings round --firm Alice --format hledger {files}"));
    assert_says(&journal, &["Bře |", "č -20.00 EUR"]);
}

#[test]
fn what_no_bank_file_can_pay_is_listed() {
    let desk = cleared(SQUARE);
    desk.ok("payments round --members members.csv --out bank");
    assert_eq!(
        names(&desk, "bank"),
        ["payments-Bob.xml", "unpaid-Carol.csv", "unpaid-Dave.csv", "unpaid-Erin.csv"]
    );
    let files: Vec<_> = desk.files("bank").into_values().collect();
    assert_says(&files[0], &["pain.001.001.09", ">10.50<", "NL91ABNA0417164300"]);
    assert_says(&files[1], &["C-1,Dave,25.00,EUR,,the creditor's IBAN is missing"]);
    desk.refused("payments round --members members.csv --firm Carol", &["\"C-1\" is left out"]);
    assert_eq!(desk.run("payments round --out bank").status, Some(2));
}

#[test]
fn the_report_has_the_figures_the_cycle_and_the_curve() {
    let desk = cleared(&THREE_CYCLE.replace("Carol", "<b>Carol"));
    desk.ok("report round --out pages/round.html");
    let html = desk.read("pages/round.html");
    assert_says(&html, &["63.2% of the debt", "The cycles", "money injected", "&lt;b&gt;Carol"]);
    assert!(!html.contains("<b>Carol"));
    desk.refused("report round --out pages/round.html", &["--force"]);
    assert!(!desk.ok("report round --no-curve").contains("money injected"));
}
