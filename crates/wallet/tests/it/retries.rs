//! Whenever the wallet or the line dies, a retry acts once.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::Duration;

use cycles_client::{
    Answer, Executed, Membership, Node, Rejection, SignedHeader, Status, TxHash, Validator, deliver,
};
use cycles_ledger::query::{GetAccount, Query};
use cycles_ledger::{Account, Code};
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

fn refusal(code: Code) -> cycles_client::Error {
    cycles_client::Error::Refused(Rejection::new(code.number(), "no"))
}

/// A node that refuses each transaction, and keeps it.
fn hoarding<'a>(chain: &'a Chain, kept: &'a RefCell<Vec<Vec<u8>>>) -> Meddler<'a> {
    let mut node = Meddler::new(&chain.node);
    node.before = Box::new(|call| match call {
        Call::Broadcast(bytes) => {
            kept.borrow_mut().push(bytes.to_vec());
            Err(refusal(Code::InsufficientFunds))
        }
        _ => Ok(()),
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
    let liar = hoarding(&chain, &kept);
    assert!(a.transfer(&liar, "rent", EURC, Units(5), b.account()).is_err());
    assert_eq!(a.unconfirmed(), None);
    deliver(&chain.node, &kept.borrow()[0], Duration::from_secs(120)).unwrap();
    assert!(a.transfer(&chain.node, "rent", EURC, Units(5), b.account()).unwrap().repeat);
    assert_eq!(public(&b, &chain), FUNDS + 5);
}

/// Takes the node's word on each transaction, and says the opposite.
struct Contrary<'a>(Meddler<'a>);

impl Node for Contrary<'_> {
    fn transaction(&self, hash: &TxHash) -> Result<Option<Executed>, cycles_client::Error> {
        let failure = Err(Rejection::new(Code::InsufficientFunds.number(), "no"));
        Ok(Some(match self.0.transaction(hash)? {
            Some(executed) => Executed { outcome: failure, ..executed },
            None if self.0.has_index => return Ok(None),
            None => Executed { height: 1, outcome: Ok(()) },
        }))
    }

    fn status(&self) -> Result<Status, cycles_client::Error> {
        self.0.status()
    }

    fn query(&self, path: &str, data: &[u8]) -> Result<Answer, cycles_client::Error> {
        self.0.query(path, data)
    }

    fn broadcast(&self, bytes: &[u8]) -> Result<(), cycles_client::Error> {
        if self.0.has_index { self.0.broadcast(bytes) } else { Ok(()) }
    }

    fn prove(
        &self,
        store: &str,
        key: &[u8],
        at: Option<u64>,
    ) -> Result<(u64, Membership), cycles_client::Error> {
        self.0.prove(store, key, at)
    }

    fn signed_header(&self, height: u64) -> Result<Option<SignedHeader>, cycles_client::Error> {
        self.0.signed_header(height)
    }

    fn validators(&self, height: u64) -> Result<Vec<Validator>, cycles_client::Error> {
        self.0.validators(height)
    }
}

#[test]
fn a_false_report_of_failure_doubles_no_transfer_deposit_or_withdrawal() {
    let chain = Chain::start();
    let ([mut a, b], liar) = (chain.firms(), Contrary(Meddler::new(&chain.node)));
    for is_repeat in [false, true] {
        let transfer = a.transfer(&liar, "rent", EURC, Units(5), b.account()).unwrap();
        let deposit = a.deposit(&liar, "float", EURC, Units(700)).unwrap();
        a.sync(&liar).unwrap();
        let withdrawal = a.withdraw(&liar, "out", EURC, Some(Units(30)), b.account()).unwrap();
        assert_eq!([transfer, deposit, withdrawal].map(|sent| sent.repeat), [is_repeat; 3]);
    }
    a.sync(&chain.node).unwrap();
    assert_eq!((a.books().balance(eurc()), public(&b, &chain)), (Units(670), FUNDS + 35));
}

#[test]
fn a_false_report_of_success_is_not_believed() {
    let chain = Chain::start();
    let ([mut a, b], mut liar) = (chain.firms(), Contrary(Meddler::new(&chain.node)));
    liar.0.has_index = false;
    let lost = a.transfer(&liar, "rent", EURC, Units(5), b.account());
    assert!(matches!(lost, Err(Error::Unconfirmed { .. })), "{lost:?}");
    a.transfer(&chain.node, "rent", EURC, Units(5), b.account()).unwrap();
    assert_eq!(public(&b, &chain), FUNDS + 5);
}

