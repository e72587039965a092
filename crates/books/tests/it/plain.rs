//! Plain tables, as people save them and as they get them wrong.

use cycles_tables::{DateOrder, DecimalMark};

use crate::support::{Desk, assert_notes, assert_refused, read, rows};

const HEADER: &str = "id,debtor,creditor,amount,due\n";

#[test]
fn titles_totals_and_other_headings_change_nothing() {
    let book = read(
        "Open invoices;;;;\n\nFällig am;Betrag (EUR);SUPPLIER;Buyer;Invoice No.\n\
         31.12.2026;1.234,50;Bolt;Acme;A1\n;;;;\n1. Feb 2027;(7,-);Acme;Total SA;A2\n;1.227,50;;;Summe\n",
    );
    let book = book.unwrap();
    assert_eq!(
        rows(&book),
        ["A1,Acme,Bolt,1234.50,EUR,2026-12-31", "A2,Acme,Total SA,7.00,EUR,2027-02-01"]
    );
    assert_notes(book.notes(), &["line 7: left out"]);
}

#[test]
fn a_heading_can_be_mapped() {
    let (mut desk, table) = (Desk::new(), "Wer,Wem,amount\nAcme,Bolt,5");
    assert_refused(desk.read_one(table), &["debtor or creditor", "--column debtor=HEADING"]);
    desk.options.columns = ["debtor=wer", "creditor=Wem"].map(|text| text.parse().unwrap()).into();
    assert_eq!(rows(&desk.read_one(table).unwrap()), ["1,Acme,Bolt,5"]);
}

#[test]
fn names_that_differ_in_case_spacing_or_form_are_one_party() {
    let book = read(
        "debtor,creditor,amount\nCafé Straße,B,1\nB,CAFE\u{301}\u{a0} STRASSE ,2\n'=SUM(A1),B,3",
    );
    assert_eq!(rows(&book.unwrap()), ["1,Café Straße,B,1", "2,B,Café Straße,2", "3,=SUM(A1),B,3"]);
}

#[test]
fn what_is_ambiguous_is_settled_by_its_column_or_a_flag_or_refused() {
    let first = |desk: &Desk, more| {
        desk.read_one(format!("{HEADER}1,A,B,1.234,03/04/2026\n{more}"))
            .map(|book| rows(&book).remove(0))
    };
    let mut desk = Desk::new();
    assert_eq!(first(&desk, "2,A,B,5.5,13/04/2026").unwrap(), "1,A,B,1.234,,2026-04-03");
    assert_eq!(first(&desk, "2,A,B,\"5,5\",04/13/2026").unwrap(), "1,A,B,1234.0,,2026-03-04");
    assert_refused(first(&desk, ""), &["in.csv, line 2", "1234 or 1.234", "--decimal-mark"]);
    desk.options.tables.decimal_mark = Some(DecimalMark::Comma);
    assert_refused(first(&desk, ""), &["2026-04-03 or 2026-03-04", "--date-order"]);
    desk.options.tables.date_order = Some(DateOrder::MonthFirst);
    assert_eq!(first(&desk, "").unwrap(), "1,A,B,1234,,2026-03-04");
}

#[test]
fn self_debts_and_zeros_are_listed_and_repeated_ids_count() {
    let book = read(format!("{HEADER}1,A,a,5\n2,A,B,0.00\n3,A,B,-4\n3,A,B,-4\n")).unwrap();
    assert_eq!(rows(&book), ["3,B,A,4", "3,B,A,4"]);
    assert_notes(book.notes(), &["repeated from line 4", "owes it to itself", "zero"]);
}

#[test]
fn each_currency_has_its_own_step() {
    let book = read(
        "debtor,creditor,amount,currency\nA,B,1200.0000,eur\nA,B,7.00,JPY\nA,B,€3,\nA,B,0.00000001,BTC",
    );
    assert_eq!(
        rows(&book.unwrap()),
        ["1,A,B,1200.00,EUR", "2,A,B,7,JPY", "3,A,B,3.00,EUR", "4,A,B,0.00000001,BTC"]
    );
    assert_refused(
        read("debtor,creditor,amount\nA,B,€1\nA,B,£1\nA,B,1"),
        &["line 4", "no currency"],
    );
}

#[test]
fn bad_rows_are_refused_with_their_line_and_cause() {
    let long = format!("2,{},B,5", "x".repeat(1001));
    for (row, says) in [
        ("2,,B,5", "no debtor"),
        ("2,A,B,", "no amount"),
        ("2,A,B,five", "not a number"),
        ("2,A,B,NaN", "not a number"),
        ("2,A,B,\"1,5\"", "another decimal mark"),
        ("2,A,B,5,2026-02-30", "not a date"),
        ("2,A, Inc.,B,5,2026-01-01", "6 cells"),
        ("2,\"A,B,5", "none closes it"),
        ("2,#N/A,B,5", "spreadsheet's error"),
        ("2,A,B,3000000000000000000", "limit"),
        ("2,A,B,200000000000000000", "limit"),
        ("2,A,B,0.0000000000000000001", "18 decimal places"),
        (&long, "1,000 bytes"),
    ] {
        assert_refused(read(format!("{HEADER}1,A,B,1.5\n{row}\n")), &["in.csv, line 3", says]);
    }
    assert_refused(read(""), &["empty"]);
    assert_refused(read("id,debtor,creditor,amount,set_off,remainder\n"), &["remaining.csv"]);
    assert_refused(read("kind,id,debtor,creditor,amount,other_amount,reason\n"), &["left-out.csv"]);
    assert_refused(read("buyer,payer,creditor,amount\n"), &["both \"buyer\" and \"payer\""]);
}

