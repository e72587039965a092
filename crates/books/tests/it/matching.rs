//! Copies, disputes, and who is who.

use cycles_books::NoteKind::{Disputed, LeftOut, LikelyMatch, Warning};

use crate::support::{Desk, assert_notes, notes, read, rows, ubl};

/// Acme's payables and Bolt's receivables, with rows of `party,number,date,amount`.
fn books(payables: &str, receivables: &str) -> Desk {
    let mut desk = Desk::new();
    desk.put("in/acme.csv", format!("Supplier,Invoice No,Date,Amount Due\n{payables}"));
    desk.put("in/bolt.csv", format!("Customer,Invoice No,Date,Amount Due\n{receivables}"));
    desk.options.owners =
        vec![(desk.path("in"), "Acme".into()), (desk.path("in/bolt.csv"), "Bolt".into())];
    desk
}

#[test]
fn what_each_witness_says_decides_the_outcome() {
    // The e-invoice, the debtor's books, the creditor's books; then what counts.
    for case in [
        "100 100 100 100",
        "100 - - 100",
        "- 100 - 100",
        "- - 100 100",
        "- 100 100 100",
        "100 60 60 60",
        "100 - 60 60",
        "100 - 0 paid",
        "100 0 0 paid",
        "100 60 - disputed",
        "100 0 - disputed",
        "100 100 60 disputed",
        "100 - 120 disputed",
        "- 60 100 disputed",
        "- 0 100 disputed",
        "- -100 100 disputed",
        "100 - -5 disputed",
    ] {
        let [document, debtor, creditor, outcome] = case.split(' ').collect::<Vec<_>>()[..] else {
            panic!()
        };
        let row = |party, amount| {
            if amount == "-" { String::new() } else { format!("{party},r 7,2026-11-05,{amount}") }
        };
        let desk = books(&row("Bolt", debtor), &row("Acme", creditor));
        if document != "-" {
            desk.put("in/7.xml", ubl("R7", "Acme", "Bolt", document));
        }
        let book = desk.read("in").unwrap();
        let counted: Vec<_> = book.obligations().iter().map(|debt| debt.amount.steps()).collect();
        assert_eq!(counted, Vec::from_iter(outcome.parse::<u64>()), "{case}");
        assert_eq!(notes(&book, Disputed).len(), usize::from(outcome == "disputed"), "{case}");
    }
}

#[test]
fn a_dispute_names_both_sides_and_amounts() {
    let book = books("Bolt,7,2026-11-05,60.00", "Acme,7,2026-11-05,100.00").read("in").unwrap();
    assert_notes(
        book.notes(),
        &["the books of \"Acme\" say 60.00, but the books of \"Bolt\" say 100.00"],
    );
    let item = book.notes()[0].item.as_ref().unwrap();
    assert_eq!((item.amount, item.other_amount), (Some(60.into()), Some(100.into())));
}

#[test]
fn copies_that_differ_in_currency_or_payee_are_disputed() {
    let invoice = ubl("7", "Acme", "Bolt", "100");
    let factored = invoice.replace(
        "<Legal",
        "<PayeeParty><PartyName><Name>Factor</Name></PartyName></PayeeParty><Legal",
    );
    for other in [invoice.replace("EUR", "CHF"), factored.clone()] {
        let desk = Desk::new();
        desk.put("in/a.xml", &invoice);
        desk.put("in/b.xml", other);
        assert_notes(desk.read("in").unwrap().notes(), &["disputed"]);
    }
    let desk = books("Bolt,7,2026-11-05,100", "");
    desk.put("in/z.xml", factored);
    assert_eq!(rows(&desk.read("in").unwrap()), ["7,Acme,Factor,100,EUR"]);
}

#[test]
fn another_year_or_seller_makes_another_invoice() {
    let desk =
        books("Bolt,7,2025-11-05,10\nCask,7,2026-11-05,20\nBolt,7,2026-01-05,30", "Acme,7,,30");
    assert_eq!(
        rows(&desk.read("in").unwrap()),
        ["7,Acme,Bolt,10", "7,Acme,Cask,20", "7,Acme,Bolt,30"]
    );
}

