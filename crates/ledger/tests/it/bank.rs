//! Transfers, sequences and fees.

use cycles_ledger::{Close, Code, Coin, Genesis, Parameters, Transaction, Transfer};
use cycles_seal::{Draft, Terms};

use crate::firm::firms;
use crate::testnet::{CASH, CHAIN, FEE, FUNDS, Testnet, id, key, transfer};

pub(crate) fn with_fees(genesis: &mut Genesis) {
    genesis.parameters.fees = Parameters::default().fees;
}

#[test]
fn a_transfer_moves_exactly_its_coins_and_cannot_be_replayed() {
    let mut net = Testnet::new();
    let tx = net.sign("alice", transfer("alice", "carol", 70));
    assert_eq!(net.verdicts(&[tx.clone(), tx.clone()]), [Ok(()), Err(Code::WrongSequence)]);
    assert_eq!(net.deliver(tx), Err(Code::WrongSequence));
    assert_eq!(net.account("alice").balance(CASH), FUNDS - 70);
    assert_eq!(net.account("carol").balances, [Coin::new(70, CASH)]);

    net.send("carol", transfer("carol", "carol", 70)).unwrap();
    net.send("carol", transfer("carol", "bob", 70)).unwrap();
    assert_eq!((net.account("carol").balances, net.account("carol").sequence), (vec![], 2));
}

#[test]
fn transfers_that_are_refused() {
    let mut net = Testnet::new();
    let paying = |coins| Transfer { from: id("alice"), to: id("bob"), coins }.into();
    for (message, code) in [
        (transfer("alice", "bob", FUNDS + 1), Code::InsufficientFunds),
        (transfer("alice", "bob", u128::MAX), Code::InsufficientFunds),
        (transfer("alice", "bob", 0), Code::Malformed),
        (transfer("bob", "alice", 1), Code::Unauthorized),
        (paying(vec![]), Code::Malformed),
        (paying(vec![Coin::new(1, "nothing")]), Code::InsufficientFunds),
        (paying(vec![Coin::new(1, "no thing")]), Code::Malformed),
        (paying(vec![Coin::new(FUNDS, CASH); 2]), Code::InsufficientFunds),
    ] {
        assert_eq!(net.send("alice", message), Err(code));
        assert_eq!(net.account("alice").balance(CASH), FUNDS);
    }
}

#[test]
fn a_failed_message_undoes_the_others_but_not_the_fee() {
    let mut net = Testnet::with(with_fees);
    let messages = vec![transfer("alice", "bob", 5), transfer("alice", "bob", FUNDS)];
    let effects = net.block(&[net.transaction("alice", messages).sign(CHAIN, &key("alice"))]);

    let outcome = &effects.outcomes[0];
    assert_eq!(outcome.code(), 5);
    assert_eq!(outcome.events.iter().map(|event| &event.kind).collect::<Vec<_>>(), ["tx"]);
    let alice = net.account("alice");
    assert_eq!((alice.sequence, alice.balance(CASH), alice.balance(FEE)), (1, FUNDS, FUNDS - 1010));
    assert_eq!(net.asset(FEE).supply, 3 * FUNDS - 1010);
}

#[test]
fn a_fee_that_is_short_or_cannot_be_paid_leaves_no_trace() {
    let mut net = Testnet::with(with_fees);
    for (name, fee, code) in [
        ("alice", None, Code::InsufficientFee),
        ("alice", Some(Coin::new(1009, FEE)), Code::InsufficientFee),
        ("alice", Some(Coin::new(5000, CASH)), Code::InsufficientFee),
        ("alice", Some(Coin::new(FUNDS + 1, FEE)), Code::InsufficientFunds),
        ("carol", Some(Coin::new(1010, FEE)), Code::InsufficientFunds),
    ] {
        let mut tx = Transaction::new(vec![transfer(name, "bob", 1)], 0);
        tx.fee = fee;
        let before = net.account(name);
        assert_eq!(net.deliver(tx.sign(CHAIN, &key(name))), Err(code));
        assert_eq!(net.account(name), before);
    }
}

#[test]
fn rent_is_due_for_each_record_and_epoch_and_goes_to_the_recipient() {
    let mut net = Testnet::with(|genesis| {
        let fees = &mut genesis.parameters.fees;
        (fees.base, fees.rent, fees.recipient) = (100, 7, Some(id("club")));
    });
    let [alice, _] = firms();
    alice.submit(&mut net, &[Draft::new(Terms::Reply); 3]).unwrap();
    assert_eq!(net.account("club").balance(FEE), 100 + 3 * 11 * 7);
    assert_eq!(net.asset(FEE).supply, 3 * FUNDS);
}

#[test]
fn a_duty_is_free_but_carries_nothing_else_for_free() {
    let mut net = Testnet::with(with_fees);
    let both = vec![Close { epoch: 0 }.into(), transfer("admin", "bob", 1)];
    let unpaid = Transaction::new(both, 2).sign(CHAIN, &key("admin"));
    assert_eq!(net.deliver(unpaid), Err(Code::InsufficientFee));

    assert_eq!(net.send("carol", Close { epoch: 0 }), Err(Code::Unauthorized));
    assert_eq!(net.account("carol").sequence, 0);
    net.freeze();
    assert_eq!(net.account("admin").balance(FEE), FUNDS);
}

#[test]
fn a_transaction_times_out_after_its_last_height() {
    let mut net = Testnet::new();
    let mut tx = Transaction::new(vec![transfer("alice", "bob", 1)], 0);
    tx.timeout_height = net.status().height + 1;
    let tx = tx.sign(CHAIN, &key("alice"));
    assert_eq!(net.check(&tx), Ok(()));
    net.wait(1);
    assert_eq!(net.deliver(tx), Err(Code::TimedOut));
}

#[test]
fn duties_are_rationed_in_each_block() {
    let mut net = Testnet::without_enclave(with_fees);
    let sign = |(count, sequence)| {
        Transaction::new(vec![Close { epoch: 0 }.into(); count], sequence)
            .sign(CHAIN, &key("admin"))
    };
    let txs: Vec<_> = [16; 8].into_iter().chain([1]).zip(0..).map(sign).collect();
    assert_eq!(net.verdicts(&txs)[7..], [Ok(()), Err(Code::TooSoon)]);
    assert_eq!(net.deliver(txs[8].clone()), Ok(()));
}
