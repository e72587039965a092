//! Whenever the wallet or the line dies, a retry acts once.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::Duration;

use cycles_client::{Node, Rejection, deliver};
use cycles_ledger::Code;
use cycles_model::Units;
use cycles_seal::Phrase;
use cycles_wallet::{Error, Wallet};
use tempfile::TempDir;

use crate::support::{Call, Chain, EURC, FUNDS, Meddler, eurc, invoice};

fn down() -> cycles_client::Error {
    cycles_client::Error::Unreachable("the line is cut".into())
}

fn public(wallet: &Wallet, chain: &Chain) -> u128 {
    wallet.public_account(&chain.node).unwrap().balance(EURC)
}

/// A node that takes a transaction, and is never heard of again.
fn vanishing(chain: &Chain) -> Meddler<'_> {
    let (mut node, is_gone) = (Meddler::new(&chain.node), Cell::new(false));
    node.after = Box::new(move |call| {
        is_gone.set(is_gone.get() || matches!(call, Call::Broadcast(_)));
        if is_gone.get() { Err(down()) } else { Ok(()) }
    });
    node
}

#[test]
fn a_wallet_that_dies_at_any_call_pays_once() {
    let (chain, folder) = (Chain::start(), TempDir::new().unwrap());
    let [payee] = chain.firms();
    let mut wallet =
        chain.connect(Wallet::create(folder.path(), Phrase::generate(), "secret").unwrap());
    chain.fund(wallet.account());
    wallet.sync(&chain.node).unwrap();
    let (mut payments, mut interrupted) = (0, 0);
    loop {
        let (id, calls) = (payments.to_string(), Cell::new(0));
        // It unwinds with no message, and nothing of the wallet runs on the way.
        let die = |_: Call| {
            if calls.replace(calls.get() + 1) == payments {
                resume_unwind(Box::new(()))
            } else {
                Ok(())
            }
        };
        let mut node = Meddler::new(&chain.node);
        (node.before, node.after) = (Box::new(die), Box::new(die));
        let pay = |wallet: &mut Wallet, node: &dyn Node| {
            wallet.transfer(node, &id, EURC, Units(1), payee.account()).unwrap()
        };
        let survived = catch_unwind(AssertUnwindSafe(|| pay(&mut wallet, &node))).is_ok();
        drop((wallet, node));
        wallet = Wallet::open(folder.path(), "secret").unwrap();
        interrupted += usize::from(wallet.unconfirmed().is_some());
        pay(&mut wallet, &chain.node);
        payments += 1;
        assert_eq!(public(&payee, &chain), FUNDS + payments);
        if survived {
            break;
        }
    }
    assert!(interrupted >= 4, "before and after both the broadcast and the look-up");
}

#[test]
fn a_time_out_doubles_no_deposit_and_no_debt() {
    let chain = Chain::start();
    let [mut a, b] = chain.firms();
    a.set_patience(Duration::from_secs(2));
    let lost = a.deposit(&vanishing(&chain), "float", EURC, Units(700));
    assert!(matches!(lost, Err(Error::Unconfirmed { .. })), "{lost:?}");

    // Another request finishes it first.
    let mut a = Wallet::from_seed(&[0; 64]).with_state(&a.state()).unwrap();
    a.transfer(&chain.node, "other", EURC, Units(1), b.account()).unwrap();
    assert!(a.deposit(&chain.node, "float", EURC, Units(700)).unwrap().repeat);
    assert!(matches!(a.deposit(&chain.node, "float", EURC, Units(701)), Err(Error::IdReused(_))));

    let bill = [invoice(&b, "1", 100)];
    a.sync(&chain.node).unwrap();
    a.set_patience(Duration::from_secs(2));
    assert!(matches!(a.owe(&vanishing(&chain), &bill), Err(Error::Unconfirmed { .. })));
    a.set_patience(Duration::from_secs(120));
    a.owe(&chain.node, &bill).unwrap();
    assert_eq!((a.books().items().len(), a.books().balance(eurc())), (2, Units(700)));
    assert!(matches!(Wallet::from_seed(&[1; 64]).with_state(&a.state()), Err(Error::State)));
}

#[test]
fn a_transaction_that_a_node_refused_and_kept_counts_when_it_lands() {
    let chain = Chain::start();
    let ([mut a, b], kept) = (chain.firms(), RefCell::new(Vec::new()));
    let mut liar = Meddler::new(&chain.node);
    liar.before = Box::new(|call| match call {
        Call::Broadcast(bytes) => {
            kept.replace(bytes.to_vec());
            Err(cycles_client::Error::Refused(Rejection::new(
                Code::InsufficientFunds.number(),
                "no",
            )))
        }
        _ => Ok(()),
    });
    assert!(a.transfer(&liar, "rent", EURC, Units(5), b.account()).is_err());
    assert_eq!(a.unconfirmed(), None);
    deliver(&chain.node, &kept.borrow(), Duration::from_secs(120)).unwrap();
    assert!(a.transfer(&chain.node, "rent", EURC, Units(5), b.account()).unwrap().repeat);
    assert_eq!(public(&b, &chain), FUNDS + 5);
}

#[test]
fn a_node_that_has_forgotten_a_transaction_does_not_get_it_twice() {
    let chain = Chain::start();
    let [mut a, b] = chain.firms();
    a.sync(&chain.node).unwrap();
    a.set_patience(Duration::ZERO);
    assert!(a.transfer(&vanishing(&chain), "rent", EURC, Units(5), b.account()).is_err());
    chain.wait_until(|_| public(&b, &chain) > FUNDS);

    let mut forgetful = Meddler::new(&chain.node);
    forgetful.has_index = false;
    let mut copy = Wallet::from_seed(&[0; 64]).with_state(&a.state()).unwrap();
    a.set_patience(Duration::from_secs(1));
    let retry = a.transfer(&forgetful, "rent", EURC, Units(5), b.account());
    assert!(matches!(retry, Err(Error::Unknown(_))), "{retry:?}");
    assert_eq!(public(&b, &chain), FUNDS + 5);
    // After a restart it has forgotten the bytes too, and refuses them.
    let refusal = Rejection::new(Code::WrongSequence.number(), "a replay");
    forgetful.before = Box::new(move |call| match call {
        Call::Broadcast(_) => Err(cycles_client::Error::Refused(refusal.clone())),
        _ => Ok(()),
    });
    assert!(matches!(copy.resume(&forgetful), Err(Error::Unknown(_))));
    assert_eq!(a.unconfirmed(), None, "other requests must not wait for it");
    assert!(a.transfer(&chain.node, "rent", EURC, Units(5), b.account()).unwrap().repeat);
}

#[test]
fn a_refusal_uses_up_no_id() {
    let chain = Chain::start();
    let [mut a, b] = chain.firms();
    let pay = |a: &mut Wallet| a.transfer(&chain.node, "big", EURC, Units(FUNDS + 1), b.account());
    assert_eq!(pay(&mut a).unwrap_err().code(), Some(Code::InsufficientFunds));
    a.transfer(&chain.node, "small", EURC, Units(1), b.account()).unwrap();
    chain.fund(a.account());
    assert!(!pay(&mut a).unwrap().repeat);
    assert_eq!(public(&b, &chain), 2 * FUNDS + 2);
}
