//! Expiry, and states that are too old.

use std::time::{Duration, SystemTime};

use cycles_model::{Amount, Units};
use cycles_seal::Terms;
use cycles_wallet::{Error, Freshness, ItemId, Limit, Renewed, Scope, State, Wallet};

use crate::support::{Chain, EURC, FUNDS, accept, eurc, invoice};

fn states(wallet: &Wallet) -> Vec<State> {
    wallet.books().held().map(|item| item.state).collect()
}

#[test]
fn what_expires_goes_dormant_and_all_but_a_single_offer_is_renewed() {
    let mut chain = Chain::with(|genesis| genesis.parameters.rent_period_epochs = 1);
    let ([mut a, mut b], node) = (chain.firms(), chain.node.clone());
    a.set_lifetime(1);
    a.owe(&node, &[invoice(&b, "1", 100)]).unwrap();
    a.offer(&node, "brief", Terms::Exchange { limit: Some(Amount::from(5)) }, None).unwrap();
    a.choose("euros", accept(), Limit::Total).unwrap();
    a.renew(&node, Scope::All).unwrap();
    assert!(a.lapsing().is_empty(), "resealing would give it no more time");

    a.set_lifetime(9);
    assert_eq!(a.lapsing().len(), 3);
    assert_eq!(a.renew(&node, Scope::Choices).unwrap().choices, ["euros"]);
    (0..2).for_each(|_| chain.settle([&mut a]));
    b.owe(&node, &[invoice(&a, "2", 100)]).unwrap();
    chain.settle([&mut a]);
    assert_eq!(states(&a), [State::Dormant, State::Dormant, State::Open]);

    assert!(a.is_due(Scope::All) && !a.is_due(Scope::Choices));
    assert_eq!(a.renew(&node, Scope::All).unwrap().resealed, [ItemId(1)]);
    assert_eq!(a.renew(&node, Scope::All).unwrap(), Renewed::default());
    chain.settle([&mut a]);
    assert_eq!(a.books().items()[0].state, State::Settled);
    assert_eq!(states(&a), [State::Dormant, State::Open]);
}

#[test]
fn an_old_state_is_told_and_a_very_old_one_gets_nothing_sealed() {
    let chain = Chain::start();
    let ([mut a, b], node) = (chain.firms(), &chain.node);
    a.sync(node).unwrap();
    assert_eq!(a.freshness(), Freshness::Fresh);
    a.set_clock(|| SystemTime::now() + Duration::from_secs(20 * 60));
    a.deposit(node, "float", EURC, Units(700)).unwrap();
    assert_eq!(a.freshness(), Freshness::Old);

    a.set_clock(|| SystemTime::now() + Duration::from_secs(70 * 60));
    assert!(matches!(a.owe(node, &[invoice(&b, "1", 100)]), Err(Error::TooOld)));
    let part = a.withdraw(node, "part", EURC, Some(Units(1)), b.account());
    assert!(matches!(part, Err(Error::TooOld)), "the rest would be sealed");
    a.withdraw(node, "all", EURC, None, b.account()).unwrap();
    a.sync(node).unwrap();
    assert_eq!(a.books().balance(eurc()), Units(0));
    assert_eq!(b.public_account(node).unwrap().balance(EURC), FUNDS + 700);
}
