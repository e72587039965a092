//! Reading a firm's files. What needs a network is tested through the dashboard and the examples.

use cycles_books::{Book, Options, Upload, import_uploads};
use cycles_treasury::{Bill, Payer};
use cycles_wallet::{Contact, Wallet};

const UNTITLED: &[u8] = include_bytes!("../../../books/tests/exports/xero-bills.csv");
const OF_NORTHWIND: &[u8] = include_bytes!("../../../books/tests/exports/quickbooks-ap-aging.csv");

fn acme() -> Payer {
    let (mut wallet, bolt) = (Wallet::from_seed(&[0; 64]), Wallet::from_seed(&[1; 64]).address());
    assert!(Payer::new(&wallet).is_none());
    let contacts = [Contact::new("Acme", wallet.address()), Contact::new("Bolt GmbH", bolt)];
    wallet.set_contacts(contacts).unwrap();
    Payer::new(&wallet).unwrap()
}

fn read(payer: &Payer, files: &[&[u8]]) -> Book {
    let upload =
        |(place, bytes): (usize, &&[u8])| Upload::new(format!("{place}.csv"), bytes.to_vec());
    let uploads: Vec<_> = files.iter().enumerate().map(upload).collect();
    import_uploads(&uploads, &payer.options(Options::default()).unwrap()).unwrap()
}

#[test]
fn only_an_export_that_names_no_firm_is_taken_as_the_firms_own() {
    let payer = acme();
    let owed_by_acme = |files| {
        let book = read(&payer, files);
        (0..book.obligations().len()).filter(|&it| Bill::at(&book, it).debtor == "Acme").count()
    };
    assert!(owed_by_acme(&[UNTITLED]) > 0);
    assert!(!payer.is_named_in(&read(&payer, &[OF_NORTHWIND])));
    assert_eq!(owed_by_acme(&[OF_NORTHWIND, UNTITLED]), owed_by_acme(&[UNTITLED]));
}

#[test]
fn notes_on_what_counts_in_a_round_are_not_for_one_firm() {
    let repeats = "1,Acme,Stranger,5\n".repeat(1500);
    let book = read(&acme(), &[format!("id,debtor,creditor,amount\n{repeats}").as_bytes()]);
    assert!(book.notes().iter().any(|note| note.reason.contains("more rows repeat an id")));
    assert!(book.notes().iter().any(|note| note.reason.contains("lacks \"Stranger\"")));
    assert_eq!(Payer::notes(&book).next(), None);
}

#[test]
fn a_near_name_is_suggested_and_no_contacts_name_is_given_away() {
    let mut payer = acme();
    let bolt = payer.suggester()("BOLT G.m.b.H.").unwrap().address;
    assert_eq!(payer.suggester()("Cask"), None);
    payer.learn("Bolzen", bolt).unwrap();
    assert_eq!(payer.contacts().named("bolzen").unwrap().name, "Bolt GmbH");
    assert!(payer.learn("Acme", bolt).is_err());
}
