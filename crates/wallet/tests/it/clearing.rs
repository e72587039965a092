//! Following epochs: remainders, loans, lapses, expiry, and restoring from the phrase.

use cycles_model::{Amount, Decimal, Rate, Units};
use cycles_seal::{Draft, Kind, Terms};
use cycles_wallet::{Debt, Error, History, ItemId, State, Wallet};

use crate::support::{Chain, EURC, accept, eurc, invoice};

fn lines(debts: &[Debt]) -> Vec<String> {
    debts
        .iter()
        .map(|debt| format!("{} {} of {}", debt.number, debt.set_off, debt.amount))
        .collect()
}

fn held(wallet: &Wallet, kind: Kind) -> Vec<(ItemId, u128, State)> {
    let items = wallet.books().held().filter(|item| item.head().kind == kind);
    items.map(|item| (item.id, item.amount(), item.state)).collect()
}

#[test]
fn a_remainder_carries_over_and_the_phrase_restores_it_all() {
    let mut chain = Chain::start();
    let [mut a, mut b, mut c] = chain.cycle();
    let [.., stranger] = chain.firms::<4>();
    b.owe(&chain.node, &[invoice(&stranger, "idle", 700)]).unwrap();
    b.deposit(&chain.node, "float", EURC, Units(500)).unwrap();
    let mut history = History::fetch(&chain.node, Some(&chain.trust)).unwrap();
    chain.settle([&mut a, &mut b, &mut c]);

    let first = b.summary(0).unwrap();
    assert_eq!(lines(&first.payables), ["B-1 20.00 of 30.00", "idle 0.00 of 7.00"]);
    assert_eq!(lines(&first.receivables), ["A-1 20.00 of 20.00"]);
    assert_eq!(first.receivables[0].counterparty, a.address());
    assert_eq!(held(&a, Kind::Obligation), []);

    a.owe(&chain.node, &[invoice(&b, "A-2", 1000)]).unwrap();
    chain.settle([&mut a, &mut b, &mut c]);
    assert_eq!(lines(&c.summary(1).unwrap().payables), ["C-1 10.00 of 25.00"]);
    assert_eq!(b.summary(0).unwrap(), first, "a later epoch changes no earlier summary");
    let item = &b.books().items()[0];
    assert_eq!((item.state, item.original, item.cleared()), (State::Settled, 3000, 3000));
    assert_eq!(item.reductions.iter().map(|it| it.after).collect::<Vec<_>>(), [1000, 0]);
    let owed: Vec<_> =
        a.books().receivables().iter().map(|it| (it.original, it.amount, it.epoch)).collect();
    assert_eq!(owed, [(4500, 1500, 1)]);
    assert_eq!(b.books().balance(eurc()), Units(500));

    let mut scanned = chain.firms::<3>();
    scanned.iter_mut().for_each(|wallet| _ = wallet.scan(&history).unwrap());
    assert!(matches!(a.scan(&history), Err(Error::Behind)));
    history.update(&chain.node, Some(&chain.trust)).unwrap();
    for ((mut restored, mut scanned), original) in
        chain.firms::<3>().into_iter().zip(scanned).zip([a, b, c])
    {
        restored.sync(&chain.node).unwrap();
        scanned.scan(&history).unwrap();
        assert_eq!((restored.books(), scanned.books()), (original.books(), original.books()));
    }
}

#[test]
fn a_sync_between_any_two_parts_of_a_result_loses_nothing() {
    let mut chain = Chain::start();
    let [_, mut b, c] = chain.cycle();
    chain.freeze();
    b.owe(&chain.node, &[invoice(&c, "late", 100)]).unwrap();
    b.sync(&chain.node).unwrap();
    assert_eq!(
        held(&b, Kind::Obligation),
        [(ItemId(1), 3000, State::Frozen), (ItemId(2), 100, State::Open)]
    );
    assert!(matches!(b.cancel(&chain.node, &[ItemId(1)]), Err(Error::Frozen(_))));

    chain.settle_in_pieces(|node| _ = b.sync(node).unwrap());
    assert_eq!(
        held(&b, Kind::Obligation),
        [(ItemId(1), 1000, State::Open), (ItemId(2), 100, State::Open)]
    );
    assert_eq!(lines(&b.summary(0).unwrap().payables), ["B-1 20.00 of 30.00"]);
}

#[test]
fn a_lapse_leaves_everything_open() {
    let chain = Chain::with(|genesis| genesis.parameters.deadline_seconds = 1);
    let [mut a, ..] = chain.cycle();
    chain.freeze();
    chain.wait_until(|status| status.epochs.frozen.is_none());
    a.sync(&chain.node).unwrap();
    assert_eq!(held(&a, Kind::Obligation), [(ItemId(1), 2000, State::Open)]);
    a.cancel(&chain.node, &[ItemId(1)]).unwrap();
    a.sync(&chain.node).unwrap();
    assert_eq!(a.books().items()[0].state, State::Cancelled);
}