#[test]
fn a_node_cannot_collect_one_request_under_two_sequences() {
    let chain = Chain::start();
    let ([mut a, b], kept) = (chain.firms(), RefCell::new(Vec::new()));
    a.transfer(&chain.node, "first", EURC, Units(1), b.account()).unwrap();
    for ahead in [1, 0] {
        let mut liar = hoarding(&chain, &kept);
        liar.rewrite = Box::new(move |path, bytes| match path {
            GetAccount::PATH => {
                let mut account = GetAccount::read_answer(&bytes).unwrap();
                account.sequence += ahead;
                cycles_proof::encode(&account)
            }
            _ => bytes,
        });
        assert!(a.transfer(&liar, "rent", EURC, Units(5), b.account()).is_err());
    }
    for bytes in kept.borrow().iter().rev() {
        _ = deliver(&chain.node, bytes, Duration::from_secs(120));
    }
    assert!(a.transfer(&chain.node, "rent", EURC, Units(5), b.account()).unwrap().repeat);
    assert_eq!(public(&b, &chain), FUNDS + 6);
}

#[test]
fn a_node_that_has_forgotten_a_transaction_does_not_get_it_twice() {
    let chain = Chain::start();
    let ([mut a, b], [mut twin]) = (chain.firms(), chain.firms());
    a.sync(&chain.node).unwrap();
    a.set_patience(Duration::ZERO);
    assert!(a.transfer(&vanishing(&chain), "rent", EURC, Units(5), b.account()).is_err());
    chain.wait_until(|_| public(&b, &chain) > FUNDS);

    // After a restart it has no record of the bytes, and refuses them.
    let mut forgetful = Meddler::new(&chain.node);
    forgetful.has_index = false;
    forgetful.before = Box::new(|call| match call {
        Call::Broadcast(_) => Err(refusal(Code::WrongSequence)),
        _ => Ok(()),
    });
    let copy = || Wallet::from_seed(&[0; 64]).with_state(&a.state()).unwrap();
    assert!(copy().transfer(&forgetful, "rent", EURC, Units(5), b.account()).unwrap().repeat);

    for number in 0..Account::REMEMBERED {
        twin.transfer(&chain.node, &number.to_string(), EURC, Units(1), twin.account()).unwrap();
    }
    let mut late = copy();
    assert!(matches!(late.resume(&forgetful), Err(Error::Unknown(_))));
    assert_eq!(late.unconfirmed(), None, "other requests must not wait for it");
    for node in [&forgetful as &dyn Node, &Contrary(Meddler::new(&chain.node))] {
        let retry = late.transfer(node, "rent", EURC, Units(5), b.account());
        assert!(matches!(retry, Err(Error::Unknown(_))), "{retry:?}");
    }
    assert!(late.transfer(&chain.node, "rent", EURC, Units(5), b.account()).unwrap().repeat);
    assert_eq!(public(&b, &chain), FUNDS + 5);
}

#[test]
fn a_sequence_that_goes_to_others_while_the_wallet_waits_is_void_or_unknown() {
    let chain = Chain::start();
    for (others, is_unknown) in [(1, false), (Account::REMEMBERED + 1, true)] {
        let ([mut a, b], twin) = (chain.firms(), RefCell::new(chain.firms::<1>()));
        let mut racing = Meddler::new(&chain.node);
        racing.before = Box::new(|call| {
            let [twin] = &mut *twin.borrow_mut();
            for number in (0..others).filter(|_| matches!(call, Call::Broadcast(_))) {
                let id = number.to_string();
                twin.transfer(&chain.node, &id, EURC, Units(1), twin.account()).unwrap();
            }
            Ok(())
        });
        let error = a.transfer(&racing, "rent", EURC, Units(5), b.account()).unwrap_err();
        assert_eq!(matches!(error, Error::Unknown(_)), is_unknown, "{error}");
        assert_eq!(error.code(), (!is_unknown).then_some(Code::WrongSequence));
        assert_eq!(public(&b, &chain), FUNDS);
    }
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
