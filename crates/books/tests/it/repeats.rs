//! One invoice in several plain tables.

use cycles_books::NoteKind;

use crate::support::{Desk, assert_notes, assert_refused, notes, rows};

fn desk(first: &str, second: &str) -> Desk {
    let desk = Desk::new();
    desk.put("a.csv", format!("id,debtor,creditor,amount,currency,due\n{first}"));
    desk.put("b.csv", format!("id,debtor,creditor,amount,due\n{second}"));
    desk
}

#[test]
fn a_row_that_another_file_has_counts_once() {
    let mut desk = desk(
        "R1,A,B,10.50,EUR,2027-01-31\nR2,A,B,3,EUR\nR2,A,B,4,EUR",
        "R2,A,B,4\nR1,a,b,10.5,31.01.2027\nR3,B,A,7\nR2,A,B,3",
    );
    let book = desk.read("a.csv b.csv").unwrap();
    assert_eq!(
        rows(&book),
        ["R1,A,B,10.50,EUR,2027-01-31", "R2,A,B,3.00,EUR", "R2,A,B,4.00,EUR", "R3,B,A,7.00,EUR"]
    );
    assert_eq!(book.currencies()[0].total().steps(), 2450);
    assert_notes(
        notes(&book, NoteKind::LeftOut),
        &["a.csv, line 4, and counts once", "a.csv, line 2, and", "a.csv, line 3, and"],
    );
    desk.options.keep_repeats = true;
    assert_eq!(rows(&desk.read("a.csv b.csv").unwrap()).len(), 7);
}

#[test]
fn one_invoice_with_two_amounts_is_refused() {
    for (first, second) in [
        ("2,B,C,10", "1,A,B,20\n2,B,C,30"),
        ("R2,B,C,10\n1,A,B,5\n3,A,B,5", "1,C,A,5\nR2,B,C,30\n3,C,A,5"),
        ("2,B,C,10\n2,B,C,10", "1,A,B,20\n2,B,C,10"),
    ] {
        let mut desk = desk(first, second);
        let says = ["b.csv, line 3", "a.csv, line 2, with another amount", "--keep-repeats"];
        assert_refused(desk.read("a.csv b.csv"), &says);
        desk.options.keep_repeats = true;
        let count = first.lines().count() + second.lines().count();
        assert_eq!(rows(&desk.read("a.csv b.csv").unwrap()).len(), count);
    }
}

#[test]
fn an_id_alone_makes_no_copy() {
    for (first, second) in [
        ("R1,A,B,5", "R1,C,B,5"),
        ("R1,A,B,5", "R1,A,B,-5"),
        ("R1,A,B,5,,2027-01-31", "R1,A,B,5,2027-02-28"),
        ("R1,A,B,5,EUR", "R1,A,B,5 USD"),
        ("1,A,B,5\n2,B,C,5\n3,C,A,5", "1,A,B,6\n2,C,B,5\n3,A,C,5"),
    ] {
        let book = desk(first, second).read("a.csv b.csv").unwrap();
        let count = second.lines().count();
        assert_eq!(rows(&book).len(), 2 * count, "{second}");
        assert_notes(book.notes(), &vec!["both rows count"; count]);
    }
}

#[test]
fn a_rows_number_is_no_invoice_number() {
    let book = desk("2,A,B,5", ",A,B,5").read("a.csv b.csv").unwrap();
    assert_eq!(rows(&book), ["2,A,B,5", "2,A,B,5"]);
    assert_eq!((book.numbered_by_row(), book.notes().len()), (1, 0));
}

#[test]
fn a_copy_of_a_table_is_read_once_even_with_no_ids() {
    let mut desk = Desk::new();
    desk.put("a.csv", "debtor,creditor,amount\nA,B,5");
    desk.put("b.csv", "debtor,creditor,amount\nA,B,6");
    desk.put("copy.csv", "debtor,creditor,amount\nA,B,5");
    let book = desk.read("a.csv b.csv copy.csv").unwrap();
    assert_eq!(rows(&book), ["1,A,B,5", "2,A,B,6"]);
    assert_notes(book.notes(), &["copy.csv: left out: it is a copy of"]);
    desk.options.keep_repeats = true;
    assert_eq!(rows(&desk.read("a.csv copy.csv").unwrap()).len(), 2);
}

#[test]
fn loans_count_once_beside_what_remains() {
    let desk = Desk::new();
    desk.put("out/loans.csv", "debtor,creditor,amount,due,rate\nA,Bank,5,,0%");
    desk.put("out/remaining.csv", "id,debtor,creditor,amount\nloan-1,A,Bank,5");
    assert_eq!(rows(&desk.read("out/loans.csv").unwrap()), ["1,A,Bank,5"]);
    let book = desk.read("out/loans.csv out/remaining.csv").unwrap();
    assert_eq!(rows(&book), ["loan-1,A,Bank,5"]);
    assert_notes(book.notes(), &["remaining.csv already"]);
}