#[test]
fn a_payment_on_account_counts_once_though_each_side_numbers_it() {
    let desk = books("", "");
    desk.put("in/acme.csv", "Vendor,Type,Num,Open Balance\nBolt,Bill Payment,501,-40");
    desk.put("in/bolt.csv", "Customer,Type,Num,Open Balance\nAcme,Payment,9,-40");
    assert_eq!(rows(&desk.read("in").unwrap()), ["501,Bolt,Acme,40"]);
}

#[test]
fn only_what_the_debtor_confirms_can_be_asked_for() {
    let mut desk = books(
        "Bolt,1,2026-11-05,10\nBolt,4,2026-11-05,-4",
        "Acme,2,2026-11-05,20\nAcme,5,2026-11-05,-5",
    );
    desk.put("in/3.xml", ubl("3", "Acme", "Bolt", "30"));
    desk.put("in/plain.csv", "id,debtor,creditor,amount\n6,Acme,Bolt,60");
    desk.options.confirmed_only = true;
    let book = desk.read("in").unwrap();
    assert_eq!(rows(&book), ["1,Acme,Bolt,10", "5,Bolt,Acme,5"]);
    assert_notes(book.notes(), &["do not confirm"; 4]);
}

#[test]
fn a_vat_id_is_one_party_whatever_its_spelling_and_name() {
    let desk = Desk::new();
    desk.put("in/1.xml", ubl("1", "Acme/DE 123 456 789", "Bolt/GB0000000", "10"));
    desk.put("in/2.xml", ubl("2", "Cask/GB0000000", "Acme Holding/de123456789", "20"));
    assert_eq!(
        rows(&desk.read("in").unwrap()),
        ["1,DE123456789,Bolt,10,EUR", "2,Cask,DE123456789,20,EUR"]
    );
}

#[test]
fn a_name_joins_a_vat_id_only_where_an_invoice_is_seen_under_both() {
    let desk = books("Bolt,8,2026-11-06,5", "");
    desk.put("in/7.xml", ubl("7", "Acme", "Bolt/DE123456789", "100"));
    let book = desk.read("in").unwrap();
    assert_eq!(rows(&book), ["7,Acme,DE123456789,100,EUR", "8,Acme,Bolt,5,EUR"]);
    assert_notes(book.notes(), &["may be one firm"]);

    desk.put("in/bolt.csv", "Customer,Invoice No,Date,Amount Due\nACME,7,2026-11-05,100");
    assert_eq!(
        rows(&desk.read("in").unwrap()),
        ["7,Acme,DE123456789,100,EUR", "8,Acme,DE123456789,5,EUR"]
    );
}

#[test]
fn likely_matches_are_reported_and_kept_apart() {
    let book = read("debtor,creditor,amount\nAcme Ltd,Bolt,1\nBolt,ACME Limited,2\nBolt GmbH,Cask 1,3\nCask 2,Bolt,4").unwrap();
    assert_eq!(book.parties().len(), 6);
    assert_notes(
        book.notes(),
        &["\"Acme Ltd\" and \"ACME Limited\"", "\"Bolt\" and \"Bolt GmbH\""],
    );

    let book = books("Harbour Cafe,1,,5\nHarbor Cafe,2,,6", "").read("in").unwrap();
    assert_notes(notes(&book, LikelyMatch), &["Harbor Cafe"]);
}

#[test]
fn an_invoice_under_two_spellings_gets_a_warning() {
    let book = books("Bolt Ltd,R-7,2026-11-05,100", "Acme,R7,2026-11-05,100").read("in").unwrap();
    assert_eq!(book.obligations().len(), 2);
    assert_notes(notes(&book, Warning), &["may be the same invoice"]);
}

#[test]
fn a_plain_row_that_is_also_in_the_books_counts_once() {
    let desk = books("Bolt,7,2026-11-05,40\nBolt,8,2026-11-05,99", "");
    desk.put(
        "remaining.csv",
        "id,debtor,creditor,amount\n7,Acme,Bolt,40\n7,Bolt,Acme,3\n8,Acme,Bolt,9\n9,Acme,Bolt,1",
    );
    let book = desk.read("remaining.csv in").unwrap();
    assert_eq!(rows(&book), ["7,Bolt,Acme,3", "9,Acme,Bolt,1", "7,Acme,Bolt,40"]);
    assert_notes(notes(&book, Disputed), &["\"8\""]);
}

