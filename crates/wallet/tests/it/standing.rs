//! Offers that renew themselves, and what their limits mean.

use cycles_ledger::Code;
use cycles_ledger::query::{GetStatus, Query};
use cycles_model::{Amount, Date, Rate, Units};
use cycles_seal::Terms;
use cycles_wallet::ChoiceState::{InForce, Pending, Stopping, UsedUp, Waiting};
use cycles_wallet::{ChoiceState, Error, Limit, Renewed, Scope, Wallet};

use crate::support::{Chain, EURC, Meddler, accept, eurc, invoice};

fn tender(units: u128) -> Terms {
    Terms::Tender { asset: eurc(), limit: Some(Units(units)), min_price: None }
}

fn renew(wallet: &mut Wallet, chain: &Chain) -> Renewed {
    wallet.renew(&chain.node, Scope::Choices).unwrap()
}

/// The first choice's use and state, and the amounts that the sealed set holds for choices.
fn standing(wallet: &Wallet) -> (u128, ChoiceState, Vec<u128>) {
    let held = wallet.books().held().filter(|item| item.is_standing());
    let choice = &wallet.choices()[0];
    (choice.used, choice.state, held.map(|item| item.amount()).collect())
}

/// The first firm has money, and owes the second, who takes it.
fn payer(chain: &Chain, debt: u32) -> [Wallet; 2] {
    let [mut a, mut b] = chain.firms();
    a.deposit(&chain.node, "float", EURC, Units(9000)).unwrap();
    a.owe(&chain.node, &[invoice(&b, "1", debt)]).unwrap();
    b.offer(&chain.node, "cash", accept(), None).unwrap();
    [a, b]
}

#[test]
fn a_total_is_never_given_back_by_a_change_a_reorder_or_a_restore() {
    let mut chain = Chain::start();
    let [mut a, _] = payer(&chain, 600);
    a.choose("cash", tender(1000), Limit::Total).unwrap();
    assert_eq!(standing(&a), (0, Pending, vec![]));
    assert_eq!(renew(&mut a, &chain).choices, ["cash"]);
    chain.settle([&mut a]);
    assert_eq!(renew(&mut a, &chain), Renewed::default());
    assert_eq!(standing(&a), (600, InForce, vec![400]));

    for (limit, state, left) in [(1500, InForce, 900), (700, InForce, 100), (500, UsedUp, 0)] {
        a.choose("cash", tender(limit), Limit::Total).unwrap();
        renew(&mut a, &chain);
        assert_eq!(standing(&a), (600, state, vec![left]));
    }
    assert!(matches!(a.choose("cash", accept(), Limit::Total), Err(Error::IdReused(_))));

    let [mut restored] = chain.firms();
    restored.sync(&chain.node).unwrap();
    restored.choose("cash", tender(1000), Limit::Total).unwrap();
    restored
        .choose("swap", Terms::Exchange { limit: Some(Amount::from(5)) }, Limit::Total)
        .unwrap();
    renew(&mut restored, &chain);
    assert!(matches!(restored.reorder(&["swap", "typo"]), Err(Error::NoChoice(_))));
    for sent in [2, 0] {
        restored.reorder(&["swap"]).unwrap();
        assert_eq!(renew(&mut restored, &chain).choices.len(), sent);
    }
    let held = restored.books().held().filter(|item| item.is_standing());
    let ranks: Vec<_> = held.map(|item| (item.head().preference(), item.amount())).collect();
    assert!(matches!(ranks[..], [(first, 5), (second, 400)] if first < second), "{ranks:?}");

    // The first copy gives way, where it could undo the other's change for ever.
    assert_eq!((renew(&mut a, &chain).ended, a.choices()), (vec!["cash".into()], vec![]));
}

