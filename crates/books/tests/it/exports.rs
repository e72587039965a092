//! Accounting exports.

use std::collections::BTreeMap;

use cycles_books::{NoteKind, Options, import};

use crate::support::{Desk, assert_notes, assert_refused, export, notes, rows};

fn of_northwind() -> Options {
    let mut options = Options::default();
    options.owner = Some("Northwind Bakery".into());
    options
}

#[test]
fn every_export_gives_its_obligations() {
    let expected = std::fs::read_to_string(export("expected.csv")).unwrap().replace('"', "");
    let mut files: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (file, row) in expected.lines().skip(1).filter_map(|line| line.split_once(',')) {
        files.entry(file).or_default().push(row.trim_end_matches(','));
    }
    assert_eq!(files.len(), 20);
    for (file, expected) in files {
        let book =
            import(&[export(file)], &of_northwind()).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(rows(&book), expected, "{file}");
    }
}

#[test]
fn what_is_not_owed_is_listed_with_its_reason() {
    let left_out = |file, says: &[&str]| {
        assert_notes(
            notes(&import(&[export(file)], &of_northwind()).unwrap(), NoteKind::LeftOut),
            says,
        );
    };
    left_out(
        "xero-bills.csv",
        &["line 5: \"0987\" is left out: it is marked \"Paid\"", "\"Voided\""],
    );
    left_out("odoo-invoices.csv", &["taken for a total", "own currency", "\"Draft\""]);
    left_out("sap-german-blocks.txt", &["\"R-2100\" is left out: it is marked \"cleared\""]);
    left_out("quickbooks-ap-aging.csv", &[]);
    left_out(
        "odoo-default-columns.csv",
        &["\"In Payment\"", "lacks the column Amount Due", "foreign currency"],
    );
    left_out("sap-spreadsheet.csv", &["special G/L mark \"F\""]);
}

#[test]
fn a_word_or_a_column_means_what_its_program_means_by_it() {
    let mut desk = Desk::new();
    desk.options = of_northwind();
    let xero = "ContactName,InvoiceNumber,InvoiceAmountDue,Type,Status\nAcme,7,5,Bill,Submitted";
    assert_notes(desk.read_one(xero).unwrap().notes(), &["not yet in the books"]);
    let erpnext = "Party Type,Party,Supplier Name,Voucher Type,Voucher No,Outstanding Amount,Status
Supplier,S-1,Acme,Purchase Invoice,7,5,Submitted\nSupplier,Bolt,,Journal Entry,8,6,Submitted";
    assert_eq!(
        rows(&desk.read_one(erpnext).unwrap()),
        ["7,Northwind Bakery,Acme,5", "8,Northwind Bakery,Bolt,6"]
    );
}

#[test]
fn usual_terms_of_payment_settle_the_order_of_day_and_month() {
    let mut desk = Desk::new();
    desk.options = of_northwind();
    let bill = |dates| format!("Supplier,Invoice No,Amount Due,Date,Due Date\nAcme,7,5,{dates}");
    for (dates, first) in [("03/11/2026,03/12/2026", "day"), ("11/03/2026,12/03/2026", "month")] {
        let book = desk.read_one(bill(dates)).unwrap();
        assert_eq!(rows(&book), ["7,Northwind Bakery,Acme,5,,2026-12-03"]);
        assert_notes(book.notes(), &[&format!("with the {first} first")]);
    }
    for dates in ["03/11/2026,03/11/2026", "03/11/2026,05/12/2026"] {
        assert_refused(desk.read_one(bill(dates)), &["--date-order dmy"]);
    }
    desk.options.tables.date_order = Some(cycles_tables::DateOrder::MonthFirst);
    let book = desk.read_one(bill("03/11/2026,03/12/2026")).unwrap();
    assert_eq!(rows(&book), ["7,Northwind Bakery,Acme,5,,2026-03-12"]);
}

#[test]
fn totals_and_groups_may_be_labelled_in_any_column() {
    let mut desk = Desk::new();
    desk.options = of_northwind();
    let book = desk
        .read_one("Amount Due,Date,Supplier,Invoice No\n5,,,Posted (1)\n5,,Total SA,7\n5,Total,,");
    assert_eq!(rows(&book.unwrap()), ["7,Northwind Bakery,Total SA,5"]);
}