#[test]
fn what_a_new_enclave_cannot_open_clears_once_resealed() {
    let mut chain = Chain::start();
    let mut firms = chain.cycle();
    firms[0].deposit(&chain.node, "float", EURC, Units(500)).unwrap();
    chain.replace_enclave();
    chain.settle(&mut firms);
    assert_eq!(held(&firms[0], Kind::Balance), [(ItemId(2), 500, State::Dormant)]);
    for firm in &mut firms {
        let dormant: Vec<_> = firm.books().lapsing(0).map(|item| item.id).collect();
        assert_eq!(dormant.len(), firm.books().items().len());
        firm.reseal(&chain.node, &dormant).unwrap();
    }
    chain.settle(&mut firms);
    assert_eq!(lines(&firms[2].summary(1).unwrap().payables), ["C-1 20.00 of 45.00"]);
    assert_eq!(held(&firms[0], Kind::Balance), [(ItemId(2), 500, State::Open)]);
    let expiry = firms[0].books().items()[1].head().expiry;
    assert_eq!([expiry - 1, expiry].map(|last| firms[0].books().lapsing(last).count()), [0, 1]);
}

#[test]
fn both_ends_of_a_loan_agree_from_drawing_to_release() {
    let mut chain = Chain::start();
    let [mut borrower, mut supplier, mut lender] = chain.firms();
    let (node, rate) = (chain.node.clone(), Rate::from_percent(Decimal::from(5)).unwrap());
    let limit = Some(Amount::from(5000));
    borrower.owe(&node, &[invoice(&supplier, "S-1", 3000)]).unwrap();
    let draw = Terms::Draw { lender: lender.address(), limit, max_rate: None, earliest_due: None };
    borrower.offer(&node, "overdraft", draw, None).unwrap();
    supplier.offer(&node, "cash", accept(), None).unwrap();
    lender.deposit(&node, "capital", EURC, Units(9000)).unwrap();
    let credit = Terms::Credit { borrower: borrower.address(), limit, rate, due: None };
    let tender = Terms::Tender { asset: eurc(), limit: None, min_price: None };
    lender.submit(&node, "line", &[credit, tender].map(Draft::new)).unwrap();
    chain.settle([&mut borrower, &mut supplier, &mut lender]);

    let (took, gave) = (borrower.summary(0).unwrap().borrowed, lender.summary(0).unwrap());
    assert_eq!(
        (&took[0].number, took[0].amount, took[0].rate),
        (&gave.lent[0].number, 30.into(), rate)
    );
    assert_eq!((gave.movements[0].change, gave.movements[0].value), ((-30).into(), (-30).into()));
    assert_eq!(
        [&supplier, &lender].map(|it| it.books().balance(eurc())),
        [Units(3000), Units(6000)]
    );

    let [theirs, ours] = [&borrower, &lender].map(|it| held(it, Kind::Loan)[0].0);
    assert!(matches!(borrower.cancel(&node, &[theirs]), Err(Error::Borrowed(_))));
    lender.reduce(&node, ours, 2500).unwrap();
    lender.owe(&node, &[invoice(&borrower, "L-1", 1000)]).unwrap();
    chain.settle([&mut borrower, &mut lender]);
    let repaid = [format!("{} 10.00 of 25.00", took[0].number)];
    assert_eq!(lines(&borrower.summary(1).unwrap().payables), repaid);
    assert_eq!(lines(&lender.summary(1).unwrap().receivables), repaid);

    lender.cancel(&node, &[ours]).unwrap();
    borrower.sync(&node).unwrap();
    assert_eq!(borrower.books().item(theirs).unwrap().state, State::Cancelled);
}

#[test]
fn an_issuer_lowers_a_line_lends_new_units_on_it_and_closes_it() {
    let mut chain = Chain::start();
    let ([mut issuer, mut borrower, mut supplier], node) = (chain.firms(), chain.node.clone());
    let limit = Some(Amount::from(5000));
    let line = [Draft::new(Terms::Credit {
        borrower: borrower.address(),
        limit,
        rate: Rate::ZERO,
        due: None,
    })];
    assert!(supplier.issue(&node, "line", EURC, &line).is_err());
    assert!(!issuer.issue(&node, "line", EURC, &line).unwrap().repeat);
    assert!(issuer.issue(&node, "line", EURC, &line).unwrap().repeat);
    let books = issuer.asset_books(&node, EURC).unwrap();
    issuer.amend(&node, EURC, &books, ItemId(1), Some(4000)).unwrap();
    borrower.owe(&node, &[invoice(&supplier, "S-1", 3000)]).unwrap();
    borrower
        .offer(
            &node,
            "draw",
            Terms::Draw { lender: eurc(), limit, max_rate: None, earliest_due: None },
            None,
        )
        .unwrap();
    supplier.offer(&node, "cash", accept(), None).unwrap();
    chain.settle([&mut borrower, &mut supplier]);
    assert_eq!(supplier.books().balance(eurc()), Units(3000));

    let amounts = |books: &cycles_wallet::Books| {
        books.held().map(|it| (it.head().kind, it.amount())).collect::<Vec<_>>()
    };
    let books = issuer.asset_books(&node, EURC).unwrap();
    assert_eq!(amounts(&books), [(Kind::Credit, 1000), (Kind::Loan, 3000)]);
    let own = borrower.books().clone();
    assert!(matches!(borrower.amend(&node, EURC, &own, ItemId(2), None), Err(Error::Request(_))));
    issuer.amend(&node, EURC, &books, ItemId(1), None).unwrap();
    assert_eq!(
        amounts(&History::fetch(&node, None).unwrap().asset_books(EURC)),
        [(Kind::Loan, 3000)]
    );
}
