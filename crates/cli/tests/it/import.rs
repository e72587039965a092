//! `cycles import`, and the flags that it shares with `cycles clear`.

use std::fs::File;

use crate::support::{Desk, Ran, assert_says, in_repository};

const HEADER: &str = "id,debtor,creditor,amount,currency,due\n";

/// Invoice 7, for 5.00 GBP. Each party is a name and a VAT id.
pub(crate) fn ubl(seller: [&str; 2], buyer: [&str; 2]) -> String {
    let party = |role: &str, [name, id]: [&str; 2]| {
        format!(
            "<Accounting{role}Party><Party><PartyName><Name>{name}</Name></PartyName>\
             <PartyTaxScheme><CompanyID>{id}</CompanyID></PartyTaxScheme></Party>\
             </Accounting{role}Party>"
        )
    };
    format!(
        "<Invoice><ID>7</ID><IssueDate>2026-11-05</IssueDate><DueDate>2026-12-05</DueDate>{}{}\
         <LegalMonetaryTotal><PayableAmount currencyID='GBP'>5.00</PayableAmount>\
         </LegalMonetaryTotal></Invoice>",
        party("Supplier", seller),
        party("Customer", buyer)
    )
}

fn two_firms() -> Desk {
    Desk::with(&[
        ("acme.csv", "Vendor,Num,Open Balance\nBolt,7,100.00\nBolt,8,5.00\n"),
        ("bolt.csv", "Type,Name,Num,Open Balance\nBill,ACME Ltd,1,30.00\n"),
        (
            "sales.csv",
            "Customer,Num,Open Balance\nACME Ltd,7,100.00\nACME Ltd,8,6.00\nACME Ltd,9,1.00\n",
        ),
        ("members.csv", "name,aliases\nAcme,ACME Ltd\nBolt,\n"),
    ])
}

#[test]
fn an_export_is_printed_as_plain_csv_and_the_rest_is_listed() {
    let desk = Desk::copy_of(&in_repository("crates/books/tests/exports"));
    let ran = desk.run("import xero-bills.csv --owner Northwind");
    let rows = "1001,Northwind,Mill & Sons,1200.00,GBP,2026-12-03\n1001,Northwind,Dale Dairy,400.00,GBP,2026-12-16\n";
    assert_eq!((ran.status, ran.out), (Some(0), format!("{HEADER}{rows}")));
    assert_says(&ran.err, &["\"0987\" is left out", "\"77\" is left out"]);
    desk.refused("import xero-bills.csv", &["xero-bills.csv", "--owner NAME"]);
}

#[test]
fn with_nothing_due_there_is_only_the_header() {
    let desk = Desk::with(&[("paid.csv", "Vendor,Num,Open Balance\nBolt,7,0.00\n")]);
    assert_eq!(desk.ok("import paid.csv --owner Acme"), HEADER);
}

#[test]
fn a_debt_within_a_vat_group_is_printed_and_cleared_only_between_members() {
    let invoice = |buyer| ubl(["Mill", "GB123456789"], [buyer, "GB123456789"]);
    let desk = Desk::with(&[
        ("group.xml", &invoice("Shop")),
        ("own.xml", &invoice("MILL")),
        ("members.csv", "name,vat_id\nMill,\nShop,\n"),
    ]);
    let ran = desk.run("import group.xml");
    assert_eq!(ran.out, format!("{HEADER}7,GB123456789,GB123456789,5.00,GBP,2026-12-05\n"));
    assert_says(&ran.err, &["will not be cleared", "\"Mill\" and \"Shop\" have one VAT id"]);
    desk.write("printed.csv", &ran.out);
    for file in ["group.xml", "printed.csv"] {
        assert_eq!(desk.json(&format!("clear {file}"))["obligations"], 0);
    }
    assert_eq!(desk.ok("import own.xml"), HEADER);
    assert_eq!(
        desk.ok("import group.xml --members members.csv"),
        format!("{HEADER}7,Shop,Mill,5.00,GBP,2026-12-05\n")
    );
}

#[test]
fn clear_takes_the_same_files_and_flags() {
    let desk = two_firms();
    let input = "acme.csv bolt.csv sales.csv --members members.csv --owner-of sales.csv=Bolt --confirmed-only";
    assert_eq!(
        desk.ok(&format!("import {input}")),
        format!("{HEADER}7,Acme,Bolt,100.00,,\n1,Bolt,Acme,30.00,,\n")
    );
    assert_eq!(desk.json(&format!("clear {input} --out result"))["cleared"], "60.00");
    assert_says(
        &desk.read("result/left-out.csv"),
        &["disputed,8,Acme,Bolt,5.00,6.00", "do not confirm"],
    );
}

#[test]
fn flags_settle_what_standard_input_leaves_open() {
    let desk = Desk::with(&[("in.txt", "Wer;creditor;amount;due\n=A1;B;1.234;03/04/26\n")]);
    let flags = "--column debtor=Wer --decimal-mark comma --date-order dmy --assume-currency eur";
    let ran = Ran::of(
        desk.command(&format!("import - {flags}")).stdin(File::open(desk.path("in.txt")).unwrap()),
    );
    assert_eq!(ran.out, format!("{HEADER}1,'=A1,B,1234,EUR,2026-04-03\n"), "{}", ran.err);
}

#[test]
fn a_flag_that_cannot_be_meant_is_wrong_usage() {
    for flags in
        ["--owner-of nowhere=Acme", "--owner-of acme.csv", "--members-only", "--encoding x"]
    {
        assert_eq!(two_firms().run(&format!("import acme.csv {flags}")).status, Some(2), "{flags}");
    }
}