#[test]
fn what_earlier_rounds_set_off_is_not_owed_again() {
    let mut desk = Desk::new();
    desk.put("in/1.xml", ubl("1", "Acme", "Bolt", "100"));
    desk.put("in/2.xml", ubl("2", "Bolt", "Acme", "60"));
    let header = "id,debtor,creditor,amount,set_off,remainder";
    desk.put("jan/setoffs.csv", format!("{header}\n1,Acme,Bolt,100,60,40\n2,Bolt,Acme,60,60,0\n"));
    desk.put("feb/setoffs.csv", format!("{header}\n1,Acme,Bolt,40,15,25\n"));
    desk.put("feb/remaining.csv", "id,debtor,creditor,amount\n1,Acme,Bolt,25\n");
    desk.options.earlier_rounds = vec![desk.path("feb"), desk.path("jan")];
    let book = desk.read("feb/remaining.csv in").unwrap();
    assert_eq!(rows(&book), ["1,Acme,Bolt,25,EUR"]);
    assert_notes(notes(&book, LeftOut), &["counts once", "set off in full"]);
}

#[test]
fn a_factored_invoice_counts_once_in_whoever_s_books_it_is() {
    let invoice = ubl("7", "Acme/DE123456789", "Bolt", "100").replace(
        "<Legal",
        "<PayeeParty><PartyName><Name>Factor</Name></PartyName></PayeeParty><Legal",
    );
    // Under whom the buyer booked it; what the seller's and the factor's books say; the outcome.
    for (supplier, seller, factor, owed) in [
        ("Factor", "", "", Some(100)),
        ("", "", "60", Some(60)),
        ("Bolt", "0", "100", Some(100)),
        ("Factor", "0", "", Some(100)),
        ("Factor", "", "60", None),
        ("", "0", "", None),
    ] {
        let row = |party: &str, amount: &str| match party.is_empty() || amount.is_empty() {
            true => String::new(),
            false => format!("{party},7,2026-11-05,{amount}"),
        };
        let mut desk = books(&row(supplier, "100"), &row("Acme", seller));
        desk.put("in/7.xml", &invoice);
        let ledger = format!("Customer,Invoice No,Date,Amount Due\n{}", row("Acme", factor));
        desk.options.owners.push((desk.put("in/factor.csv", ledger), "Factor".into()));
        let expected = Vec::from_iter(owed.map(|owed| format!("7,DE123456789,Factor,{owed},EUR")));
        assert_eq!(rows(&desk.read("in").unwrap()), expected, "{supplier} {seller} {factor}");
    }
}

#[test]
fn an_e_invoice_that_its_seller_no_longer_lists_gets_a_warning() {
    let desk = books("", "Acme,1,2026-11-05,80");
    desk.put("in/1.xml", ubl("1", "Acme", "Bolt", "100"));
    desk.put("in/2.xml", ubl("C1", "Acme", "Bolt", "-20"));
    desk.put("in/3.xml", ubl("3", "Acme", "Cask", "5"));
    let book = desk.read("in").unwrap();
    assert_notes(notes(&book, Warning), &["\"C1\" is not among the open items of \"Bolt\""]);
}

#[test]
fn an_invoice_booked_in_the_next_year_gets_a_warning() {
    let book = books("Bolt,7,2027-01-04,100", "Acme,7,2026-12-30,100").read("in").unwrap();
    assert_eq!(book.obligations().len(), 2);
    assert_notes(book.notes(), &["may be the same invoice"]);
}

#[test]
fn what_remains_of_an_unnumbered_bill_counts_once_in_the_next_round() {
    let desk = books("Bolt,,2026-11-05,100", "");
    let first = rows(&desk.read("in").unwrap()).concat().replace("100", "40");
    desk.put("remaining.csv", format!("id,debtor,creditor,amount\n{first}"));
    desk.put("in/acme.csv", "Supplier,Invoice No,Date,Amount Due\nCask,1,,5\nBolt,,2026-11-05,40");
    assert_eq!(
        rows(&desk.read("remaining.csv in").unwrap()),
        ["1,Acme,Cask,5", "unnumbered 2026-11-05,Acme,Bolt,40"]
    );
}