#[test]
fn a_stray_byte_in_utf8_is_not_taken_for_a_code_page() {
    let bytes = ["debtor,creditor,amount\nMüller Söhne Zürich".as_bytes(), b"\xe9,B,5"].concat();
    assert_refused(read(bytes), &["line 2", "UTF-8"]);
}

#[test]
fn amounts_reach_the_stated_limit() {
    let book =
        read(format!("{HEADER}1,A,B,1000000000000000000\n2,B,A,1000000000000000000")).unwrap();
    assert_eq!(book.currencies()[0].total(), cycles_model::Amount::MAX);
}

#[test]
fn a_legacy_code_page_is_inferred_with_a_warning_or_can_be_named() {
    let text = "debtor,creditor,amount\nŽelezarna Štore,Čevljarstvo Kovačič,5";
    let (bytes, mut desk) = (encoding_rs::WINDOWS_1250.encode(text).0, Desk::new());
    assert_notes(desk.read_one(&bytes).unwrap().notes(), &["--encoding"]);
    desk.options.tables.encoding = "cp1250".parse().ok();
    assert_eq!(rows(&desk.read_one(&bytes).unwrap()), rows(&read(text).unwrap()));
}

#[test]
fn a_word_processors_marks_make_no_new_party() {
    let book = read("debtor,creditor,amount\nJoe's \"A-1\",B,1\nB,Joe’s “A–1”,2").unwrap();
    assert_eq!(rows(&book), ["1,Joe's \"A-1\",B,1", "2,B,Joe's \"A-1\",2"]);
}

#[test]
fn currencies_under_an_unknown_heading_are_not_added_up() {
    let book =
        read("debtor,creditor,amount,Mena,Land\nA,B,5,EUR,SVK\nB,A,5,USD,ALL\nB,A,1,EUR,CZE");
    let book = book.unwrap();
    assert_eq!(rows(&book), ["1,A,B,5,EUR", "2,B,A,5,USD", "3,B,A,1,EUR"]);
    assert_notes(book.notes(), &["line 1: the column \"Mena\" is read as the currency"]);
    assert_refused(
        read("debtor,creditor,amount,Billed in,Booked in\nA,B,5,USD,EUR"),
        &["both \"Billed in\" and \"Booked in\"", "--column currency="],
    );
}

#[test]
fn a_second_column_of_amounts_gets_a_warning_unless_the_choice_is_plain() {
    let (mut desk, table) = (Desk::new(), "debtor,creditor,Amount,Balance\nA,B,5,4");
    assert_notes(desk.read_one(table).unwrap().notes(), &["\"Balance\" is ignored"]);
    assert_notes(read("debtor,creditor,Total,Amount due\nA,B,5,4").unwrap().notes(), &[]);
    desk.options.columns = vec!["amount=balance".parse().unwrap()];
    let book = desk.read_one(table).unwrap();
    assert_eq!((rows(&book), book.notes().len()), (vec!["1,A,B,4".to_owned()], 0));
}

#[test]
fn a_mapped_heading_has_to_be_in_some_file() {
    let mut desk = Desk::new();
    desk.options.columns = vec!["amount=Rest".parse().unwrap()];
    desk.put("a.csv", "debtor,creditor,amount,Rset\nA,B,5,4");
    desk.put("b.csv", "debtor,creditor,amount,Rest\nA,B,7,6");
    assert_refused(desk.read("a.csv"), &["a.csv, line 1", "names \"Rest\"", "\"Rset\""]);
    assert_eq!(rows(&desk.read("a.csv b.csv").unwrap()), ["1,A,B,5", "2,A,B,6"]);
}

#[test]
fn a_short_year_that_may_come_first_is_not_taken_for_a_day() {
    let dues = |desk: &Desk, [one, other]: [&str; 2]| {
        let book = desk.read_one(format!("{HEADER}1,A,B,5,{one}\n2,A,B,5,{other}"))?;
        Ok(Vec::from_iter(book.obligations().iter().map(|debt| debt.due.unwrap().to_string())))
    };
    let (mut desk, year_first) = (Desk::new(), ["26-12-05", "27-01-31"]);
    assert_refused(dues(&desk, year_first), &["line 2", "2026-12-05 or 2005-12-26", "ymd"]);
    assert_eq!(dues(&desk, ["26-12-26", "27-01-27"]).unwrap(), ["2026-12-26", "2027-01-27"]);
    assert_eq!(dues(&desk, ["05-12-20", "27-01-27"]).unwrap(), ["2020-12-05", "2027-01-27"]);
    desk.options.tables.date_order = Some(DateOrder::YearFirst);
    assert_eq!(dues(&desk, year_first).unwrap(), ["2026-12-05", "2027-01-31"]);
}
