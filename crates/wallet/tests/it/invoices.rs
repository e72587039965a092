//! Each invoice is declared once, however it comes again.

use cycles_model::Date;
use cycles_wallet::Verdict::{Cancelled, Differs, Known, New, Repeats, TooLarge, Unnumbered, Void};
use cycles_wallet::{Contact, Error, Invoice, ItemId, Wallet};

use crate::support::{Chain, invoice};

fn again(mut invoice: Invoice) -> Invoice {
    invoice.again = true;
    invoice
}

fn owed(wallet: &Wallet) -> Vec<u128> {
    wallet.books().held().map(|item| item.amount()).collect()
}

#[test]
fn only_what_is_new_and_sound_is_sent_even_after_a_restore() {
    let chain = Chain::with(|genesis| genesis.parameters.max_obligation = 1_000_000);
    let [mut a, b, c] = chain.firms();
    let long = "a number that is far longer than a record has room for";
    let list = [
        invoice(&b, "7", 100),
        invoice(&c, "7", 200),
        invoice(&b, long, 300),
        invoice(&b, " 7 ", 400),
        invoice(&b, " ", 500),
        invoice(&b, "8", 0),
        invoice(&a, "9", 600),
        invoice(&b, "10", 1_000_001),
    ];
    assert_eq!(
        a.owe(&chain.node, &list).unwrap(),
        [New, New, New, Repeats(0), Unnumbered, Void, Void, TooLarge]
    );

    let [mut restored] = chain.firms();
    let list = [list[2].clone(), invoice(&b, "11", 700), list[0].clone()];
    assert_eq!(
        restored.owe(&chain.node, &list).unwrap(),
        [Known(ItemId(3)), New, Known(ItemId(1))]
    );
    a.sync(&chain.node).unwrap();
    assert_eq!(owed(&a), [100, 200, 300, 700]);
    assert_eq!(a.label(&a.books().items()[2]), long);
}

#[test]
fn an_invoice_is_known_by_what_it_was_and_by_what_is_left() {
    let mut chain = Chain::start();
    let [mut a, mut b, mut c] = chain.cycle();
    chain.settle([&mut a, &mut b]);
    let first = ItemId(1);
    let verdict = |wallet: &Wallet, invoice| wallet.review(&[invoice])[0];
    for (number, steps, expected) in
        [("B-1", 3000, Known(first)), ("b-1", 1000, Known(first)), ("B-1", 2900, Differs(first))]
    {
        assert_eq!(verdict(&b, invoice(&c, number, steps)), expected);
        assert_eq!(verdict(&b, again(invoice(&c, number, steps))), expected);
    }

    // Paid in full, it never comes back. Another invoice may have its number.
    assert_eq!(verdict(&a, again(invoice(&b, "A-1", 2000))), Known(first));
    assert_eq!(verdict(&a, invoice(&b, "A-1", 800)), Differs(first));
    let reused = [again(invoice(&b, "A-1", 800))];
    assert_eq!(a.owe(&chain.node, &reused).unwrap(), [New]);
    assert_eq!(a.owe(&chain.node, &reused).unwrap(), [Known(ItemId(2))]);

    // Cancelled, it comes back only on request, and without what was set off.
    b.cancel(&chain.node, &[first]).unwrap();
    b.sync(&chain.node).unwrap();
    assert_eq!(b.cancel(&chain.node, &[first]).unwrap(), []);
    assert_eq!(verdict(&b, invoice(&c, "B-1", 1000)), Cancelled(first));
    assert_eq!(verdict(&b, again(invoice(&c, "B-1", 3000))), Cancelled(first));
    assert_eq!(b.owe(&chain.node, &[again(invoice(&c, "B-1", 1000))]).unwrap(), [New]);
    b.sync(&chain.node).unwrap();
    assert_eq!(owed(&b), [1000]);
    assert!(matches!(a.cancel(&chain.node, &[first]), Err(Error::Closed(_))));

    let due = |day| Invoice::new(a.address(), "monthly", 500.into(), Date::from_ymd(2027, 1, day));
    c.owe(&chain.node, &[due(1)]).unwrap();
    c.sync(&chain.node).unwrap();
    assert_eq!([1, 2].map(|day| verdict(&c, due(day))), [Known(ItemId(2)), Differs(ItemId(2))]);
}

#[test]
fn a_creditor_with_a_new_address_is_not_owed_twice() {
    let chain = Chain::start();
    let [mut a, old, new] = chain.firms();
    a.set_contacts([Contact::new("Bolt", old.address())]).unwrap();
    a.owe(&chain.node, &[invoice(&old, "1", 100)]).unwrap();
    a.set_contacts([Contact::new("BOLT", new.address())]).unwrap();
    assert_eq!(a.owe(&chain.node, &[invoice(&new, "1", 100)]).unwrap(), [Known(ItemId(1))]);
}

#[test]
fn more_invoices_than_a_batch_holds_all_arrive() {
    let chain = Chain::start();
    let [mut a, b] = chain.firms();
    let list: Vec<_> = (1..=1030).map(|number| invoice(&b, &number.to_string(), number)).collect();
    assert_eq!(a.owe(&chain.node, &list).unwrap(), [New; 1030]);
    a.sync(&chain.node).unwrap();
    assert_eq!(owed(&a), Vec::from_iter(1..=1030));
}

#[test]
fn contacts_are_found_by_any_spelling_and_never_clash() {
    let [mut a, b, c] = [0, 1, 2].map(|seed| Wallet::from_seed(&[seed; 64]));
    let mut cafe = Contact::new("Café  Novak", b.address());
    cafe.vat_id = Some("SI 1234.5678".into());
    a.set_contacts([cafe.clone()]).unwrap();
    for spelling in [" CAFE\u{301} novak", "si12345678"] {
        assert_eq!(a.contacts().named(spelling), Some(&cafe));
    }
    assert_eq!(a.contacts().named("Cafe Novak"), None);

    let mut thief = Contact::new("Other", c.address());
    thief.aliases.push("SI12345678".into());
    for clash in [thief, Contact::new("Other", b.address())] {
        let all = [Contact::new("Me", a.address()), clash];
        assert!(matches!(a.set_contacts(all), Err(Error::Taken { by, .. }) if by == cafe.name));
    }
    for name in ["", "--", &b.address().to_string()] {
        assert!(matches!(a.set_contacts([Contact::new(name, c.address())]), Err(Error::Name(_))));
    }
    assert_eq!(a.contacts().iter().len(), 1);
    a.remove_contact(b.address()).unwrap();
    assert_eq!(a.contacts().named("si12345678"), None);
}