#[test]
fn a_credit_is_taken_only_off_an_invoice_of_its_own_account() {
    let mut desk = Desk::new();
    desk.options = of_northwind();
    let book = desk.read_one("Konto;Rechnungs-Nr.;Soll;Haben\n70001;7;;5,00\n70002;7;2,00;");
    assert_eq!(book.unwrap().obligations().len(), 2);
}

#[test]
fn payables_with_no_debit_or_credit_mark_are_mostly_owed_whatever_their_sign() {
    let mut desk = Desk::new();
    desk.options.owner = Some("N".into());
    for [invoice, credit] in [["9", "-2"], ["-9", "2"]] {
        let items =
            format!("70001;A;1;{invoice}\n70001;A;2;{invoice}\n70001;A;3;{credit}\n10001;B;4;5");
        let book =
            desk.read_one(format!("Konto;Name;Rechnungs-Nr.;Offener Betrag\n{items}")).unwrap();
        assert_eq!(rows(&book), ["1,N,A,9,EUR", "2,N,A,9,EUR", "3,A,N,2,EUR", "4,B,N,5,EUR"]);
        assert_notes(book.notes(), &["nothing marks debit and credit"]);
    }
}

#[test]
fn an_export_needs_an_owner_unless_its_title_names_one() {
    assert_refused(import(&[export("xero-bills.csv")], &Options::default()), &["--owner NAME"]);
    for file in ["quickbooks-ap-aging.csv", "xero-aged-payables.csv"] {
        let titled = import(&[export(file)], &Options::default()).unwrap();
        assert_eq!(rows(&titled), rows(&import(&[export(file)], &of_northwind()).unwrap()));
    }
    let mut options = Options::default();
    options.owner = Some("Acme".into());
    let book = import(&[export("quickbooks-ap-aging.csv")], &options).unwrap();
    assert_notes(book.notes(), &["its title says \"Northwind Bakery\""]);
}

#[test]
fn what_would_need_a_guess_is_refused() {
    let mut desk = Desk::new();
    desk.options = of_northwind();
    for (content, says) in [
        ("ContactName,InvoiceNumber,InvoiceAmountDue\nAcme,7,10\n", "line 2: nothing says whether"),
        ("Supplier,Invoice No,Date,Amount Due\nAcme,7,2026-01-01,ten\n", "\"ten\""),
        ("Supplier,Invoice No,Date,Amount Due\nAcme,7,2026-01-01,\n", "no open amount"),
        ("Supplier,Invoice No,Date,Amount Due\n,7,2026-01-01,5\n", "no supplier or customer"),
        ("Supplier,Invoice No,Due Date,Amount Due\nAcme,7,03/04/2026,5\n", "--date-order"),
        ("Umsatz (ohne Soll/Haben-Kz);Konto;Belegfeld 1\n5,00;70001;7\n", "OPOS-Liste"),
        ("Number,Invoice Partner Display Name,Total Signed\nINV/1,Acme,5\n", "from Odoo lacks"),
        (",Current,1 - 30,91 and over,Total\nAcme,5,0,0,5\n", "detail report"),
    ] {
        assert_refused(desk.read_one(content), &[says]);
    }
}

#[test]
fn an_account_number_is_a_party_only_within_its_own_books() {
    let mut desk = Desk::new();
    desk.options = of_northwind();
    let book = desk.read_one("Konto;Rechnungs-Nr.;Datum;Soll;Haben\n70001;7;01.11.2026;;5,00\n");
    assert_eq!(rows(&book.unwrap()), ["7,Northwind Bakery,70001 at Northwind Bakery,5.00,EUR"]);
}

#[test]
fn an_export_with_no_currency_is_listed_as_it_is_and_not_cleared_among_several() {
    let files = ["xero-bills.csv", "quickbooks-ap-aging.csv", "sap-vendor-items.txt"].map(export);
    let mut options = of_northwind();
    assert_eq!(import(&files, &options).unwrap().currencies().len(), 3);
    assert_refused(
        cycles_books::read(&files, &options),
        &["aging.csv, line 7", "--assume-currency"],
    );
    options.currency = Some("usd".into());
    assert_eq!(cycles_books::read(&files, &options).unwrap().currencies()[2].code(), Some("USD"));
}