#[test]
fn a_refilled_tender_spends_its_limit_in_each_clearing_and_no_more() {
    let mut chain = Chain::start();
    let [mut a, mut b] = payer(&chain, 1300);
    a.choose("cash", tender(1000), Limit::Refill).unwrap();
    renew(&mut a, &chain);
    chain.settle([&mut a]);
    assert_eq!(standing(&a), (1000, Pending, vec![]));

    // Nor does a second copy get it twice, from a node that hides the first's refill.
    let mut copy = Wallet::from_seed(&[0; 64]).with_state(&a.state()).unwrap();
    let (mut hiding, before) = (Meddler::new(&chain.node), chain.status());
    renew(&mut a, &chain);
    hiding.rewrite = Box::new(move |path, bytes| match path {
        GetStatus::PATH => cycles_proof::encode(&before),
        _ => bytes,
    });
    assert_eq!(copy.renew(&hiding, Scope::Choices).unwrap_err().code(), Some(Code::RepeatedTag));
    drop(hiding);

    chain.freeze();
    a.choose("cash", tender(800), Limit::Refill).unwrap();
    assert_eq!(renew(&mut a, &chain), Renewed::default());
    assert_eq!(standing(&a), (1000, Waiting, vec![1000]));
    chain.settle([&mut b]);
    renew(&mut a, &chain);
    assert_eq!(standing(&a), (1300, InForce, vec![800]));
    assert_eq!(b.books().balance(eurc()), Units(1300));

    let item = a.choices()[0].item.unwrap();
    assert!(matches!(a.reduce(&chain.node, item, 1), Err(Error::Standing(_))));
    let replaced = a.books().items().iter().find(|item| item.is_standing()).unwrap().id;
    a.cancel(&chain.node, &[replaced]).unwrap();
    assert_eq!(renew(&mut a, &chain).ended, ["cash"]);
    assert!(a.books().held().all(|item| !item.is_standing()));
}

#[test]
fn revolving_credit_comes_back_only_as_it_is_repaid() {
    let mut chain = Chain::start();
    let ([mut borrower, mut supplier, mut lender], node) = (chain.firms(), chain.node.clone());
    let limit = Some(Amount::from(5000));
    let line = |due| Terms::Credit { borrower: borrower.address(), limit, rate: Rate::ZERO, due };
    let (line, overdue) = (line(None), line(Date::from_ymd(2001, 1, 1)));
    let draw = Terms::Draw { lender: lender.address(), limit, max_rate: None, earliest_due: None };
    borrower.owe(&node, &[invoice(&supplier, "S-1", 3000)]).unwrap();
    supplier.owe(&node, &[invoice(&lender, "L-1", 3000)]).unwrap();
    lender.sync(&node).unwrap();
    assert!(matches!(lender.choose("line", overdue, Limit::Refill), Err(Error::Request(_))));
    lender.choose("line", line, Limit::Refill).unwrap();
    borrower.choose("overdraft", draw, Limit::Refill).unwrap();
    for left in [5000, 2000, 3000] {
        if left == 3000 {
            lender.owe(&node, &[invoice(&borrower, "B-1", 1000)]).unwrap();
        }
        if left != 5000 {
            chain.settle([]);
        }
        for wallet in [&mut borrower, &mut lender] {
            renew(wallet, &chain);
            assert_eq!(standing(wallet).2, [left]);
        }
    }

    chain.freeze();
    borrower.stop("overdraft").unwrap();
    renew(&mut borrower, &chain);
    assert_eq!(standing(&borrower), (3000, Stopping, vec![3000]));
    chain.settle([]);
    // With its draw gone, the loan needs another record to carry its notices.
    assert_eq!(borrower.renew(&node, Scope::All).unwrap().ended, ["overdraft"]);
    let held: Vec<_> =
        borrower.books().held().filter(|it| !it.is_debt()).map(|it| it.terms()).collect();
    assert_eq!(held, [Some(Terms::Reply)]);
    borrower.stop("overdraft").unwrap();
}

#[test]
fn a_cancellation_by_another_copy_ends_a_choice_until_it_is_chosen_again() {
    let chain = Chain::start();
    let ([mut a], [mut restored]) = (chain.firms(), chain.firms());
    a.sync(&chain.node).unwrap();
    a.choose("euros", accept(), Limit::Total).unwrap();
    renew(&mut a, &chain);
    restored.sync(&chain.node).unwrap();
    restored.cancel(&chain.node, &[a.choices()[0].item.unwrap()]).unwrap();
    assert_eq!(renew(&mut a, &chain).ended, ["euros"]);
    assert_eq!(a.books().held().count(), 0);
    a.choose("euros", accept(), Limit::Total).unwrap();
    renew(&mut a, &chain);
    assert_eq!((a.choices()[0].state, a.choices()[0].left), (InForce, None));
}
