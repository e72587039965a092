use cycles_model::{Amount, Date, Decimal, Rate, Units};
use cycles_seal::{
    Address, Batch, Change, Draft, EnclaveKey, EnclavePublicKey, Live, Reference, SealError,
    Sealing, Secrecy, SpendingKey, Terms,
};

fn firm(name: &str) -> SpendingKey {
    SpendingKey::from_seed(name.as_bytes(), 0)
}

fn debt(creditor: &str, amount: u32) -> Draft {
    let creditor = firm(creditor).address();
    Draft::new(Terms::Obligation { creditor, amount: Amount::from(amount), due: None })
}

fn every_kind() -> Vec<Terms> {
    let (other, limit) = (firm("Bob").address(), Some(Amount::MAX));
    let (price, due) = (Decimal::new(12_345, 4).ok(), Date::from_ymd(2027, 3, 31));
    let rate = Rate::from_parts(5_000_000).unwrap();
    vec![
        Terms::Obligation { creditor: other, amount: Amount::MAX, due },
        Terms::Tender { asset: other, limit: Some(Units(1 << 90)), min_price: price },
        Terms::Tender { asset: other, limit: None, min_price: None },
        Terms::Accept { asset: other, limit, max_price: price },
        Terms::Accept { asset: other, limit: None, max_price: None },
        Terms::Draw { lender: other, limit, max_rate: Some(rate), earliest_due: due },
        Terms::Draw { lender: other, limit: None, max_rate: None, earliest_due: None },
        Terms::Credit { borrower: other, limit, rate, due },
        Terms::Exchange { limit: None },
        Terms::Reply,
    ]
}

#[test]
fn every_kind_has_one_size_and_opens_for_its_owner_and_the_enclave_only() {
    let (alice, enclave, stranger) =
        (firm("Alice"), EnclaveKey::generate(), EnclaveKey::generate());
    let drafts: Vec<_> = every_kind().into_iter().map(Draft::new).collect();
    let (batch, _) = Batch::seal(&alice, &drafts, &Sealing::new("test", enclave.public())).unwrap();
    let batch: Batch = postcard::from_bytes(&postcard::to_stdvec(&batch).unwrap()).unwrap();
    let own = batch.read(&alice.viewing().expose().parse().unwrap());
    assert_eq!(own.iter().map(|record| record.terms().unwrap()).collect::<Vec<_>>(), every_kind());
    assert!(batch.read(firm("Bob").viewing()).is_empty());
    for (sealed, record) in batch.intents.iter().zip(own) {
        assert_eq!(postcard::to_stdvec(sealed).unwrap().len(), 489);
        assert_eq!(enclave.opener().open(&sealed.live), Some((record, Secrecy::Sealed)));
        assert_eq!(stranger.opener().open(&sealed.live), None);
    }
}

#[test]
fn an_envelope_that_is_changed_or_moved_does_not_open() {
    let enclave = EnclaveKey::generate();
    let sealing = Sealing::new("test", enclave.public());
    let (batch, _) =
        Batch::seal(&firm("Alice"), &[debt("Bob", 1), debt("Bob", 2)], &sealing).unwrap();
    let (first, second) = (batch.intents[0].live, batch.intents[1].live);
    let mut opener = enclave.opener();
    assert_eq!(opener.open(&Live { envelope: second.envelope, ..first }), None);
    let bytes = postcard::to_stdvec(&first).unwrap();
    for place in 0..bytes.len() {
        let mut changed = bytes.clone();
        changed[place] ^= 1;
        assert!(postcard::from_bytes(&changed).ok().and_then(|live| opener.open(&live)).is_none());
    }
    assert!(opener.open(&first).is_some());
}

#[test]
fn a_tag_repeats_only_for_the_same_invoice() {
    let enclave = EnclaveKey::generate().public();
    let tag = |author, chain, draft| {
        Batch::seal(&firm(author), &[draft], &Sealing::new(chain, enclave)).unwrap().0.intents[0]
            .tag
    };
    let invoice = debt("Bob", 20).with_reference("7");
    let first = tag("Alice", "test", invoice);
    assert_eq!(first, tag("Alice", "test", debt("Bob", 21).with_reference("7")));
    assert_ne!(first, tag("Carol", "test", invoice));
    assert_ne!(first, tag("Alice", "other", invoice));
    assert_ne!(first, tag("Alice", "test", invoice.with_revision(1)));
    assert_ne!(first, tag("Alice", "test", invoice.with_reference("8")));
    assert_ne!(first, tag("Alice", "test", debt("Carol", 20).with_reference("7")));
    assert_ne!(tag("Alice", "test", debt("Bob", 20)), tag("Alice", "test", debt("Bob", 20)));
}

