//! What goes out, and when it is refunded.

use alloy_sol_types::SolCall;
use cycles_ledger::ethereum::{
    self, Address, Fate, GetWithdrawal, Reclaim, Terms, Toll, Withdraw, abi, parse_address,
};
use cycles_ledger::history::{Ending, Fact, Move, Route};
use cycles_ledger::{Code, Coin, Decision, Message, Transaction};

use super::escrow::{BLOCKED, ESCROW};
use super::world::{DAI, DENOM, ONE, PAYEE, QUORUM, World, council, decide};
use crate::testnet::{CASH, CHAIN, FEE, FUNDS, id, key};

fn ended(number: u64, ending: Ending) -> Option<Fact> {
    Some(Fact::Moved(Move::Ended { route: Route::Ethereum, number, ending }))
}

#[test]
fn a_withdrawal_burns_at_once_and_a_retry_sends_nothing() {
    let mut world = World::new();
    let (reference, coin) = ([7; 16], Coin::new(30 * ONE, DENOM));
    let withdraw = Withdraw { reference, coin: coin.clone(), to: PAYEE };
    world.net.send("alice", withdraw.clone()).unwrap();
    assert_eq!(world.net.send("alice", withdraw.clone()), Err(Code::RepeatedTag));
    assert_eq!((world.balance("alice"), world.net.asset(DENOM).supply), (70 * ONE, 70 * ONE));
    let (account, to, deadline) = (id("alice"), PAYEE.to_string(), Some(world.net.time + 86_400));
    let left = Move::Left { route: Route::Ethereum, number: 0, account, coin, to, deadline };
    assert_eq!(world.net.history().pop(), Some(Fact::Moved(left)));
    world.audit();

    world.carry(0);
    world.sync();
    let order = world.net.ask(GetWithdrawal { account, reference }).unwrap();
    assert_eq!((order.fate, order.signatures), (Fate::Done(vec![]), vec![]));
    assert_eq!(world.net.history().pop(), ended(0, Ending::Delivered));
    assert_eq!(world.net.send("alice", withdraw), Err(Code::RepeatedTag));
    assert_eq!(world.net.ask(GetWithdrawal { account: id("bob"), reference }), None);
    assert_eq!(world.balance("alice"), 70 * ONE);
}

#[test]
fn one_that_cannot_be_paid_is_refunded() {
    let mut world = World::new();
    let order = world.withdraw("alice", ONE, BLOCKED).unwrap();
    world.carry(order);
    world.sync();
    assert_eq!(world.order(order).fate, Fate::Failed(b"blocked".into()));
    assert_eq!(world.net.history().pop(), ended(order, Ending::Refused));
    assert_eq!(world.balance("alice"), 100 * ONE);
}

#[test]
fn one_that_nobody_signs_is_refunded_once_and_only_on_proof() {
    let mut world = World::new();
    let order = world.withdraw("alice", ONE, PAYEE).unwrap();
    world.net.wait(10 * 86_400);
    assert_eq!(world.balance("alice"), 99 * ONE);

    world.eth.time = world.net.time;
    let expire = world.order(order).expire_call();
    assert!(world.eth.expire(&expire) && world.eth.expire(&expire));
    world.sync();
    assert!(world.eth.expire(&expire));
    world.sync();
    assert_eq!((world.order(order).fate, world.balance("alice")), (Fate::Expired, 100 * ONE));
    assert_eq!(world.net.history().pop(), ended(order, Ending::TimedOut));
}

#[test]
fn a_made_up_expiry_refunds_nothing() {
    let mut world = World::new();
    let order = world.withdraw("alice", ONE, PAYEE).unwrap();
    for id in [order, order + 1, u64::MAX] {
        let order = abi::Order { id, deadline: 0, ..world.order(order).to_abi() };
        assert!(world.eth.expire(&abi::expireCall { order }.abi_encode()));
    }
    world.sync();
    assert_eq!((world.order(order).fate, world.balance("alice")), (Fate::Pending, 99 * ONE));
    world.carry(order);
    world.sync();
    assert_eq!(world.order(order).fate, Fate::Done(vec![]));
}

