//! Deposits, withdrawals, payments and offers.

use cycles_model::{Amount, Units};
use cycles_seal::{Kind, Terms};
use cycles_wallet::{Error, Funding, ItemId, Verdict, Wallet};

use crate::support::{Chain, EURC, FUNDS, accept, eurc, invoice};

/// Private and public.
fn balances(wallet: &mut Wallet, chain: &Chain) -> (u128, u128) {
    wallet.sync(&chain.node).unwrap();
    (wallet.books().balance(eurc()).0, wallet.public_account(&chain.node).unwrap().balance(EURC))
}

#[test]
fn a_withdrawal_takes_from_several_deposits_and_never_more_than_is_free() {
    let mut chain = Chain::start();
    let ([mut a, mut b], node) = (chain.firms(), chain.node.clone());
    for (id, units) in [("one", 300), ("two", 500), ("three", 200)] {
        a.deposit(&node, id, EURC, Units(units)).unwrap();
    }
    assert_eq!(balances(&mut a, &chain), (1000, FUNDS - 1000));
    let refusal = a.withdraw(&node, "out", EURC, Some(Units(1001)), b.account()).unwrap_err();
    assert!(refusal.to_string().contains("only 10 EURC free"), "{refusal}");
    for is_repeat in [false, true] {
        assert_eq!(
            a.withdraw(&node, "out", EURC, Some(Units(650)), b.account()).unwrap().repeat,
            is_repeat
        );
        assert_eq!(
            [&mut a, &mut b].map(|it| balances(it, &chain)),
            [(350, FUNDS - 1000), (0, FUNDS + 650)]
        );
    }
    assert!(a.cancel(&node, &[ItemId(3)]).is_err(), "cancelling a balance would burn it");

    chain.freeze();
    let (own, stale) = (a.account(), a.withdraw(&node, "rest", EURC, None, a.account()));
    assert!(matches!(stale, Err(Error::Stale)), "{stale:?}");
    a.sync(&node).unwrap();
    assert!(matches!(a.withdraw(&node, "rest", EURC, None, own), Err(Error::Short { .. })));
    chain.settle([&mut a]);
    assert_eq!((a.books().balances(eurc()).count(), a.summary(0).unwrap().movements.len()), (1, 0));
    a.withdraw(&node, "rest", EURC, None, own).unwrap();
    assert_eq!(balances(&mut a, &chain), (0, FUNDS - 650));
}

#[test]
fn a_payment_is_made_once_even_by_a_restored_wallet() {
    let mut chain = Chain::start();
    let ([mut a, mut b], node) = (chain.firms(), chain.node.clone());
    let (bill, funding) = (invoice(&b, "B-1", 3000), Funding::new(EURC, Units(3000)));
    a.deposit(&node, "float", EURC, Units(9000)).unwrap();
    b.offer(&node, "cash", accept(), None).unwrap();
    b.owe(&node, &[invoice(&a, "A-1", 1000)]).unwrap();
    assert!(matches!(a.pay(&node, &bill, funding), Ok((Verdict::New, Some(_)))));
    let [mut restored] = chain.firms();
    for wallet in [&mut a, &mut restored] {
        assert_eq!(wallet.pay(&node, &bill, funding).unwrap(), (Verdict::Known(ItemId(2)), None));
        assert!(wallet.books().leftovers().is_empty());
    }
    chain.settle([&mut a, &mut b]);
    assert_eq!([&a, &b].map(|it| it.books().balance(eurc()).0), [7000, 2000]);
    assert_eq!(a.pay(&node, &bill, funding).unwrap().1, None);
    assert_eq!(a.books().leftovers().iter().map(|it| it.amount()).collect::<Vec<_>>(), [1000]);

    // An invoice that was sent before only needs the money.
    let earlier = invoice(&b, "B-2", 500);
    a.owe(&node, std::slice::from_ref(&earlier)).unwrap();
    assert!(matches!(a.pay(&node, &earlier, funding), Ok((Verdict::Known(_), Some(_)))));
    assert_eq!(a.pay(&node, &earlier, funding).unwrap().1, None);
    let kinds: Vec<_> = a.books().held().map(|item| item.head().kind).collect();
    assert_eq!(kinds, [Kind::Tender, Kind::Balance, Kind::Obligation, Kind::Tender]);
}

#[test]
fn an_offer_is_known_by_its_id_and_ranks_after_the_others() {
    let chain = Chain::start();
    let ([mut a], [mut restored]) = (chain.firms(), chain.firms());
    let exchange = Terms::Exchange { limit: Some(Amount::from(5)) };
    for (id, terms) in [("cash", accept()), ("swap", exchange)] {
        assert!(!a.offer(&chain.node, id, terms, None).unwrap().repeat);
        a.sync(&chain.node).unwrap();
    }
    restored.sync(&chain.node).unwrap();
    for wallet in [&mut a, &mut restored] {
        assert!(wallet.offer(&chain.node, "cash", accept(), None).unwrap().repeat);
        assert!(matches!(
            wallet.offer(&chain.node, "cash", exchange, None),
            Err(Error::IdReused(_))
        ));
    }
    a.sync(&chain.node).unwrap();
    assert_eq!(
        a.books().items().iter().map(|it| it.head().preference()).collect::<Vec<_>>(),
        [1, 2]
    );
}

#[test]
fn a_late_retry_does_not_spend_a_payments_limit_twice() {
    let mut chain = Chain::start();
    let ([mut a, mut b], node) = (chain.firms(), chain.node.clone());
    let (mut bill, part) = (invoice(&b, "B-1", 3000), Funding::new(EURC, Units(1000)));
    a.deposit(&node, "float", EURC, Units(9000)).unwrap();
    b.offer(&node, "cash", accept(), None).unwrap();
    a.pay(&node, &bill, part).unwrap();
    chain.settle([&mut a]);
    assert_eq!(a.books().items()[1].amount(), 2000);
    assert_eq!(a.pay(&node, &bill, part).unwrap().1, None);
    bill.again = true;
    assert_eq!([(); 2].map(|()| a.pay(&node, &bill, part).unwrap().1.is_some()), [true, false]);
}