#[test]
fn what_the_protocol_cannot_hold_is_refused() {
    let sealing = Sealing::new("test", EnclaveKey::generate().public());
    let fault =
        |drafts: &[Draft], sealing| Batch::seal(&firm("Alice"), drafts, &sealing).unwrap_err();
    let asset = Address::keyless("USDC");
    let tender = |limit, min_price| [Draft::new(Terms::Tender { asset, limit, min_price })];
    assert_eq!(fault(&[], sealing), SealError::BatchSize);
    assert_eq!(fault(&[debt("Bob", 1); 1024], sealing), SealError::BatchSize);
    assert_eq!(fault(&tender(Some(Terms::UNITS_BOUND), None), sealing), SealError::Quantity);
    for (digits, places) in [(1, 19), (80_000_000_000, 0), (-1, 0)] {
        assert_eq!(
            fault(&tender(None, Decimal::new(digits, places).ok()), sealing),
            SealError::Price
        );
    }
    assert_eq!(fault(&[debt("Bob", 11)], sealing.up_to(Amount::from(10))), SealError::AboveCeiling);
    assert_eq!(fault(&[debt("Bob", 1)], sealing.until(1 << 24)), SealError::Expiry);
    let balance = Draft::new(Terms::Balance { asset, units: Units(1) });
    assert_eq!(fault(&[balance], sealing), SealError::NotAnIntent);
    let no_key = Sealing::new("test", EnclavePublicKey([0; 32]));
    assert_eq!(fault(&[debt("Bob", 1)], no_key), SealError::EnclaveKey);
}

#[test]
fn whoever_knew_a_record_follows_its_change() {
    let (alice, old, new) = (firm("Alice"), EnclaveKey::generate(), EnclaveKey::generate());
    let asset = Address::keyless("USDC");
    let (batch, _) =
        Batch::deposit(&alice, asset, Units(100), &Sealing::new("test", old.public())).unwrap();
    let balance = &batch.read(alice.viewing())[0];
    let sealing = Sealing::new("test", new.public()).until(9);
    let change = Change::withdraw(balance, Units(30), "account", &sealing).unwrap();
    let rest = change.follow(balance).unwrap();
    assert_eq!(
        (rest.terms(), rest.head().expiry),
        (Some(Terms::Balance { asset, units: Units(70) }), 9)
    );
    assert_eq!(new.opener().open(&change.successor.unwrap().live).unwrap().0, rest);
    assert_eq!(change.follow(&rest), None);

    assert_eq!(
        Change::withdraw(balance, Units(101), "account", &sealing),
        Err(SealError::Overdrawn)
    );
    assert_eq!(Change::reduce(balance, 101, &sealing), Err(SealError::Raised));
    assert_eq!(Change::reduce(balance, 99, &sealing), Err(SealError::NotAWithdrawal));
    assert_eq!(Change::cancel(balance), Err(SealError::NotAWithdrawal));
}

#[test]
fn every_replica_ascertains_the_same_public_record() {
    let ascertain =
        |unique| debt("Bob", 5).ascertain(Address::keyless("contract"), 9, unique).unwrap();
    let live = Live::in_clear(&ascertain(b"1"), Secrecy::Public);
    assert_eq!(live, Live::in_clear(&ascertain(b"1"), Secrecy::Public));
    assert_ne!(live.commitment, ascertain(b"2").commitment());
    assert_eq!(
        EnclaveKey::generate().opener().open(&live),
        Some((ascertain(b"1"), Secrecy::Public))
    );
}

#[test]
fn a_reference_reads_back_as_harmless_text() {
    for text in ["", "INV-2027/0001", "Račun št. 7", &"9".repeat(30)] {
        assert_eq!(Reference::new(text).to_string(), text);
    }
    assert_eq!(Reference::new("a\x1b[2J").to_string(), "a\u{fffd}[2J");
    assert_eq!(Reference::new("7\u{202e}21\u{2028}").to_string(), "7\u{fffd}21\u{fffd}");
    let long = |end| Reference::new(&format!("x{}{end}", "č".repeat(20)));
    assert!(long(1).to_string().starts_with("xčččččč~"));
    assert_ne!(long(1), long(2));
}