#[test]
fn an_order_whose_expiry_was_proven_beforehand_is_not_placed() {
    let [mut world, mut rehearsal] = [(); 2].map(|()| World::new());
    let foreseen = rehearsal.withdraw("alice", ONE, PAYEE).unwrap();
    world.eth.time += 2 * 86_400;
    assert!(world.eth.expire(&rehearsal.order(foreseen).expire_call()));
    world.sync();
    assert_eq!(world.withdraw("alice", ONE, PAYEE), Err(Code::BadExpiry));
    world.net.wait(2 * 86_400);
    assert_eq!(world.withdraw("alice", ONE, PAYEE), Ok(foreseen));
}

#[test]
fn an_order_is_bound_to_its_cycles_chain() {
    let mut world = World::new();
    let order = world.withdraw("alice", ONE, PAYEE).unwrap();
    QUORUM.iter().for_each(|name| world.sign(name, order).unwrap());
    let signers = world.link().signers;
    let mut other = super::escrow::Escrow::deploy("test-2", &signers, 0);
    assert!(!other.execute(&world.order(order).execute_call(&signers).unwrap()));
}

#[test]
fn withdrawals_that_are_refused() {
    let mut world = World::new();
    assert_eq!(world.withdraw("alice", 0, PAYEE), Err(Code::Malformed));
    for amount in [100 * ONE + 1, u128::MAX] {
        assert_eq!(world.withdraw("alice", amount, PAYEE), Err(Code::InsufficientFunds));
    }
    for to in [Address::ZERO, ESCROW, DAI] {
        assert_eq!(world.withdraw("alice", 1, to), Err(Code::Malformed));
    }
    let native = Withdraw { reference: [0; 16], coin: Coin::new(1, CASH), to: PAYEE };
    assert_eq!(world.net.send("alice", native.clone()), Err(Code::NotFound));
    assert_eq!(council(&[]).send("alice", native), Err(Code::BadBridge));
    assert_eq!((world.balance("alice"), world.pending()), (100 * ONE, vec![]));
}

#[test]
fn the_terms_set_the_deadline_and_a_toll() {
    let mut world = World::new();
    let toll = Some(Toll { coin: Coin::new(FUNDS, CASH), recipient: id("carol") });
    let terms = ethereum::Decision::Terms(Terms { withdrawal_seconds: 60, toll });
    decide(&mut world.net, Decision::Ethereum(terms)).unwrap();
    let order = world.withdraw("alice", ONE, PAYEE).unwrap();
    assert_eq!(world.order(order).deadline, world.net.time + 60);
    assert_eq!(world.net.account("carol").balance(CASH), FUNDS);
    assert_eq!(world.withdraw("alice", ONE, PAYEE), Err(Code::InsufficientFunds));
    assert_eq!(world.balance("alice"), 99 * ONE);
}

#[test]
fn each_order_of_a_transaction_pays_the_base_fee() {
    let mut world = World::new();
    let mut parameters = world.net.status().parameters;
    (parameters.fees.base, parameters.fees.per_kilobyte) = (10, 0);
    decide(&mut world.net, Decision::Parameters(parameters)).unwrap();
    let withdraw = |nth| Withdraw { reference: [nth; 16], coin: Coin::new(1, DENOM), to: PAYEE };
    let fee = |world: &mut World, messages: Vec<Message>| {
        let before = world.net.account("alice");
        let tx = Transaction::new(messages, before.sequence).paying(&world.net.status());
        let _ = world.net.deliver(tx.sign(CHAIN, &key("alice")));
        before.balance(FEE) - world.net.account("alice").balance(FEE)
    };
    assert_eq!(fee(&mut world, (0..3).map(|nth| withdraw(nth).into()).collect()), 40);
    assert_eq!(world.pending().len(), 3);
    assert_eq!(fee(&mut world, vec![Reclaim { entry: 0 }.into()]), 20);
}

#[test]
fn an_address_in_mixed_case_needs_its_checksum() {
    // An example of EIP-55.
    let text = "0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed";
    for good in [text.into(), text.to_lowercase(), format!("0x{}", text[2..].to_uppercase())] {
        assert_eq!(parse_address(&good).unwrap().to_string(), text);
    }
    let (mistyped, doubled, wide) = (text.replace("53", "35"), format!("0x{text}"), "é".repeat(21));
    for bad in [&mistyped, &doubled, &wide, &text[2..], &text[..41], "", "0x"] {
        assert_eq!(parse_address(bad).unwrap_err().code, Code::Malformed, "{bad}");
    }
}
